"""Programs are counted without being unrolled, and unroll to what their statements say."""

import pytest

import ftcompile
from ftcompile import Block, Builder, InputError, ProgramBuilder
from ftcompile.circuits.program import StatedCounts
from ftcompile.circuits.program_counts import block_calls, mean_toffolis
from ftcompile.circuits.unrolling import run, unroll
from tests.random_programs import BasisState, reading


def results(program, value):
    """What one run gives, and what the unrolled circuit gives."""
    ran = BasisState(value)
    run(program, ran)
    return ran.value, BasisState(value).after(unroll(program)).value


def adding(constant):
    return ftcompile.load(f"gidney:n=4,constant={constant}")


def test_windows_move_with_the_pass():
    steps = ProgramBuilder()
    total, digits = steps.register("total", 4), steps.register("digits", 24)
    with steps.repeat(2) as i, steps.repeat(3) as j:
        start = 12 * i + 4 * (2 - j)
        steps.append("gidney:n=4", a=digits[start : start + 4], b=total)
    digit_sum = (9 + 1 + 7 + 2 + 5 + 4) % 16
    assert results(steps.finish(), 0x9172540) == (0x9172540 + digit_sum,) * 2


def test_a_block_is_made_from_the_passes_of_its_callers_too():
    inner = ProgramBuilder()
    b = inner.register("b", 4)
    with inner.repeat(3):
        inner.append(Block(adding(15), lambda passes, _: adding(3 * passes[0] + passes[1])), b=b)
    steps = ProgramBuilder()
    with steps.repeat(2):
        steps.append(inner.finish("inner"), b=steps.register("b", 4))
    assert results(steps.finish(), 0) == (sum(range(6)),) * 2


def test_a_block_made_from_outcomes_runs_but_is_no_fixed_circuit():
    steps = ProgramBuilder()
    b, flags = steps.register("b", 4), steps.register("flags", 3)
    with steps.repeat(3) as j:
        steps.append(reading(1), q=flags[j])
    ones = Block(adding(15), lambda _, past: adding(sum(call.bits[0] for call in past["read"])))
    steps.append(ones, b=b)
    program = steps.finish()
    state = BasisState(0x50)
    run(program, state)
    assert state.value == 0x52
    with pytest.raises(InputError, match="made from earlier outcomes"):
        unroll(program)


@pytest.mark.parametrize("flags", range(4))
def test_branches_and_outcomes_as_operands(flags):
    steps = ProgramBuilder()
    b = steps.register("b", 4)
    first, second = steps.append(reading(2), q=steps.register("flags", 2))["outcomes"]
    with steps.when(first, chance=0.5):
        steps.append(adding(1), b=b)
        with steps.when(first ^ second, xor=True, chance=0.5):
            steps.append(adding(2), b=b)
    steps.append("gidney:n=2", a=[first ^ second, second], b=b[2:])
    expected = (0, 1 + 2 + 4, 4 + 8, 1 + 8)[flags]
    assert results(steps.finish(), flags << 4) == (flags << 4 | expected,) * 2


def test_labels_tell_the_calls_of_one_block_apart():
    steps = ProgramBuilder()
    b = steps.register("b", 4)
    block = Block(adding(15), lambda passes, _: adding(sum(passes)))
    steps.append(block, 5, b=b)
    with steps.repeat(2):
        steps.append(block, 1, b=b)
    assert results(steps.finish(), 0) == (5 + 1 + 2,) * 2


def test_a_register_is_replaced_on_each_pass():
    steps = ProgramBuilder()
    x, step = steps.register("x", 4), steps.register("step", 4)
    with steps.repeat(3):
        new = steps.allocate(4)
        steps.append("gidney:n=4", a=x, b=new)
        steps.append("gidney:n=4", a=step, b=new)
        steps.free(x)
        steps.rename(new, x)
    program = steps.finish()
    assert results(program, 0x31) == (0x3A, 0x3A)
    assert ftcompile.count(program).qubits == 12 + 3


def test_a_zero_register_first_used_in_a_repeat_keeps_its_value_between_passes():
    steps = ProgramBuilder()
    total = steps.register("total", 4, zero=True)
    with steps.repeat(2), steps.repeat(3):
        steps.append(adding(2), b=total)
    assert results(steps.finish(), 0) == (12, 12)


def test_the_machine_follows_the_live_qubits():
    steps = ProgramBuilder()
    a, b = steps.register("a", 4), steps.register("b", 4)
    for _ in range(50):
        steps.free(steps.append("less-than:n=4", a=a, b=b)["out"])
    assert ftcompile.count(steps.finish()).qubits == ftcompile.count("less-than:n=4").qubits


def test_a_shared_tree_is_counted_without_unrolling_it():
    tree = "gidney:n=4"
    for _ in range(60):
        steps = ProgramBuilder()
        a, b = steps.register("a", 4), steps.register("b", 4)
        steps.append(tree, a=a, b=b)
        steps.append(tree, a=b, b=a)
        tree = steps.finish("tree")
    counts = ftcompile.count(tree)
    assert (counts.qubits, counts.toffoli_count, counts.t_count) == (11, 3 << 60, 12 << 60)
    assert len(block_calls(tree)) == 1
    with pytest.raises(InputError, match="without unrolling"):
        unroll(tree)


def test_a_branch_counts_by_its_chance_and_stated_counts_are_added():
    registers = Builder()
    registers.register("b", 4)
    steps = ProgramBuilder()
    b = steps.register("b", 4)
    with steps.repeat(1000), steps.when(*steps.append(reading(1), q=b[0])["m0"], chance=0.25):
        steps.append(Block(registers.finish("oracle"), counts=StatedCounts(toffolis=8)), b=b)
    program = steps.finish()
    assert ftcompile.count(program).toffoli_count == 8000
    assert mean_toffolis(program) == 2000
    with pytest.raises(InputError, match="known only by its counts"):
        unroll(program)


def test_rotations_are_counted_or_share_the_error():
    pytest.importorskip("pygridsynth")
    turning = Builder()
    turning.rz(0.3, *turning.register("q", 1))
    steps = ProgramBuilder()
    with steps.repeat(10):
        steps.append(turning.finish(), q=steps.register("q", 1))
    program = steps.finish()
    assert ftcompile.count(program).rotation_count == 10
    assert 0 < unroll(ftcompile.load(program, rotation_error=1e-2)).rotation_error <= 1e-2


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda s, q, j: q[2 * j : 2 * j + 3], "runs from 0 to 8, but there are 8"),
        (lambda s, q, j: q[j:], "one length on every pass"),
        (lambda s, q, j: s.append("gidney:n=1", a=q[j], b=q[2]), "given twice on some pass"),
        (lambda s, q, j: s.append("gidney:n=2", a=q[:2], b=q[1:3]), r"q\[1\] is given twice"),
        (lambda s, q, j: s.append("gidney:n=2", a=q[:2]), "give b= its 2 qubits"),
        (lambda s, q, j: s.append("gidney:n=1", a=q[0], b=99), "there is no qubit 99"),
        (lambda s, q, j: s.append("less-than:n=1", a=q[0], b=q[1]), "must free it too"),
        (lambda s, q, j: s.free(q[j]), "cannot move with a pass number"),
        (lambda s, q, j: s.rename(q[0], q[1]), "is in use"),
        (lambda s, q, j: s.repeat(1e9), "give a whole number"),
        (lambda s, q, j: s.repeat(-1), "give a whole number"),
        (lambda s, q, j: s.when(0, chance=0.5), "give outcomes"),
        (lambda s, q, j: s.finish(), "still open"),
    ],
)
def test_misuse_is_refused(misuse, message):
    steps = ProgramBuilder()
    qubits = steps.register("q", 8)
    with pytest.raises(InputError, match=message), steps.repeat(4) as j:
        misuse(steps, qubits, j)


@pytest.mark.parametrize(
    "test",
    [
        bool,
        int,
        lambda value: value == 1,
        lambda value: value != 0,
        lambda value: value == value,
        lambda value: value in (0, 1),
        lambda value: value > 0,
        lambda value: 1 & value,
        lambda value: value ^ 1,
        lambda value: value % 2,
    ],
)
def test_python_cannot_test_an_outcome_or_a_pass_number(test):
    steps = ProgramBuilder()
    outcomes = steps.append(reading(2), q=steps.register("q", 2))["outcomes"]
    first, second = outcomes
    with steps.repeat(4) as j:
        for unknown in (first, first ^ second, outcomes, outcomes[:1], j, 2 * j + 1):
            with pytest.raises(InputError, match="`when`"):
                test(unknown)


def test_a_pass_number_cannot_index_outcomes():
    steps = ProgramBuilder()
    outcomes = steps.append(reading(3), q=steps.register("q", 3))["outcomes"]
    with steps.repeat(2) as j:
        for key in (j, slice(j, j + 2)):
            with pytest.raises(InputError, match="cannot index outcomes"):
                outcomes[key]


def test_a_repeat_or_a_branch_without_its_with_is_refused():
    steps = ProgramBuilder()
    steps.repeat(10**6)
    with pytest.raises(InputError, match="a repeat has no body"):
        steps.finish()

    steps = ProgramBuilder()
    steps.when(*steps.append(reading(1), q=steps.register("q", 1))["outcomes"], chance=0.5)
    with pytest.raises(InputError, match="a when has no body"):
        steps.finish()


def test_outputs_need_names():
    steps = ProgramBuilder()
    with pytest.raises(InputError, match="outputs must be a dict"):
        steps.finish(outputs=steps.allocate(2))

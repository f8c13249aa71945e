"""A program's price is one that a real layout achieves."""

import random

import pytest

import ftcompile
from ftcompile import Block, Builder, CompileOptions, InputError, ProgramBuilder
from ftcompile.api.programs import compile_on_cores, lay_out, plan_program
from ftcompile.checks.programs import first_violation
from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.circuits.program import StatedCounts
from ftcompile.circuits.unrolling import run, unroll
from ftcompile.compiler.programs.laying_out import ProgramCompiler
from ftcompile.compiler.programs.plan import plan_of
from ftcompile.compiler.programs.stitching import stitch
from ftcompile.errors import TooFewTiles
from tests.random_programs import BasisState, random_program, reading

QUICK = CompileOptions(effort=0)
DENSE = CompileOptions(effort=0, floorplan="dense", supply="ccz", reaction_steps=0.4)
FACTORIES = CompileOptions(effort=0, supply="factory")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def priced_and_stitched(program, options=QUICK, merged_gates=0):
    """By default no blocks are merged, so that there are as many joins as there can be."""
    priced = lay_out(plan_of(program, merged_gates=merged_gates), options)
    plan = plan_of(program, to_stitch=True, merged_gates=merged_gates)
    routed = ProgramCompiler(plan, options, compile_on_cores).route()
    return priced, stitch(plan, routed, plan.listing)


def assert_computes(circuit, program):
    """The circuit gives what a run of the program's own statements does, phases included."""
    draws = random.Random(0)
    width = len(program.operands)
    turns = set()
    for value in [draws.getrandbits(len(program.inputs)) for _ in range(4)]:
        ran = BasisState(value)
        run(program, ran)
        found = BasisState(value).after(circuit)
        assert found.value == ran.value < 1 << width
        turns.add((found.eighths - ran.eighths) % 8)
    assert turns == {0}


def assert_achieved(program, options=QUICK, merged_gates=0):
    priced, layout = priced_and_stitched(program, options, merged_gates)
    assert first_violation(priced) is None
    assert ftcompile.verify(layout, strict=True)
    assert_computes(layout.circuit, program)
    assert layout.tiles <= priced.tiles
    assert layout.steps <= priced.worst_steps
    return priced, layout


@pytest.mark.parametrize(
    ("seed", "options", "merged_gates"),
    [
        (0, QUICK, 0),
        *(slow(seed, QUICK, 0) for seed in (*range(1, 8), 105, 132)),
        *(slow(seed, QUICK, 12) for seed in range(9, 15)),
        *(slow(seed, DENSE, 0) for seed in range(15, 18)),
        *(slow(seed, FACTORIES, 0) for seed in range(18, 20)),
    ],
)
def test_the_stitched_layout_verifies_and_is_within_the_worst_case(seed, options, merged_gates):
    assert_achieved(random_program(seed), options, merged_gates)


@pytest.mark.parametrize("seed", [12, *map(slow, (*range(8), 176, 278, 362))])
def test_the_price_is_at_most_twice_the_flat_circuits(seed):
    program = random_program(seed)
    priced = ftcompile.compile_blocks(program, QUICK)
    layout = ftcompile.compile(program, QUICK)
    assert ftcompile.verify(layout, strict=True)
    assert_computes(layout.circuit, program)
    flat = ftcompile.compile(unroll(program), QUICK)
    assert layout.volume <= priced.tiles * priced.worst_steps <= 2 * flat.volume


def adding(passes, waiting=0):
    steps = ProgramBuilder()
    a, b = steps.register("a", 2), steps.register("b", 2)
    if waiting:
        steps.register("waiting", waiting)
    with steps.repeat(passes):
        steps.append("gidney:n=2", a=a, b=b)
        steps.append("cuccaro:n=2", a=b, b=a)
    return steps.finish("sums")


def windows(passes):
    steps = ProgramBuilder()
    digits, total = steps.register("digits", 2 * passes), steps.register("total", 2)
    with steps.repeat(passes) as j:
        steps.append("gidney:n=2", a=digits[2 * j : 2 * j + 2], b=total)
    return steps.finish("windows")


@pytest.mark.parametrize("make", [adding, windows])
def test_the_count_of_joins_is_exact_without_branches(make):
    priced, layout = assert_achieved(make(3))
    assert layout.steps == priced.worst_steps == priced.mean_steps


def test_an_input_may_be_freed_before_any_block_runs():
    steps = ProgramBuilder()
    qubits = steps.register("q", 3)
    steps.free(qubits[0])
    steps.append("gidney:n=1", a=qubits[1], b=qubits[2])
    assert_achieved(steps.finish())


def test_the_worst_case_is_checked_against_the_listing_if_a_pass_ends_by_freeing_an_input():
    steps = ProgramBuilder()
    qubits = steps.register("q", 3)
    with steps.repeat(2):
        steps.append("gidney:n=1", a=qubits[0], b=qubits[1])
        steps.free(qubits[1])
    program = steps.finish()
    assert plan_of(program, merged_gates=0).listing is not None
    assert_achieved(program)


def test_a_billion_repeats_compile_no_more_gates_than_ten():
    def gates(passes):
        return sum(len(block.circuit.gates) for block in plan_program(adding(passes)).blocks)

    assert gates(10**9) <= gates(10)


def test_a_loop_body_follows_itself_with_no_join():
    priced = ftcompile.compile_blocks("gidney:n=2", QUICK, repeat=10**9)
    (block,) = priced.blocks
    assert priced.worst_steps == block.worst_calls * block.steps
    assert block.worst_calls * block.counts.toffoli_count == 10**9


def test_copies_of_a_circuit_keep_its_registers():
    registers = (Register("anc", 0, 1, "ancilla"), Register("q", 1, 3))
    gates = (Gate("and", (1, 2, 0)), Gate("cx", (0, 3)), Gate("unand", (1, 2, 0)))
    gates += (Gate("measure", (3,), 1), Gate("measure", (1,), 0))
    circuit = Circuit("ancilla first", registers, gates, (Register("c", 0, 1), Register("d", 1, 1)))
    layout = ftcompile.compile(circuit, QUICK, repeat=3)
    assert layout.circuit.registers == registers
    assert layout.circuit.bit_registers == (Register("c", 0, 3), Register("d", 3, 3))
    assert ftcompile.verify(layout, strict=True)


def test_copies_that_are_too_many_to_stitch_are_verified_block_by_block():
    with pytest.raises(InputError, match=r"too large to stitch.*compile_blocks"):
        ftcompile.compile("gidney:n=1", QUICK, repeat=10**9)
    assert ftcompile.verify("gidney:n=1", QUICK, repeat=10**9)


def test_a_main_loop_over_several_registers_becomes_one_block():
    def begin():
        steps = ProgramBuilder()
        return steps, {name: steps.register(name, 32) for name in "abcd"}

    steps, q = begin()
    steps.append("gidney:n=32", a=q["a"], b=q["b"])
    steps.append("gidney:n=32", a=q["c"], b=q["d"])
    both = steps.finish()

    def planned(other_passes):
        steps, q = begin()
        with steps.repeat(1000):
            steps.append(both, **q)
        with steps.repeat(other_passes):
            steps.append("gidney:n=32", a=q["a"], b=q["c"])
        return plan_of(steps.finish())

    assert [block.calls.worst for block in planned(0).blocks] == [1000]
    # A loop that takes little of the time is not worth a wider chip.
    assert max(block.circuit.qubits for block in planned(10**6).blocks) < 4 * 32


def test_a_shared_tree_has_few_joins():
    tree = "gidney:n=2"
    for _ in range(40):
        steps = ProgramBuilder()
        a, b = steps.register("a", 2), steps.register("b", 2)
        steps.append(tree, a=a, b=b)
        steps.append(tree, a=b, b=a)
        tree = steps.finish("tree")
    priced = lay_out(plan_of(tree, merged_gates=0), QUICK)
    assert [block.worst_calls for block in priced.blocks] == [2**40]
    assert len(priced.joins) == 2
    assert sum(join.worst_calls for join in priced.joins) == 2**40 - 1


def test_a_branch_is_weighed_by_its_chance_and_waits_a_reaction():
    def priced(chance):
        steps = ProgramBuilder()
        a, b = steps.register("a", 8), steps.register("b", 8)
        (bit,) = steps.append(reading(1), q=a[0])["outcomes"]
        with steps.when(bit, chance=chance):
            steps.append("gidney:n=8", a=a, b=b)
        return steps.finish()

    program = ftcompile.compile_blocks(priced(0.25), QUICK, repeat=10**6, reaction_steps=3)
    read, add = program.blocks
    joins = sum(join.mean_calls * join.steps for join in program.joins)
    assert program.mean_steps == 10**6 * (read.steps + 3 + add.steps / 4) + joins
    assert program.worst_steps - program.mean_steps == 10**6 * add.steps * 3 / 4


def test_a_block_is_padded_to_its_longest_true_form():
    def chain(length):
        builder = Builder()
        qubit, other = builder.register("q", 2)
        for _ in range(length):
            builder.t(qubit)
            builder.h(qubit)
            builder.cx(qubit, other)
        return builder.finish("chain")

    steps = ProgramBuilder()
    with steps.repeat(10**6):
        steps.append(
            Block(chain(1), lambda passes, _: chain(4 if passes[0] else 1)),
            q=steps.register("q", 2),
        )
    priced = ftcompile.compile_blocks(steps.finish(), QUICK)
    shape, true = priced.blocks
    assert shape.steps == true.steps > ftcompile.compile(chain(1), QUICK, closed=True).steps
    assert first_violation(priced) is None


def test_qubits_that_are_never_used_take_about_a_tile_each():
    alone = ftcompile.compile_blocks(adding(10**9), QUICK)
    beside = ftcompile.compile_blocks(adding(10**9, waiting=1000), QUICK)
    assert 1000 <= beside.tiles - alone.tiles <= 1250
    assert beside.worst_steps == alone.worst_steps
    assert {part.waiting for part in beside.blocks} == {1000}


def test_a_narrow_block_lends_its_sites_to_waiting_qubits():
    steps = ProgramBuilder()
    a, b = steps.register("a", 4), steps.register("b", 4)
    with steps.repeat(2):
        steps.append("gidney:n=4", a=a, b=b)
        steps.append("gidney:n=1", a=b[3], b=a[0])
    priced, _ = assert_achieved(steps.finish())
    assert len(priced.berths) == 6
    assert not priced.annex.slots


def test_stored_registers_have_no_tiles_and_pass_the_port():
    plan = plan_of(windows(500), ["digits"], merged_gates=0)
    priced = lay_out(plan, QUICK)
    (join,) = priced.joins
    assert (join.loads, join.stores, plan.accesses) == (2, 2, 2 * 499)
    assert priced.tiles == ftcompile.compile("gidney:n=2", QUICK, closed=True).tiles
    assert ftcompile.verify(priced)


def test_a_window_that_leaves_one_register_for_another_needs_both_stored_or_neither():
    steps = ProgramBuilder()
    low, high = steps.register("low", 2), steps.register("high", 18)
    steps.append(windows(10), digits=low + high, total=steps.register("total", 2))
    program = steps.finish()
    assert plan_of(program, ["low", "high"], merged_gates=0).accesses == 18
    for register in ("low", "high"):
        with pytest.raises(InputError, match="both stored qubits and ones that are not"):
            plan_of(program, [register], merged_gates=0)


def test_a_draft_is_finished_on_the_same_chip():
    plan = plan_of(adding(10**6), merged_gates=0)
    draft = lay_out(plan, QUICK, only=[1])
    assert [block.routed for block in draft.blocks] == [False, True]
    assert lay_out(plan, QUICK, known=draft) == lay_out(plan, QUICK)


def test_a_block_with_only_counts_gets_sites_and_factories():
    registers = Builder()
    registers.register("q", 12)
    steps = ProgramBuilder()
    qubits = steps.register("q", 12)
    steps.append(reading(1), q=qubits[0])
    steps.append(Block(registers.finish("oracle"), counts=StatedCounts(toffolis=9)), q=qubits)
    priced = ftcompile.compile_blocks(steps.finish(), QUICK, magic="ccz")
    assert priced.floorplan.factories()
    assert ftcompile.verify(priced).verdict == "undecided"


def test_the_limit_on_tiles_bounds_the_whole_chip_and_its_refusal_names_one_that_works():
    program = windows(40)
    plan = plan_of(program, merged_gates=0)
    with pytest.raises(TooFewTiles, match="would do") as refusal:
        lay_out(plan, CompileOptions(effort=0, max_tiles=100))
    least = refusal.value.least
    assert lay_out(plan, CompileOptions(effort=0, max_tiles=least)).tiles <= least


def test_a_large_program_is_refused_by_compile_and_export(tmp_path):
    with pytest.raises(InputError, match=r"too large to stitch.*compile_blocks"):
        ftcompile.compile(adding(10**9))
    with pytest.raises(InputError, match="too large to stitch"):
        ftcompile.export(adding(10**9), tmp_path / "page.html")


def test_a_program_that_is_laid_out_is_saved_as_it_is(tmp_path):
    laid_out = ftcompile.compile_blocks("gidney:n=2", QUICK, repeat=10**9)
    ftcompile.compile_blocks(laid_out, output=tmp_path / "kept.json")
    assert ftcompile.load(tmp_path / "kept.json").summary() == laid_out.summary()
    with pytest.raises(InputError, match="effort"):
        ftcompile.compile_blocks(laid_out, effort=2)

"""`verify` takes a laid-out program and its file, and rejects one whose parts do not fit."""

from functools import cache
from pathlib import Path

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile import Builder, CompileOptions, InputError, ProgramBuilder
from ftcompile.api.programs import lay_out
from ftcompile.api.same_program import compare_program
from ftcompile.compiler.programs.plan import plan_of
from ftcompile.layout.model import Merge
from ftcompile.layout.storage import save_program
from tests.random_programs import reading

FIXTURE = Path(__file__).parents[1] / "layout" / "program-v1.json"
QUICK = CompileOptions(effort=0)


@cache
def saved():
    """A loop of two blocks on a window, with an annex, a yoked store, a berth and a true table."""
    return ftcompile.load(FIXTURE)


def failures(program):
    return {check.name for check in ftcompile.verify(program, trials=32).failures}


def with_join(program, **changes):
    return replace(program, joins=(replace(program.joins[0], **changes), *program.joins[1:]))


def with_join_layout(program, **changes):
    return with_join(program, layout=replace(program.joins[0].layout, **changes))


def with_block(program, number=0, **changes):
    blocks = list(program.blocks)
    blocks[number] = replace(blocks[number], **changes)
    return replace(program, blocks=tuple(blocks))


def exchanging_two_qubits(program):
    sources = list(program.joins[0].sources)
    first, second = [k for k, source in enumerate(sources) if isinstance(source, int)][:2]
    sources[first], sources[second] = sources[second], sources[first]
    return with_join(program, sources=tuple(sources))


def losing_a_correction(program):
    outputs = program.joins[0].layout.outputs
    return with_join_layout(program, outputs=tuple(replace(each, x=None) for each in outputs))


def cutting_a_route(program):
    operations = program.joins[0].layout.operations
    cut = [replace(op, route=op.route[1:]) if isinstance(op, Merge) else op for op in operations]
    return with_join_layout(program, operations=tuple(cut))


def with_block_layout(program, **changes):
    return with_block(program, layout=replace(program.blocks[0].layout, **changes))


def without_a_gate(program):
    circuit = program.blocks[0].layout.circuit
    gates = [replace(gate, name="cz") if gate.name == "cx" else gate for gate in circuit.gates]
    return with_block_layout(program, circuit=replace(circuit, gates=tuple(gates)))


def with_a_cut_aisle(program):
    return replace(program, annex=replace(program.annex, aisle=program.annex.aisle[::2]))


def on_a_berth(program):
    tile = program.blocks[0].layout.patches[0].tile
    return with_block(replace(program, berths=((tile, "ns"),)), berths=1)


def test_the_stored_file_verifies():
    assert ftcompile.verify(FIXTURE, strict=True)


@pytest.mark.parametrize(
    ("damage", "check"),
    [
        (exchanging_two_qubits, "seams"),
        (lambda p: with_join(p, layout=None, steps=0), "seams"),
        (losing_a_correction, "joins"),
        (cutting_a_route, "joins"),
        (lambda p: with_join(p, steps=1), "structure"),
        (lambda p: with_join(p, after=9), "structure"),
        (lambda p: with_join(p, mean_calls=-1.0), "structure"),
        (lambda p: replace(p, joins=p.joins[1:]), "calls"),
        (lambda p: with_join(p, mean_calls=1.0), "calls"),
        (lambda p: with_block(p, mean_calls=0.0), "calls"),
        (without_a_gate, "blocks"),
        (lambda p: with_block_layout(p, entry_frame=None), "chip"),
        (lambda p: with_block_layout(p, reaction_steps=0), "chip"),
        (on_a_berth, "chip"),
        (lambda p: with_block(p, most_waiting=99), "waiting"),
        (with_a_cut_aisle, "waiting"),
        (lambda p: replace(p, stored_qubits=0), "waiting"),
        (lambda p: with_block(p, worst_calls=1), "calls"),
        (lambda p: with_block(p, 1, shape=0), "tables"),
    ],
)
def test_a_damaged_program_is_rejected(damage, check):
    assert check in failures(damage(saved()))


def test_inputs_that_no_block_uses_must_be_counted_as_waiting():
    steps = ProgramBuilder()
    steps.register("waiting", 5)
    steps.append("gidney:n=1", a=steps.register("a", 1), b=steps.register("b", 1))
    program = ftcompile.compile_blocks(steps.finish(), QUICK)
    assert not failures(program)
    assert failures(with_block(program, waiting=0.0)) == {"waiting"}


def test_estimate_refuses_a_broken_join():
    with pytest.raises(InputError, match="is not valid: join 0"):
        ftcompile.estimate(exchanging_two_qubits(saved()), error_model="gidney-2025")


def test_a_block_that_undoes_an_earlier_blocks_and_is_undecided_by_itself():
    computing = Builder()
    x, y = computing.register("q", 2)
    compute = computing.finish("and", outputs={"both": computing.logical_and(x, y)})
    undoing = Builder()
    undoing.append(
        compute, inverse=True, q=undoing.register("q", 2), both=undoing.register("both", 1)
    )
    steps = ProgramBuilder()
    qubits = steps.register("q", 2)
    steps.append(undoing.finish("unand"), q=qubits, both=steps.append(compute, q=qubits)["both"])
    report = ftcompile.verify(lay_out(plan_of(steps.finish(), merged_gates=0), QUICK))
    assert report.verdict == "undecided"
    assert "relies on the state that it is given" in report.not_run[0].reason


def test_a_program_is_saved_whole_and_any_part_opens(tmp_path):
    path = tmp_path / "again.json"
    save_program(saved(), path)
    assert ftcompile.load(path) == saved()
    assert ftcompile.load(f"{path}#block1") == saved().blocks[1].layout
    assert ftcompile.load(f"{path}#join0") == saved().joins[0].layout
    with pytest.raises(InputError, match="numbered from 0"):
        ftcompile.load(f"{path}#block9")
    with pytest.raises(InputError, match="is not one layout"):
        ftcompile.to_svg(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="not a valid program: it is damaged or cut short"):
        ftcompile.load(path)


def summing(passes=1000, chance=0.5, other="cuccaro:n=8", waiting=3):
    steps = ProgramBuilder()
    a, b = steps.register("a", 8), steps.register("b", 8)
    steps.register("waiting", waiting)
    with steps.repeat(passes):
        (bit,) = steps.append(reading(1), q=a[0])["outcomes"]
        with steps.when(bit, chance=chance):
            steps.append(other, a=b, b=a)
    return steps.finish("sums")


@cache
def laid_out():
    return ftcompile.compile_blocks(summing(), QUICK)


def test_a_saved_program_is_compared_with_its_source():
    report = ftcompile.verify(laid_out(), program=summing(), trials=2)
    assert report
    assert "program" in [check.name for check in report.checks]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"passes": 1001}, "branches"),
        ({"chance": 0.75}, "calls"),
        ({"other": "gidney:n=8,subtract=true"}, "qubits"),
        ({"other": "cuccaro:n=8,subtract=true"}, "another circuit"),
        ({"waiting": 4}, "qubits"),
    ],
)
def test_the_layout_of_another_program_is_rejected(changes, words):
    check = compare_program(laid_out(), summing(**changes), None)
    assert not check.ok
    assert words in check.detail


def test_a_repeated_algorithm_keeps_its_shots_whichever_command_saved_it():
    steps = ProgramBuilder()
    steps.append(reading(1), q=steps.register("q", 1))
    algorithm = steps.finish("guess", shots=2)
    compiled = ftcompile.compile_blocks(algorithm, QUICK, repeat=3)
    priced = ftcompile.estimate(algorithm, repeat=3, effort=0, magic="cultivation", workers=1)
    for saved in (compiled, priced.layout):
        assert saved.shots == 2
        assert compare_program(saved, algorithm, 3).ok


def test_only_the_source_shows_that_calls_were_left_out():
    halved = with_block(laid_out(), 1, mean_calls=laid_out().blocks[1].mean_calls / 2)
    assert ftcompile.verify(halved, trials=2)
    (failure,) = ftcompile.verify(halved, program=summing(), trials=2).failures
    assert failure.name == "program"


def test_only_a_saved_program_takes_a_source_to_compare_with():
    with pytest.raises(InputError, match="holds its own circuit"):
        ftcompile.verify("gidney:n=2", program="gidney:n=2")

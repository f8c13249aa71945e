"""The method for rotations, as a choice of the estimate's search."""

import math

import pytest

import ftcompile
from ftcompile import InputError, estimate
from ftcompile.api.load import circuit_with_rotations
from ftcompile.api.search.rotation_methods import weighed_methods, worth_trying
from ftcompile.circuits.draws import t_gates_below_longest
from ftcompile.circuits.program_counts import block_calls
from ftcompile.circuits.unrolling import unroll
from ftcompile.resources.error_models.catalog import load_error_model
from ftcompile.resources.pricing.assumptions import Assumptions

pytest.importorskip("pygridsynth")
QUICK = {"error_model": "azure", "effort": 0, "workers": 1, "magic": "border", "budget": 0.1}
LAYER = "qreg q[7]; rx(0.5) q;"


def fourier(qubits):
    builder = ftcompile.Builder()
    q = builder.register("q", qubits)
    for target in range(qubits):
        builder.h(q[target])
        for control in range(target + 1, qubits):
            with builder.record() as product:
                both = builder.logical_and(q[control], q[target])
            builder.rz(math.pi / 2 ** (control - target), both)
            builder.undo(product)
    return builder.finish()


@pytest.mark.parametrize(
    ("source", "likeliest"),
    [
        ("qreg q[40]; rx(0.5) q;", "hamming-weight:batch=40"),
        (fourier(12), "phase-gradient"),
        ("qreg q[2]; rx(0.5) q[0]; rx(0.6) q[1];", "mixed"),
    ],
)
def test_methods_are_weighed_without_searching_for_a_word(source, likeliest, monkeypatch):
    monkeypatch.setattr("ftcompile.synthesis.rotations.gridsynth.word_near", None)
    machine = Assumptions(ftcompile.load_hardware(), load_error_model("azure"), budget=1e-3)
    weighed = weighed_methods(circuit_with_rotations(source), 3e-4, None, machine)
    assert weighed[0].method == likeliest
    assert "mixed" in [each.method for each in worth_trying(weighed, is_limited=True)]


@pytest.mark.slow
def test_the_search_beats_plain_words_and_names_its_choice(tmp_path):
    found = estimate(LAYER, repeat=2, **QUICK)
    plain = estimate(LAYER, repeat=2, rotations="plain", **QUICK)
    assert found.qubit_rounds < plain.qubit_rounds
    assert found.as_dict()["rotations"] != plain.as_dict()["rotations"] == "plain"
    assert found.rotation_error <= 2 * found.rotation_error_allowed
    assert t_gates_below_longest(found.layout.circuit) == 0
    assert "draw its mixed rotations anew" in found.notes[-1]
    assert plain.layout.circuit.draw is None


@pytest.mark.slow
def test_a_method_that_finds_nothing_says_so():
    found = estimate("qreg q[1]; rz(0.3) q;", rotations="phase-gradient", **QUICK)
    assert found.rotations == "mixed"
    assert "phase-gradient saves no T gates" in found.notes[-1]


@pytest.mark.slow
def test_a_saved_draw_is_not_priced_as_every_run():
    source = "qreg q[2];" + "rx(0.1) q; rz(0.7) q;" * 2
    draw = ftcompile.load(source, rotation_error=0.03, rotations="mixed")
    assert t_gates_below_longest(draw) > 0
    layout = ftcompile.compile(draw, closed=True, magic="border", effort=0)
    machine = {"error_model": "azure", "budget": 0.2}
    assert "more T gates" in " ".join(estimate(layout, **machine).notes)
    with pytest.raises(InputError, match="other runs may draw longer words"):
        estimate(layout, repeat=2, **machine)
    assert t_gates_below_longest(estimate(draw, **QUICK).layout.circuit) == 0


def trotter_program(steps):
    program = ftcompile.ProgramBuilder()
    q = program.register("q", 7)
    with program.repeat(steps):
        program.append(LAYER, q=q)
    program.append("qreg q[1]; creg c[1]; measure q -> c;", q=q[:1])
    return program.finish("trotter")


@pytest.mark.slow
def test_a_programs_method_is_chosen_too():
    found = estimate(trotter_program(10**9), **QUICK)
    assert found.rotations.startswith("hamming-weight")
    assert "draw its mixed rotations anew" in " ".join(found.notes)
    assert found.rotation_error <= found.rotation_error_allowed


def test_a_blocks_new_outcomes_stay_its_own():
    program = ftcompile.load(trotter_program(2), rotation_error=0.01, rotations="hamming-weight")
    assert [call.callee.bits for call in program.body[0].body] == [0]
    assert unroll(program).bits == 2 * 4 + 1


def varying(own_angle):
    """A loop whose block turns by another angle on every pass."""

    def turn(angle):
        builder = ftcompile.Builder()
        builder.rx(angle, *builder.register("q", 1))
        return builder.finish("turn")

    block = ftcompile.Block(turn(own_angle), lambda passes, _: turn(0.31 + passes[0] / 99))
    steps = ftcompile.ProgramBuilder()
    q = steps.register("q", 1)
    with steps.repeat(8):
        steps.append(block, q=q)
    return steps.finish("loop")


def test_a_block_that_varies_states_an_error_that_covers_every_call():
    (block,) = block_calls(ftcompile.load(varying(0.3), rotation_error=0.01))
    errors = [block.make((k,), {}).rotation_error for k in range(8)]
    assert max(errors) <= block.circuit.rotation_error <= 0.01 / 8


def test_a_rotation_that_the_blocks_own_circuit_lacks_is_refused():
    with pytest.raises(ftcompile.InputError, match="make returns a rotation"):
        ftcompile.compile(varying(0), rotation_error=0.01)


def test_a_programs_method_needs_an_error_as_a_circuits_does():
    with pytest.raises(ftcompile.InputError, match="pass rotation_error"):
        ftcompile.count(varying(0.3), rotations="mixed")


def test_a_program_says_when_its_method_made_no_additions(caplog):
    source = "counts:qubits=10,rotations=1000"
    result = ftcompile.estimate(source, rotations="hamming-weight", magic="factory")
    assert result.rotations == "mixed"
    assert "hamming-weight saves no T gates" in str(result)
    ftcompile.load(source, rotation_error=0.01, rotations="hamming-weight")
    assert "hamming-weight saves no T gates" in caplog.text


def test_compare_suggests_no_keyword_that_it_lacks():
    with pytest.raises(ftcompile.InputError, match="has a rotation; approximate it first"):
        ftcompile.compare("qreg a[1]; qreg b[1]; rz(0.3) a[0];")

"""A mixed rotation is sound only if each of its uses is drawn anew."""

import json
from statistics import mean

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.draws import error_if_fixed, longest_draw, redrawn
from ftcompile.circuits.validate import first_problem

pytest.importorskip("pygridsynth")
SOURCE = "qreg q[1];" + "rx(0.3) q[0]; rz(0.3) q[0];" * 2


def mixed(source=SOURCE, error=0.02, method="mixed"):
    return ftcompile.load(source, rotation_error=error, rotations=method)


def words(circuit):
    return [tuple(g.name for g in circuit.gates[u.start : u.stop]) for u in circuit.draw.uses]


def test_each_use_is_drawn_with_its_chance_and_a_fair_coin():
    circuit = mixed("qreg q[400]; rz(0.3) q;", error=0.4)
    (mixture,) = circuit.draw.mixtures
    for second, chance in enumerate((mixture.chance, 1 - mixture.chance)):
        for conjugated in (False, True):
            word = tuple(mixture.spelled(second, conjugated))
            share = mean(each == word for each in words(circuit))
            assert share == pytest.approx(chance / 2, abs=0.07)


def test_other_draws_differ_and_none_is_longer_than_the_longest():
    circuit = mixed()
    others = [redrawn(circuit, copy) for copy in range(20)] + [mixed(method="mixed:seed=1")]
    assert len({other.gates for other in others}) > 10
    most = ftcompile.count(longest_draw(circuit)).t_count
    assert max(ftcompile.count(other).t_count for other in others) <= most
    assert all(first_problem(other) is None for other in others)


def test_a_builder_takes_a_draws_rotations_and_not_its_words():
    builder = ftcompile.Builder()
    q = builder.register("q", 1)
    builder.append(mixed(), q=q)
    builder.append(mixed(), q=q)
    circuit = builder.finish()
    assert circuit.rotation_count == 8
    assert circuit.rotation_error < 1e-15


def test_an_unrolled_program_draws_each_call_anew():
    steps = ftcompile.ProgramBuilder()
    q = steps.register("q", 1)
    with steps.repeat(10):
        steps.append(SOURCE, q=q)
    text = ftcompile.to_qasm(steps.finish("loop"), rotation_error=0.2, rotations="mixed")
    assert "one random draw of 40 mixed rotations" in text


@pytest.mark.slow
def test_a_saved_draw_says_so_and_states_its_own_error(tmp_path):
    circuit = mixed()
    read_back = ftcompile.load(ftcompile.to_qasm(circuit))
    assert read_back.rotation_error == error_if_fixed(circuit) > circuit.rotation_error
    written = ftcompile.export(circuit, tmp_path / "a.json", "json", effort=0)
    assert "one random draw" in written.notes[-1]
    saved = ftcompile.load(tmp_path / "a.json")
    assert "one draw of mixed rotations" in ftcompile.to_svg(saved)
    assert saved.circuit.draw == circuit.draw
    assert "one draw of mixed rotations" in str(ftcompile.verify(saved))


def test_a_draw_that_is_not_the_gates_is_refused():
    circuit = mixed()
    start = circuit.draw.uses[1].start
    gates = (*circuit.gates[:start], Gate("y", (0,)), *circuit.gates[start + 1 :])
    assert "are no word of mixture 0" in first_problem(replace(circuit, gates=gates))
    assert "out of order" in first_problem(replace(circuit, gates=circuit.gates[:-5]))


def test_each_copy_of_a_repeat_is_drawn_anew(cli, tmp_path):
    (tmp_path / "a.qasm").write_text(SOURCE)
    flags = ["--rotations", "mixed", "--rotation-error", 0.02, "--repeat", 4, "--effort", 0]
    result = cli("compile", tmp_path / "a.qasm", *flags, "-o", tmp_path / "a.json")
    assert "one random draw of 16 mixed rotations" in result.err
    layout = ftcompile.load(tmp_path / "a.json")
    assert layout.circuit.rotation_error == pytest.approx(4 * mixed().rotation_error)
    assert len({tuple(words(layout.circuit)[start : start + 4]) for start in (0, 4, 8, 12)}) > 1


def test_the_slices_of_a_draw_say_so(tmp_path):
    ftcompile.export(mixed(), tmp_path / "a.slices.json", effort=0)
    first_slice = json.loads((tmp_path / "a.slices.json").read_text())[0]
    (note,) = [cell["note"] for row in first_slice for cell in row if cell and "note" in cell]
    assert "one random draw of 4 mixed rotations" in note


def test_a_saved_programs_block_is_still_a_draw(tmp_path):
    steps = ftcompile.ProgramBuilder()
    steps.register("waiting", 1)
    with steps.repeat(10**6):
        steps.free(*steps.append(ftcompile.load(mixed(), zero="q"))["q"])
    saved = ftcompile.compile_blocks(steps.finish("loop"), output=tmp_path / "a.json", effort=0)
    assert "must draw its mixed rotations anew" in saved.notes[-1]
    block = ftcompile.load(f"{tmp_path / 'a.json'}#block0")
    assert first_problem(block.circuit) is None
    assert "one draw of mixed rotations" in ftcompile.to_svg(block)

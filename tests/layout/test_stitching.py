"""Copies of a closed layout verify as the circuit run that often, and a broken seam does not."""

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.circuits.circuit import Condition, Gate, Register
from ftcompile.compiler.options import CompileOptions
from ftcompile.layout.model import Merge, Operand, Output, Patch, Readout, Signal
from ftcompile.layout.rounds import step_rounds
from tests.checks.samples import (
    CONTROL,
    append,
    closed_ccz,
    closed_cnot_then_t,
    edit,
)
from tests.layout.copies import in_a_row

GOOD = closed_cnot_then_t()


def measuring():
    """After the sample, X on the control if bit 0 is set, which it is not yet, and a coin toss."""
    gates = [Gate("x", (0,), None, Condition((0,), (1,))), Gate("h", (2,))]
    gates += [Gate("measure", (2,), 0), Gate("x", (2,), None, Condition((0,), (1,)))]
    circuit = append(GOOD.circuit, gates=gates, registers=[Register("coin", 2, 1, "ancilla")])
    return append(
        replace(GOOD, circuit=replace(circuit, bit_registers=(Register("c", 0, 1),))),
        patches=[Patch((3, 2), 0, 1, "x", "ns")],
        operations=[Readout(1, 4, "z", 20)],
        outputs=[Output()],
        records=[20],
    )


def moved(home, z_sides="ns"):
    """After the sample, the control goes south to a new patch, and from there to `home`."""
    layout = edit(edit(replace(GOOD, steps=9), "patches", 0, end=7), "patches", 1, end=9)
    side = "s" if home == (0, 0) else "w"
    return append(
        edit(layout, "outputs", 0, patch=5, x=24, z=25),
        patches=[Patch((0, 2), 6, 8, "x", "ns"), Patch(home, 7, 9, "x", z_sides)],
        operations=[
            Merge(6, (Operand(0, "z", "s"), Operand(4, "z", "n")), ((0, 1),), 20),
            Readout(7, 0, "x", 21),
            Merge(7, (Operand(4, "z", "n"), Operand(5, "z", side)), ((0, 1),), 22),
            Readout(8, 4, "x", 23),
        ],
        signals=[Signal(24, "xor", (10, 20, 22)), Signal(25, "xor", (7, 21, 23))],
    )


BLOCKS = {
    "t": GOOD,
    "ccz": closed_ccz(),
    "measuring": measuring(),
    "there and back": moved((0, 0)),
    "H twice": edit(GOOD, "patches", CONTROL, hadamards=(2, 5)),
}


def failures(layout):
    return {check.name: check.detail for check in ftcompile.verify(layout).failures}


@pytest.mark.parametrize("name", BLOCKS)
def test_a_closed_layout_passes_the_seam_check(name):
    report = ftcompile.verify(BLOCKS[name])
    assert report, str(report)
    assert [check.name for check in report.checks][-2:] == ["seam", "replay"]


@pytest.mark.parametrize("copies", [1, 2, 5])
@pytest.mark.parametrize("name", BLOCKS)
def test_copies_are_an_ordinary_layout_of_the_repeated_circuit(name, copies):
    block = BLOCKS[name]
    layout = in_a_row(block, copies)
    report = ftcompile.verify(layout)
    assert report, str(report)
    assert layout.entry_frame is None
    assert [g.name for g in layout.circuit.gates] == [g.name for g in block.circuit.gates] * copies
    assert step_rounds(layout, 5) == step_rounds(block, 5) * copies
    assert layout.active_volume == copies * block.active_volume
    assert len(layout.patches) == copies * len(block.patches) - (copies - 1) * len(
        block.entry_frame
    )


@pytest.mark.parametrize("magic", ["cultivation", "ccz"])
def test_copies_of_a_compiled_adder_verify_unless_the_frame_is_cut(magic):
    block = ftcompile.compile("gidney:n=3", CompileOptions(closed=True, supply=magic, effort=0))
    for copies in (1, 2, 5):
        layout = in_a_row(block, copies)
        assert ftcompile.verify(layout, strict=True)
        assert step_rounds(layout, 5) == step_rounds(block, 5) * copies
    swapped = tuple(pair[::-1] for pair in block.entry_frame)
    assert "replay" in failures(in_a_row(replace(block, entry_frame=swapped), 2))


TURNED = edit(moved((0, 0)), "patches", 5, z_sides="ew")
BROKEN = {
    "but ends on (1, 1)": moved((1, 1), "ew"),
    "ends with it on ew": TURNED,
    "ends flipped": edit(GOOD, "patches", CONTROL, hadamards=(2,)),
    "H still to be applied": edit(GOOD, "outputs", 0, hadamard=True),
    "ends with no patch": append(
        edit(GOOD, "outputs", 0, patch=None), operations=[Readout(6, 0, "z", 20)]
    ),
    "coin[0] starts in 0": append(
        edit(measuring(), "outputs", 2, patch=5), patches=[Patch((3, 2), 5, 6, "z", "ns")]
    ),
}


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_seam_is_rejected(words):
    assert words in failures(BROKEN[words])["seam"]


def test_a_layout_that_ignores_its_entry_frame_is_right_only_alone():
    deaf = edit(GOOD, "signals", 4, inputs=(0, 2, 10))
    assert not failures(replace(deaf, entry_frame=None))
    assert failures(deaf).keys() == failures(in_a_row(deaf, 2)).keys() == {"replay"}


def test_the_entry_frame_is_known_only_at_time_0():
    hasty = edit(append(GOOD, signals=[Signal(9, "xnor", (10, 10))]), "operations", 0, condition=9)
    assert not failures(replace(hasty, entry_frame=None))
    assert "known at time 0" in failures(hasty)["reaction"]


@pytest.mark.parametrize("frame", [((10, 11),), ((10, 11), (12, 10)), ((10, 11), (12, 5))])
def test_a_malformed_entry_frame_is_rejected(frame):
    assert "entry frame" in failures(replace(GOOD, entry_frame=frame))["structure"]

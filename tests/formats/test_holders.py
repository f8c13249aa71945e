"""The labels of patches that the layout does not name."""

import pytest

import ftcompile
from ftcompile.formats.scene import Scene
from tests.formats import samples


def test_a_helper_is_labelled_with_its_gate():
    scene = Scene(samples.cnot_and_t())
    assert scene.qubits == {0: 0, 1: 1}
    assert [(scene.role(i, 0), scene.label(i)) for i in (1, 2)] == [
        ("qubit", "q1"),
        ("helper", "cx"),
    ]


@pytest.mark.parametrize(
    "keywords", [{}, {"magic": "ccz"}, {"floorplan": "dense", "max_tiles": 40}], ids=str
)
def test_inputs_and_carries_keep_their_names_as_they_move(keywords):
    layout = ftcompile.compile("gidney:n=5", effort=0, **keywords)
    scene = Scene(layout)
    held, gates = scene.qubits, layout.circuit.gates
    for step in range(layout.steps):
        live = {
            q for i, q in held.items() if layout.patches[i].start <= step < layout.patches[i].end
        }
        assert live >= set(range(10))
    # The last carry may go straight into the sum, with no patch of its own.
    *stored, last = (gate.qubits[-1] for gate in gates if gate.name == "and")
    assert set(held.values()) - {*range(10), last} == set(stored)
    carries = [i for i, qubit in held.items() if qubit >= 10]
    assert {scene.role(i, layout.patches[i].end) for i in carries} == {"ancilla"}
    assert {scene.label(i) for i in carries} >= {"anc0", "anc1", "anc2"}


def test_the_targets_of_one_wide_merge_each_have_their_own_name():
    table = f"[{2**14 - 1} 0]"
    layout = ftcompile.compile(f"lookup-add:address=1,n=14,table={table}", effort=0, magic="ccz")
    widest = max(layout.merges(), key=lambda merge: len(merge.operands))
    held = Scene(layout).qubits
    named = [held[operand.patch] for operand in widest.operands if operand.patch in held]
    targets = [gate.qubits[1] for gate in layout.circuit.gates[widest.gate : widest.gate + 14]]
    assert sorted(named) == sorted(targets)

import pytest

from ftcompile.adders.builder import ONE, ZERO, AdderBuilder
from ftcompile.circuits import draft
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.counts import count
from ftcompile.errors import InputError


def toffolis(parallel):
    circuit = AdderBuilder(toffoli="measured")
    wires = circuit.register("q", 12)
    starts = range(0, 12, 3)
    for start in circuit.parallel(starts) if parallel else starts:
        circuit.toffoli(*wires[start : start + 3])
    return count(circuit.finish("c"))


def test_ancillas_are_reused_in_sequence_but_not_across_parallel_branches():
    assert (toffolis(False).qubits, toffolis(False).t_depth) == (13, 8)
    assert (toffolis(True).qubits, toffolis(True).t_depth) == (16, 2)


def test_classical_controls_cost_nothing():
    circuit = AdderBuilder()
    (y,) = circuit.register("y", 1)
    outputs = [circuit.logical_and(ZERO, y), circuit.logical_and(ONE, y), circuit.copy(ONE)]
    gates = circuit.finish("c", outputs={"out": outputs}).gates
    assert [(gate.name, gate.qubits) for gate in gates] == [("cx", (0, 2)), ("x", (3,))]


def test_registers_come_in_order_and_an_output_serves_as_scratch_first():
    circuit = Builder()
    x, y = circuit.register("a", 2)
    circuit.unand(x, y, circuit.logical_and(x, y))
    garbage, out = circuit.copy(x), circuit.copy(y)
    registers = circuit.finish("c", outputs={"out": [out]}, garbage=[garbage]).registers
    assert [(r.name, r.start, r.size, r.role) for r in registers] == [
        ("a", 0, 2, "input"),
        ("out", 2, 1, "output"),
        ("garbage", 3, 1, "garbage"),
    ]


def test_a_circuit_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(draft, "MAX_INSTRUCTIONS", 10)
    circuit = Builder()
    with pytest.raises(InputError, match="limit of 10 operations"):
        for _ in range(20):
            circuit.ancilla()


def copier():
    """Copies a to out, which starts in 0."""
    circuit = Builder()
    circuit.xor(circuit.register("a", 2), circuit.register("out", 2, zero=True))
    return circuit.finish("copy")


class CountedReads(list):
    """Counts the items that are read by looping or slicing."""

    reads = 0

    def __iter__(self):
        self.reads += len(self)
        return super().__iter__()

    def __getitem__(self, part):
        items = super().__getitem__(part)
        self.reads += len(items) if isinstance(part, slice) else 1
        return items


def test_appending_onto_fresh_registers_reads_each_instruction_once():
    circuit = Builder()
    instructions = circuit._draft.instructions = CountedReads()
    a = circuit.register("a", 2)
    for index in range(100):
        circuit.append(copier(), a=a, out=circuit.register(f"b{index}", 2))
    assert instructions.reads <= len(instructions)
    roles = [register.role for register in circuit.finish().registers]
    assert roles == ["input"] + ["output"] * 100


def test_an_input_counts_as_used_after_its_gates_are_reversed():
    circuit = AdderBuilder()
    a, fresh, used = (circuit.register(name, 2) for name in ("a", "fresh", "used"))
    with circuit.backwards():
        circuit.x(*a)
        circuit.append(copier(), a=a, out=fresh)
        circuit.x(*used)
    circuit.append(copier(), a=a, out=used)
    assert [register.role for register in circuit.finish().registers] == [
        "input",
        "output",
        "input",
    ]

"""Circuit to Pauli-product operations."""

from collections.abc import Iterable, Sequence

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.compiler.lowering import fans
from ftcompile.compiler.lowering.classical import ClassicalBits
from ftcompile.compiler.lowering.cnot_frame import CnotFrame
from ftcompile.compiler.lowering.emitting import Emitter
from ftcompile.compiler.lowering.logic import ONE, ZERO, Logic, Parity
from ftcompile.compiler.lowering.products import (
    PAULI_EIGHTHS,
    S_DAGGER_EIGHTHS,
    S_EIGHTHS,
    T_DAGGER_EIGHTHS,
    T_EIGHTHS,
    ControlledPauli,
    Discard,
    DoublyControlled,
    Ending,
    Product,
    ProductCircuit,
    X,
    Z,
    conjugates,
    other_pauli,
    patch_of,
)
from ftcompile.compiler.lowering.style import Style

_PAULIS = {"x": (X,), "y": (X, Z), "z": (Z,)}
"""By gate: its Paulis, up to a global phase."""
_MAX_CONTROLS = 8
_MAX_TARGETS = 12
"""Past these, CNOTs are done at once: while they wait, they widen every merge of their wires."""
_MAX_RUNGS = 1000
"""A longer ladder of waiting CNOTs is cut, since the frame grows with the square of its length."""
_SCRATCH = -1
"""A wire that is not the circuit's. It helps with a conditional Toffoli or measurement."""


def rewrite(circuit: Circuit, style: Style) -> ProductCircuit:
    """Turn every gate into operations on products of patches."""
    # A CNOT that has to be done in the end is best done at once: while it waits it widens merges,
    # and ties its controls to whatever its target does next. A first pass finds those CNOTs.
    rewriter = _Rewriter(circuit, style, immediate=set())
    if rewriter.overdue:
        rewriter = _Rewriter(circuit, style, immediate=rewriter.overdue)
    endings = [rewriter.ending(qubit) for qubit in range(circuit.qubits)]
    return ProductCircuit(
        rewriter.inputs, rewriter.out.operations, endings, rewriter.records, rewriter.logic
    )


class _Rewriter:
    """One pass over the circuit, which runs as the object is made.

    A `when` is the parity that is 1 in the runs in which a gate acts: `ONE` for most gates.
    """

    def __init__(self, circuit: Circuit, style: Style, immediate: set[int]) -> None:
        self.style = style
        self.immediate = immediate
        """The CNOTs after which the target is put on a single patch at once."""
        self.overdue: set[int] = set()
        """The CNOTs that waited in the frame, only to be done for real as they stood."""
        self.frame = CnotFrame(self._real_cnot)
        self.logic = Logic()
        self.bits = ClassicalBits(self.logic)
        self.out = Emitter()
        self.records: list[Parity] = []
        self.index = 0
        """The position of the gate in hand."""
        self.values: dict[int, Parity] = {}
        """The basis state of each wire that has no patch, 0 unless listed."""
        self.pending_h: set[int] = set()
        """The wires with an H that is not yet done, as it may be cancelled or measured through."""
        self.entered: dict[tuple[int, int], int] = {}
        """By wire and patch: the last CNOT that put the patch into the wire's parity."""
        self.last_onto: dict[int, int] = {}
        """By wire: the last CNOT onto it."""
        wires = [q for r in circuit.registers if r.role == "input" for q in r.indices]
        self.inputs = {self.frame.add(wire, zero=False): wire for wire in wires}
        self._run(circuit.gates)
        self._settle(sorted(self.pending_h))
        if style.closed:
            self._settle(wires)
            for wire in sorted(set(range(circuit.qubits)).difference(wires)):
                self._clear(wire)
        self.frame.finish()

    def ending(self, qubit: int) -> Ending:
        if qubit not in self.frame:
            return Ending(None, False, self.values.get(qubit, ZERO))
        patch = self.frame.isolate(qubit)
        return Ending(patch, bool(self.frame.relabelled[patch]), ZERO)

    def _run(self, gates: Sequence[Gate]) -> None:
        """Take the gates one by one, but a run of CZs, or of CNOTs from one control, as a whole."""
        start = 0
        while start < len(gates):
            self.index = start
            gate = gates[start]
            end = fans.run_end(gates, start) if gate.name in ("cx", "cz") else start + 1
            when = self.bits.test(gate.condition)
            if gate.name == "cz":
                self._phase_network(gates[start:end], when)
            elif gate.name == "cx":
                self._fan_out(gates[start:end], when)
            else:
                self._apply(gate, when)
            start = end
        self.index = max(len(gates) - 1, 0)

    def _apply(self, gate: Gate, when: Parity) -> None:
        name, wires = gate.name, gate.qubits
        if name in EIGHTHS and name not in _PAULIS:
            self._settle(wires)
            self._rotate(wires[0], Z, EIGHTHS[name], when)
        elif name in _PAULIS:
            for pauli in _PAULIS[name]:
                self._pauli(wires[0], self._before_pending_h(wires[0], pauli), when)
        elif name == "h":
            self._hadamard(wires[0], when)
        elif name in ("measure", "reset"):
            self._measure(gate, when)
        elif name == "swap":
            self._settle(wires)
            self._cnot(wires[0], wires[1], ONE)
            self._cnot(wires[1], wires[0], when)
            self._cnot(wires[0], wires[1], ONE)
        elif name == "unand":
            self._unand(wires)
        elif name == "and":
            self._and(wires)
        elif name == "ccx":
            self._toffoli(wires, when)
        else:
            raise ValueError(f"unknown gate {name!r}")

    def _before_pending_h(self, wire: int, pauli: int) -> int:
        """What a Pauli of the wire is before any H that has yet to be done."""
        if wire in self.pending_h:
            return other_pauli(pauli)
        return pauli

    def _wake(self, wire: int) -> None:
        """Give the wire a patch, if it has none."""
        if wire not in self.frame:
            self.frame.add(wire, zero=True)
            self._pauli(wire, X, self.values.pop(wire, ZERO))

    def _settle(self, wires: Iterable[int]) -> None:
        """Give the wires a patch, and do their waiting H."""
        for wire in wires:
            self._wake(wire)
            if wire in self.pending_h:
                self.pending_h.remove(wire)
                self.frame.hadamard(wire)

    def _clear(self, wire: int) -> None:
        """Start a wire that is known to be 0 afresh, so that it can begin as a magic state."""
        if wire in self.frame:
            self._discard(wire, Z)
        self.values.pop(wire, None)

    def _operands(self, *operators: tuple[int, int]) -> list[Product]:
        """The products that are the given Paulis of the given wires, narrowed if they are wide."""
        for wire, pauli in operators:
            self._narrow_if_wide(wire, pauli)
        return [self.frame.use((wire,), pauli) for wire, pauli in operators]

    def _narrow_if_wide(self, wire: int, pauli: int) -> None:
        if len(self.frame.support[pauli][wire]) > self.style.max_weight:
            self.frame.narrow(wire, pauli)

    def _pauli(self, wire: int, pauli: int, when: Parity) -> None:
        """On a wire with no patch, X changes the basis state and Z does nothing."""
        if wire not in self.frame and pauli == X:
            self.values[wire] = self.values.get(wire, ZERO) ^ when
        elif wire in self.frame and when:
            self.out.rotate(self.frame.use((wire,), pauli), PAULI_EIGHTHS, when, self.index)

    def _rotate(self, wire: int, pauli: int, eighths: int, when: Parity) -> None:
        self._narrow_if_wide(wire, pauli)
        self.out.rotate(self.frame.use((wire,), pauli), eighths, when, self.index)

    def _hadamard(self, wire: int, when: Parity) -> None:
        """A plain H waits. A conditional one cannot relabel a patch, so it is made of rotations."""
        if when == ONE:
            self.pending_h ^= {wire}
        elif when:
            self._settle((wire,))
            self.frame.isolate(wire)
            for pauli in (Z, X, Z):  # H = S · √X · S
                self._rotate(wire, pauli, S_EIGHTHS, when)

    def _fan_out(self, gates: Sequence[Gate], when: Parity) -> None:
        """Do CNOTs from one control: in the frame, or if they are many, as one operation."""
        control = gates[0].qubits[0]
        targets = [gate.qubits[1] for gate in gates]
        if not when:
            return
        self._settle((control, *targets))
        if len(gates) > _MAX_TARGETS or when != ONE:
            self._real_fan_out(control, targets, when)
            return
        for target in targets:
            self._cnot(control, target, ONE)
            self.index += 1

    def _real_fan_out(self, control: int, targets: Sequence[int], when: Parity) -> None:
        """Do CNOTs from one control on the chip, as one operation."""
        (source,) = self._operands((control, Z))
        if conjugates(source) & self.frame.use(targets, X):  # A patch is on both sides.
            self.frame.narrow(control, Z)
        sides = self.frame.use((control,), Z), self.frame.use(targets, X)
        self.out.cz(ControlledPauli(*sides, when, self.index))

    def _cnot(self, control: int, target: int, when: Parity) -> None:
        """Take a CNOT into the frame, unless it is conditional. Then keep the frame small."""
        if when != ONE:
            self._real_fan_out(control, (target,), when)
            return
        frame = self.frame
        frame.cnot(control, target)
        self.last_onto[target] = self.index
        for patch in frame.support[Z][control]:
            self.entered[target, patch] = self.index
        if self.index in self.immediate or len(frame.support[Z][target]) > _MAX_CONTROLS:
            frame.narrow(target, Z)
        elif len(frame.support[X][control]) > _MAX_RUNGS and frame.is_ladder(control):
            frame.cut(control)

    def _real_cnot(self, controls: Product, targets: Product, wires: Sequence[int]) -> None:
        """Emit a CNOT that the frame gives up, and note which gates had waited in vain."""
        # `late` has, for each wire, the gate that made this CNOT necessary, or -1.
        if len(wires) == 1:
            late = [max(self.entered.get((wires[0], patch_of(f)), -1) for f in controls)]
        else:
            late = [self.last_onto.get(wire, -1) for wire in wires]
        self.overdue.update(gate for gate in late if gate >= 0)
        source = self.index
        if len(late) == 1 and late[0] >= 0:
            source = late[0]
        self.out.cnot(controls, targets, source)

    def _phase_network(self, gates: Sequence[Gate], when: Parity) -> None:
        """Do CZs, which commute, with one operation for all of a wire's."""
        if not when:
            return
        graph = fans.graph_of(gates)
        self._settle(graph)
        wires = list(graph)
        products = dict(zip(wires, self._operands(*((wire, Z) for wire in wires)), strict=True))
        if when == ONE and sum(map(len, products.values())) <= self.style.max_width:
            for clique in fans.take_cliques(graph):
                for wire in clique:
                    self.out.rotate(products[wire], S_EIGHTHS, ONE, self.index)
                self.out.rotate(self.frame.use(clique, Z), S_DAGGER_EIGHTHS, ONE, self.index)
        for centre, others in fans.take_stars(graph):
            self.out.cz(
                ControlledPauli(products[centre], self.frame.use(others, Z), when, self.index)
            )

    def _and(self, wires: Sequence[int]) -> None:
        """A Logical-And: a Toffoli onto a target that is 0, for four T states or one CCZ."""
        self._settle(wires[:2])
        self._clear(wires[2])
        self.pending_h.discard(wires[2])
        self._wake(wires[2])
        x, y, t = self._operands((wires[0], Z), (wires[1], Z), (wires[2], X))
        if self.style.ccz_states:
            self.out.operations.append(DoublyControlled((x, y, t), self.index))
            return
        self._relative_toffoli(x, y, t, ONE)
        # The target holds xy, so this undoes the (−i)^xy.
        self._rotate(wires[2], Z, S_EIGHTHS, ONE)

    def _unand(self, wires: Sequence[int]) -> None:
        """Uncompute a Logical-And: measure its target in X, and do a CZ if that gives 1."""
        self._settle(wires)
        result = self._discard(wires[2], X)
        x, y = self._operands((wires[0], Z), (wires[1], Z))
        self.out.cz(ControlledPauli(x, y, result, self.index))

    def _toffoli(self, wires: Sequence[int], when: Parity) -> None:
        first, second, target = wires
        if when != ONE and self.style.ccz_states:  # The state is always used: only a CNOT waits.
            self._settle(wires)
            self._and((first, second, _SCRATCH))
            self._cnot(_SCRATCH, target, when)
            self._unand((first, second, _SCRATCH))
            return
        self._settle((first, second))
        self._wake(target)
        pauli = self._before_pending_h(target, X)
        x, y, t = self._operands((first, Z), (second, Z), (target, pauli))
        if conjugates(t) & (x | y):  # A merge cannot measure Y.
            self.frame.narrow(target, X)
            x, y, t = self._operands((first, Z), (second, Z), (target, pauli))
        if self.style.ccz_states:
            self.out.operations.append(DoublyControlled((x, y, t), self.index))
            return
        self._relative_toffoli(x, y, t, when)
        # These three make a controlled S, which undoes the (−i)^xy.
        for product, eighths in ((x, T_EIGHTHS), (y, T_EIGHTHS), (x ^ y, T_DAGGER_EIGHTHS)):
            self.out.rotate(product, eighths, when, self.index)

    def _relative_toffoli(self, x: Product, y: Product, t: Product, when: Parity) -> None:
        """Four rotations, which make a Toffoli but for the phase (−i)^xy."""
        self.out.rotate(t, T_EIGHTHS, when, self.index)
        self.out.rotate(t ^ x, T_DAGGER_EIGHTHS, when, self.index)
        self.out.rotate(t ^ y, T_DAGGER_EIGHTHS, when, self.index)
        self.out.rotate(t ^ x ^ y, T_EIGHTHS, when, self.index)

    def _discard(self, wire: int, pauli: int) -> Parity:
        """Measure a wire away. Its waiting H exchanges the bases."""
        factor, byproduct = self.frame.remove(wire, self._before_pending_h(wire, pauli))
        self.pending_h.discard(wire)
        result = self.logic.new_bit()
        self.out.operations.append(Discard(factor, result, self.index))
        self.out.rotate(byproduct, PAULI_EIGHTHS, frozenset({result}), self.index)
        return frozenset({result})

    def _measure(self, gate: Gate, when: Parity) -> None:
        """A measurement or a reset. A conditional one measures a conditional copy of the wire."""
        (wire,) = gate.qubits
        if wire in self.pending_h:
            self._wake(wire)
        if wire not in self.frame:
            result = self.values.get(wire, ZERO)
        elif when == ONE:
            result = self._discard(wire, Z)
            self.values[wire] = result
        else:
            self._settle((wire, _SCRATCH))
            self._cnot(wire, _SCRATCH, when)
            result = self._discard(_SCRATCH, Z)
        self.records.append(result)
        if gate.bit is not None:
            self.bits.write(gate.bit, result, when)
        elif wire in self.frame:  # A reset: flip the wire back if it read 1.
            self._pauli(wire, X, result)
        else:
            self.values[wire] = result ^ self.logic.both(when, result)

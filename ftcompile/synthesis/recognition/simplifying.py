"""Write each gate in the cheapest form that the values of its qubits allow."""

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.recognition.traced import RELATIVE, TracedGate
from ftcompile.synthesis.recognition.values import Values, is_constant


class Simplifier:
    """Takes the gates of `circuit`, or of an equal one, and collects them in `traced`."""

    def __init__(self, circuit: Circuit) -> None:
        self.values = Values(circuit)
        self.traced: list[TracedGate] = []
        self.changed = False
        """Whether any gate was made cheaper."""

    def add(self, gate: Gate, origin: int) -> None:
        """Take the next gate."""
        cheaper = self._cheaper(gate)
        if cheaper is None:
            self.values.apply(gate)
            self.traced.append((gate, origin))
            return
        self.changed = True
        for part in cheaper:
            self.add(Gate(part.name, part.qubits, None, gate.condition), origin)

    def _cheaper(self, gate: Gate) -> list[Gate] | None:
        """What can stand for the gate, or None if it stays."""
        name, wires = gate.name, gate.qubits
        first = self.values.qubits[wires[0]]
        if len(wires) == 1:
            # On a constant, a phase is global.
            return [] if name in EIGHTHS and is_constant(first) else None
        if name == "cx":
            return _flip_if(first, wires[1]) if is_constant(first) else None
        if name == "cz":
            return self._on_one_control(wires, "z", ())
        if name == "swap":
            return None
        controls, target = wires[:2], wires[2:]
        if name in ("and", "unand"):
            # A product that merely equals a control is still best measured away.
            if any(is_constant(self.values.qubits[control]) for control in controls):
                return self._on_one_control(controls, "cx", target)
            return None
        linear = self._on_one_control(controls, "cx", target)
        if linear is None:
            return self._as_and(gate) if gate.condition is None else None
        if name in RELATIVE:
            linear += [Gate(RELATIVE[name], cnot.qubits[:1]) for cnot in linear]
        return linear

    def _on_one_control(
        self, controls: tuple[int, ...], name: str, target: tuple[int, ...]
    ) -> list[Gate] | None:
        """A gate with two controls, if their AND is 0 or is one of them."""
        held = [self.values.qubits[control] for control in controls]
        product = self.values.known_product(*held)
        if product == 0:
            return []
        if product is not None and product in held:
            return [Gate(name, (controls[held.index(product)], *target))]
        return None

    def _as_and(self, toffoli: Gate) -> list[Gate] | None:
        """A Toffoli whose target is a known constant before it, or after it."""
        x, y, before = (self.values.qubits[wire] for wire in toffoli.qubits)
        after = before ^ self.values.product(x, y)
        target = toffoli.qubits[2]
        phase = [Gate(RELATIVE[toffoli.name], (target,))] if toffoli.name in RELATIVE else []
        if is_constant(before):
            flip = _flip_if(before, target)
            return [*flip, Gate("and", toffoli.qubits), *phase, *flip]
        if is_constant(after):
            flip = _flip_if(after, target)
            return [*flip, *phase, Gate("unand", toffoli.qubits), *flip]
        return None


def _flip_if(constant: int, qubit: int) -> list[Gate]:
    return [Gate("x", (qubit,))] if constant else []

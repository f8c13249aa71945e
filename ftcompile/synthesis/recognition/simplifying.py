"""Write each gate in the cheapest form that the values of its qubits allow."""

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.recognition.steps import RELATIVE, Step
from ftcompile.synthesis.recognition.values import Values


class Simplifier:
    """Takes the gates of `circuit`, or of an equal one, and collects their `steps`."""

    def __init__(self, circuit: Circuit) -> None:
        self.values = Values(circuit)
        self.steps: list[Step] = []
        self.changed = False

    def add(self, gate: Gate, origin: int) -> None:
        cheaper = self._cheaper(gate)
        if cheaper is None:
            self.values.apply(gate)
            self.steps.append((gate, origin))
            return
        self.changed = True
        for part in cheaper:
            self.add(Gate(part.name, part.qubits, None, gate.condition), origin)

    def _cheaper(self, gate: Gate) -> list[Gate] | None:
        name, wires, values = gate.name, gate.qubits, self.values.qubits
        first = values[wires[0]]
        if name == "cx":
            return None if first > 1 else [Gate("x", wires[1:])] * first
        if name in EIGHTHS:
            return None if first > 1 else []
        if name == "cz":
            return self._on_one_control(wires, "z", ())
        if len(wires) < 3:
            return None
        if name in ("and", "unand"):
            # A product that merely equals a control is still best measured away.
            is_constant = min(first, values[wires[1]]) <= 1
            return self._on_one_control(wires[:2], "cx", wires[2:]) if is_constant else None
        linear = self._on_one_control(wires[:2], "cx", wires[2:])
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
        target = toffoli.qubits[2:]
        phase = [Gate(RELATIVE[toffoli.name], target)] if toffoli.name in RELATIVE else []
        if before <= 1:
            flip = [Gate("x", target)] * before
            return [*flip, Gate("and", toffoli.qubits), *phase, *flip]
        if after <= 1:
            flip = [Gate("x", target)] * after
            return [*flip, *phase, Gate("unand", toffoli.qubits), *flip]
        return None

"""Cancel gates that meet their inverses, and join phases that only controls and X keep apart."""

from collections.abc import Container, Sequence

from ftcompile.circuits.circuit import Condition, Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.recognition.steps import Step, phase_steps

_SELF_INVERSE = frozenset({"x", "y", "z", "h", "cx", "cz", "swap", "ccx"})
_INVERSES = {name: name for name in _SELF_INVERSE} | {"and": "unand", "unand": "and"}
_NONE = -1


def cancel(steps: Sequence[Step], qubits: int, *, spare: Container[int] = ()) -> list[Step]:
    """The steps that are left, in their order. CNOTs onto the qubits in `spare` all stay."""
    canceller = _Canceller(steps, qubits, spare)
    for position, (gate, _) in enumerate(steps):
        if gate.name in EIGHTHS and gate.condition is None:
            canceller.add_phase(position, gate)
        else:
            canceller.add(position, gate)
    kept: list[Step] = []
    for position, step in enumerate(steps):
        if position in canceller.joined:
            kept += phase_steps(step[0].qubits[0], canceller.joined[position], step[1])
        elif not canceller.gone[position]:
            kept.append(step)
    return kept


class _Canceller:
    def __init__(self, steps: Sequence[Step], qubits: int, spare: Container[int]) -> None:
        self.steps, self.spare = steps, spare
        self.gone = bytearray(len(steps))
        self.joined: dict[int, int] = {}
        """By position: the eighths of a phase that others have joined."""
        self.stacks = [[_NONE] for _ in range(qubits)]
        """By qubit: the positions of its gates, phases aside."""
        self.open = [_NONE] * qubits
        """By qubit: the position of the phase that a new one would join."""
        self.covered: dict[tuple[int, int], int] = {}
        """By position and qubit: the phase that was open before the gate there."""
        self.flips = bytearray(qubits)
        self.flips_at = bytearray(len(steps))
        """The parity of the X gates so far, now on each qubit and then at each phase."""

    def add_phase(self, position: int, gate: Gate) -> None:
        (wire,) = gate.qubits
        earlier = self.open[wire]
        if earlier == _NONE:
            self.open[wire], self.flips_at[position] = position, self.flips[wire]
            return
        sign = 1 if self.flips_at[earlier] == self.flips[wire] else -1
        so_far = self.joined.get(earlier, EIGHTHS[self.steps[earlier][0].name])
        self.joined[earlier] = (so_far + sign * EIGHTHS[gate.name]) % 8
        self.gone[position] = True
        if not self.joined[earlier]:
            self.open[wire] = _NONE

    def add(self, position: int, gate: Gate) -> None:
        name, wires, stacks = gate.name, gate.qubits, self.stacks
        if name == "x" and gate.condition is None:
            self.flips[wires[0]] ^= 1
            closed: tuple[int, ...] = ()
        else:
            closed = _changed(gate)
        last = stacks[wires[0]][-1]
        if _INVERSES.get(name) == self.steps[last][0].name and self._undoes(gate, last):
            self.gone[position] = self.gone[last] = True
            for wire in wires:
                stacks[wire].pop()
            for wire in closed:
                self.open[wire] = self.covered.pop((last, wire), _NONE)
            return
        for wire in wires:
            stacks[wire].append(position)
        for wire in closed:
            if self.open[wire] != _NONE:
                self.covered[position, wire], self.open[wire] = self.open[wire], _NONE

    def _undoes(self, gate: Gate, last: int) -> bool:
        """Whether a gate cancels the one at `last`, which has the inverse name."""
        earlier = self.steps[last][0]
        return (
            last != _NONE
            and all(self.stacks[wire][-1] == last for wire in gate.qubits)
            and gate.condition is None
            and earlier.condition is None
            and set(_changed(gate)) == set(_changed(earlier))
            and all(self.open[wire] < last for wire in _changed(gate))
            and not (gate.name == "cx" and gate.qubits[1] in self.spare)
        )


def _changed(gate: Gate) -> tuple[int, ...]:
    """The qubits on which a gate does not commute with a phase."""
    if gate.name == "cz":
        return ()
    return gate.qubits if gate.name == "swap" else gate.qubits[-1:]


def join_conditions(steps: Sequence[Step]) -> list[Step]:
    """Do a run of one self-inverse gate, each under a bit of its own, once under their XOR.

    OpenQASM 2 has no other way to write that condition.
    """
    kept: list[Step] = []
    run: dict[int, int] = {}
    """The bits and values under which the last gate kept is done."""
    for step in steps:
        gate, terms = step[0], _xor_terms(step[0])
        if terms and run and _same_action(gate, kept[-1][0]) and run.keys().isdisjoint(terms):
            run |= terms
            continue
        _close(kept, run)
        kept.append(step)
        run = terms
    _close(kept, run)
    return kept


def _xor_terms(gate: Gate) -> dict[int, int]:
    condition = gate.condition
    if condition and gate.name in _SELF_INVERSE and (condition.xor or len(condition.bits) == 1):
        return dict(zip(condition.bits, condition.values, strict=True))
    return {}


def _same_action(gate: Gate, other: Gate) -> bool:
    return gate.name == other.name and gate.qubits == other.qubits


def _close(kept: list[Step], run: dict[int, int]) -> None:
    if len(run) > 1:
        gate, origin = kept[-1]
        condition = Condition(tuple(run), tuple(run.values()), xor=True)
        kept[-1] = Gate(gate.name, gate.qubits, None, condition), origin

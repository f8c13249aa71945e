"""Cancel gates that meet their inverses, and join phases that only controls and X keep apart."""

from collections.abc import Container, Sequence

from ftcompile.circuits.circuit import Condition, Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.recognition.traced import T_GATES, TracedGate, phase_gates

_SELF_INVERSE = frozenset({"x", "y", "z", "h", "cx", "cz", "swap", "ccx"})
_INVERSES = {name: name for name in _SELF_INVERSE} | {"and": "unand", "unand": "and"}
_NONE = -1
"""In place of a position. It is before every gate."""


def cancel(
    traced: Sequence[TracedGate], qubits: int, *, spare: Container[int] = ()
) -> list[TracedGate]:
    """The gates that are left, in their order. CNOTs onto the qubits in `spare` all stay."""
    canceller = _Canceller(traced, qubits, spare)
    for position, (gate, _) in enumerate(traced):
        if gate.name in EIGHTHS and gate.condition is None:
            canceller.add_phase(position, gate)
        else:
            canceller.add(position, gate)
    return canceller.remaining()


class _Canceller:
    """Takes the gates in order, and notes those that are `gone` or `joined`."""

    def __init__(self, traced: Sequence[TracedGate], qubits: int, spare: Container[int]) -> None:
        self.traced = traced
        self.spare = spare
        self.gone = bytearray(len(traced))
        self.joined: dict[int, int] = {}
        """By position: the eighths of a phase that others have joined."""
        self.t_origins: dict[int, int] = {}
        """By position: the origin of the last T that joined the phase there."""
        self.stacks = [[_NONE] for _ in range(qubits)]
        """By qubit: the positions of its gates, phases aside."""
        self.open = [_NONE] * qubits
        """By qubit: the position of the phase that a new one would join."""
        self.covered: dict[tuple[int, int], int] = {}
        """By position and qubit: the phase that was open before the gate there."""
        self.flips = bytearray(qubits)
        """By qubit: the parity of its X gates so far. An X reverses the phases behind it."""
        self.flips_at = bytearray(len(traced))
        """By position: that parity at the phase there."""

    def remaining(self) -> list[TracedGate]:
        """The gates that are not gone, with each joined phase spelled anew."""
        kept: list[TracedGate] = []
        for position, item in enumerate(self.traced):
            if position in self.joined:
                gate, origin = item
                for part in phase_gates(gate.qubits[0], self.joined[position]):
                    kept.append((part, self.t_origins.get(position, origin)))
            elif not self.gone[position]:
                kept.append(item)
        return kept

    def add_phase(self, position: int, gate: Gate) -> None:
        """Join a phase to the one that is open on its qubit, or else open it."""
        (wire,) = gate.qubits
        earlier = self.open[wire]
        if earlier == _NONE:
            self.open[wire] = position
            self.flips_at[position] = self.flips[wire]
            return
        sign = 1 if self.flips_at[earlier] == self.flips[wire] else -1
        so_far = self.joined.get(earlier, EIGHTHS[self.traced[earlier][0].name])
        self.joined[earlier] = (so_far + sign * EIGHTHS[gate.name]) % 8
        self.gone[position] = True
        if gate.name in T_GATES:
            self.t_origins[earlier] = self.traced[position][1]
        if not self.joined[earlier]:
            self.open[wire] = _NONE

    def add(self, position: int, gate: Gate) -> None:
        """Cancel a gate with the last on its qubits, or else put it on their stacks."""
        changed = _changed(gate)
        closed = changed
        if gate.name == "x" and gate.condition is None:
            self.flips[gate.qubits[0]] ^= 1
            closed = ()
        last = self.stacks[gate.qubits[0]][-1]
        if self._undoes(gate, changed, last):
            self.gone[position] = self.gone[last] = True
            for wire in gate.qubits:
                self.stacks[wire].pop()
            for wire in closed:
                self.open[wire] = self.covered.pop((last, wire), _NONE)
            return
        for wire in gate.qubits:
            self.stacks[wire].append(position)
        for wire in closed:
            if self.open[wire] != _NONE:
                self.covered[position, wire] = self.open[wire]
                self.open[wire] = _NONE

    def _undoes(self, gate: Gate, changed: tuple[int, ...], last: int) -> bool:
        """Whether a gate, which changes the qubits `changed`, cancels the one at `last`."""
        # A phase between the two is the usual obstacle, as in a rotation's H T H T.
        for wire in changed:
            if self.open[wire] > last:
                return False
        if last == _NONE:
            return False
        earlier = self.traced[last][0]
        return (
            _INVERSES.get(gate.name) == earlier.name
            and all(self.stacks[wire][-1] == last for wire in gate.qubits)
            and gate.condition is None
            and earlier.condition is None
            and set(changed) == set(_changed(earlier))
            and not (gate.name == "cx" and gate.qubits[1] in self.spare)
        )


def _changed(gate: Gate) -> tuple[int, ...]:
    """The qubits on which a gate does not commute with a phase."""
    if gate.name == "cz":
        return ()
    return gate.qubits if gate.name == "swap" else gate.qubits[-1:]


def join_conditions(traced: Sequence[TracedGate]) -> list[TracedGate]:
    """Do repeats of one self-inverse gate, each under a bit of its own, once under their XOR.

    OpenQASM 2 has no other way to write that condition.
    """
    if all(gate.condition is None for gate, _ in traced):
        return list(traced)
    kept: list[TracedGate] = []
    gathered: dict[int, int] = {}
    """The bits and values under which the last gate kept is done."""
    for item in traced:
        gate = item[0]
        terms = _xor_terms(gate)
        repeats = terms and gathered and _same_action(gate, kept[-1][0])
        if repeats and gathered.keys().isdisjoint(terms):
            gathered |= terms
            continue
        _condition_last(kept, gathered)
        kept.append(item)
        gathered = terms
    _condition_last(kept, gathered)
    return kept


def _xor_terms(gate: Gate) -> dict[int, int]:
    """The bits and values of a self-inverse gate's condition, if that is an XOR of them."""
    condition = gate.condition
    if condition is None or gate.name not in _SELF_INVERSE:
        return {}
    if not condition.xor and len(condition.bits) != 1:
        return {}
    return dict(zip(condition.bits, condition.values, strict=True))


def _same_action(gate: Gate, other: Gate) -> bool:
    return gate.name == other.name and gate.qubits == other.qubits


def _condition_last(kept: list[TracedGate], terms: dict[int, int]) -> None:
    """Put the last gate under the XOR of the terms. With one, it is under that already."""
    if len(terms) > 1:
        gate, origin = kept[-1]
        condition = Condition(tuple(terms), tuple(terms.values()), xor=True)
        kept[-1] = Gate(gate.name, gate.qubits, None, condition), origin

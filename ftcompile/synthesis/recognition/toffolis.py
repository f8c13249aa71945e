"""Replace Clifford+T spellings of a Toffoli by the gate itself.

It is one pass with the tracking of values, since each needs the other: a spelling may use ancillas
in 0, and an ancilla returns to 0 by Toffolis.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.recognition.affine_runs import DATA_QUBITS, AffineRun, AffineRuns
from ftcompile.synthesis.recognition.hadamards import HadamardFrame
from ftcompile.synthesis.recognition.polynomials import FEWEST_T, LocalGate, Reading, read
from ftcompile.synthesis.recognition.simplifying import Simplifier
from ftcompile.synthesis.recognition.traced import T_GATES, TracedGate
from ftcompile.synthesis.recognition.values import is_constant

_BY_POWER = ("ccx", "ccx_s", "ccx", "ccx_sdg")
"""A Toffoli with that power of controlled S on its controls. The power 2 is a CZ of its own."""


class Recovered(NamedTuple):
    """The gates with their Toffolis found."""

    traced: Sequence[TracedGate]
    found: int
    """How many spellings were replaced."""
    relative_left: int
    """How many Toffolis with a relative phase were left as they were spelled."""


class _Match(NamedTuple):
    """A spelling at `positions`, on `wires`, whose qubits had the `entry` phases before it."""

    positions: list[int]
    wires: list[int]
    entry: tuple[int, ...]
    reading: Reading


def recover(circuit: Circuit, traced: Sequence[TracedGate], *, relative: bool = False) -> Recovered:
    """Find the Toffolis in the gates of a circuit, and simplify by known values.

    A Toffoli with a relative phase that is no Logical-And or uncompute keeps its spelling, unless
    `relative` asks for the gates of `RELATIVE`.
    """
    out = Simplifier(circuit)
    if not any(gate.name in T_GATES for gate, _ in traced):
        for item in traced:
            out.add(*item)
        return Recovered(out.traced, 0, 0)
    finder = _Finder(traced, out, relative)
    finder.find()
    kept = out.traced if finder.found or out.changed else traced
    return Recovered(kept, finder.found, finder.relative_left)


class _Finder:
    """Goes through the gates once, and writes each spelling at its run's instant."""

    def __init__(self, traced: Sequence[TracedGate], out: Simplifier, relative: bool) -> None:
        self.traced = traced
        self.out = out
        self.relative = relative
        self.runs = AffineRuns([gate for gate, _ in traced], len(out.values.qubits))
        self.frame = HadamardFrame(out)
        self.due: dict[int, _Match] = {}
        """By instant: the spellings that have been matched and not yet written."""
        self.found = 0
        self.relative_left = 0

    def find(self) -> None:
        taken, frame = self.runs.taken, self.frame
        for position, (gate, origin) in enumerate(self.traced):
            if gate.name == "cx" and gate.condition is None and not taken[position]:
                self._search(position)
            if not taken[position]:
                frame.add(gate, origin)
            elif position in self.due:
                self._write(self.due.pop(position), position)
        for qubit in list(frame.held):
            frame.release(qubit)

    def _search(self, start: int) -> None:
        """Match a spelling that begins with this CNOT. One with ancillas has the first try."""
        run, targets = self.runs.without_ancillas(start)
        is_zero = self.frame.is_zero
        if any(map(is_zero, targets)) and self._match(self.runs.with_ancillas(start, is_zero)):
            return
        self._match(run)

    def _match(self, run: AffineRun | None) -> bool:
        """Take the start of a run if it spells a Toffoli, and say whether it does."""
        # Each of those T gates needs a CNOT to make its parity.
        if run is None or len(run.positions) < 2 * FEWEST_T:
            return False
        gates = [self.runs.gates[position] for position in run.positions]
        if sum(gate.name in T_GATES for gate in gates) < FEWEST_T:
            return False
        slots = {wire: slot for slot, wire in enumerate(run.data)}
        slots |= {wire: slot for slot, wire in enumerate(run.ancillas, DATA_QUBITS)}
        entry = [0] * (DATA_QUBITS + len(run.ancillas))
        local = tuple([(gate.name, tuple([slots[wire] for wire in gate.qubits])) for gate in gates])
        for slot, wire in enumerate(run.data):
            first = run.instant if slot == DATA_QUBITS - 1 else run.positions[0]
            entry[slot] = self.runs.phase_before(wire, first)
        reading = read(local, tuple(entry))
        if reading is None:
            return False
        positions = [run.positions[offset] for offset in reading.used]
        if run.instant not in positions:
            return False
        self.runs.take(run, positions)
        self.due[run.instant] = _Match(positions, run.data, tuple(entry), reading)
        return True

    def _write(self, match: _Match, position: int) -> None:
        """Write a spelling as its parts, or as it stood if its Toffoli is not wanted."""
        frame = self.frame
        wires, reading = match.wires, match.reading
        origin = self.traced[position][1]
        target = reading.relative_target
        if target is not None and not self._is_wanted(match, target):
            for source in match.positions:
                frame.add(*self.traced[source])
            return
        self.found += 1
        if reading.has_ccz:
            if target is None:
                target = max(range(DATA_QUBITS), key=lambda s: self._fitness(wires[s], position))
            frame.aim(wires[target], origin)
        else:
            frame.targets.update(wire for wire in wires if wire in frame.held)
        for wire, eighths in zip(wires, match.entry, strict=False):
            frame.turn(wire, -eighths, origin)
        self._add(reading.before, wires, origin)
        for wire, eighths in zip(wires, reading.singles, strict=False):
            frame.turn(wire, eighths, origin)
        if target is None:
            pairs = [(1, 2), (0, 2), (0, 1)]
            czs = [("cz", pair) for pair, power in zip(pairs, reading.pairs, strict=True) if power]
            self._add(czs, wires, origin)
        else:
            self._toffoli(wires, target, reading.pairs, origin)
        self._add(reading.after, wires, origin)

    def _fitness(self, wire: int, position: int) -> tuple[bool, bool, int]:
        """A target lies between two H gates. Of several, take the one whose H came last."""
        held = self.frame.held
        return wire in held, self.runs.meets_hadamard(wire, position), held.get(wire, 0)

    def _is_wanted(self, match: _Match, target: int) -> bool:
        """Whether to write a Toffoli with a relative phase, which has no gate of its own."""
        frame, reading = self.frame, match.reading
        wire = match.wires[target]
        phase = frame.phases.get(wire, 0) - match.entry[target] + reading.singles[target]
        if wire not in frame.held or phase % 2:
            return False
        values = self.out.values
        x, y = (values.qubits[other] for other in match.wires if other != wire)
        before = values.qubits[wire]
        product = values.known_product(x, y)
        # Negated controls add x or y to the product. The constant, in the lowest bit, is ignored.
        sums = {value | 1 for value in (0, x, y, x ^ y)}
        clears = product is not None and (before ^ product) | 1 in sums
        if clears or any(map(is_constant, (before, x, y))):
            return True
        self.relative_left += 1
        return self.relative

    def _toffoli(self, wires: list[int], target: int, pairs: Sequence[int], origin: int) -> None:
        """Write a CCZ and the controlled phases. A CZ with the target negates the other control."""
        frame = self.frame
        first, second = (slot for slot in range(DATA_QUBITS) if slot != target)
        x, y = wires[first], wires[second]
        power = pairs[target]
        negate_x = pairs[first] >= 2
        negate_y = pairs[second] >= 2
        frame.aim(wires[target], origin)
        frame.release(x)
        frame.release(y)
        if negate_x and negate_y:
            frame.turn(wires[target], EIGHTHS["z"], origin)
        if power % 2:  # x·y = y − ¬x·y, as integers.
            if negate_x:
                frame.turn(y, 2 * power, origin)
            if negate_y:
                frame.turn(x, 2 * power, origin)
            if negate_x != negate_y:
                power = -power % 4
        flips = [Gate("x", (wire,)) for wire, negate in ((x, negate_x), (y, negate_y)) if negate]
        for gate in (*flips, Gate(_BY_POWER[power], (x, y, wires[target])), *flips):
            self.out.add(gate, origin)
        if power == 2:
            self.out.add(Gate("cz", (x, y)), origin)

    def _add(self, gates: Sequence[LocalGate], wires: Sequence[int], origin: int) -> None:
        for name, slots in gates:
            self.frame.add(Gate(name, tuple([wires[slot] for slot in slots])), origin)

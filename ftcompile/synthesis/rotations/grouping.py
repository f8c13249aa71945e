"""Gathers rotations that commute into groups, and has each group replaced as a whole.

A rotation is about a Pauli product, which changes as it is moved past Clifford gates. So groups are
found whatever Cliffords stand around their members, and however the gates are ordered.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import Protocol

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Rotation
from ftcompile.circuits.draws import word_on
from ftcompile.circuits.phases import PHASE_WORDS
from ftcompile.support.masks import first_member
from ftcompile.synthesis.rotations.holding import Output
from ftcompile.synthesis.rotations.paulis import MOST_PRODUCTS, Paulis, is_clifford
from ftcompile.synthesis.runs import wires_of


class GroupMethod(Protocol):
    """A way to do several commuting rotations at once. Angles are given without their signs."""

    def kind(self, angle: float) -> Hashable | None:
        """What the members of a group have in common, or None if this angle joins no group."""

    def split(self, angles: Sequence[float]) -> list[list[int]]:
        """The groups that pay, as indices into angles of one kind. The rest stay single."""

    def write(self, output: Output, angles: Sequence[float], holders: Sequence[int]) -> None:
        """Give each holder's state 1 the phase of its angle."""


def with_remainders(circuit: Circuit, eighths: int) -> Circuit:
    """Split each rotation into exact gates for a multiple of so many eighths, and a remainder."""
    step = eighths * math.pi / 4
    gates: list[Gate] = []
    for gate in circuit.gates:
        if isinstance(gate, Rotation) and gate.condition is None:
            remainder = math.remainder(gate.angle, step)
            multiple = round((gate.angle - remainder) / step) * eighths
            gates += word_on(PHASE_WORDS[multiple % 8], gate)
            gate = replace(gate, angle=remainder)
        gates.append(gate)
    return replace(circuit, gates=tuple(gates))


def write_grouped(circuit: Circuit, method: GroupMethod, output: Output) -> None:
    """Write the circuit's gates to the output, with the method's in the place of each group."""
    for stretch, has_rotations in _stretches(circuit.gates):
        if has_rotations:
            for window in _windows(stretch):
                _Window(window, method).write(output)
        else:
            output.gates += stretch


def _is_turn(gate: Gate) -> bool:
    """Whether it is a rotation or a T gate that always runs. Such a *turn* can be moved."""
    return gate.name in ("rz", "t", "tdg") and gate.condition is None


def _stretches(gates: Sequence[Gate]) -> Iterator[tuple[list[Gate], bool]]:
    """The gates, in as few stretches as their wires allow.

    Every other stretch has the rotations, and besides them only Clifford and T gates.
    """
    reached: dict[object, int] = defaultdict(int)
    numbered = []
    for gate in gates:
        wires = wires_of(gate)
        number = max(reached[wire] for wire in wires)
        if _is_turn(gate):
            if isinstance(gate, Rotation) and number % 2 == 0:
                number += 1
        elif not is_clifford(gate) and number % 2 == 1:
            number += 1
        reached.update(dict.fromkeys(wires, number))
        numbered.append((number, gate))
    numbered.sort(key=lambda pair: pair[0])
    for number, pairs in groupby(numbered, key=lambda pair: pair[0]):
        yield [gate for _, gate in pairs], number % 2 == 1


def _windows(gates: list[Gate]) -> Iterator[list[Gate]]:
    """The gates, cut so that no part has more than `MOST_PRODUCTS` turns."""
    turns = [position for position, gate in enumerate(gates) if _is_turn(gate)]
    cuts = turns[MOST_PRODUCTS::MOST_PRODUCTS]
    for start, stop in zip([0, *cuts], [*cuts, len(gates)], strict=True):
        yield gates[start:stop]


class _Window:
    """Clifford gates and turns. The turns are numbered, and a set of them is a bit mask."""

    def __init__(self, gates: list[Gate], method: GroupMethod) -> None:
        self._gates = gates
        self._method = method
        self._turns: list[Gate] = []
        self._blockers: list[int] = []
        """By turn: the earlier ones that it does not commute with."""
        paulis = Paulis()
        for gate in gates:
            if _is_turn(gate):
                self._turns.append(gate)
                self._blockers.append(paulis.blocked_by(gate))
                paulis.add_z(gate.qubits[0])
            else:
                paulis.follow(gate)

    def _angle(self, turn: int) -> float:
        gate = self._turns[turn]
        assert isinstance(gate, Rotation)
        return gate.angle

    def _kind(self, turn: int) -> Hashable | None:
        if not isinstance(self._turns[turn], Rotation):
            return None
        return self._method.kind(abs(self._angle(turn)))

    def _groups(self) -> Iterator[list[int]]:
        """Every turn, in a group or alone, in an order in which they can be done.

        Those of no kind go as soon as they can, so that the others have gathered by their time.
        """
        undone = (1 << len(self._turns)) - 1
        ready: dict[Hashable | None, list[int]] = defaultdict(list)
        waiting_for: dict[int, list[int]] = defaultdict(list)
        woken = list(range(len(self._turns)))
        while undone:
            for turn in woken:
                blockers = self._blockers[turn] & undone
                if blockers:
                    waiting_for[blockers.bit_length() - 1].append(turn)
                else:
                    ready[self._kind(turn)].append(turn)
            if None in ready:
                turns = ready.pop(None)
                yield from ([turn] for turn in turns)
            else:
                turns = sorted(ready.pop(self._kind(first_member(undone))))
                yield from self._split(turns)
            woken = [later for turn in turns for later in waiting_for.pop(turn, ())]
            undone -= _mask(turns)

    def _split(self, turns: list[int]) -> list[list[int]]:
        parts = self._method.split([abs(self._angle(turn)) for turn in turns])
        groups = [[turns[index] for index in part] for part in parts]
        grouped = {turn for group in groups for turn in group}
        return groups + [[turn] for turn in turns if turn not in grouped]

    def write(self, output: Output) -> None:
        """A turn stays in place if it can. Otherwise it is held back for its group or blockers."""
        by_last_turn = {max(group): (rank, group) for rank, group in enumerate(self._groups())}
        paulis = Paulis()
        held = 0
        complete: list[tuple[int, list[int]]] = []
        for gate in self._gates:
            if not _is_turn(gate):
                paulis.follow(gate)
                output.gates.append(gate)
                continue
            turn = paulis.add_z(gate.qubits[0])
            held |= 1 << turn
            if turn not in by_last_turn:
                continue
            rank, group = by_last_turn[turn]
            if self._is_blocked(group, held):
                complete.append((rank, group))
            elif len(group) == 1:
                output.gates.append(gate)
                held -= 1 << turn
            else:
                still_blocked = []
                for entry in sorted([(rank, group), *complete]):
                    if self._is_blocked(entry[1], held):
                        still_blocked.append(entry)
                    else:
                        self._write_group(entry[1], paulis, output)
                        held -= _mask(entry[1])
                complete = still_blocked
        assert not held

    def _is_blocked(self, group: list[int], held: int) -> bool:
        return any(self._blockers[turn] & held for turn in group)

    def _write_group(self, group: list[int], paulis: Paulis, output: Output) -> None:
        products = paulis.only(_mask(group))
        if len(group) == 1:
            with output.holders(products, group) as (holder,):
                output.put(self._turns[group[0]], holder)
            return
        products.negative ^= _mask([turn for turn in group if self._angle(turn) < 0])
        with output.holders(products, group) as holders:
            self._method.write(output, [abs(self._angle(turn)) for turn in group], holders)


def _mask(turns: Sequence[int]) -> int:
    return sum(1 << turn for turn in turns)

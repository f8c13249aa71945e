"""Where a join's qubits are in the work zone, and which of them are in each other's way."""

from itertools import chain, islice, takewhile
from random import Random
from typing import Literal, NamedTuple

from ftcompile.compiler.placement.chip import Chip
from ftcompile.layout.model import Pauli

PAULIS: tuple[Pauli, Pauli] = ("z", "x")
_LEAST_PARKING = 3
"""If fewer work sites than this are nobody's home, some homes serve for parking until the end."""


class Spot(NamedTuple):
    """A tile of the chip, by its number, and the axis along which a patch on it shows Z."""

    tile: int
    z_axis: int

    def axis_of(self, pauli: Pauli) -> int:
        return self.z_axis if pauli == "z" else 1 - self.z_axis


Outside = Literal["slot", "store"]


class Journey(NamedTuple):
    """Where one qubit is when the join begins, and must be when it ends."""

    start: Spot | Outside
    end: Spot | Outside


class Arrangement:
    """A stack is filled from its back, and a qubit that is *settled* never moves again.

    `parking` has the work sites on which a qubit may stop on its way.
    """

    def __init__(self, chip: Chip, journeys: list[Journey]) -> None:
        self.chip = chip
        self.at = [journey.start for journey in journeys]
        self.ends = [journey.end for journey in journeys]
        self._inside: dict[int, None] = {}
        self._outside: dict[int, None] = {}
        """The unsettled qubits in the zone and outside it. Neighbours in these orders are seldom
        neighbours on the chip, so the first few do not block each other's routes."""
        for qubit in Random(0).sample(range(len(journeys)), len(journeys)):
            self._unsettled_like(qubit)[qubit] = None
        self.leaving = sum(not isinstance(self.ends[qubit], Spot) for qubit in self._inside)
        """How many have yet to leave the zone for good."""
        self._moved = list(range(len(journeys)))
        """Those that may have settled."""
        self._on = {at.tile: qubit for qubit, at in enumerate(self.at) if isinstance(at, Spot)}
        """By tile: the qubit that is there."""
        self.free = chip.usable_mask & ~chip.mask(self._on)
        """The mask of the tiles with no patch."""
        self._homes = {end.tile for end in self.ends if isinstance(end, Spot)}
        self._stack_of = {tile: stack for stack in chip.stacks for tile in stack}
        spare = set(chip.work_sites) - self._homes
        homes = sorted(self._homes.intersection(chip.work_sites))
        self._late = set(homes[: max(_LEAST_PARKING - len(spare), 0)])
        """The homes that serve for parking, and so are filled last."""
        self.parking = spare | self._late
        self.parking_mask = chip.mask(self.parking)
        self._changed = {stack[0] for stack in chip.stacks}
        """The fronts of the stacks that have changed since the three below were worked out."""
        self._burying: dict[int, int] = {}
        """By tile of a stack: the patches in front of it."""
        self._backed: dict[int, bool] = {}
        """By tile of a stack: whether all those behind it are final."""
        self._to_clear: dict[int, int] = {}
        """By front: how many patches must leave that stack before its homes can be filled."""
        self.settle()

    def move(self, qubit: int, target: Spot | Outside) -> None:
        source = self.at[qubit]
        if isinstance(source, Spot):
            del self._on[source.tile]
            self.free |= 1 << source.tile
        if isinstance(target, Spot):
            self._on[target.tile] = qubit
            self.free &= ~(1 << target.tile)
        elif target == self.ends[qubit]:
            self.leaving -= 1
        before = self._unsettled_like(qubit)
        self.at[qubit] = target
        if self._unsettled_like(qubit) is not before:
            self._unsettled_like(qubit)[qubit] = before.pop(qubit)
        self._moved.append(qubit)
        for place in (source, target):
            if isinstance(place, Spot) and place.tile in self._stack_of:
                self._changed.add(self._stack_of[place.tile][0])

    def settle(self) -> None:
        """Take note of the moves so far."""
        while self._changed:
            stack = self._stack_of[self._changed.pop()]
            self._survey(stack)
            self._moved += [self._on[tile] for tile in stack if tile in self._on]
        for qubit in filter(self._is_settled, self._moved):
            self._unsettled_like(qubit).pop(qubit, None)
        self._moved = []
        if self._late and all(map(self._is_late, chain(self._inside, self._outside))):
            self.parking -= self._late
            self.parking_mask = self.chip.mask(self.parking)
            self._late = set()
            self._moved = self.unsettled()
            self.settle()

    def _unsettled_like(self, qubit: int) -> dict[int, None]:
        return self._inside if isinstance(self.at[qubit], Spot) else self._outside

    @property
    def left(self) -> int:
        """How many qubits are unsettled."""
        return len(self._inside) + len(self._outside)

    def unsettled(self) -> list[int]:
        return sorted([*self._inside, *self._outside])

    def some_unsettled(self, count: int) -> list[int]:
        """So many outside the zone and as many in it, after the qubits that lie on their ends.

        So those that make room for an arrival leave first, and the slots do not fill up.
        """
        some = [*islice(self._outside, count), *islice(self._inside, count)]
        ends = [self.ends[qubit] for qubit in some]
        tiles = [end.tile for end in ends if isinstance(end, Spot)]
        in_the_way = [self._on[tile] for tile in tiles if tile in self._on]
        return list(dict.fromkeys(in_the_way + some))

    def _survey(self, stack: list[int]) -> None:
        finished = len(stack)
        while finished and self._is_final(stack[finished - 1]):
            finished -= 1
        patches = 0
        for depth, tile in enumerate(stack):
            self._burying[tile] = patches
            self._backed[tile] = depth + 1 >= finished
            patches += tile in self._on
        unfinished = stack[:finished]
        self._to_clear[stack[0]] = 0
        if not self._homes.isdisjoint(unfinished):
            self._to_clear[stack[0]] = sum(tile in self._on for tile in unfinished)

    def tile(self, qubit: int) -> int:
        at = self.at[qubit]
        assert isinstance(at, Spot)
        return at.tile

    def stack(self, tile: int) -> list[int]:
        """From its front. A work site counts as a stack of one."""
        return self._stack_of.get(tile, [tile])

    def burying(self, qubit: int) -> int:
        """How many patches lie between a qubit and the corridor."""
        return self._burying.get(self.tile(qubit), 0)

    def home_depth(self, qubit: int) -> int:
        end = self.ends[qubit]
        return self.stack(end.tile).index(end.tile) if isinstance(end, Spot) else 0

    def _is_final(self, tile: int) -> bool:
        """Whether the tile holds what it must at the end."""
        qubit = self._on.get(tile)
        if qubit is None:
            return tile not in self._homes
        return self.at[qubit] == self.ends[qubit]

    def _is_late(self, qubit: int) -> bool:
        end = self.ends[qubit]
        return isinstance(end, Spot) and end.tile in self._late

    def _is_settled(self, qubit: int) -> bool:
        end = self.ends[qubit]
        if self.at[qubit] != end or self._is_late(qubit):
            return False
        return not isinstance(end, Spot) or self._backed.get(end.tile, True)

    def may_finish(self, qubit: int) -> bool:
        """Whether a qubit's end is ready to take it for good."""
        end = self.ends[qubit]
        if not isinstance(end, Spot):
            return True
        if end.tile in self._late or end.tile in self._on:
            return False
        return not self._burying.get(end.tile) and self._backed.get(end.tile, True)

    def is_on_a_home(self, qubit: int) -> bool:
        return self.tile(qubit) in self._homes

    def must_turn(self, qubit: int) -> bool:
        """Whether its tile and its end show the corridor no Pauli in common."""
        return self._shown(self.at[qubit]).isdisjoint(self._shown(self.ends[qubit]))

    def _shown(self, place: Spot | Outside) -> set[Pauli]:
        if not isinstance(place, Spot):
            return {"z"}
        if place.tile not in self._stack_of:
            return set(PAULIS)
        return {p for p in PAULIS if place.axis_of(p) == self.chip.stack_axis[place.tile]}

    def stacks_to_dig(self, room: int) -> set[int]:
        """The fronts of as many stacks as there is room to dig into, and of at least one.

        Qubits that could finish are dug out first. Then stacks are cleared for their own qubits.
        If every stack were begun at once, the room would be gone before any was done.
        """
        if not self.chip.stacks:
            return set()
        buried = [q for q in self._inside if self.burying(q) and self.may_finish(q)]
        jobs = sorted((self.burying(qubit), self.stack(self.tile(qubit))[0]) for qubit in buried)
        jobs += sorted((patches, front) for front, patches in self._to_clear.items())
        fronts: set[int] = set()
        for patches, front in jobs:
            if not patches or front in fronts:
                continue
            room -= patches
            if room < 0 and fronts:
                break
            fronts.add(front)
        return fronts

    def tops(self) -> list[int]:
        """The deepest free tile of each stack that has one, unless that stack is being filled."""
        tiles = []
        for stack in self.chip.stacks:
            free = list(takewhile(lambda tile: tile not in self._on, stack))
            if free and (self._to_clear[stack[0]] or self._homes.isdisjoint(free)):
                tiles.append(free[-1])
        return tiles

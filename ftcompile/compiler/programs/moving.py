"""Routing a join: which patch moves where in each step, within the work zone.

A move takes one step however far it goes, but it must leave and arrive by sides that show the same
Pauli. A patch that cannot, or that is in the way, stops at a *parking* site, which shows the
corridor both. If those run out, one is cleared through the gate, so every join can be finished.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL, Chip
from ftcompile.errors import RoutingError
from ftcompile.layout.model import Pauli
from ftcompile.support.masks import first_member

_LEAST_PARKING = 3
"""If fewer work sites than this are nobody's home, some homes serve for parking until the end."""
_PAULIS: tuple[Pauli, Pauli] = ("z", "x")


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


class Move(NamedTuple):
    """A qubit's move, by a merge of one Pauli. `route` leads from the source to the target."""

    qubit: int
    source: Spot | Outside
    target: Spot | Outside
    pauli: Pauli
    route: tuple[int, ...]


def route_join(
    chip: Chip, gate: int | None, journeys: list[Journey], *, in_turn: bool = False
) -> list[list[Move]]:
    """The moves of each step. With `in_turn`, no qubit arrives until all that leave have left."""
    mover = _Mover(chip, gate, journeys, in_turn)
    steps = []
    while mover.begin_step():
        steps.append(mover.finish_step())
    return steps


class _Mover:
    def __init__(
        self, chip: Chip, gate: int | None, journeys: list[Journey], in_turn: bool
    ) -> None:
        self._chip = chip
        self._gate = 0 if gate is None else 1 << gate
        self._in_turn = in_turn
        self._at = [journey.start for journey in journeys]
        self._ends = [journey.end for journey in journeys]
        self._on = {at.tile: qubit for qubit, at in enumerate(self._at) if isinstance(at, Spot)}
        """By tile: the qubit that is there."""
        self._owner = {
            at.tile: qubit for qubit, at in enumerate(self._ends) if isinstance(at, Spot)
        }
        """By tile: the qubit that must end there."""
        self._stack_of = {tile: stack for stack in chip.stacks for tile in stack}
        self._work_sites = set(chip.work_sites)
        spare = self._work_sites.difference(self._owner)
        homes = sorted(self._work_sites.intersection(self._owner))
        self._late = set(homes[: max(_LEAST_PARKING - len(spare), 0)])
        """The homes that serve for parking, and so are filled last."""
        self._parking = spare | self._late
        self._unsettled = list(range(len(journeys)))

        self._moves: list[Move] = []
        self._free = 0
        """The tiles that nothing holds in this step."""
        self._dead_ends: list[int] = []
        """Masks of free tiles that no route can leave in this step."""

    def begin_step(self) -> bool:
        """Whether anything is left to do."""
        self._unsettled = [qubit for qubit in self._unsettled if not self._is_settled(qubit)]
        if self._late and all(map(self._is_late, self._unsettled)):
            self._parking -= self._late
            self._late = set()
            return self.begin_step()
        self._moves = []
        self._free = self._chip.usable_mask & ~self._chip.mask(self._on)
        self._dead_ends = []
        return bool(self._unsettled)

    def finish_step(self) -> list[Move]:
        inside = [qubit for qubit in self._unsettled if isinstance(self._at[qubit], Spot)]
        exposed = [qubit for qubit in inside if self._is_exposed(qubit)]
        leaving = [qubit for qubit in inside if not isinstance(self._ends[qubit], Spot)]
        may_arrive = not (self._in_turn and leaving)
        if not (may_arrive and self._bring_one_in()):
            self._send_one_out(sorted(leaving, key=self._is_in_the_way, reverse=True))
        for qubit in sorted(exposed, key=self._distance_left):
            end = self._ends[qubit]
            if isinstance(end, Spot) and self._is_ready(end):
                self._try(qubit, end)
        parking = self._chip.mask(self._parking)
        moved = {move.qubit for move in self._moves}
        for qubit in exposed:
            if qubit not in moved and self._should_park(qubit):
                self._park(qubit, parking)
        if not self._moves:
            self._break_deadlock(exposed, parking)

        for move in self._moves:
            if isinstance(move.source, Spot):
                del self._on[move.source.tile]
            if isinstance(move.target, Spot):
                self._on[move.target.tile] = move.qubit
            self._at[move.qubit] = move.target
        return self._moves

    def _bring_one_in(self) -> bool:
        """A qubit comes in only once its home is ready, so that it never takes up room."""
        for qubit in self._unsettled:
            end = self._ends[qubit]
            if isinstance(self._at[qubit], Spot) or not isinstance(end, Spot):
                continue
            if not self._is_ready(end):
                continue
            if self._try(qubit, end) or self._park(qubit, self._chip.mask(self._parking)):
                return True
        return False

    def _send_one_out(self, qubits: Iterable[int]) -> bool:
        for qubit in qubits:
            end = self._ends[qubit]
            if self._try(qubit, "slot" if isinstance(end, Spot) else end):
                return True
        return False

    def _break_deadlock(self, exposed: list[int], parking: int) -> None:
        for qubit in exposed:
            if self._tile(qubit) not in self._parking and self._park(qubit, parking):
                return
        # The one whose home lies nearest the front of its stack will be needed last.
        parked = [qubit for qubit in exposed if self._tile(qubit) in self._work_sites]
        parked.sort(key=lambda qubit: (self._tile(qubit) not in self._parking, self._depth(qubit)))
        if not self._send_one_out(parked):
            raise self._no_way()

    def _no_way(self) -> RoutingError:
        return self._chip.too_small(
            "patches cannot be moved from one block to the next; that takes a routing tile on its "
            "east or south edge, and a site with routing tiles on two adjacent sides"
        )

    def _tile(self, qubit: int) -> int:
        at = self._at[qubit]
        assert isinstance(at, Spot)
        return at.tile

    def _stack(self, tile: int) -> tuple[list[int], list[int]]:
        """The tiles in front of a tile, and those behind it."""
        stack = self._stack_of.get(tile, [tile])
        depth = stack.index(tile)
        return stack[:depth], stack[depth + 1 :]

    def _depth(self, qubit: int) -> int:
        end = self._ends[qubit]
        return len(self._stack(end.tile)[0]) if isinstance(end, Spot) else 0

    def _is_final(self, tile: int) -> bool:
        """Whether the tile holds what it must at the end."""
        qubit = self._on.get(tile)
        if qubit is None:
            return tile not in self._owner
        return self._at[qubit] == self._ends[qubit]

    def _is_late(self, qubit: int) -> bool:
        end = self._ends[qubit]
        return isinstance(end, Spot) and end.tile in self._late

    def _is_settled(self, qubit: int) -> bool:
        end = self._ends[qubit]
        if self._at[qubit] != end or self._is_late(qubit):
            return False
        return not isinstance(end, Spot) or all(map(self._is_final, self._stack(end.tile)[1]))

    def _is_ready(self, home: Spot) -> bool:
        """Whether a patch can be put on its home for good."""
        ahead, behind = self._stack(home.tile)
        if home.tile in self._late or any(tile in self._on for tile in (home.tile, *ahead)):
            return False
        return all(map(self._is_final, behind))

    def _is_exposed(self, qubit: int) -> bool:
        return not any(tile in self._on for tile in self._stack(self._tile(qubit))[0])

    def _is_in_the_way(self, qubit: int) -> bool:
        """Whether it is on a home that it must leave, or before a tile that must still change."""
        tile = self._tile(qubit)
        return tile in self._owner or not all(map(self._is_final, self._stack(tile)[1]))

    def _should_park(self, qubit: int) -> bool:
        at, end = self._at[qubit], self._ends[qubit]
        if self._tile(qubit) in self._parking:
            return False
        must_turn = self._shown(at).isdisjoint(self._shown(end))
        if not isinstance(end, Spot):
            return must_turn
        return must_turn if self._is_ready(end) else self._is_in_the_way(qubit)

    def _shown(self, place: Spot | Outside) -> set[Pauli]:
        """The Paulis that a patch there shows to the corridor, once those before it have gone."""
        if not isinstance(place, Spot):
            return {"z"}
        front = self._stack_of.get(place.tile, [place.tile])[0]
        return {pauli for pauli in _PAULIS if self._chip.ports(front, place.axis_of(pauli))}

    def _distance_left(self, qubit: int) -> int:
        end = self._ends[qubit]
        return self._chip.span([self._tile(qubit), end.tile]) if isinstance(end, Spot) else 0

    def _ports(self, place: Spot | Outside, pauli: Pauli) -> int:
        """The tiles from which a route reaches this Pauli of a patch there."""
        if isinstance(place, Spot):
            return self._chip.across(1 << place.tile, place.axis_of(pauli))
        return self._gate if pauli == "z" else 0

    def _try(self, qubit: int, target: Spot | Outside) -> bool:
        """Move a qubit in this step, if there is a route."""
        source = self._at[qubit]
        taken = 1 << target.tile if isinstance(target, Spot) else 0
        if taken & ~self._free:
            return False
        moves = []
        for pauli in _PAULIS:
            route = self._route(self._ports(source, pauli), self._ports(target, pauli), taken)
            if route:
                moves.append(Move(qubit, source, target, pauli, route))
        if moves:
            self._make(min(moves, key=lambda move: len(move.route)))
        return bool(moves)

    def _park(self, qubit: int, parking: int) -> bool:
        """Move a qubit to the nearest free parking site, if there is a route."""
        source = self._at[qubit]
        sites = parking & self._free
        for pauli in _PAULIS:
            route = self._route(self._ports(source, pauli), self._chip.spread(sites), sites)
            if not route:
                continue
            site = first_member(self._chip.spread(1 << route[-1]) & sites)
            axis = HORIZONTAL if abs(site - route[-1]) == 1 else VERTICAL
            target = Spot(site, axis if pauli == "z" else 1 - axis)
            self._make(Move(qubit, source, target, pauli, route))
            return True
        return False

    def _make(self, move: Move) -> None:
        self._moves.append(move)
        for tile in move.route:
            self._free ^= 1 << tile
        if isinstance(move.target, Spot):
            self._free ^= 1 << move.target.tile

    def _route(self, starts: int, goals: int, avoided: int) -> tuple[int, ...]:
        """A shortest line of free tiles from one mask to another, or none."""
        free = self._free & ~avoided
        starts &= free
        goals &= free
        for dead_end in self._dead_ends:
            if starts & dead_end and not goals & dead_end:
                starts &= ~dead_end
        if not starts or not goals:
            return ()
        layers = [starts]
        reached = starts
        while not layers[-1] & goals:
            layers.append(self._chip.spread(layers[-1]) & free & ~reached)
            if not layers[-1]:
                if not self._chip.spread(reached) & avoided & self._free:
                    self._dead_ends.append(reached)
                return ()
            reached |= layers[-1]
        route = [first_member(layers[-1] & goals)]
        for layer in reversed(layers[:-1]):
            route.append(first_member(self._chip.spread(1 << route[-1]) & layer))
        return tuple(reversed(route))

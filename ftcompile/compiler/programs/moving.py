"""Routing a join: which patch moves where in each step, within the work zone.

A move takes one step however far it goes, but it must leave and arrive by sides that show the same
Pauli. A patch that cannot, or that is in the way, stops on a work site, which shows the corridor
both, or else on top of another stack. Failing those it goes out through the gate and comes back,
so every join can be finished.
"""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL, Chip
from ftcompile.compiler.programs.arrangement import PAULIS, Arrangement, Journey, Outside, Spot
from ftcompile.layout.model import Pauli
from ftcompile.support.masks import first_member

_KEPT_FOR_TURNS = 2
"""With no more free parking sites than this, a patch that is dug out goes to another stack."""
_STACKS_TRIED = 4
"""The nearest, for such a patch."""
_PATIENCE = 3
"""Restacking stops while no qubit has settled for so many times the depth of the deepest stack."""
_WIDE = 300
_IN_HAND = 16
"""While more than `_WIDE` qubits are unsettled on a lattice, a step looks at only a few, so that
the time to route a join grows with its moves and not with their square. Tuned on rearranging the
registers of windowed RSA-2048."""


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
    arrangement = Arrangement(chip, journeys)
    patience = _PATIENCE * max(map(len, chip.stacks), default=1)
    steps = []
    stalled = 0
    while arrangement.left:
        left = arrangement.left
        step = _Step(arrangement, gate, in_turn=in_turn, may_restack=stalled < patience)
        if left > _WIDE and not chip.stacks:
            step.fill(arrangement.some_unsettled(_IN_HAND))
        if not step.moves:
            step.fill(arrangement.unsettled())
        if not step.moves:
            step.break_deadlock()
        steps.append(step.moves)
        for move in step.moves:
            arrangement.move(move.qubit, move.target)
        arrangement.settle()
        stalled = stalled + 1 if arrangement.left == left else 0
    return steps


class _Step:
    """The moves of one step. Each is routed round those before it."""

    def __init__(
        self, arrangement: Arrangement, gate: int | None, *, in_turn: bool, may_restack: bool
    ) -> None:
        self.moves: list[Move] = []
        self._may_arrive = not (in_turn and arrangement.leaving)
        self._may_restack = may_restack
        self._now = arrangement
        self._chip = arrangement.chip
        self._gate = 0 if gate is None else 1 << gate
        self._parking = arrangement.parking_mask
        self._free = arrangement.free
        """The tiles that nothing holds in this step."""
        self._dead_ends: list[int] = []
        """Masks of free tiles that no route can leave."""

    def fill(self, qubits: list[int]) -> None:
        """Move some of the qubits: through the gate, then to their homes, then out of the way."""
        now = self._now
        inside = [qubit for qubit in qubits if isinstance(now.at[qubit], Spot)]
        exposed = [qubit for qubit in inside if not now.burying(qubit)]
        leaving = [qubit for qubit in inside if not isinstance(now.ends[qubit], Spot)]
        if not (self._may_arrive and self._bring_one_in(qubits)):
            self._send_one_out(sorted(leaving, key=now.is_on_a_home, reverse=True))
        for qubit in sorted(exposed, key=self._distance_left):
            end = now.ends[qubit]
            if isinstance(end, Spot) and now.may_finish(qubit):
                self._try(qubit, [end])
        moved = {move.qubit for move in self.moves}
        self._make_way([qubit for qubit in exposed if qubit not in moved])

    def _bring_one_in(self, qubits: list[int]) -> bool:
        """A qubit comes in only once its home is ready, so that it never takes up room."""
        now = self._now
        for qubit in qubits:
            if isinstance(now.at[qubit], Spot) or not now.may_finish(qubit):
                continue
            if self._try(qubit, [now.ends[qubit]]) or self._park(qubit):
                return True
        return False

    def _send_one_out(self, qubits: Iterable[int]) -> bool:
        for qubit in qubits:
            end = self._now.ends[qubit]
            if self._try(qubit, ["slot" if isinstance(end, Spot) else end]):
                return True
        return False

    def _make_way(self, exposed: list[int]) -> None:
        """Put aside the patches that must turn, or that lie on a home or in a stack being dug."""
        now = self._now
        room = (self._parking & self._free).bit_count()
        tops = now.tops() if self._may_restack else []
        fronts = now.stacks_to_dig(room + len(tops))
        tops = [tile for tile in tops if now.stack(tile)[0] not in fronts]
        for qubit in exposed:
            tile = now.tile(qubit)
            if tile in now.parking:
                continue
            if now.may_finish(qubit):
                if now.must_turn(qubit):
                    self._park(qubit)
            elif tile not in self._chip.stack_axis:
                self._park(qubit)
            elif now.stack(tile)[0] in fronts:
                is_crowded = (self._parking & self._free).bit_count() <= _KEPT_FOR_TURNS
                if not (is_crowded and self._restack(qubit, tops)):
                    self._park(qubit)

    def break_deadlock(self) -> None:
        now = self._now
        inside = [qubit for qubit in now.unsettled() if isinstance(now.at[qubit], Spot)]
        exposed = [qubit for qubit in inside if not now.burying(qubit)]
        for qubit in exposed:
            if now.tile(qubit) not in now.parking and self._park(qubit):
                return
        # The one whose home lies nearest the front of its stack will be needed last.
        parked = [qubit for qubit in exposed if now.tile(qubit) not in self._chip.stack_axis]
        parked.sort(key=lambda qubit: (now.tile(qubit) not in now.parking, now.home_depth(qubit)))
        if not self._send_one_out(parked):
            raise self._chip.too_small(
                "patches cannot be moved from one block to the next; that takes a routing tile on "
                "its east or south edge, and a site with routing tiles on two adjacent sides"
            )

    def _distance_left(self, qubit: int) -> int:
        end = self._now.ends[qubit]
        return self._chip.span([self._now.tile(qubit), end.tile]) if isinstance(end, Spot) else 0

    def _ports(self, place: Spot | Outside, pauli: Pauli) -> int:
        """The tiles from which a route reaches this Pauli of a patch there."""
        if isinstance(place, Spot):
            return self._chip.across(1 << place.tile, place.axis_of(pauli))
        return self._gate if pauli == "z" else 0

    def _try(self, qubit: int, targets: list[Spot | Outside]) -> bool:
        """Move a qubit by the shortest route to any of the targets, if there is one."""
        source = self._now.at[qubit]
        best = None
        shortest = math.inf
        for target, pauli in product(targets, PAULIS):
            taken = 1 << target.tile if isinstance(target, Spot) else 0
            if taken & ~self._free:
                continue
            starts, goals = self._ports(source, pauli), self._ports(target, pauli)
            route = self._route(starts, goals, taken, shortest)
            if route:
                best = Move(qubit, source, target, pauli, route)
                shortest = len(route)
        if best is not None:
            self._make(best)
        return best is not None

    def _restack(self, qubit: int, tops: list[int]) -> bool:
        here = self._now.tile(qubit)
        free = [tile for tile in tops if self._free >> tile & 1]
        free.sort(key=lambda tile: self._chip.span([here, tile]))
        for tile in free[:_STACKS_TRIED]:
            if self._try(qubit, [Spot(tile, VERTICAL), Spot(tile, HORIZONTAL)]):
                return True
        return False

    def _park(self, qubit: int) -> bool:
        """Move a qubit to the nearest free parking site, if there is a route."""
        source = self._now.at[qubit]
        sites = self._parking & self._free
        for pauli in PAULIS:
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
        self.moves.append(move)
        self._free ^= self._chip.mask(move.route)
        if isinstance(move.target, Spot):
            self._free ^= 1 << move.target.tile

    def _route(
        self, starts: int, goals: int, avoided: int, shorter_than: float = math.inf
    ) -> tuple[int, ...]:
        """A shortest line of free tiles from one mask to another, or none."""
        free = self._free & ~avoided
        starts &= free
        goals &= free
        for dead_end in self._dead_ends:
            if starts & dead_end and not goals & dead_end:
                starts &= ~dead_end
        if not starts or not goals or shorter_than == 1:
            return ()
        layers = [starts]
        rest = free ^ starts
        while not layers[-1] & goals:
            if len(layers) >= shorter_than - 1:
                return ()
            layers.append(self._chip.spread(layers[-1]) & rest)
            if not layers[-1]:
                reached = free ^ rest
                if not self._chip.spread(reached) & avoided & self._free:
                    self._dead_ends.append(reached)
                return ()
            rest ^= layers[-1]
        return self._back_through(layers, first_member(layers[-1] & goals))

    def _back_through(self, layers: list[int], goal: int) -> tuple[int, ...]:
        """A route with one tile of each layer. Each mask is first cut down, which is quicker."""
        stride = self._chip.stride
        around = self._chip.spread(1 << stride)  # A tile's neighbours, from the one above it.
        route = [goal]
        for layer in reversed(layers[:-1]):
            above = route[-1] - stride
            route.append(above + first_member(layer >> above & around))
        return tuple(reversed(route))

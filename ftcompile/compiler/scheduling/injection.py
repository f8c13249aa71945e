"""Placing injections: T and S rotations, each one merge with a new patch."""

import heapq
from dataclasses import dataclass

from msgspec import Struct

from ftcompile.compiler.lowering.products import Product, Z
from ftcompile.compiler.lowering.surgery import Injection, Injections
from ftcompile.compiler.scheduling import harvesting
from ftcompile.compiler.scheduling.auto_correction import (
    find_correction,
    read_corrected,
    reserve_correction,
)
from ftcompile.compiler.scheduling.board import Board, Terminal, preparation_steps, ready
from ftcompile.compiler.scheduling.branches import Branch, branch, branch_sparing_a_goal, trunk
from ftcompile.compiler.scheduling.deliveries import Deliveries
from ftcompile.compiler.scheduling.proxies import Injected, all_can_stay, stand_ins
from ftcompile.compiler.scheduling.routing import Box, all_reachable
from ftcompile.compiler.scheduling.sites import Sites
from ftcompile.compiler.scheduling.tactics import Tactics
from ftcompile.compiler.scheduling.waiting import SearchArea

# These were tuned on the adders and the Clifford+T benchmarks of the manual.
_STEP_COST = 2.5
"""Route tiles that are worth spending to merge one step sooner."""
_PATCH_COST = 2.0
"""Route tiles that touching one more patch is reckoned to cost."""
_HOLD_UP_COST = 12
"""The same for a patch that the next task is waiting for, if the merge could spare it."""
_SPREAD = 2
"""In units of `lead_steps`: by how much one part of a group may run ahead of the last."""
_WAYS_TRIED = 5
"""The most ways through proxies that are searched for one part. It bounds the time."""


class _Way(Struct, frozen=True):
    """Patches whose product is the one wanted: data patches, and any `proxies`.

    `cost` is a guess in route tiles, for a merge in the `earliest` step that they allow.
    """

    cost: float
    earliest: int
    terminals: list[Terminal]
    proxies: tuple[Injected, ...]
    proxies_merged: int
    """The last step of the merges behind the proxies' outcomes, or 0."""


class _Steps(Struct, frozen=True):
    """When one injection happens."""

    merge: int
    last_merge: int
    """The last of its own merge and those of its proxies, which its outcome also needs."""
    read: int


@dataclass(frozen=True)
class Injector:
    """Places each group of injections. One injection of a group is a *part*."""

    board: Board
    sites: Sites
    deliveries: Deliveries | None
    """None if any tile can make a T state."""
    lead_in_steps: int
    tactics: Tactics

    def soonest(self, task: Injections) -> int:
        """The step before which nothing is merged, so that no patch waits long for the rest."""
        return self._soonest([self._ready(part) for part in task.parts])

    def place(self, task: Injections, handed_on: Product) -> None:
        """Merge each part, the readiest first, and then read all their patches.

        `handed_on` are the factors whose patches the next tasks are waiting for.
        """
        parts = task.parts
        if handed_on and not any(part.reading in self.tactics.urgent for part in parts):
            handed_on = frozenset()  # Off the critical path, a short route is worth more.
        soonest = 0
        if len(parts) > 1:
            steps = [self._ready(part) for part in parts]
            order = sorted(range(len(parts)), key=lambda k: (steps[k], len(parts[k].product)))
            parts = tuple(parts[k] for k in order)
            soonest = self._soonest(steps)
        done: list[Injected] = []
        for part in parts:
            floor = max(soonest, self._floor(part))
            ways = [self._way(part.product, (), floor, handed_on)]
            if done:
                ways += self._ways_by_proxy(part, done, floor, handed_on)
            done.append(self._inject(part, ways))
        self._read(done)

    def _ways_by_proxy(
        self, part: Injection, done: list[Injected], floor: int, handed_on: Product
    ) -> list[_Way]:
        """The cheapest few ways that use the patches of the parts that are `done`."""
        ways = [
            self._way(rest, proxies, floor, handed_on)
            for rest, proxies in stand_ins(part.product, done)
        ]
        ways.sort(key=lambda way: way.cost)
        return ways[:_WAYS_TRIED]

    def _floor(self, part: Injection) -> int:
        """The first step in which a merge is of use, whatever its patches are doing."""
        board = self.board
        lead = self.tactics.lead_steps
        if part.state == "t":
            # Its readout waits for `awaits`, and for the reaction to its own one-step merge.
            supplied = self.deliveries.first_open if self.deliveries else self.lead_in_steps
            wanted = board.usable(part.awaits) - board.reaction_steps - 1 - lead
            return max(supplied, wanted, board.usable(part.condition))
        if part.state == "y":
            return preparation_steps("y")
        # A conditional S, whose readout waits for the condition.
        return max(board.usable(part.awaits) - 2 - lead, 0)

    def _ready(self, part: Injection) -> int:
        """The first step in which a merge is of use, and its patches are free for it."""
        return max(self._floor(part), self.sites.ready(part.product))

    def _soonest(self, steps: list[int]) -> int:
        """`soonest`, from the steps in which the parts are ready."""
        return max(min(steps), max(steps) - _SPREAD * (self.tactics.lead_steps + 1))

    def _way(
        self, product: Product, proxies: tuple[Injected, ...], floor: int, handed_on: Product
    ) -> _Way:
        """The way that merges the product's patches with the proxies, not before step `floor`."""
        terminals = self.sites.terminals(product)
        earliest = max(floor, ready(terminals)) if terminals else floor
        merged = 0
        for proxy in proxies:
            merged = max(merged, proxy.merged)
            earliest = max(earliest, proxy.first_use(self.board.occupancy))
            terminals.append((proxy.patch, Z))
        cost = _PATCH_COST * len(terminals) + _HOLD_UP_COST * len(product & handed_on)
        if len(terminals) > 1:
            cost += self.board.chip.span([patch.tile for patch, _ in terminals])
        return _Way(cost + _STEP_COST * earliest, earliest, terminals, proxies, merged)

    def _inject(self, part: Injection, ways: list[_Way]) -> Injected:
        """Try the ways by cost. The first needs no proxy, so it can always be routed in the end.

        A way that finds no route goes back into the queue for the next step, at a higher cost.
        """
        board = self.board
        occupancy = board.occupancy
        deliveries = self._deliveries_for(part)
        quiet = max(occupancy.horizon + self.lead_in_steps + 1, ways[0].earliest)
        if deliveries:
            quiet = max(quiet, deliveries.horizon)
        awaited = board.usable(part.awaits)
        steps_to_read = 1
        if part.state == "t":  # Its basis depends on its own merge's outcome.
            steps_to_read += board.reaction_steps
        detour = harvesting.REACH if self._harvests(part) else self.tactics.detour_tiles

        areas: dict[int, SearchArea] = {}  # By way, from when it is first tried.
        queue = [(way.cost, k, way.earliest) for k, way in enumerate(ways)]
        heapq.heapify(queue)
        while True:
            cost, k, step = heapq.heappop(queue)
            way = ways[k]
            last_merge = step
            if way.proxies:
                if not all_can_stay(way.proxies, occupancy, step):
                    continue
                last_merge = max(step, way.proxies_merged)
            if k not in areas:
                areas[k] = SearchArea(board, way.terminals, quiet, detour - 1)
            area = areas[k]
            if deliveries is None or area.cover(deliveries.open(step)):
                read_step = max(last_merge + steps_to_read, awaited)
                found = self._find(part, way, area, step, read_step)
                if found:
                    steps = _Steps(step, last_merge, read_step)
                    return self._commit(part, way, area.box, found, steps)
            area.wait(step, None if way.proxies else "a merge with a new patch")
            heapq.heappush(queue, (cost + _STEP_COST, k, step + 1))

    def _deliveries_for(self, part: Injection) -> Deliveries | None:
        """None if the part's patch can be made on any tile."""
        return self.deliveries if part.state == "t" else None

    def _harvests(self, part: Injection) -> bool:
        """Whether the part's state is cultivated, and found by the rules of `harvesting`."""
        return self.tactics.harvest and part.state == "t" and not self.deliveries

    def _lead_in(self, part: Injection) -> int:
        """Steps for which the new patch's tile is taken before the merge."""
        return self.lead_in_steps if part.state == "t" else preparation_steps(part.state)

    def _find(
        self, part: Injection, way: _Way, area: SearchArea, step: int, read_step: int
    ) -> Branch | None:
        """A tile for the new patch, and a route to it in one step."""
        board = self.board
        router = board.router
        box = area.box
        free = board.free(box, step)
        for proxy in way.proxies:
            free &= ~box.bit(proxy.patch.tile)
        deliveries = self._deliveries_for(part)
        goals = free
        if deliveries:
            goals &= deliveries.open(step) >> box.offset
        if not goals or not all_reachable(area.ports, free):
            return None

        lead_in = self._lead_in(part)
        end = read_step if part.choice is None else read_step + 1  # A readout in Y takes a step.
        goals = board.occupancy.free_during(step - lead_in, end, box.offset, goals)
        if not goals:
            return None
        if self._harvests(part):
            found = harvesting.harvest(board, area, way.terminals, step, free, goals, lead_in)
            if found or step <= board.occupancy.horizon:
                return found

        stem = trunk(router, box, free, way.terminals, area.ports)
        if stem is None:
            return None
        if deliveries:
            found = branch(router, stem, goals)
            if not found and stem.tree and not way.proxies and area.is_last_chance(step):
                return branch_sparing_a_goal(router, box, free, area.ports, goals)
            return found
        # A tile that has long been free gives cultivation time for retries.
        rested = [board.occupancy.rested(step - lead_in, lead_in, box.offset, goals)]
        parked = branch(router, stem, goals & box.parking, self.tactics.detour_tiles, rested)
        if parked:
            return parked
        return branch(router, stem, goals, preferred=rested)

    def _commit(
        self, part: Injection, way: _Way, box: Box, found: Branch, steps: _Steps
    ) -> Injected:
        """Record the patch and its merge. It is read once the whole group has been merged."""
        board = self.board
        step = steps.merge
        read_step = steps.read
        lead_in = self._lead_in(part)
        for proxy in way.proxies:
            proxy.stay(board.occupancy, step)
        start = step - preparation_steps(part.state)
        patch = board.add(found.tile, found.axis, part.state, start, part.gate)
        if self.deliveries and part.state == "t":
            patch.factory = self.deliveries.owner(found.tile)
            if patch.factory is not None:
                self.deliveries.take(patch.factory, step)
        terminals = [*way.terminals, (patch, Z)]
        outcome = board.merge(box, found.route, terminals, step, part.condition, part.gate)
        for proxy in way.proxies:
            outcome ^= proxy.outcome
        board.logic.define(part.outcome, outcome)
        cultivated = part.state == "t" and not self.deliveries
        cultivation_steps = lead_in if cultivated else None
        item = Injected(part, patch, outcome, steps.last_merge, read_step, cultivation_steps)
        board.occupancy.take(1 << found.tile, step - lead_in, item.end)
        if read_step > step + 2 and self._is_urgent(part):
            self._correct(item, step + 2)  # Now, before the next part takes the room.
        return item

    def _is_urgent(self, part: Injection) -> bool:
        """Whether its readout may be in Y, and the critical path would feel that step."""
        return part.choice is not None and part.reading in self.tactics.urgent

    def _correct(self, item: Injected, first: int) -> bool:
        """Reserve an auto-correction, in step `first` or later, if there is room for one."""
        board = self.board
        patch = item.patch
        read_time = board.usable_time(item.part.choice)
        if read_time <= item.read_step - 1:  # It is kept longer as a proxy.
            read_time = item.read_step
        item.correction = find_correction(board, patch.tile, patch.z_axis, first, read_time)
        if item.correction:
            reserve_correction(board, item.correction)
            board.occupancy.give_back(1 << patch.tile, item.read_step, item.read_step + 1)
        return item.correction is not None

    def _read(self, done: list[Injected]) -> None:
        """Read the patches out. The last urgent ones are auto-corrected, while all of them can."""
        board = self.board
        urgent = [item for item in done if self._is_urgent(item.part)]
        if len(urgent) > 1:
            end = max([item.end for item in urgent])
            urgent = [item for item in urgent if item.end == end]
            urgent.sort(key=lambda item: (not item.correction, -item.patch.idle))
        for item in urgent:
            # One that ends last in spite of its correction, or can have none, sets the pace.
            if item.correction or not self._correct(item, item.patch.idle):
                break
        for item in done:
            part = item.part
            if item.correction:
                reading = read_corrected(board, item.patch, item.read_step, part, item.correction)
            else:
                reading = board.read(item.patch, item.read_step, "x", part.gate, part.choice, "y")
            board.logic.define(part.reading, reading)

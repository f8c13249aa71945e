"""Placing chains of T gates, such as the words that approximate a rotation.

A *link* is a T gate on one patch alone, between tasks that show the patch's other Pauli. No task on
the patch commutes with it, so the qubit may move to another patch there. Links in a row make a
*chain*. A few of them at a time are placed as one of the `walks`, which ends on a site. So the
corridor is still never blocked for good.
"""

from collections import defaultdict
from collections.abc import Sequence

from ftcompile.compiler.lowering.logic import ONE, ZERO, Parity
from ftcompile.compiler.lowering.products import X, Z, other_pauli, patch_of, pauli_of
from ftcompile.compiler.lowering.surgery import Injection, Injections, Surgery, Task, produced_bits
from ftcompile.compiler.scheduling.board import (
    PAULIS,
    PlacedMerge,
    PlacedPatch,
    PlacedReadout,
    axis_showing,
)
from ftcompile.compiler.scheduling.sites import Sites
from ftcompile.compiler.scheduling.tactics import Tactics
from ftcompile.compiler.scheduling.walks import Walk, WalkSearch
from ftcompile.layout.supply import Supply

_LONGEST_WALK = 6
"""In gates. A longer one keeps its neighbours waiting. Tuned as the constants of `walks` were."""
_Logs = list[list[PlacedMerge | PlacedReadout]]
"""By task: its operations."""


def chain_links(surgery: Surgery) -> dict[int, int | None]:
    """By the index of each task that is a link: the next link of its chain, if there is one."""
    uses: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for index, task in enumerate(surgery.tasks):
        for factor in task.factors:
            uses[patch_of(factor)].append((index, factor))
    links: dict[int, int | None] = {}
    for on_patch in uses.values():
        later = [factor for _, factor in on_patch[2:]] + [None]
        for (previous, before), (index, factor), after in zip(
            on_patch, on_patch[1:], later, strict=False
        ):
            if factor not in (before, after) and _is_lone_t(surgery.tasks[index]):
                links[index] = None
                if previous in links:
                    links[previous] = index
    return links


def is_mostly_chains(surgery: Surgery) -> bool:
    """Whether most of its T states go to links that another link follows."""
    half = surgery.t_states / 2
    if sum(map(_is_lone_t, surgery.tasks)) <= half:
        return False
    return sum(link is not None for link in chain_links(surgery).values()) > half


def _is_lone_t(task: Task) -> bool:
    if not isinstance(task, Injections) or len(task.parts) > 1 or len(task.factors) > 1:
        return False
    return task.parts[0].state == "t" and task.parts[0].condition is None


def walker_for(
    sites: Sites, order: Sequence[int], logs: _Logs, supply: Supply, tactics: Tactics
) -> "Walker | None":
    """None unless the tactics ask for walks, any tile cultivates, and any site will do."""
    source = supply.sources["t"]
    if not tactics.walks_kept or not source.anywhere:
        return None
    if tactics.capacity is not None or sites.chip.needs_turns:
        return None
    return Walker(sites, order, logs, source.lead_in_steps, tactics.walks_kept)


class Walker:
    """Places the links of a surgery whose T states are cultivated."""

    def __init__(
        self,
        sites: Sites,
        order: Sequence[int],
        logs: _Logs,
        lead_in_steps: int,
        walks_kept: int,
    ) -> None:
        self._sites = sites
        self._board = sites.board
        self._surgery = sites.surgery
        self._logs = logs
        self._lead_in = lead_in_steps
        self._walks_kept = walks_kept
        self._links = chain_links(sites.surgery)
        self._placed: set[int] = set()
        self._origins: dict[int, int] = {}
        """By the surgery's patch: the tile from which it first walked."""
        self._positions = {index: position for position, index in enumerate(order)}
        """By task: its place in the order."""
        self._made_in = {
            bit: position
            for position, index in enumerate(order)
            for bit in produced_bits(sites.surgery.tasks[index])
        }
        """By bit: the last position of the tasks behind it."""

    def place(self, index: int) -> bool:
        """Place a task and the next links of its chain. False if it is left to the scheduler."""
        if index in self._placed:
            return True
        if index not in self._links:
            return False
        indices, awaited = self._next_links(index)
        (factor,) = self._part(index).product
        number, pauli = patch_of(factor), pauli_of(factor)
        patch = self._sites.patches[number]
        origin = self._origins.setdefault(number, patch.tile)

        occupancy = self._board.occupancy
        since = patch.idle  # The time from which the qubit's tile is not reserved.
        occupancy.release(patch.tile, since)
        search = WalkSearch(self._board, patch, origin, self._sites.open_sites, self._lead_in)
        gates = search.best(pauli, awaited, self._walks_kept)
        for link, gate in zip(indices, gates, strict=False):
            self._board.log = self._logs[link]
            self._placed.add(link)
            carrier, left = self._inject(self._part(link), patch, search, gate)
            assert left.end is not None
            cultivated_from = gate.pickup.step - self._lead_in
            if gate.hops:
                occupancy.take(1 << left.tile, since, left.end)
                since = cultivated_from
            else:
                occupancy.take(1 << left.tile, cultivated_from, left.end)
            patch = carrier
        occupancy.hold(patch.tile, since)
        self._sites.patches[number] = patch
        return bool(gates)

    def _part(self, link: int) -> Injection:
        task = self._surgery.tasks[link]
        assert isinstance(task, Injections)
        return task.parts[0]

    def _next_links(self, first: int) -> tuple[list[int], list[int]]:
        """The links for one walk, and the steps until which other tasks hold up their readouts.

        They stop before one that waits for a task that has not been placed.
        """
        indices: list[int] = []
        awaited: list[int] = []
        seen: set[int] = set()
        link: int | None = first
        while link is not None and len(indices) < _LONGEST_WALK:
            part = self._part(link)
            assert part.awaits is not None
            step = self._usable(part.awaits, self._positions[first], seen)
            if step is None:
                break
            indices.append(link)
            awaited.append(step)
            seen.update((part.outcome, part.reading))
            link = self._links[link]
        return indices, awaited

    def _usable(self, root: int, position: int, seen: set[int]) -> int | None:
        """The first step that may depend on a bit, or None if no task before `position` tells.

        The bits in `seen` are left out: earlier gates of the walk make them, or wait for them.
        """
        logic = self._surgery.logic
        made_in = self._made_in
        for bit in logic.unfold(root, made_in):
            made_in[bit] = max([made_in[other] for other in logic.inputs(bit)], default=-1)
        step = 0
        bits = [root]
        for bit in bits:
            if bit in seen:
                continue
            seen.add(bit)
            if made_in[bit] < position:
                step = max(step, self._board.usable(bit))
            elif logic.inputs(bit):
                bits += logic.inputs(bit)
            else:
                return None
        return step

    def _inject(
        self, part: Injection, patch: PlacedPatch, search: WalkSearch, gate: Walk
    ) -> tuple[PlacedPatch, PlacedPatch]:
        """Record one gate. Return the patch that holds the qubit then, and the one that was read.

        A hop is the usual gadget with the two patches exchanged. That leaves the merge's outcome
        as a flip of the merged Pauli on both, which changes the sign of a readout in Y.
        """
        board = self._board
        pickup = gate.pickup
        pauli = pauli_of(min(part.product))
        shown = pauli if gate.hops else Z  # The state that takes a qubit over takes its axes too.
        tile = search.box.tile(pickup.state)
        z_axis = axis_showing(pickup.axis, shown)
        state = board.add(tile, z_axis, "t" if shown == Z else "ht", pickup.step, part.gate)
        terminals = [(patch, pauli), (state, shown)]
        outcome = board.merge(search.box, pickup.route, terminals, pickup.step, None, part.gate)
        board.logic.define(part.outcome, outcome)

        carrier, left = patch, state
        y_sign = ZERO
        if gate.hops:
            carrier, left = state, patch
            y_sign = outcome ^ patch.flips[pauli]
            flip = frozenset({part.outcome})
            state.flips = (flip, ZERO) if pauli == Z else (ZERO, flip)
        board.logic.define(part.reading, self._read(part, left, shown, y_sign, search, gate))
        return carrier, left

    def _read(
        self,
        part: Injection,
        patch: PlacedPatch,
        merged: int,
        y_sign: Parity,
        search: WalkSearch,
        gate: Walk,
    ) -> Parity:
        """Read a patch that showed the Pauli `merged`: in its other Pauli, or else in Y."""
        board = self._board
        assert part.choice is not None
        other = other_pauli(merged)
        step = gate.pickup.step + search.read_lag
        if gate.y_patch:  # As in `auto_correction`.
            tile = search.box.tile(gate.y_patch)
            z_axis = axis_showing(axis_showing(patch.z_axis, other), X)
            partner = board.add(tile, z_axis, "y", step - 2, part.gate)
            board.occupancy.take(1 << tile, step - 2, step)
            terminals = [(patch, other), (partner, X)]
            y_sign ^= board.merge(search.box, 0, terminals, step - 1, None, part.gate)
            y_sign ^= patch.flips[other]  # The readout allows for that flip already.
            y_sign ^= board.read(partner, step, "z", part.gate) ^ ONE
            reading = board.read(patch, step, PAULIS[other], part.gate, part.choice, PAULIS[merged])
        else:
            if merged == X:  # Exchanging X and Z negates Y.
                y_sign ^= ONE
            reading = board.read(patch, step, PAULIS[other], part.gate, part.choice, "y")
        return reading ^ board.logic.both(frozenset({part.choice}), y_sign)

"""The layout under construction: what has been placed, and when each bit is known."""

from dataclasses import dataclass
from math import ceil, floor

from msgspec import Struct

from ftcompile.compiler.lowering.logic import ZERO, Logic, Parity
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.occupancy import Occupancy
from ftcompile.compiler.scheduling.routing import WIDE, Box, Router
from ftcompile.layout.fractions import exact
from ftcompile.layout.model import Basis, Operand, Pauli, State

PAULIS: tuple[Pauli, Pauli] = ("z", "x")
"""The layout's names for `products.Z` and `products.X`."""
NOTHING_SHOWN = -1
"""In place of a Pauli, for a patch whose next merge must wait for all its earlier ones."""


def preparation_steps(state: State) -> int:
    """Steps from a patch's start until it can be merged."""
    return 1 if state == "y" else 0


def axis_showing(z_axis: int, pauli: int) -> int:
    """The axis whose sides show a Pauli. Given that axis instead, this returns the Z axis."""
    return z_axis ^ pauli


@dataclass(slots=True, eq=False)
class PlacedPatch:
    """A patch on one tile. Fields without a note are those of the layout's `Patch`."""

    number: int
    tile: int
    z_axis: int
    state: State
    start: int
    gate: int | None
    since: int
    """The first step in which it may show the Pauli of its latest merges."""
    idle: int
    """The time when its last merge ends."""
    shown: int = NOTHING_SHOWN
    """The Pauli of its latest merges."""
    first: int | None = None
    """The step of its first merge."""
    wide_from: int = 0
    """The time when its last wide merge ends. Two of those seldom fit in one step."""
    flips: tuple[Parity, Parity] = (ZERO, ZERO)
    """By Pauli: whether moving the patch has changed that operator's sign."""
    end: int | None = None
    factory: int | None = None
    qubit: int | None = None
    ccz: int | None = None

    def ready(self, pauli: int) -> int:
        """The first step in which it may show a Pauli. Merges of the same Pauli commute."""
        return self.since if pauli == self.shown else self.idle


Terminal = tuple[PlacedPatch, int]
"""A patch, and the Pauli that a merge measures on it."""


def ready(terminals: list[Terminal]) -> int:
    """The first step in which to look for a merge of these patches."""
    step = 0
    for patch, pauli in terminals:
        free_from = patch.since if pauli == patch.shown else patch.idle
        if free_from > step:
            step = free_from
    if len(terminals) > WIDE:
        return max(step, *[patch.wide_from for patch, _ in terminals])
    return step


def steps_before(time: float, count: int, first: int) -> list[int]:
    """The steps, from `first` on, in which to merge a patch that is to be read at a time.

    They are the last `count` that are over by then, the latest first. Then comes the step that the
    time falls inside, if any: a merge there holds the readout up until the step ends.

    >>> steps_before(7, 3, first=5), steps_before(7.4, 3, first=0)
    ([6, 5], [6, 5, 4, 7])
    """
    over = floor(time)
    steps = [*range(over - 1, over - count - 1, -1), *range(over, ceil(time))]
    return [step for step in steps if step >= first]


class PlacedMerge(Struct, frozen=True, gc=False):
    """A layout's `Merge`, but `route` is a mask that is shifted down by `offset`."""

    step: int
    operands: tuple[Operand, ...]
    offset: int
    route: int
    outcome: int
    condition: int | None
    gate: int | None


class PlacedReadout(Struct, frozen=True, gc=False):
    """The fields are those of the layout's `Readout`, with bits as `Logic` numbers them."""

    step: int
    patch: int
    basis: Basis
    outcome: int
    condition: int | None
    basis_if_set: Basis | None
    gate: int | None
    early: float


class Board:
    """The patches, operations and taken tiles so far.

    It only records. The modules of the gadgets choose the steps and the routes. The time at
    which a bit is usable is counted in *ticks*, so that both a step and a reaction are whole.
    """

    def __init__(self, chip: Chip, logic: Logic, reaction_steps: float) -> None:
        self.chip = chip
        self.router = Router(chip)
        self.logic = logic.copy()
        self.reaction_steps = ceil(reaction_steps)
        """From the end of a step until the first step that may depend on its outcomes."""
        self._reaction_ticks, self._step_ticks = exact(reaction_steps).as_integer_ratio()
        self.occupancy = Occupancy(chip)
        self.patches: list[PlacedPatch] = []
        self.log: list[PlacedMerge | PlacedReadout] = []
        """The operations of the task being placed."""
        self._usable: dict[int, int] = {}
        """By bit: the first tick that may depend on it."""

    def add(
        self, tile: int, z_axis: int, state: State, start: int, gate: int | None
    ) -> PlacedPatch:
        """Record a new patch. The caller reserves its tile."""
        ready = start + preparation_steps(state)
        patch = PlacedPatch(len(self.patches), tile, z_axis, state, start, gate, ready, ready)
        self.patches.append(patch)
        return patch

    def learn(self, bit: int, known: int) -> None:
        """Note the time at which a bit is known."""
        self._usable[bit] = known * self._step_ticks + self._reaction_ticks

    def usable(self, root: int | None) -> int:
        """The first step that may depend on a bit."""
        return -(-self._usable_tick(root) // self._step_ticks)

    def usable_time(self, root: int | None) -> float:
        """The time from which a readout in X or Z may depend on a bit. It may be inside a step."""
        return self._usable_tick(root) / self._step_ticks

    def _usable_tick(self, root: int | None) -> int:
        if root is None:
            return 0
        usable = self._usable
        if root not in usable:
            for bit in self.logic.unfold(root, usable):
                latest = 0
                for other in self.logic.inputs(bit):
                    if usable[other] > latest:
                        latest = usable[other]
                usable[bit] = latest
        return usable[root]

    def ports(self, box: Box, terminals: list[Terminal]) -> list[int]:
        """For each patch, the two tiles that face its Pauli, as a mask of the box."""
        pairs = self.chip.port_pairs
        offset = box.offset + self.chip.stride
        return [pairs[patch.z_axis ^ pauli] << (patch.tile - offset) for patch, pauli in terminals]

    def free(self, box: Box, step: int) -> int:
        """The tiles of a box that are free in a step."""
        return (self.occupancy.free(step) >> box.offset) & box.mask

    def merge(
        self,
        box: Box,
        route: int,
        terminals: list[Terminal],
        step: int,
        condition: int | None,
        gate: int | None,
    ) -> Parity:
        """Reserve a route, which is empty between two neighbours, and return the outcome."""
        offset = box.offset
        ports = self.ports(box, terminals)
        if route:
            route = self.router.trimmed(route, ports)
            self.occupancy.take(route << offset, step, step + 1)
            touched = route
        else:
            touched = box.bit(terminals[0][0].tile) | box.bit(terminals[1][0].tile)
        operands = []
        sides = self.chip.sides
        flip = ZERO
        end = step + 1
        for (patch, pauli), pair in zip(terminals, ports, strict=True):
            port = box.tile(pair & touched)
            operands.append(Operand(patch.number, PAULIS[pauli], sides[port - patch.tile]))
            if patch.shown != pauli:
                patch.shown = pauli
                patch.since = patch.idle
            if patch.idle < end:
                patch.idle = end
            if patch.first is None or step < patch.first:
                patch.first = step
            if patch.flips[pauli]:
                flip ^= patch.flips[pauli]
        if len(terminals) > WIDE:
            for patch, _ in terminals:
                patch.wide_from = max(patch.wide_from, end)
        outcome = self._outcome(end)
        self.log.append(PlacedMerge(step, tuple(operands), offset, route, outcome, condition, gate))
        return flip ^ {outcome}

    def read(
        self,
        patch: PlacedPatch,
        step: int,
        basis: Basis,
        gate: int | None,
        condition: int | None = None,
        other: Basis | None = None,
    ) -> Parity:
        """End a patch, in the `other` basis if `condition` is set, and return the outcome.

        If the patch idles in the step before, a choice between X and Z is made as soon as it can.
        """
        if condition is None:
            other = None
        patch.end = step + 1 if "y" in (basis, other) else step
        outcome = self._outcome(patch.end)
        early: float = 0
        if condition is not None and patch.idle < step and patch.end == step:
            waited = step * self._step_ticks - self._usable_tick(condition)
            early_ticks = min(waited, self._step_ticks - 1)
            if early_ticks:
                self._usable[outcome] -= early_ticks
                early = early_ticks / self._step_ticks
        self.log.append(
            PlacedReadout(step, patch.number, basis, outcome, condition, other, gate, early)
        )
        z, x = patch.flips
        if basis == "z":
            return z ^ {outcome}
        if basis == "x":
            return x ^ {outcome}
        return x ^ z ^ {outcome}

    def _outcome(self, known: int) -> int:
        """A new bit, for an operation that ends at the time `known`."""
        bit = self.logic.new_bit()
        self.learn(bit, known)
        return bit

"""What must wait for what in a layout, as a graph of timed events.

An event is the start of a merge or a readout, the birth of a patch, a signal becoming known, or a
factory finishing a state. An edge says that one event comes at least `lag` steps after another.
Every patch and every tile keeps the order of its uses. So a timing obeys the rules of the grid if
it keeps every edge, and only its `instant` events fall inside a step.
"""

from collections import defaultdict
from enum import IntEnum
from operator import itemgetter
from typing import NamedTuple

from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Patch, Readout
from ftcompile.layout.supply import Magic

Moment = tuple[int, int]
"""An event, and a number of steps after it."""


class Link(IntEnum):
    """Why an edge exists. The hardware adds its reaction time to the lag of a `REACTION` edge."""

    LOGIC = 0
    """The order of the operations on one patch, or of the inputs and the result of a signal."""
    REACTION = 1
    """A conditional operation waits for its condition."""
    MAGIC_TILE = 2
    """A magic state waits for its tile."""
    FACTORY = 3
    """A state waits for its factory, or a factory for an earlier state to be taken."""
    TILE = 4
    """A route or any other patch waits for a tile."""


# An edge holds its link as a plain int, which is much quicker to look up and to copy into numpy.
_LOGIC = Link.LOGIC.value
_REACTION = Link.REACTION.value
_MAGIC_TILE = Link.MAGIC_TILE.value
_FACTORY = Link.FACTORY.value
_TILE = Link.TILE.value


class MagicState(NamedTuple):
    """The events of one magic state.

    Attributes:
        ready: The end of its making. Unless a factory makes it, that is its birth.
        birth: The start of its patch, or of all three of a CCZ state.
        batch: A number that it shares with the states that are made in the same run.
    """

    ready: int
    birth: int
    batch: int


class EventGraph:
    """The events of a layout whose T factories make `t_batch` states at a time.

    Events are numbered operations first, then patches, and then the rest.

    Attributes:
        scheduled: The time of each event in the layout, rounded up.
        instant: The events that take no time: readouts in X or Z, and signals.
        edges: The source, target, lag and link of each edge, flattened.
        births: The event that starts each patch. The three of a CCZ state share one.
        magic: The states of each kind.
        last: The run is over once all of these moments have passed.
        lives: The events that open and close each patch. An output is never closed.
    """

    def __init__(self, layout: Layout, t_batch: int) -> None:
        self._layout = layout
        self.scheduled = [op.step for op in layout.operations] + [p.start for p in layout.patches]
        self.instant = [event for event, op in enumerate(layout.operations) if not _steps(op)]
        self.edges: list[int] = []
        self.births: list[int] = []
        self.last: list[Moment] = []
        self.lives: list[tuple[int, int | None]] = []
        magic_births = self._find_births()
        departures = self._link_patches()
        self._link_tiles(departures, set().union(*magic_births.values()))
        self._link_bits()
        self.magic: dict[Magic, list[MagicState]] = {}
        for magic, births in magic_births.items():
            self.magic[magic] = self._link_factories(births, t_batch if magic == "t" else 1)

    def _add_event(self, scheduled: int) -> int:
        self.scheduled.append(scheduled)
        return len(self.scheduled) - 1

    def _find_births(self) -> dict[Magic, list[int]]:
        """Fill `births`, and return those of each kind of magic state."""
        magic_births: dict[Magic, list[int]] = {}
        ccz_births: dict[int, int] = {}
        for event, patch in enumerate(self._layout.patches, len(self._layout.operations)):
            birth = event if patch.ccz is None else ccz_births.setdefault(patch.ccz, event)
            self.births.append(birth)
            if birth == event and patch.state in MAGIC_STATES:
                magic_births.setdefault(MAGIC_STATES[patch.state], []).append(birth)
        return magic_births

    def _link_patches(self) -> list[Moment | None]:
        """Keep each patch's operations in order, and return when each leaves its tile."""
        merges: list[dict[int, list[int]]] = [{} for _ in self.births]
        readouts: dict[int, tuple[int, Readout]] = {}
        for event, op in enumerate(self._layout.operations):
            if isinstance(op, Merge):
                for operand in op.operands:
                    merges[operand.patch].setdefault(op.step, []).append(event)
            else:
                readouts[op.patch] = event, op
        return [
            self._link_patch(self.births[index], patch, merges[index], readouts.get(index))
            for index, patch in enumerate(self._layout.patches)
        ]

    def _link_patch(
        self,
        birth: int,
        patch: Patch,
        merges: dict[int, list[int]],
        readout: tuple[int, Readout] | None,
    ) -> Moment | None:
        """`merges` holds the events of each step. `readout` comes with its event."""
        opening = birth
        before = [birth]
        lag = 1 if patch.state == "y" else 0
        for step in sorted(merges):
            events = merges[step]
            if before[0] == birth and len(events) == 1 and patch.state in ("x", "y", "z"):
                opening = events[0]  # A stabilizer state is prepared only when it is wanted.
            for earlier in before:
                for event in events:
                    self.edges += earlier, event, lag, _LOGIC
            before = events
            lag = 1
        if not merges:
            end = readout[1].step if readout else patch.end
            lag = min(1, end - patch.start)
        elif patch.hadamards and patch.hadamards[-1] > max(merges):
            lag += 1  # A transversal H opens the step of the next merge, or needs one of its own.
        if readout is None:
            self.last += [(earlier, lag) for earlier in before]
            self.lives.append((opening, None))
            return None
        event, op = readout
        if op.early:  # It does not wait for the end of a step that opens with its birth or an H.
            lag = min(lag, op.step - 1 - self.scheduled[before[0]])
        for earlier in before:
            self.edges += earlier, event, lag, _LOGIC
        self.lives.append((opening, event))
        return event, _steps(op)

    def _link_tiles(self, departures: list[Moment | None], magic_births: set[int]) -> None:
        """Make each route and patch wait for whatever used its tiles before."""
        layout = self._layout
        # A use is its step, its event, its tiles, and the moment when it leaves them.
        uses: list[tuple[int, int, tuple[Tile, ...], Moment | None]] = [
            (op.step, event, op.route, (event, 1))
            for event, op in enumerate(layout.operations)
            if isinstance(op, Merge) and op.route
        ]
        for birth, patch, departure in zip(self.births, layout.patches, departures, strict=True):
            uses.append((self.scheduled[birth], birth, (patch.tile,), departure))
        uses.sort(key=itemgetter(0))
        free_after: dict[Tile, Moment | None] = {}
        for _, event, tiles, departure in uses:
            link = _MAGIC_TILE if event in magic_births else _TILE
            awaited = set()
            for tile in tiles:
                moment = free_after.get(tile)
                if moment:
                    awaited.add(moment)
                free_after[tile] = departure
            for earlier, lag in sorted(awaited):
                self.edges += earlier, event, lag, link
        self.last += sorted(filter(None, set(free_after.values())))

    def _link_bits(self) -> None:
        """Make each conditional wait for every outcome that reaches it through signals."""
        operations = self._layout.operations
        known_at = {op.outcome: (event, _steps(op)) for event, op in enumerate(operations)}
        wanted = {op.condition for op in operations}
        for signal in reversed(self._layout.signals):
            if signal.bit in wanted:
                wanted.update(signal.inputs)
        # The bits that need only the entry frame. It is known at time 0, before any outcome.
        arriving = {bit for pair in self._layout.entry_frame or () for bit in pair}
        for signal in self._layout.signals:
            if signal.bit not in wanted:
                continue
            # A constant is never entered in `known_at`, as nothing waits for it.
            inputs = [known_at[bit] for bit in signal.inputs if bit in known_at]
            if len(inputs) == 1:
                known_at[signal.bit] = inputs[0]
            elif inputs:
                event = self._add_event(scheduled=0)
                self.instant.append(event)
                known_at[signal.bit] = event, 0
                for earlier, lag in inputs:
                    self.edges += earlier, event, lag, _LOGIC
            elif not arriving.isdisjoint(signal.inputs):
                arriving.add(signal.bit)
        for event, op in enumerate(operations):
            if op.condition is not None and op.condition in known_at:
                earlier, lag = known_at[op.condition]
                self.edges += earlier, event, lag, _REACTION
            elif op.condition in arriving:
                self.edges += self._add_event(scheduled=0), event, 0, _REACTION

    def _link_factories(self, births: list[int], batch_size: int) -> list[MagicState]:
        """A factory holds one batch, so it starts on a state once an earlier one is taken."""
        first_patch = len(self._layout.operations)
        by_factory = defaultdict(list)
        for birth in sorted(births, key=self.scheduled.__getitem__):
            by_factory[self._layout.patches[birth - first_patch].factory].append(birth)
        states = [
            MagicState(birth, birth, number)
            for number, birth in enumerate(by_factory.pop(None, []))
        ]
        for in_order in by_factory.values():
            first_batch = states[-1].batch + 1 if states else 0
            for number, birth in enumerate(in_order):
                ready = self._add_event(self.scheduled[birth])
                self.edges += ready, birth, 0, _FACTORY
                if number >= batch_size:
                    self.edges += in_order[number - batch_size], ready, 0, _FACTORY
                states.append(MagicState(ready, birth, first_batch + number // batch_size))
        return states


def _steps(op: Merge | Readout) -> int:
    """How long an operation may take: a step, but none for a readout in X or Z."""
    if isinstance(op, Merge) or "y" in (op.basis, op.basis_if_set):
        return 1
    return 0

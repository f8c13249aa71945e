"""What must wait for what in a layout, whichever tiles its routes and short-lived patches take.

Unlike `layout.dependencies`, this lets merges that commute pass each other.
"""

from collections import defaultdict
from itertools import groupby, pairwise

from ftcompile.compiler.scheduling.board import preparation_steps
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Operand, Readout

_MOST_MERGES_TO_MOVE = 3
_LONGEST_LIFE_TO_MOVE = 16
"""A patch with more merges, or that lives for more steps, keeps its tile.

Both are guesses, which let the short-lived patches of gadgets move, and not the data.
"""


class Events:
    """The operations, then the starts of the patches, then signals and changes of Pauli.

    An event's number is its place in that list. A readout that is early stays just as early, so
    every lag is a whole number of steps.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        operations = layout.operations
        self.first_patch = len(operations)
        """The event that starts patch 0."""
        self.steps = [op.step for op in operations] + [patch.start for patch in layout.patches]
        """By event: its step in the layout."""
        self.first_signal = len(self.steps)
        """The first event that is neither an operation nor a start."""
        self.floors = [0] * len(self.steps)
        """By event, as are the next three: its first possible step."""
        self.lengths = [_length(op) for op in operations] + [1] * len(layout.patches)
        """The steps that must follow its start."""
        self.before: list[list[tuple[int, int]]] = [[] for _ in self.steps]
        """The events that it waits for, each with the least steps from that one to this."""
        self.after: list[list[tuple[int, int]]] = [[] for _ in self.steps]
        """The events that wait for it, likewise."""
        self.merges: list[list[int]] = [[] for _ in layout.patches]
        """By patch, in order of time."""
        self.readouts: dict[int, int] = {}
        """By patch that is not an output."""
        self.need_routes: set[int] = set()
        """The merges that may not become ones between neighbours."""
        self._link_patches()
        self.movable = [self._is_movable(index) for index in range(len(layout.patches))]
        """By patch: whether it may take another tile."""
        self._link_tiles()
        self._link_supply()
        self._link_bits()

    def operands(self, merge: int) -> tuple[Operand, ...]:
        op = self.layout.operations[merge]
        assert isinstance(op, Merge)
        return op.operands

    def _add(self, step: int) -> int:
        """An event that takes neither time nor tiles."""
        self.steps.append(step)
        self.floors.append(0)
        self.lengths.append(0)
        self.before.append([])
        self.after.append([])
        return len(self.steps) - 1

    def _link(self, earlier: int, later: int, lag: int) -> None:
        self.before[later].append((earlier, lag))
        self.after[earlier].append((later, lag))

    def _link_patches(self) -> None:
        operations = self.layout.operations
        shown: list[list[str]] = [[] for _ in self.merges]
        last_of_pair: dict[frozenset[int], int] = {}
        for event in sorted(range(len(operations)), key=self.steps.__getitem__):
            op = operations[event]
            if isinstance(op, Readout):
                self.readouts[op.patch] = event
                continue
            for operand in op.operands:
                self.merges[operand.patch].append(event)
                shown[operand.patch].append(operand.pauli)
            if len(op.operands) == 2:
                pair = frozenset([operand.patch for operand in op.operands])
                if pair in last_of_pair:
                    self._keep_apart(last_of_pair[pair], event)
                last_of_pair[pair] = event
        for index, paulis in enumerate(shown):
            self._link_patch(index, paulis)

    def _keep_apart(self, earlier: int, later: int) -> None:
        """Two merges of the same neighbours must not both take the one side between them."""
        if self.steps[earlier] < self.steps[later]:
            self._link(earlier, later, 1)
        else:
            self._link(earlier, later, 0)
            self.need_routes.add(later)
            self.need_routes.add(earlier)

    def _link_patch(self, index: int, paulis: list[str]) -> None:
        """Only a change of Pauli orders a patch's merges."""
        run = [self.first_patch + index]
        lag = preparation_steps(self.layout.patches[index].state)
        merges = iter(self.merges[index])
        for _, same in groupby(paulis):
            following = [next(merges) for _ in same]
            if len(run) > 1 and len(following) > 1:
                change = self._add(self.steps[run[-1]])
                for event in run:
                    self._link(event, change, 0)
                run = [change]
            for earlier in run:
                for later in following:
                    self._link(earlier, later, lag)
            run = following
            lag = 1
        if index in self.readouts:
            readout = self.readouts[index]
            op = self.layout.operations[readout]
            if not paulis:  # It lasts a step at least, and that of a readout in Y counts.
                lag = max(lag, 1 - self.lengths[readout])
            if isinstance(op, Readout) and op.early:
                lag += 1
            for earlier in run:
                self._link(earlier, readout, min(lag, op.step - self.steps[earlier]))

    def _is_movable(self, index: int) -> bool:
        patch = self.layout.patches[index]
        if patch.state == "input" or index not in self.readouts:
            return False
        if patch.end - patch.start > _LONGEST_LIFE_TO_MOVE:
            return False
        if not 0 < len(self.merges[index]) <= _MOST_MERGES_TO_MOVE:
            return False
        magic = MAGIC_STATES.get(patch.state)
        return magic is None or self.layout.supply.sources[magic].anywhere

    def _link_tiles(self) -> None:
        """The patches that keep their tile also keep their turns on it."""
        layout = self.layout
        by_tile = defaultdict(list)
        for index, patch in enumerate(layout.patches):
            if not self.movable[index]:
                by_tile[patch.tile].append((patch.start, index))
        for patches in by_tile.values():
            for (_, earlier), (_, later) in pairwise(sorted(patches)):
                readout = self.readouts[earlier]
                lag = self.lengths[readout] + layout.lead_in_steps(layout.patches[later])
                self._link(readout, self.first_patch + later, lag)

    def _link_supply(self) -> None:
        """No state comes too soon, or too soon after another from its factory."""
        sources = self.layout.supply.sources
        first_of_ccz: dict[int, int] = {}
        by_factory = defaultdict(list)
        for event, patch in enumerate(self.layout.patches, self.first_patch):
            if patch.state not in MAGIC_STATES:
                continue
            source = sources[MAGIC_STATES[patch.state]]
            self.floors[event] = source.first_step
            first = event if patch.ccz is None else first_of_ccz.setdefault(patch.ccz, event)
            if first != event:
                self._link(first, event, 0)
                self._link(event, first, 0)
            elif patch.factory is not None:
                by_factory[patch.factory, source].append(event)
        for (_, source), events in by_factory.items():
            events.sort(key=self.steps.__getitem__)
            for earlier, later in pairwise(events):
                self._link(earlier, later, 0)
            for earlier, later in zip(events, events[source.batch :], strict=False):
                self._link(earlier, later, source.period_steps)

    def _link_bits(self) -> None:
        """A conditional operation comes a reaction after every outcome behind its condition."""
        layout = self.layout
        reaction, ticks = layout.reaction.as_integer_ratio()

        def early_ticks(op: Merge | Readout) -> int:
            return round(op.early * ticks) if isinstance(op, Readout) else 0

        # By bit: an event, and the ticks from the start of its step until the bit is known.
        known = {
            op.outcome: (event, self.lengths[event] * ticks - early_ticks(op))
            for event, op in enumerate(layout.operations)
        }
        if layout.entry_frame:
            arrival = (self._add(0), 0)
            known.update({bit: arrival for pair in layout.entry_frame for bit in pair})
        wanted = {op.condition for op in layout.operations}
        for signal in reversed(layout.signals):
            if signal.bit in wanted:
                wanted.update(signal.inputs)
        for signal in layout.signals:
            if signal.bit not in wanted:
                continue
            inputs = [known[bit] for bit in signal.inputs if bit in known]
            if len(inputs) == 1:
                known[signal.bit] = inputs[0]
            elif inputs:
                latest = max([self.steps[event] * ticks + delay for event, delay in inputs])
                step, rest = divmod(latest, ticks)
                known[signal.bit] = (self._add(step), rest)
                for event, delay in inputs:
                    self._link(event, len(self.steps) - 1, -((rest - delay) // ticks))
        for later, op in enumerate(layout.operations):
            if op.condition in known:
                event, delay = known[op.condition]
                self._link(event, later, -((delay + reaction + early_ticks(op)) // -ticks))


def _length(op: Merge | Readout) -> int:
    if isinstance(op, Merge) or "y" in (op.basis, op.basis_if_set):
        return 1
    return 0

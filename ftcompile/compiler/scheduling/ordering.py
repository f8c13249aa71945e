"""The order in which tasks get their tiles, from the dependencies between them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from ftcompile.compiler.lowering.products import Product, patch_of, patches_of
from ftcompile.compiler.lowering.surgery import (
    CczInjection,
    Coupling,
    Injections,
    Release,
    Surgery,
    Task,
    awaited_bits,
    produced_bits,
)
from ftcompile.compiler.scheduling.narrowing import narrowed
from ftcompile.compiler.scheduling.routing import WIDE
from ftcompile.layout.supply import Magic

_STRETCH = 1.8
"""About how much longer a routed layout is than its critical path, on the adders."""
_SOON = 3
"""Steps after a task's latest start within which a patch counts as waited for."""


@dataclass(frozen=True)
class Plan:
    """What the scheduler is told about the tasks, which are named by their index."""

    order: list[int]
    leader: dict[int, int]
    """For a coupling: the product whose patches are wanted sooner, which should be merged first."""
    handed_on: dict[int, Product]
    """For a task that could spare them: the factors whose patches soon show their other Pauli."""
    peak_patches: int
    """The most patches alive at once when tasks are placed in `order`, temporary ones aside."""


class TaskGraph:
    """What a surgery would do on a chip with no congestion, with every choice left to a readout.

    That is, each T is auto-corrected and each conditional CZ delayed, so no merge waits for a bit.
    Tasks, bits and changes of basis form a graph whose node numbers are in dependency order.
    Merges that show a patch the same Pauli commute, so only a change of Pauli orders them.
    """

    def __init__(
        self, surgery: Surgery, reaction_steps: float, waits: Sequence[float] = ()
    ) -> None:
        """`waits` has, by task, the steps that it is expected to lose to congestion."""
        self.surgery = surgery
        self._waits = waits
        self._reaction_steps = reaction_steps
        self.before: list[list[tuple[int, float]]] = []
        """By node: each predecessor, and the steps from its start to this node's."""
        self._earliest: list[float] = []
        self.nodes: list[int] = []
        """By task: its node."""
        self._bits: dict[int, int] = {}
        """By bit that something waits for: its node."""
        self._makers: dict[int, tuple[int, float]] = {}
        """By bit that a task produces: that task's node, and the steps until the bit is usable."""
        self._next_change: dict[tuple[int, int], int] = {}
        """By a task's node and one of its patches: the node at which that patch changes Pauli."""
        self._link()
        self.steps = ceil(max(self._earliest, default=0)) + 2
        """The length of the critical path."""
        self._latest = self._latest_starts()

    def _latest_starts(self) -> list[float]:
        """By node: the last step in which it could start without lengthening the critical path."""
        latest: list[float] = [self.steps] * len(self.before)
        for node in reversed(range(len(latest))):
            for other, lag in self.before[node]:
                if latest[node] - lag < latest[other]:
                    latest[other] = latest[node] - lag
        return latest

    def _node(self, before: list[tuple[int, float]]) -> int:
        """Add a node after some others, each with its lag."""
        earliest = self._earliest
        self.before.append(before)
        start: float = 0
        for other, lag in before:
            if earliest[other] + lag > start:
                start = earliest[other] + lag
        earliest.append(start)
        return len(earliest) - 1

    def _bit(self, root: int) -> int:
        """The node at which a bit is usable. It is added if need be."""
        bits = self._bits
        logic = self.surgery.logic
        for bit in logic.unfold(root, bits):
            inputs = logic.inputs(bit)
            if bit in self._makers:
                bits[bit] = self._node([self._makers[bit]])
            elif len(inputs) == 1:
                bits[bit] = bits[inputs[0]]
            else:
                bits[bit] = self._node([(bits[other], 0) for other in inputs])
        return bits[root]

    def _link(self) -> None:
        """Add the nodes of all tasks. A *run* is the merges in which a patch shows one Pauli."""
        # All by patch: the factor of its present run, that run's nodes with their durations, the
        # node at which the run began, and the node of its last wide merge.
        shown: dict[int, int] = {}
        run: dict[int, list[tuple[int, float]]] = defaultdict(list)
        opened: dict[int, int] = {}
        last_wide: dict[int, int] = {}
        for task in self.surgery.tasks:
            timing = _timing(task, self._reaction_steps)
            before = [(self._bit(root), -timing.needs_bits) for root in awaited_bits(task)]
            for factor in sorted(task.factors):
                patch = patch_of(factor)
                if shown.setdefault(patch, factor) != factor:
                    ended = run.pop(patch, [])
                    if ended or not isinstance(task, Release):
                        opened[patch] = self._node(ended)
                        for node, _ in ended:
                            self._next_change[node, patch] = opened[patch]
                    shown[patch] = factor
                if patch in opened:
                    before.append((opened[patch], 0))

            # Two wide merges of one patch seldom fit in one step, even if they commute.
            wide = patches_of(task.factors) if len(task.factors) > WIDE else []
            earlier_wide = {last_wide[patch] for patch in wide if patch in last_wide}
            before += [(node, 1) for node in sorted(earlier_wide)]

            if self._waits:
                wait = self._waits[len(self.nodes)]
                before = [(other, lag + wait) for other, lag in before]
            node = self._node(before)
            self.nodes.append(node)
            last_wide.update(dict.fromkeys(wide, node))
            for factor in task.factors:
                run[patch_of(factor)].append((node, timing.frees_patches))
            self._makers.update(dict.fromkeys(produced_bits(task), (node, timing.gives_bits)))

    def plan(self, earliness: float | None, *, narrow: bool = False) -> Plan:
        """Order the tasks by start time: the earliest possible at earliness 1, the latest at 0.

        `None` keeps the circuit's own order, which needs the fewest patches at once. A `narrow`
        order is for dense storage, and is explained in `narrowing`.
        """
        tasks = self.surgery.tasks
        order = list(range(len(tasks))) if earliness is None else self._order(earliness)
        if narrow:
            order = narrowed(order, tasks, self.nodes, self.before)
        if self.surgery.discarded_inputs:
            # They stand on the corridor, so they must go first.
            order.sort(key=lambda index: not self._discards_an_input(tasks[index]))
        return Plan(order, self._leaders, self._handed_on, self._peak(order))

    def _discards_an_input(self, task: Task) -> bool:
        return isinstance(task, Release) and task.patch in self.surgery.discarded_inputs

    def measured_waits(self, usable: Callable[[int], float]) -> list[float]:
        """By task: how much later it ran in a schedule than its predecessors there allowed.

        `usable` gives the time from which a bit was usable in that schedule.
        """
        tasks = dict(zip(self.nodes, self.surgery.tasks, strict=True))
        starts: list[float] = []
        waits = []
        for node, before in enumerate(self.before):
            allowed = max([0, *[starts[other] + lag for other, lag in before]])
            start = allowed
            if node in tasks:
                done = max(map(usable, produced_bits(tasks[node])))
                start = done - _timing(tasks[node], self._reaction_steps).gives_bits
                waits.append(max(start - allowed, 0))
            starts.append(start)
        return waits

    def urgent(self, slack: float) -> frozenset[int]:
        """The bits that could not come more than `slack` steps later without delaying the end."""
        earliest, latest = self._earliest, self._latest
        nodes = ((bit, node) for bit, node in self._bits.items() if bit in self._makers)
        return frozenset(bit for bit, node in nodes if latest[node] - earliest[node] <= slack + 2)

    def steps_when_supplied(
        self, magic: Magic, states_per_step: float, stretch: float = _STRETCH
    ) -> float:
        """How long the surgery takes if one kind of magic state arrives at a steady rate.

        `stretch` is the factor by which routing lengthens the critical path.
        """
        due = enumerate(self._demand[magic])
        late = max(0, *(states / states_per_step - stretch * step for step, states in due))
        return stretch * self.steps + late

    @cached_property
    def likely_steps(self) -> float:
        """The critical path, or if it is longer, the time that the busiest patch is merged for."""
        tasks = self.surgery.tasks
        uses = Counter(patch_of(factor) for task in tasks for factor in task.factors)
        return max(self.steps, _STRETCH * max(uses.values(), default=0))

    @cached_property
    def _demand(self) -> dict[Magic, list[int]]:
        """By step: the magic states that are due by then at the latest."""
        t = [0] * (self.steps + 1)
        ccz = [0] * (self.steps + 1)
        for task, node in zip(self.surgery.tasks, self.nodes, strict=True):
            if isinstance(task, Injections):
                t[ceil(self._latest[node])] += sum(part.state == "t" for part in task.parts)
            elif isinstance(task, CczInjection):
                ccz[ceil(self._latest[node])] += 1
        return {"t": list(accumulate(t)), "ccz": list(accumulate(ccz))}

    @cached_property
    def _leaders(self) -> dict[int, int]:
        leaders = {}
        for index, (task, node) in enumerate(zip(self.surgery.tasks, self.nodes, strict=True)):
            if isinstance(task, Coupling):
                first, second = (self._wanted(node, product) for product in task.products)
                leaders[index] = 1 if second < first else 0
        return leaders

    @cached_property
    def _handed_on(self) -> dict[int, Product]:
        handed_on = {}
        for index, (task, node) in enumerate(zip(self.surgery.tasks, self.nodes, strict=True)):
            grouped = isinstance(task, Injections) and len(task.parts) > 1
            if grouped or (isinstance(task, Coupling) and task.condition is not None):
                soon = self._latest[node] + _SOON
                handed_on[index] = frozenset(
                    f for f in task.factors if self._wanted(node, (f,)) <= soon
                )
        return handed_on

    def _wanted(self, node: int, product: Iterable[int]) -> float:
        """The latest step by which one of a task's patches must show its other Pauli."""
        changes = [self._next_change.get((node, patch_of(factor))) for factor in product]
        return min([self.steps if change is None else self._latest[change] for change in changes])

    def _order(self, earliness: float) -> list[int]:
        """Sort by a time that never falls along an edge. A readout follows its merges at once."""
        tasks = self.surgery.tasks
        times = [-1.0] * len(self.before)
        for task, node in zip(tasks, self.nodes, strict=True):
            if not isinstance(task, Release):
                times[node] = (
                    earliness * self._earliest[node] + (1 - earliness) * self._latest[node]
                )
        for node, before in enumerate(self.before):
            for other, _ in before:
                if times[other] > times[node]:
                    times[node] = times[other]
        return sorted(range(len(tasks)), key=lambda index: times[self.nodes[index]])

    def _peak(self, order: list[int]) -> int:
        alive = set(self.surgery.inputs) - self.surgery.discarded_inputs
        peak = len(alive)
        for index in order:
            task = self.surgery.tasks[index]
            if self._discards_an_input(task):
                continue
            alive.update(map(patch_of, task.factors))
            peak = max(peak, len(alive))
            if isinstance(task, Release):
                alive.remove(task.patch)
        alive.update(r.patch for r in self.surgery.finals if r.patch is not None)
        return max(peak, len(alive))


class _Timing(NamedTuple):
    """Steps from a task's start until three events."""

    frees_patches: int
    needs_bits: float
    gives_bits: float
    """Its own bits are usable."""


def _timing(task: Task, reaction_steps: float) -> _Timing:
    """What a task takes if every route is free. The scheduler does not have to keep to it."""
    if isinstance(task, Release):
        readout_steps = 1 if task.basis == "y" else 0
        return _Timing(frees_patches=0, needs_bits=0, gives_bits=readout_steps + reaction_steps)
    if isinstance(task, Injections) and any(part.choice is not None for part in task.parts):
        read = 1 + max(reaction_steps, 1)
        return _Timing(frees_patches=1, needs_bits=read, gives_bits=read + reaction_steps)
    if isinstance(task, Coupling) and task.condition is not None:
        # It is taken to start with its second merge, and may do its first well before.
        return _Timing(frees_patches=-1, needs_bits=1, gives_bits=1 + reaction_steps)
    return _Timing(frees_patches=1, needs_bits=0, gives_bits=1 + reaction_steps)

"""An order of tasks for dense storage, in which few patches are at work at any time.

An order by time alone leaves every task with slack to the start or to the end, so that a ripple
would pass through its storage three or four times. Here a task is brought forward as soon as its
predecessors are done and all its patches are *at hand*, which is to say among those used last.
"""

from collections import defaultdict

from ftcompile.compiler.lowering.products import patches_of
from ftcompile.compiler.lowering.surgery import Release, Task

_AT_HAND = 16
"""Patches that are at hand, besides twice those of the widest task."""

Predecessors = list[list[tuple[int, float]]]


def narrowed(
    order: list[int], tasks: list[Task], nodes: list[int], before: Predecessors
) -> list[int]:
    """The order, with tasks brought forward. None of those starts a patch.

    `nodes` and `before` are those of the `TaskGraph`.
    """
    front = _Front(tasks, nodes, before)
    rank = {index: position for position, index in enumerate(order)}
    for index in order:
        if index not in front.taken:
            front.take(index)
        while front.changed:
            candidates = sorted(front.changed, key=rank.__getitem__)
            front.changed.clear()
            for other in candidates:
                if other not in front.taken and front.is_at_hand(other):
                    front.take(other)
    return list(front.taken)


class _Front:
    """The tasks that have been taken, and the *ready* ones, whose predecessors all have."""

    def __init__(self, tasks: list[Task], nodes: list[int], before: Predecessors) -> None:
        self.taken: dict[int, None] = {}
        """In order."""
        self.changed: set[int] = set()
        """The ready tasks that may have come to be at hand."""
        self._tasks = tasks
        self._nodes = nodes
        self._task_at = {node: index for index, node in enumerate(nodes)}
        self._patches = [patches_of(task.factors) for task in tasks]
        self._most_at_hand = _AT_HAND + 2 * max(map(len, self._patches), default=0)
        self._at_hand: dict[int, None] = {}
        """Patches, from the one that was used longest ago."""
        self._ready_on: dict[int, set[int]] = defaultdict(set)
        """By patch: the ready tasks that use it."""
        self._blockers = [len(others) for others in before]
        self._after: list[list[int]] = [[] for _ in before]
        for node, others in enumerate(before):
            for other, _ in others:
                self._after[other].append(node)
        self._unblock([node for node, others in enumerate(before) if not others])

    def is_at_hand(self, index: int) -> bool:
        if isinstance(self._tasks[index], Release):
            return True  # A patch is read out wherever it is.
        return all(patch in self._at_hand for patch in self._patches[index])

    def take(self, index: int) -> None:
        self.taken[index] = None
        for patch in self._patches[index]:
            self._ready_on[patch].discard(index)
            if patch in self._at_hand:
                del self._at_hand[patch]
            else:
                self.changed |= self._ready_on[patch]
            if not isinstance(self._tasks[index], Release):
                self._at_hand[patch] = None
        while len(self._at_hand) > self._most_at_hand:
            del self._at_hand[next(iter(self._at_hand))]
        self._unblock(self._freed_by(self._nodes[index]))

    def _unblock(self, nodes: list[int]) -> None:
        """Make tasks ready. Any other node is passed at once."""
        while nodes:
            node = nodes.pop()
            index = self._task_at.get(node)
            if index is None:
                nodes += self._freed_by(node)
                continue
            self.changed.add(index)
            for patch in self._patches[index]:
                self._ready_on[patch].add(index)

    def _freed_by(self, node: int) -> list[int]:
        freed = []
        for other in self._after[node]:
            self._blockers[other] -= 1
            if not self._blockers[other]:
                freed.append(other)
        return freed

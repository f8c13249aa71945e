"""Transversal H gates, so that all patches of a merge show it the same physical boundary."""

from collections import defaultdict
from collections.abc import Iterable

from ftcompile.compiler.scheduling.board import PlacedMerge
from ftcompile.layout.model import Merge

_AnyMerge = PlacedMerge | Merge


class BoundaryTypes:
    """Each merge takes the physical type that suits most of its patches. New ones start as needed.

    A patch is *flipped* if its logical Z lies on physical X boundaries. A transversal H changes
    that, and leaves its logical state alone.

    By patch, `flipped` tells how it starts, and `hadamards` has the steps that open with an H on
    it. Every such step costs a round, so an H joins an earlier one when its patch is idle.
    """

    def __init__(self, inputs: Iterable[int], merges: Iterable[_AnyMerge]) -> None:
        self.flipped: dict[int, bool] = {}
        self.hadamards: dict[int, list[int]] = defaultdict(list)
        self._now = dict.fromkeys(inputs, False)
        """By patch that has been seen: whether it is flipped."""
        self._idle_since = dict.fromkeys(self._now, 0)
        self._realigned = -1
        """The last step that opens with H gates."""
        by_step: dict[int, list[_AnyMerge]] = defaultdict(list)
        for merge in merges:
            by_step[merge.step].append(merge)
        for step in sorted(by_step):
            self._align(step, by_step[step])

    def restore(self, patches: Iterable[int], steps: int) -> int:
        """Leave the patches unflipped at the end, and return the steps that the layout then has."""
        flipped = [patch for patch in patches if self._now.get(patch)]
        steps = max([steps, *(self._idle_since[patch] + 1 for patch in flipped)])
        self._flip([(patch, self._idle_since[patch]) for patch in flipped], steps - 1)
        return steps

    def _align(self, step: int, merges: list[_AnyMerge]) -> None:
        """Give each group of a step's merges its majority's type, and an H to the other patches."""
        now = self._now
        changed = []
        for group in _fused(merges):
            shown = [now[patch] ^ is_x for patch, is_x in group.items() if patch in now]
            physical_x = 2 * sum(shown) > len(shown)
            for patch, is_x in group.items():
                flipped = physical_x ^ is_x
                if patch not in now:
                    self.flipped[patch] = flipped
                elif now[patch] != flipped:
                    changed.append((patch, self._idle_since[patch]))
                now[patch] = flipped
                self._idle_since[patch] = step + 1
        self._flip(changed, step)

    def _flip(self, changed: list[tuple[int, int]], step: int) -> None:
        """Give an H to some patches, each idle since some time, in this step at the latest."""
        if any(since > self._realigned for _, since in changed):
            self._realigned = step
        for patch, _ in changed:
            self.hadamards[patch].append(self._realigned)


def _fused(merges: list[_AnyMerge]) -> list[dict[int, bool]]:
    """Merges that share a patch share a type. For each such group: is it X that a patch shows?"""
    groups: list[dict[int, bool]] = []
    group_of: dict[int, dict[int, bool]] = {}
    for merge in merges:
        group = {operand.patch: operand.pauli == "x" for operand in merge.operands}
        for operand in merge.operands:
            if operand.patch in group_of:
                other = group_of[operand.patch]
                group.update(other)
                other.clear()
        for patch in group:
            group_of[patch] = group
        groups.append(group)
    return [group for group in groups if group]

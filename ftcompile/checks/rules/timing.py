"""The rules about time: lifetimes, reaction and order."""

from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from ftcompile.checks.rules.structure import describe
from ftcompile.layout.model import Layout, Merge, Patch, Readout

Time = Fraction | int
Rank = TypeVar("Rank", int, Time)

_CROSSINGS_PER_OPERATION = 64
"""Bounds the work of `order`, which would otherwise be quadratic on a shuffled layout."""


def lifetimes(layout: Layout) -> Iterator[str]:
    """Everything happens to a patch while it is there, and Y takes a step at either end.

    A readout may fall inside a step only if it cannot be in Y, and its patch is then in no merge.
    """
    for index, patch in enumerate(layout.patches):
        if fault := _patch_fault(patch):
            yield f"patch {index} {fault}"
    for output in layout.outputs:
        if output.patch is not None and layout.patches[output.patch].end != layout.steps:
            yield f"patch {output.patch} is an output, but does not last until the final step"
    ready = [patch.start + 1 if patch.state == "y" else patch.start for patch in layout.patches]
    gone: list[Time] = [patch.end for patch in layout.patches]
    for index, op in enumerate(layout.operations):
        if isinstance(op, Readout):
            if op.early and _takes_a_step(op):
                yield f"{describe(index, op)} may be in Y, so it must begin on a whole step"
            if op.time < ready[op.patch]:
                yield f"{describe(index, op)} begins before the patch is ready"
            end = op.step + 1 if _takes_a_step(op) else op.step
            if end != gone[op.patch]:
                yield (
                    f"{describe(index, op)} ends at time {end}, but the patch at "
                    f"{gone[op.patch]}; a readout takes one step if it may be in Y, else none"
                )
            gone[op.patch] = op.time
    for index, op in enumerate(layout.operations):
        if not isinstance(op, Merge):
            continue
        for operand in op.operands:
            patch_index = operand.patch
            if op.step < ready[patch_index] or gone[patch_index] < op.step + 1:
                yield (
                    f"{describe(index, op)} uses patch {patch_index}, which is ready only "
                    f"from time {ready[patch_index]} to {_shown(gone[patch_index])}"
                )


def _patch_fault(patch: Patch) -> str | None:
    if patch.state == "input" and (patch.start != 0 or patch.flipped):
        return "is an input, so it must start at time 0 and unflipped"
    if patch.hadamards:
        if any(first >= second for first, second in pairwise(patch.hadamards)):
            return "must list its transversal H steps in rising order, each once"
        earliest = patch.start if patch.state == "input" else patch.start + 1
        if patch.hadamards[0] < earliest or patch.hadamards[-1] >= patch.end:
            return f"has a transversal H outside steps {earliest} to {patch.end - 1}"
    return None


def _takes_a_step(op: Merge | Readout) -> bool:
    return isinstance(op, Merge) or "y" in (op.basis, op.basis_if_set)


def _start(op: Merge | Readout) -> Time:
    return op.step if isinstance(op, Merge) else op.time


def _finish(op: Merge | Readout) -> Time:
    """The time at which the operation's outcome is known."""
    return op.step + 1 if _takes_a_step(op) else _start(op)


def _shown(time: Time) -> str:
    return f"{float(time):.6f}".rstrip("0").rstrip(".")


def latest_sources(layout: Layout, ranks: Sequence[Rank], entry: int = -1) -> dict[int, Rank]:
    """For each bit, the highest rank among the operations it is worked out from, or −1 if none.

    The bits of the entry frame have the rank `entry`.
    """
    arriving = {bit for pair in layout.entry_frame or () for bit in pair}
    latest = {op.outcome: rank for op, rank in zip(layout.operations, ranks, strict=True)}
    for signal in layout.signals:
        default = entry if signal.bit in arriving else -1
        latest[signal.bit] = max(map(latest.__getitem__, signal.inputs), default=default)
    return latest


def reaction(layout: Layout) -> Iterator[str]:
    """A conditional operation starts a reaction after every outcome it depends on."""
    reaction = layout.reaction_steps if layout.in_whole_steps else layout.reaction
    known = latest_sources(layout, [_finish(op) for op in layout.operations], entry=0)
    for index, op in enumerate(layout.operations):
        if op.condition is None:
            continue
        time = known[op.condition]
        if time >= 0 and _start(op) < time + reaction:
            yield (
                f"{describe(index, op)} is too early at time {_shown(_start(op))}: its condition "
                f"needs an outcome known at time {_shown(time)}, and reaction_steps is "
                f"{_shown(reaction)}"
            )


def order(layout: Layout) -> Iterator[str]:
    """Running `operations` as listed does the same as running them step by step."""
    source = latest_sources(layout, range(len(layout.operations)))
    read: set[int] = set()
    for index, op in enumerate(layout.operations):
        if op.condition is not None and source[op.condition] >= index:
            yield (
                f"{describe(index, op)} depends on the outcome of operation "
                f"{source[op.condition]}, which is not listed before it"
            )
        if isinstance(op, Readout):
            read.add(op.patch)
        elif not read.isdisjoint([operand.patch for operand in op.operands]):
            yield f"{describe(index, op)} is listed after the readout of one of its patches"
    yield from _crossed_merges(layout)


def _crossed_merges(layout: Layout) -> Iterator[str]:
    """Two merges commute when they meet as X and Z on an even number of patches."""
    listed: dict[tuple[int, bool], list[tuple[int, int]]] = defaultdict(list)
    allowance = _CROSSINGS_PER_OPERATION * len(layout.operations)
    for index, op in enumerate(layout.operations):
        if not isinstance(op, Merge):
            continue
        crossed: list[tuple[int, int]] = []
        for operand in op.operands:
            is_z = operand.pauli == "z"
            others = listed.get((operand.patch, not is_z))
            if others and others[-1][0] >= op.step:
                crossed += others[bisect_left(others, (op.step, 0)) :]
            insort(listed[operand.patch, is_z], (op.step, index))
        if not crossed:
            continue
        for (step, other), meetings in Counter(crossed).items():
            if meetings % 2:
                yield (
                    f"{describe(index, op)} does not commute with operation {other}, "
                    f"which is listed before it but runs at step {step}"
                )
        allowance -= len(crossed)
        if allowance < 0:
            yield f"too many merges are out of order by {describe(index, op)}; list them by step"

"""Cuts a plan's tree where its nodes are of a size that compiles in seconds."""

from collections.abc import Hashable, Iterator, Sequence

from ftcompile.importers.qualtran.plans import (
    Composer,
    Composite,
    Leaf,
    Part,
    Plan,
    Repeated,
    outputs_of,
)

MAX_BLOCK_GATES = 12_000
"""Holds one iteration of a 60-bit modular inverse, or a Majorana operator on 800 qubits."""
MIN_BLOCK_GATES = 1_500
"""From about a 128-bit adder on, a part is worth a block of its own, for other calls to share."""


def is_block(plan: Plan) -> bool:
    """Whether a plan is not cut any further."""
    return isinstance(plan, Leaf) or (plan.has_gates and plan.size <= MAX_BLOCK_GATES)


class Cutter:
    """Gives the parts of a plan that is no block, of which few are small and few distinct."""

    def __init__(self) -> None:
        self._groups: dict[Hashable, Plan] = {}

    def cut(self, plan: Plan, inputs: int) -> Composite:
        """An equal plan, in which small neighbours are one part, and so is each run of calls."""
        if isinstance(plan, Composite):
            return _with_repeats(self._with_groups(plan, inputs), inputs)
        whole = Composer(inputs)
        wires = whole.inputs
        for part in self._stretches(plan) if isinstance(plan, Repeated) else [plan]:
            wires = whole.add(part, wires)
        return whole.finish(wires, plan.name)

    def _stretches(self, plan: Repeated) -> Iterator[Plan]:
        """Several passes of a small body are one. A power of 2 of them suits phase estimation."""
        body = plan.inner
        together = 1
        while body.has_gates and together * body.size < MIN_BLOCK_GATES:
            together *= 2
        passes, left = divmod(plan.times, together)
        if together > 1:
            body = self._groups.setdefault((body, together), Repeated(body, together))
        if passes:
            yield Repeated(body, passes)
        if left:
            yield Repeated(plan.inner, left)

    def _with_groups(self, plan: Composite, inputs: int) -> Composite:
        whole = Composer(inputs)
        renamed = dict(enumerate(whole.inputs))
        first_given = inputs
        for neighbours in _neighbours(plan.parts):
            group, taken, given = self._group(neighbours, first_given, plan.name)
            first_given += sum(outputs_of(part, len(wires)) for part, wires in neighbours)
            outputs = whole.add(group, [renamed.pop(wire) for wire in taken])
            renamed.update(zip(given, outputs, strict=True))
        return whole.finish([renamed[wire] for wire in plan.outputs], plan.name)

    def _group(
        self, parts: Sequence[Part], first_given: int, name: str
    ) -> tuple[Plan, Sequence[int], Sequence[int]]:
        """Some neighbours as one plan, with the wires that it takes and those that it gives."""
        taken = [wire for _, wires in parts for wire in wires if wire < first_given]
        group = Composer(len(taken))
        open_wires = dict(zip(taken, group.inputs, strict=True))
        # A wire that passes through a part keeps its place, so that a group permutes few.
        places = dict(zip(taken, group.inputs, strict=True))
        for part, wires in parts:
            outputs = group.add(part, [open_wires.pop(wire) for wire in wires])
            for index, output in enumerate(outputs):
                open_wires[first_given] = output
                places[first_given] = places[wires[index]] if index < len(wires) else output
                first_given += 1
        first = parts[0][0]
        if len(parts) == 1 and (first.name or not _is_small(first)):
            return first, taken, list(open_wires)
        given = sorted(open_wires, key=places.__getitem__)
        whole = group.finish([open_wires[wire] for wire in given], _group_name(parts, name))
        return self._groups.setdefault((tuple(whole.parts), whole.outputs), whole), taken, given


def _is_small(plan: Plan) -> bool:
    return plan.has_gates and plan.size < MIN_BLOCK_GATES


def _neighbours(parts: Sequence[Part]) -> Iterator[list[Part]]:
    """The parts in order: each large one alone, and the small ones as many as make a block."""
    waiting: list[Part] = []
    gates = 0
    for part, wires in parts:
        is_small = _is_small(part)
        if waiting and not (is_small and gates + part.size <= MAX_BLOCK_GATES):
            yield waiting
            waiting = []
            gates = 0
        if is_small:
            waiting.append((part, wires))
            gates += part.size
        else:
            yield [(part, wires)]
    if waiting:
        yield waiting


def _group_name(parts: Sequence[Part], whole: str) -> str:
    """That of the part that has most of its gates, if there is one."""
    largest = max((part for part, _ in parts), key=lambda part: part.size)
    if largest.name and 2 * largest.size > sum(part.size for part, _ in parts):
        return largest.name
    return f"part of {whole}"


def _with_repeats(plan: Composite, inputs: int) -> Composite:
    """Join the calls of one plan in which each takes just what the one before gave."""
    runs: list[tuple[Plan, tuple[int, ...], int]] = []
    ends: list[tuple[int, ...]] = []
    first_given = inputs
    for part, taken in plan.parts:
        given = tuple(range(first_given, first_given + outputs_of(part, len(taken))))
        first_given += len(given)
        if runs and runs[-1][0] is part and ends[-1] == taken and len(given) == len(taken):
            _, first_taken, times = runs[-1]
            runs[-1] = (part, first_taken, times + 1)
            ends[-1] = given
        else:
            runs.append((part, taken, 1))
            ends.append(given)
    whole = Composer(inputs)
    renamed = dict(enumerate(whole.inputs))
    for (part, taken, times), given in zip(runs, ends, strict=True):
        run = part if times == 1 else Repeated(part, times)
        outputs = whole.add(run, [renamed.pop(wire) for wire in taken])
        renamed.update(zip(given, outputs, strict=True))
    return whole.finish([renamed[wire] for wire in plan.outputs], plan.name)

"""A complete basis of the skeleton's stabilizer flows, from all its inputs to all its outputs.

A set of flows is an integer with bit k set for flow k. Flow k becomes observable k of the circuit.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ftcompile.layout.model import Pauli
from ftcompile.physical.skeleton import OTHER, Join, Skeleton
from ftcompile.support.masks import members

_Factor = tuple[int, Pauli]
"""Logical X or Z on a patch."""


class Carried(NamedTuple):
    """From `time` on, the flows whose operator on a patch has an X part, and a Z part."""

    time: int
    x: int
    z: int


class Flows(NamedTuple):
    """`outcomes[i]` and `readouts[patch]` are the flows that a wrong result would flip."""

    total: int
    outcomes: list[int]
    readouts: dict[int, int]
    history: dict[int, list[Carried]]

    def carried(self, patch: int, time: int) -> Carried:
        """What a patch carries as a step begins. A logical X there flips `z`, and Z flips `x`."""
        changes = self.history[patch]
        return changes[bisect_right(changes, time, key=lambda change: change.time) - 1]


def paulis(x: int, z: int) -> Iterator[tuple[int, str]]:
    """Each flow with an X part or a Z part on a patch, and its operator there."""
    for flow in members(x | z):
        has_x = x >> flow & 1
        has_z = z >> flow & 1
        if has_x and has_z:
            yield flow, "Y"
        else:
            yield flow, "X" if has_x else "Z"


class _Tracker:
    """A sparse stabilizer simulation that logs how each generator was put together.

    Unlike `stim.Circuit.flow_generators` it keeps the generators short and never holds a square
    table, so the circuit's observables grow in step with the layout.
    """

    def __init__(self) -> None:
        self.generators: list[set[_Factor] | None] = []
        self.holders: defaultdict[_Factor, set[int]] = defaultdict(set)
        self.products: list[tuple[int, list[int]]] = []

    def add(self, factors: set[_Factor]) -> int:
        self.generators.append(set())
        self._multiply(len(self.generators) - 1, factors)
        return len(self.generators) - 1

    def measure(self, factors: set[_Factor]) -> int:
        """Keep the products of generators that commute with the operator, and add it to them."""
        clashing: set[int] = set()
        for patch, pauli in factors:
            clashing ^= self.holders[patch, OTHER[pauli]]
        if clashing:
            pivot = min(clashing, key=lambda index: (len(self.generators[index] or ()), -index))
            self._spend(pivot, clashing)
        return self.add(factors)

    def read(self, factors: set[_Factor]) -> int:
        """Measure a patch, and take it out of every generator."""
        result = self.measure(factors)
        self._spend(result, self.holders[min(factors)])
        return result

    def _spend(self, pivot: int, holders: set[int]) -> None:
        """Multiply the pivot into the other `holders`, and drop it."""
        factors = set(self.generators[pivot] or ())
        self.products.append((pivot, [index for index in holders if index != pivot]))
        for index in list(holders):
            self._multiply(index, factors)
        self.generators[pivot] = None

    def _multiply(self, index: int, factors: set[_Factor]) -> None:
        generator = self.generators[index]
        assert generator is not None
        generator ^= factors
        for factor in factors:
            self.holders[factor] ^= {index}

    def uses(self, mark: Callable[[int], int]) -> tuple[int, list[int]]:
        """How many generators are left, and for each one ever added, those it went into."""
        uses = [0] * len(self.generators)
        left = [index for index, factors in enumerate(self.generators) if factors is not None]
        for flow, index in enumerate(left):
            uses[index] = mark(flow)
        for pivot, others in reversed(self.products):
            for index in others:
                uses[pivot] ^= uses[index]
        return len(left), uses


def logical_flows(skeleton: Skeleton, mark: Callable[[int], int] = lambda flow: 1 << flow) -> Flows:
    """Find the flows by one pass through the skeleton.

    A set of flows is the XOR of their marks. Short random marks make it a hash of the set.
    """
    starting, merging, ending = defaultdict(list), defaultdict(list), defaultdict(list)
    for number, life in skeleton.patches.items():
        starting[life.start].append(number)
        ending[life.end - 1].append(number)
    for merge in skeleton.merges:
        merging[merge.step].append(merge)

    tracker = _Tracker()
    sources: dict[_Factor, int] = {}
    outcomes, readouts = [], {}
    for step in skeleton.steps:
        for number in starting[step]:
            life = skeleton.patches[number]
            for basis in "xz" if life.is_input else life.state:
                factors = _factors(number, basis)
                sources.update(dict.fromkeys(factors, tracker.add(factors)))
        for merge in merging[step]:
            outcomes.append(tracker.measure({(op.patch, op.pauli) for op in merge.operands}))
        for number in ending[step]:
            readout = skeleton.patches[number].readout
            if readout is not None:
                readouts[number] = tracker.read(_factors(number, readout))

    total, uses = tracker.uses(mark)
    included = [uses[index] for index in outcomes]
    at_start = {factor: uses[index] for factor, index in sources.items()}
    history = {
        number: [
            Carried(life.start, at_start.get((number, "x"), 0), at_start.get((number, "z"), 0))
        ]
        for number, life in skeleton.patches.items()
    }
    for merge, flows in zip(skeleton.merges, included, strict=True):
        _multiply_in(merge, flows, history)
    return Flows(total, included, {n: uses[index] for n, index in readouts.items()}, history)


def _factors(patch: int, basis: str) -> set[_Factor]:
    return {(patch, pauli) for pauli in OTHER if basis in (pauli, "y")}


def _multiply_in(merge: Join, flows: int, history: dict[int, list[Carried]]) -> None:
    """A flow that includes a merge's outcome comes out of it times the measured operator."""
    for operand in merge.operands:
        _, x, z = history[operand.patch][-1]
        if operand.pauli == "x":
            x ^= flows
        else:
            z ^= flows
        history[operand.patch].append(Carried(merge.step + 1, x, z))

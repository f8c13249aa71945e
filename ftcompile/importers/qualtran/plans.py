"""A *plan* is a bloq's tree of decompositions, in which equal bloqs are one node.

A plan takes some wires and gives some, in the order of Qualtran's registers. Plans are compared by
identity, so that work on a tree follows its distinct nodes and not its gates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.program import Program
from ftcompile.errors import InputError
from ftcompile.synthesis.decomposition.actions import Actions

LARGE_GATES = 100_000
"""One layout of so many gates takes ten seconds or more, and an estimate makes many."""


class NoGates(InputError):
    """Neither Qualtran nor we can take a bloq apart."""


class NoDecomposition(NoGates):
    """A bloq's own code gives no decomposition."""


class GateCounts(NamedTuple):
    """What Qualtran counts in a bloq. Ands and controlled swaps are among the `toffolis`."""

    toffolis: int = 0
    t: int = 0
    rotations: int = 0
    cliffords: int = 0


@dataclass(frozen=True, eq=False)
class Leaf:
    """Gates on a bloq's wires and on ancillas −1, −2, …. It `creates` or `frees` its last wires.

    Args:
        selects: It is an effect, which takes the state of what it frees as certain.
        actions: These have the global phase that the gates lack, unless they have none.
        controlled: Makes the gates for a new first wire as control, if they measure.
        counts: All that is known of a leaf that has no gates, with its `ancillas` and any `depth`.
        program: What is called in place of those counts. Its one register is the leaf's wires.
    """

    gates: Sequence[Gate] = ()
    creates: int = 0
    frees: int = 0
    selects: bool = False
    actions: Actions | None = None
    controlled: Callable[[], Sequence[Gate]] | None = None
    counts: GateCounts | None = None
    ancillas: int = 0
    depth: int | None = None
    program: Program | None = None
    name: str = ""

    @property
    def size(self) -> int:
        return max(1, len(self.gates) if self.counts is None else sum(self.counts))

    @property
    def has_gates(self) -> bool:
        return self.counts is None


Part = tuple["Plan", tuple[int, ...]]
"""A plan, and the wires that it takes."""


@dataclass(frozen=True, eq=False)
class Composite:
    """Each part takes some of the wires so far, and appends those that it gives.

    `size` counts its gates, and `has_gates` is false if any leaf in it has only counts.
    """

    parts: Sequence[Part]
    outputs: Sequence[int]
    size: int
    has_gates: bool
    name: str


@dataclass(frozen=True, eq=False)
class Repeated:
    """A plan that gives as many wires as it takes, so many times in a row."""

    inner: "Plan"
    times: int

    @property
    def size(self) -> int:
        return self.inner.size * self.times

    @property
    def has_gates(self) -> bool:
        return self.inner.has_gates

    @property
    def name(self) -> str:
        return self.inner.name


Plan = Leaf | Composite | Repeated

REWIRING = Leaf()
"""The plan of a bloq that only splits, joins or casts registers."""


def outputs_of(plan: Plan, inputs: int) -> int:
    """How many wires a plan gives."""
    if isinstance(plan, Leaf):
        return inputs + plan.creates - plan.frees
    if isinstance(plan, Composite):
        return len(plan.outputs)
    return inputs


class Composer:
    """A composite plan under construction. Each wire is taken once."""

    def __init__(self, inputs: int) -> None:
        self.inputs = list(range(inputs))
        self.size = 0
        self._parts: list[Part] = []
        self._wires = inputs

    def add(self, plan: Plan, wires: Sequence[int]) -> list[int]:
        """Add a part, and return the wires that it gives."""
        if plan is REWIRING:
            return list(wires)
        self._parts.append((plan, tuple(wires)))
        self.size += plan.size
        start = self._wires
        self._wires += outputs_of(plan, len(wires))
        return list(range(start, self._wires))

    def finish(self, outputs: Sequence[int], name: str = "") -> Composite:
        has_gates = all(plan.has_gates for plan, _ in self._parts)
        return Composite(self._parts, tuple(outputs), max(1, self.size), has_gates, name)

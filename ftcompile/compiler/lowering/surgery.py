"""A circuit as lattice surgery: what must be merged and read out, with no tiles or steps yet.

A task names the bits that it produces. The scheduler defines them from the raw outcomes of the
merges it chooses, so the Pauli frame does not depend on those choices.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ftcompile.compiler.lowering.logic import Logic, Parity
from ftcompile.compiler.lowering.products import Product, conjugate, patch_of, patches_of
from ftcompile.layout.model import Basis, State
from ftcompile.layout.supply import Magic

WIDE_ABOVE = 5
"""Factors. A task with more is *wide*: it reaches out to its patches, wherever they are."""


class Injection(NamedTuple):
    """Merge the product with Z of a new patch, then read that patch: in Y if `choice`, else in X.

    The new patch starts in `state`. The other fields but `gate` are bits: `outcome` is the merge's
    and `reading` the readout's. `awaits` is the part of `choice` that earlier tasks produce. With
    `condition`, the merge runs only if that bit is 1.
    """

    product: Product
    state: State
    outcome: int
    reading: int
    choice: int | None
    awaits: int | None
    condition: int | None
    gate: int | None


class Injections(NamedTuple):
    """Injections that commute patch by patch, so that one's patch can stand in for its product.

    Here and in every other task, `factors` are all that it touches, and `gate` is its source.
    """

    parts: tuple[Injection, ...]
    factors: Product

    @property
    def gate(self) -> int | None:
        return self.parts[0].gate


class Coupling(NamedTuple):
    """A controlled Pauli between two products, by two merges through one ancilla patch.

    `byproducts` tell, for each product, whether the outcomes left it applied as a Pauli.
    """

    products: tuple[Product, Product]
    byproducts: tuple[int, int]
    condition: int | None
    factors: Product
    gate: int | None


class CczInjection(NamedTuple):
    """Merge each product with Z of one patch of a CCZ state, then read that patch in X."""

    products: tuple[Product, ...]
    outcomes: tuple[int, ...]
    readings: tuple[int, ...]
    factors: Product
    gate: int | None


class Copy(NamedTuple):
    """One merge, which copies a product onto a new patch that is among the factors."""

    factors: Product
    outcome: int
    gate: int | None


class Release(NamedTuple):
    """Read a patch out. `factors` has both its Paulis, so that no merge commutes with this."""

    patch: int
    basis: Basis
    outcome: int
    factors: Product
    gate: int | None


Task = Injections | CczInjection | Coupling | Copy | Release


class FinalQubit(NamedTuple):
    """Where a qubit ends, and the Pauli frame on it."""

    patch: int | None
    x: Parity
    z: Parity
    hadamard: bool


@dataclass(frozen=True)
class Surgery:
    """A whole circuit as tasks, in the circuit's order.

    `states` has the first state of every patch that outlives a task, and `inputs` maps a patch to
    its qubit. `finals` has an entry for each qubit, and `records` one for each measurement.
    A closed surgery has an `entry_frame`: for each input, the bits of its X and Z corrections.
    """

    states: dict[int, State]
    inputs: dict[int, int]
    tasks: list[Task]
    finals: list[FinalQubit]
    records: list[Parity]
    logic: Logic
    entry_frame: list[tuple[int, int]] | None

    @cached_property
    def t_states(self) -> int:
        groups = (task.parts for task in self.tasks if isinstance(task, Injections))
        injected = sum(part.state == "t" for parts in groups for part in parts)
        return injected + list(self.states.values()).count("ht")

    @cached_property
    def ccz_states(self) -> int:
        return sum(isinstance(task, CczInjection) for task in self.tasks)

    @cached_property
    def merges(self) -> int:
        """How many merges it takes at the least."""
        return sum(map(_merges, self.tasks))

    @cached_property
    def widest(self) -> int:
        """The most factors in one task."""
        return max([len(task.factors) for task in self.tasks], default=0)

    @cached_property
    def wide_tasks(self) -> list[int]:
        """How many factors each of the wide tasks has."""
        widths = [len(task.factors) for task in self.tasks]
        return [width for width in widths if width > WIDE_ABOVE]

    @cached_property
    def waiting_inputs(self) -> set[int]:
        """The inputs that are never merged, and yet need a site."""
        merged = self.merged_patches(range(len(self.tasks)))
        return set(self.inputs).difference(merged, self.discarded_inputs)

    @cached_property
    def one_sided(self) -> set[int]:
        """The patches that show only one Pauli, if any, and that mostly to wide tasks."""
        shown: set[int] = set()
        narrow_uses: Counter[int] = Counter()  # Less the wide ones.
        for task in self.tasks:
            if not isinstance(task, Release):
                shown.update(task.factors)
                change = 1 if len(task.factors) <= WIDE_ABOVE else -1
                for factor in task.factors:
                    narrow_uses[patch_of(factor)] += change
        two_sided = {patch_of(factor) for factor in shown if conjugate(factor) in shown}
        wide = {patch for patch, uses in narrow_uses.items() if uses < 0}
        return (wide - two_sided) | self.waiting_inputs

    def merged_patches(self, order: Iterable[int]) -> list[int]:
        """The patches that are ever merged, by their first merge when tasks run in that order."""
        patches: dict[int, None] = {}
        for index in order:
            if not isinstance(self.tasks[index], Release):
                patches.update(dict.fromkeys(patches_of(self.tasks[index].factors)))
        return list(patches)

    @property
    def magic(self) -> dict[Magic, int]:
        """How many of each kind of magic state it takes, for the kinds that it does take."""
        states: dict[Magic, int] = {"ccz": self.ccz_states, "t": self.t_states}
        return {magic: count for magic, count in states.items() if count}

    @cached_property
    def discarded_inputs(self) -> set[int]:
        """The inputs that are read out without having been merged, as after a first `reset`.

        They last one step, so they need no site. In a closed surgery every input keeps one.
        """
        if self.entry_frame is not None:
            return set()
        merged = {f for task in self.tasks if not isinstance(task, Release) for f in task.factors}
        read = {task.patch for task in self.tasks if isinstance(task, Release)}
        return read.intersection(self.inputs).difference(map(patch_of, merged))


def _merges(task: Task) -> int:
    if isinstance(task, Injections):
        return len(task.parts)
    if isinstance(task, CczInjection | Coupling):
        return len(task.products)
    return 1 if isinstance(task, Copy) else 0


def produced_bits(task: Task) -> tuple[int, ...]:
    """The bits that the task defines."""
    if isinstance(task, Injections):
        return tuple([bit for part in task.parts for bit in (part.outcome, part.reading)])
    if isinstance(task, CczInjection):
        return (*task.outcomes, *task.readings)
    if isinstance(task, Coupling):
        return task.byproducts
    return (task.outcome,)


def awaited_bits(task: Task) -> list[int]:
    """The bits of earlier tasks on which the task's choices depend."""
    bits: list[int | None] = []
    if isinstance(task, Injections):
        bits = [bit for part in task.parts for bit in (part.awaits, part.condition)]
    elif isinstance(task, Coupling):
        bits = [task.condition]
    return [bit for bit in bits if bit is not None]

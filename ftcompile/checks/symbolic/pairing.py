"""Guess which of a layout's T phases make up each product of its circuit. Nothing here is trusted.

It works on ⟨circuit|layout⟩, where the inputs and outputs are paired from the start. When four of
the layout's terms lie apart by just the controls of a product, they are that product, and cancel.
When no more do, the paired products are forgotten. The sum over what they held then pairs the
paths beyond the next H, and so on.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from ftcompile.checks.symbolic.null_phases import dependencies, find_null_phases
from ftcompile.checks.symbolic.operators import Operator
from ftcompile.checks.symbolic.overlaps import join
from ftcompile.checks.symbolic.paths import Parity, PathSum
from ftcompile.checks.symbolic.products import ProductSum


@dataclass
class Pair:
    """A product as parities of the layout's sum: its a and b, and each y to `cancel_terms` on."""

    a: Parity
    b: Parity
    targets: list[Parity] = field(default_factory=list)
    null_phases: list[int] = field(default_factory=list)


def pair_products(
    paths: ProductSum, circuit: Operator, layout: Operator, twins: Mapping[int, int]
) -> dict[int, Pair]:
    """By gate. `paths` is an empty sum, and `twins` has the gate that stands for each other."""
    _, names = join(paths, circuit, layout)
    paths.settle()
    pairing = _Pairing(paths, layout.paths, names, twins)
    while paths.products and not paths.is_zero:
        if not (pairing.pair() or pairing.forget_paired() or pairing.spell_out_unused()):
            break
    return pairing.pairs


class _Pairing:
    """Each step says whether it changed anything."""

    def __init__(
        self, paths: ProductSum, layout: PathSum, names: Mapping[int, int], twins: Mapping[int, int]
    ) -> None:
        self.pairs: dict[int, Pair] = {}
        self._paths = paths
        self._terms: dict[int | None, dict[int, Parity]] = defaultdict(dict)
        """By gate, the layout's terms: each by its name in the overlap, as the layout has it."""
        for row, gate in layout.terms.items():
            while gate is not None and gate in twins:
                gate = twins[gate]
            self._terms[gate][names[row]] = layout.parity(row)

    def pair(self) -> bool:
        found = False
        for gate in self._paths.products:
            for row in self._terms[gate]:
                if row in self._paths.terms and self._pair_target(gate, row):
                    found = True
        return found

    def _pair_target(self, gate: int, row: int) -> bool:
        """Cancel the four terms on a target, if this is one. Another may have met a twin."""
        paths = self._paths
        terms = self._terms[gate]
        sides = paths.sides(gate)
        y = paths.parity(row)
        if frozenset(y.variables) in sides.span():
            return False
        shifts = sides.a, sides.b, sides.a ^ sides.b
        found = {}
        for other in filter(paths.terms.__contains__, terms):
            gap = y ^ paths.parity(other)
            for place, shift in enumerate(shifts):
                if gap.variables == shift.variables:
                    found[place] = (terms[row] ^ terms[other]).plus(gap.constant ^ shift.constant)
        if len(found) < 2:
            return False
        a = found[0] if 0 in found else found[1] ^ found[2]
        b = found[1] if 1 in found else found[0] ^ found[2]
        self.pairs.setdefault(gate, Pair(a, b)).targets.append(terms[row])
        paths.cancel_terms(gate, y)
        paths.settle()
        return True

    def forget_paired(self) -> bool:
        paths = self._paths
        paired = [gate for gate in paths.products if gate in self.pairs]
        for gate in self._with_terms_on_controls(paired):
            self.pairs[gate].targets.append(Parity(set()))
            paths.cancel_terms(gate, Parity(set()))
        paths.settle()
        found = find_null_phases(paths, paired)
        for gate, numbers in found.items():
            self.pairs[gate].null_phases = numbers
            paths.add_null_phases(gate, numbers)
            paths.forget(gate)
        paths.settle()
        return bool(found)

    def _with_terms_on_controls(self, paired: list[int]) -> list[int]:
        """Those that leave terms on a, b and a + b, as a Toffoli does and an And of four T not.

        Gates that share a control cancel each other's, so this is a linear system.
        """
        paths = self._paths
        unpaired = [paths.sides(gate).span() for gate in paths.products if gate not in self.pairs]
        unsure = set[frozenset[int]]().union(*unpaired)
        spans = [paths.sides(gate).span() - unsure for gate in paired]
        present = {key for span in spans for key in span if paths.has_term(set(key))}
        sums = dict(dependencies(paths, [*spans, present]))
        return [paired[place] for place in sums.get(len(spans), ())]

    def spell_out_unused(self) -> bool:
        """Give up the products without a pair whose c is in no other row.

        Those that the layout has no terms for go first, as they can never pair. One that has terms
        may only be waiting for the paths that they hold up.
        """
        unpaired = [gate for gate in self._paths.products if gate not in self.pairs]
        without_terms = [gate for gate in unpaired if not self._terms[gate]]
        return self._spell_out_if_unused(without_terms) or self._spell_out_if_unused(unpaired)

    def _spell_out_if_unused(self, gates: list[int]) -> bool:
        paths = self._paths
        found = False
        for gate in reversed(gates):
            c = paths.sides(gate).c
            if [len(paths.uses[each]) for each in c.variables] == [1]:
                paths.spell_out(gate)
                paths.settle()
                found = True
        return found

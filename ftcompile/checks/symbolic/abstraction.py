"""Compare a layout and its circuit without asking what their Ands compute.

A modular adder erases a carry by other Ands than made it, and no rule on T phases shows that this
loses nothing. But the layout has the same Ands. So each is written, in both, as a product a·b = c,
whose three rows become legs. If the two are then equal for all values of those legs, they are
equal for the values on which the products hold, and the sum over those is what each was before.

That is so whichever parities of the layout are taken for a and b, since it is only multiplied by
phases that are 1 where the products hold. A wrong guess can only leave it undecided.
"""

from collections.abc import Mapping

from ftcompile.checks.symbolic.operators import Operator
from ftcompile.checks.symbolic.pairing import Pair
from ftcompile.checks.symbolic.products import ProductSum


def abstract_circuit(paths: ProductSum, circuit: Operator, pairs: Mapping[int, Pair]) -> Operator:
    """Copy a circuit of products into an empty sum, with legs for those that have a pair."""
    _, legs = _copy(paths, circuit)
    for gate in list(paths.products):
        if gate not in pairs:
            paths.spell_out(gate)
    return _with_products_as_legs(paths, legs)


def abstract_layout(paths: ProductSum, layout: Operator, pairs: Mapping[int, Pair]) -> Operator:
    """Copy a layout into an empty sum, with legs for products in place of their T phases."""
    names, legs = _copy(paths, layout)
    for gate, pair in pairs.items():
        paths.add_product(gate, pair.a.renamed(names), pair.b.renamed(names))
        for target in pair.targets:
            paths.cancel_terms(gate, target.renamed(names))
        paths.add_null_phases(gate, pair.null_phases)
    return _with_products_as_legs(paths, legs)


def _copy(paths: ProductSum, operator: Operator) -> tuple[dict[int, int], list[int]]:
    """The new names, and the rows of the legs, inner ones too."""
    names = paths.absorb(operator.paths, conjugate=False)
    legs = [names[leg] for leg in operator.legs]
    legs += [paths.add_row(parity.renamed(names)) for parity in operator.inner]
    return names, legs


def _with_products_as_legs(paths: ProductSum, legs: list[int]) -> Operator:
    rows = [row for gate in sorted(paths.products) for row in paths.products[gate]]
    paths.products.clear()
    paths.settle()
    return Operator(paths, legs + rows)

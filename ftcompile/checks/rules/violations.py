"""Every rule that a layout must obey, short of computing the right thing."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ftcompile.checks.rules import geometry, timing
from ftcompile.checks.rules.seam import seam_faults
from ftcompile.checks.rules.structure import structure
from ftcompile.checks.rules.supply import supply
from ftcompile.layout.model import Layout


class Rule(NamedTuple):
    """`summary` is what a report says if the rule finds no `faults`."""

    name: str
    summary: str
    faults: Callable[[Layout], Iterator[str]]

    def violation(self, layout: Layout) -> str | None:
        return next(self.faults(layout), None)


STRUCTURE = Rule("structure", "every patch, bit, qubit and gate named exists", structure)
ORDER = Rule("order", "the listed order is equivalent to the order in time", timing.order)
RULES = (
    STRUCTURE,
    Rule("lifetimes", "patches are used only while they are ready", timing.lifetimes),
    Rule("supply", "magic states come from the supply, and are ripe", supply),
    Rule("tiles", "only usable tiles are held, and none twice at once", geometry.tiles),
    Rule("sides", "merges use sides that expose their Paulis", geometry.sides),
    Rule("routes", "routes are connected and touch their patches", geometry.routes),
    Rule("boundaries", "each merge meets one physical boundary type", geometry.boundaries),
    Rule("reaction", "conditional operations wait for their outcomes", timing.reaction),
    ORDER,
)
"""`STRUCTURE` comes first, and the rest may be tried only on a layout that obeys it."""
SEAM = Rule("seam", "it ends as it began, so it can follow itself", seam_faults)


def rules_for(layout: Layout) -> tuple[Rule, ...]:
    """Only a closed layout has a seam. Its supply starts cold, by `supply`, so any can follow."""
    return RULES if layout.entry_frame is None else (*RULES, SEAM)


def first_violation(layout: Layout) -> str | None:
    """One line on the first broken rule, or None. The time taken is about linear in the layout."""
    for rule in rules_for(layout):
        violation = rule.violation(layout)
        if violation is not None:
            return violation
    return None

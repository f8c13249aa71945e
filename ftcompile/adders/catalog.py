"""Everything that a spec can name, with the options it takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ftcompile.adders import (
    block_lookahead,
    comparators,
    cuccaro,
    draper,
    gidney,
    higher_radix,
    parts,
    published,
    takahashi_blocks,
    takahashi_ripple,
    vbe,
)
from ftcompile.adders.arithmetic import Construction
from ftcompile.adders.builder import AdderBuilder
from ftcompile.adders.design import AdderDesign
from ftcompile.adders.options import Value
from ftcompile.circuits.circuit import Circuit

FRAMEWORK = ("r", "carry", "sum", "cswap", "layers", "erase")
"""The options that choose the parts of `higher-radix`."""
ARITHMETIC = ("carry_in", "carry_out", "controlled", "subtract", "constant", "a_bits", "signed")
"""The options that choose what an adder computes."""


@dataclass(frozen=True)
class Entry:
    """One name in a spec. `defaults` holds those that differ from `AdderDesign`'s."""

    summary: str
    build: Callable[[AdderBuilder, str, AdderDesign], Circuit]
    options: tuple[str, ...]
    defaults: Mapping[str, Value] = field(default_factory=dict)

    def all_defaults(self) -> dict[str, Value | None]:
        """Each option with its default, or None if it has none."""
        return {
            key: self.defaults.get(key, getattr(AdderDesign, key, None)) for key in self.options
        }


def _baseline(summary: str, construction: Construction, *options: str) -> Entry:
    """An adder that was published with Toffolis, and keeps them unless told otherwise."""
    options = ("n", "logical_and", "toffoli", *options, *ARITHMETIC)
    return Entry(summary, construction, options, {"logical_and": False})


ADDERS = {
    "gidney": Entry(
        "ripple with Logical-And (Gidney 2018)",
        Construction(
            gidney.add,
            gidney.add_controlled,
            comparators.by_ripple,
            takes_carry=True,
            takes_constant=True,
            serial=True,
        ),
        ("n", "out_of_place", *ARITHMETIC),
    ),
    "higher-radix": Entry(
        "lookahead over groups of r bits, with its carries erased",
        Construction(
            higher_radix.add, carry=comparators.by_tree, takes_carry=True, takes_constant=True
        ),
        ("n", *FRAMEWORK, "toffoli", "out_of_place", *ARITHMETIC),
        {"toffoli": "measured"},
    ),
    "block-lookahead": Entry(
        "lookahead over blocks of r bits, each rippled from both carries (Gidney 2020)",
        Construction(
            block_lookahead.add, carry=comparators.by_tree, takes_carry=True, takes_constant=True
        ),
        ("n", "r", "out_of_place", *ARITHMETIC),
    ),
    "published": Entry(
        "the seven steps of Wang, Baksi and Chattopadhyay (2023); leaves garbage",
        Construction(published.add),
        ("n", "r", "variant", "toffoli", "out_of_place"),
    ),
    "vbe": _baseline(
        "ripple with n ancillas (Vedral, Barenco and Ekert 1996)",
        Construction(vbe.add, takes_carry=True),
    ),
    "cuccaro": _baseline(
        "ripple with one ancilla (Cuccaro et al. 2004)",
        Construction(cuccaro.add, takes_carry=True),
    ),
    "draper": _baseline(
        "lookahead over single bits (Draper et al. 2004)", Construction(draper.add), "out_of_place"
    ),
    "takahashi-ripple": _baseline(
        "ripple with no ancilla (Takahashi, Tani and Kunihiro 2009)",
        Construction(takahashi_ripple.add, takes_carry=True),
    ),
    "takahashi-lookahead": _baseline(
        "lookahead with few ancillas (after Takahashi and Kunihiro 2008)",
        Construction(takahashi_blocks.add_lookahead),
    ),
    "takahashi-combined": _baseline(
        "ripple and lookahead with few ancillas (after Takahashi et al. 2009)",
        Construction(takahashi_blocks.add_combined),
    ),
}

PARTS = {
    "logical-and": Entry("n Logical-Ands side by side", parts.logical_and, ("n", "ancilla")),
    "cnnot": Entry(
        "a NOT with n controls; n=2 is a Toffoli", parts.cnnot, ("n", "paired", "toffoli")
    ),
    "cswap": Entry("n swaps under one control", parts.cswap, ("n", "cswap")),
}

CATALOG = ADDERS | PARTS

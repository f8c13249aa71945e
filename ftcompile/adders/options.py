"""The options of a spec: what each means and which values it takes."""

import re
from dataclasses import dataclass

from ftcompile.adders.prefix import NETWORKS
from ftcompile.circuits.gadgets import CSWAP, TOFFOLI

MAX_BITS = 65_536

Value = bool | int | str

_INTEGER = re.compile(r"-?(0x[0-9a-f]+|0b[01]+|[0-9]+)", re.IGNORECASE | re.ASCII)
_BASES = {"0x": 16, "0b": 2}


@dataclass(frozen=True)
class OneOf:
    """One of a few words."""

    meaning: str
    words: tuple[str, ...]

    @property
    def values(self) -> str:
        return "|".join(self.words)

    def parse(self, text: str) -> Value | None:
        """The value that the text gives, or None if it gives none."""
        word = text.lower()
        if word not in self.words:
            return None
        if word in ("false", "true"):
            return word == "true"
        return word


@dataclass(frozen=True)
class Number:
    """An integer in `span`, or any if there is none."""

    meaning: str
    span: range | None = None

    @property
    def values(self) -> str:
        if self.span is None:
            return "12, -3, 0b101 or 0xff, up to n bits"
        return f"{self.span[0]} to {self.span[-1]}"

    def parse(self, text: str) -> Value | None:
        """The value that the text gives, or None if it gives none."""
        if not _INTEGER.fullmatch(text):
            return None
        prefix = text.lstrip("-")[:2].lower()
        try:
            value = int(text, _BASES.get(prefix, 10))
        except ValueError:  # Python refuses decimal numbers of thousands of digits.
            return None
        return value if self.span is None or value in self.span else None


def flag(meaning: str) -> OneOf:
    """An option that is true or false."""
    return OneOf(meaning, ("false", "true"))


OPTIONS: dict[str, OneOf | Number] = {
    "n": Number("bits in each number, or controls of a cnnot", range(1, MAX_BITS + 1)),
    "r": Number("radix: bits in a group or block", range(1, MAX_BITS + 1)),
    "variant": OneOf(
        "Logical-And nowhere, in the sum path, or for every pair", ("star", "bullet", "diamond")
    ),
    "carry": OneOf("carry network", tuple(NETWORKS)),
    "sum": OneOf("sum path", ("ripple", "select")),
    "cswap": OneOf("CSWAP method", tuple(CSWAP)),
    "layers": Number("radix layers; a group has r^layers bits", range(1, 17)),
    "erase": OneOf("how carries are erased in place", ("lookahead", "ripple")),
    "logical_and": flag("Logical-And in place of Toffolis, wherever it is valid"),
    "toffoli": OneOf("gadget for the other Toffolis", tuple(TOFFOLI)),
    "out_of_place": flag("write the sum to out and keep b"),
    "carry_in": flag("also add the qubit cin"),
    "carry_out": flag("write the carry, or the borrow, to cout"),
    "controlled": flag("add only if the qubit ctrl is 1"),
    "subtract": flag("compute b - a"),
    "constant": Number("a number in place of the register a, or the factor of mod-mul"),
    "a_bits": Number("bits in a, if it is narrower than b", range(1, MAX_BITS + 1)),
    "signed": flag("a is in two's complement"),
    "paired": flag("compute the product, use it and uncompute it"),
    "ancilla": Number("the value that the target starts with", range(2)),
}

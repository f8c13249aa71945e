"""The operations that a spec can name, with the options they take."""

from collections.abc import Callable
from dataclasses import dataclass

from ftcompile.adders.family import CLEAN_ADDERS
from ftcompile.adders.options import MAX_BITS, Number, OneOf, Value, flag
from ftcompile.arithmetic import less_than, lookup, lookup_add, mod_add, mod_mul, phaseup
from ftcompile.arithmetic.parameters import Parameters
from ftcompile.circuits.builder import Builder

MAX_ADDRESS_BITS = 16


@dataclass(frozen=True)
class Text:
    """An option that is read later."""

    meaning: str
    values: str

    def parse(self, text: str) -> Value | None:
        return text or None


@dataclass(frozen=True)
class OperationEntry:
    """One name in a spec: what it does, how it is built and the options that it takes."""

    summary: str
    build: Callable[[Builder, Parameters], None]
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def options(self) -> tuple[str, ...]:
        return self.required + self.optional

    def all_defaults(self) -> dict[str, Value | None]:
        """Each option with its default, or None if it has none."""
        return {key: DEFAULTS.get(key) for key in self.options}


OPERATIONS = {
    "less-than": OperationEntry("out = 1 if a < b", less_than.build, ("n",), ("adder",)),
    "mod-add": OperationEntry(
        "b = a + b mod the modulus",
        mod_add.build,
        ("n", "modulus"),
        ("constant", "controlled", "subtract", "adder"),
    ),
    "lookup": OperationEntry(
        "out = table[address]", lookup.build, ("address", "n"), ("table", "seed")
    ),
    "lookup-add": OperationEntry(
        "b = b + table[address] mod 2^n, or mod the modulus",
        lookup_add.build,
        ("address", "n"),
        ("table", "seed", "pieces", "modulus", "controlled", "subtract", "adder"),
    ),
    "phaseup": OperationEntry(
        "the sign -1 where table[address] is 1", phaseup.build, ("address",), ("table", "seed")
    ),
    "mod-mul": OperationEntry(
        "b = constant * b mod the modulus",
        mod_mul.build,
        ("n", "modulus", "constant"),
        ("window", "controlled", "adder"),
    ),
}

OPTIONS: dict[str, OneOf | Number | Text] = {
    "n": Number("bits in each number", range(1, MAX_BITS + 1)),
    "modulus": Number("from 2 to 2^n"),
    "constant": Number("the number to add or to multiply by"),
    "window": Number("bits of the factor in each lookup", range(1, MAX_ADDRESS_BITS + 1)),
    "address": Number("bits in the address", range(1, MAX_ADDRESS_BITS + 1)),
    "table": Text("the 2^address entries", "a file with one integer a line, or [3 1 4 1]"),
    "seed": Number("draws a random table", range(1 << 32)),
    "pieces": Number("parts of b with no carry between them", range(1, MAX_BITS + 1)),
    "controlled": flag("act only if the qubit ctrl is 1"),
    "subtract": flag("subtract in place of adding"),
    "adder": OneOf("the adder, whose own options may follow", CLEAN_ADDERS),
}

DEFAULTS: dict[str, Value] = {
    "window": Parameters.window,
    "seed": 0,
    "pieces": 1,
    "controlled": False,
    "subtract": False,
    "adder": "gidney",
}

"""Specs such as `higher-radix:n=64,r=4`: reading them strictly, and building their circuits."""

from dataclasses import dataclass, replace
from typing import Any

from ftcompile.adders.builder import AdderBuilder
from ftcompile.adders.catalog import ADDERS, CATALOG
from ftcompile.adders.design import AdderDesign
from ftcompile.adders.options import OPTIONS, Value
from ftcompile.circuits.circuit import Circuit
from ftcompile.errors import InputError

_ALWAYS_NAMED = ("n", "r", "variant")


@dataclass(frozen=True)
class Spec:
    """An adder's name and the options given to it, each valid by itself.

    >>> Spec.parse("higher-radix: carry_out=true, n=8").canonical()
    'higher-radix:n=8,r=4,carry_out=true'
    """

    name: str
    given: dict[str, Value]

    @classmethod
    def parse(cls, text: str) -> "Spec":
        name, _, options = (part.strip() for part in text.partition(":"))
        if name not in CATALOG:
            raise InputError(
                f"{shortened(name)!r} is neither a file nor an adder; "
                f"the adders are {', '.join(ADDERS)}, and `ftcompile adders` lists the rest"
            )
        spec = cls(name, {})
        for item in options.split(",") if options else ():
            key, _, value = (part.strip() for part in item.partition("="))
            if key in spec.given:
                raise InputError(f"{name}: {key} is given twice; give each option once")
            spec = spec.with_option(key, value)
        return spec

    def with_option(self, key: str, text: object) -> "Spec":
        """This spec with one option set, from its text."""
        supported = CATALOG[self.name].options
        if key not in supported:
            others = [name for name, adder in CATALOG.items() if key in adder.options]
            takes = ", ".join(supported)
            message = f"{self.name} has no option {shortened(key)!r}; it takes {takes}"
            if others:
                message += f" (for {key}, use {', '.join(others)})"
            raise InputError(message)
        value = OPTIONS[key].parse(str(text))
        if value is None:
            raise InputError(
                f"{self.name}: {key}={shortened(str(text))} is not supported; "
                f"{key} takes {OPTIONS[key].values}"
            )
        return replace(self, given={**self.given, key: value})

    def design(self) -> AdderDesign:
        """Every option's value, once they are known to go together."""
        if "n" not in self.given:
            raise InputError(f"{self.name} needs a width, as in {self.name}:n=16")
        values: dict[str, Any] = {**CATALOG[self.name].defaults, **self.given}
        design = AdderDesign(**values)
        if conflict := self._conflict(design):
            raise InputError(f"{self.name}: {conflict}")
        if design.constant is not None and design.constant < 0:
            return replace(design, constant=design.constant % 2**design.n)
        return design

    def _conflict(self, design: AdderDesign) -> str | None:
        """Say which options do not go together, or return None."""
        if self.name == "higher-radix" and "cswap" in self.given and design.sum != "select":
            return "cswap applies to sum=select only; add that, or drop cswap"
        if "erase" in self.given and design.out_of_place:
            return "out_of_place=true erases no carry; give either that or erase=lookahead|ripple"
        if self.name == "cnnot" and design.n < 2:
            return "n is the number of controls; give 2 or more"
        if design.paired and "toffoli" in self.given:
            return "paired=true leaves no Toffoli; drop one of the two options"
        if design.layers > 1 and design.r == 1:
            return "r=1 has no radix layer; give r of 2 or more, or layers=1"
        if design.constant is not None and (design.a_bits or design.signed):
            return "a constant takes the place of a; drop a_bits and signed"
        if design.a_bits is not None and design.a_bits > design.n:
            return f"a_bits={design.a_bits} is wider than b; give at most n={design.n}"
        if design.signed and design.carry_out:
            return "carry_out needs an unsigned a; for a signed result, make b one bit wider"
        if design.constant is not None:
            if not -(2 ** (design.n - 1)) <= design.constant < 2**design.n:
                n = design.n
                return f"the constant does not fit n={n}; it must be from -2^{n - 1} to 2^{n} - 1"
            if design.constant < 0 and design.carry_out:
                return "carry_out needs a constant of 0 or more; for a borrow use subtract=true"
        return None

    def canonical(self) -> str:
        """The one way to write this spec: n, r, variant and what differs from the defaults."""
        design = self.design()
        options = [
            f"{key}={format_value(getattr(design, key))}"
            for key, default in CATALOG[self.name].all_defaults().items()
            if key in _ALWAYS_NAMED or getattr(design, key) != default
        ]
        return f"{self.name}:{','.join(options)}"

    def build(self) -> Circuit:
        return self._build()[0]

    def prefixes(self) -> list[Circuit]:
        """For an adder that is described in steps, the circuit up to the end of each."""
        return list(self._build()[1].prefixes())

    def new_builder(self) -> AdderBuilder:
        """An empty builder with this spec's gadgets."""
        design = self.design()
        builder = AdderBuilder(toffoli=design.toffoli, cswap=design.cswap)
        builder.plain_toffolis = not design.logical_and
        return builder

    def _build(self) -> tuple[Circuit, AdderBuilder]:
        builder = self.new_builder()
        return CATALOG[self.name].build(builder, self.canonical(), self.design()), builder


def build_adder(spec: str) -> Circuit:
    """The circuit of a spec.

    >>> build_adder("gidney:n=4").qubits
    11
    """
    return Spec.parse(spec).build()


def format_value(value: Value) -> str:
    """An option's value as a spec writes it."""
    return hex(value) if isinstance(value, int) and value >= 2**64 else str(value).lower()


def shortened(text: str) -> str:
    """A user's text, cut to fit in a message."""
    return text if len(text) <= 40 else f"{text[:37]}..."

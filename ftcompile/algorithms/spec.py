"""Specs such as `shor:n=2048,adder=higher-radix,r=4`, and their programs."""

import math
from dataclasses import dataclass, fields
from typing import Any

from ftcompile.adders.family import CLEAN_ADDERS, AdderFamily, own_options
from ftcompile.adders.options import Number, OneOf, Value
from ftcompile.adders.spec import Spec, format_value, shortened
from ftcompile.algorithms import windowed
from ftcompile.algorithms.residues import program as residues
from ftcompile.algorithms.residues.parameters import ResidueParameters
from ftcompile.algorithms.residues.tables import ResidueTables
from ftcompile.algorithms.windowed import Instance, WindowedParameters
from ftcompile.circuits.draft import check_size
from ftcompile.circuits.program import Program
from ftcompile.errors import InputError

METHODS = {"residues": ResidueParameters, "windowed": WindowedParameters}

OPTIONS: dict[str, OneOf | Number] = {
    "n": Number("bits in the number to factor", range(16, 16_385)),
    "modulus": Number("the number to factor, if its true tables are wanted"),
    "base": Number("the number whose powers are taken"),
    "method": OneOf("how the powers are computed", tuple(METHODS)),
    "tradeoff": Number("more shots for a shorter exponent", range(1, 33)),
    "exponent_window": Number("bits of the exponent in a lookup", range(1, 11)),
    "factor_window": Number("bits of a factor in a lookup", range(1, 7)),
    "residue_window": Number("bits of a residue in a lookup", range(1, 11)),
    "prime_bits": Number("bits in each small prime", range(6, 49)),
    "kept_bits": Number("top bits of the power that are kept", range(8, 129)),
    "pieces": Number("parts of a register that add side by side", range(1, 1025)),
    "pad": Number("bits of padding on each piece", range(8, 129)),
    "adder": OneOf("the adder, whose own options may follow", CLEAN_ADDERS),
}
_COMMON = ("modulus", "base", "method", "adder")

# Choosing primes takes about 2^kept_bits tries, and each prime lists all its powers.
_MAX_MODULUS_BITS = 128
_MAX_SEARCHED_KEPT_BITS = 26
_MAX_LISTED_PRIME_BITS = 18


@dataclass(frozen=True)
class Factoring:
    """What a spec asks for. `instance` is None for a size alone.

    >>> Factoring.parse("shor: adder=higher-radix, modulus=60491").name
    'shor:n=16,modulus=60491,base=2,adder=higher-radix,r=4'
    """

    name: str
    parameters: ResidueParameters | WindowedParameters
    adder: AdderFamily
    instance: Instance | None

    @classmethod
    def parse(cls, text: str) -> "Factoring":
        given, adder = _read_options(text)
        instance = _instance(given)
        if instance is not None:
            given |= {"n": instance.modulus.bit_length(), "base": instance.base}
        if "n" not in given:
            raise InputError("shor needs n or a modulus, as in shor:n=2048 or shor:modulus=60491")
        kind = METHODS[given.get("method", "residues")]
        sizes = {key: value for key, value in given.items() if key not in _COMMON}
        parameters = kind(**sizes)
        if parameters.exponent_window > parameters.n // 2:
            raise InputError(f"shor: exponent_window must be at most n / 2 = {parameters.n // 2}")
        parameters = parameters.with_defaults()
        if isinstance(parameters, ResidueParameters):
            conflict = _residue_conflict(parameters, instance)
        else:
            conflict = _windowed_conflict(parameters)
        if conflict:
            raise InputError(f"shor: {conflict}")
        options = [f"{key}={format_value(given[key])}" for key in OPTIONS if key in given]
        _, *adders_own = adder.with_option("n", parameters.n).canonical().split(",")
        name = f"shor:{','.join(options + adders_own)}"
        return cls(name, parameters, AdderFamily(adder), instance)

    def shot(self) -> Program:
        """The program of one shot."""
        parameters = self.parameters
        if isinstance(parameters, WindowedParameters):
            return windowed.shot(self.name, parameters, self.adder, self.instance)
        if self.instance is None:
            return residues.shot(self.name, parameters, self.adder, None)
        tables = ResidueTables(parameters, *self.instance)
        conflict = _deviation_conflict(tables.parameters)
        if conflict:
            raise InputError(f"shor: {conflict}")
        return residues.shot(self.name, tables.parameters, self.adder, tables)


def all_defaults() -> dict[str, Value | None]:
    """Each option with its default under the first method that has it, or None if it is chosen."""
    defaults: dict[str, Value | None] = {"base": 2, "method": "residues", "adder": "gidney"}
    for kind in METHODS.values():
        for field in fields(kind):
            if isinstance(field.default, int) and field.default:
                defaults.setdefault(field.name, field.default)
    return {key: defaults.get(key) for key in OPTIONS}


def _options_of(method: str) -> list[str]:
    """The options that a method takes, but for the adder's own."""
    own = {field.name for field in fields(METHODS[method])}
    return [key for key in OPTIONS if key in own or key in _COMMON]


def _read_options(text: str) -> tuple[dict[str, Any], Spec]:
    """The value of each option that is given, and the adder with its own."""
    options = text.partition(":")[2].strip()
    texts: dict[str, str] = {}
    for item in options.split(",") if options else ():
        key, _, value = (part.strip() for part in item.partition("="))
        if key in texts:
            raise InputError(f"shor: {key} is given twice; give each option once")
        texts[key] = value
    given = {key: _value(key, value) for key, value in texts.items() if key in OPTIONS}
    method = given.get("method", "residues")
    adder = Spec(given.get("adder", "gidney"), {})
    for key, value in texts.items():
        if key in own_options(adder.name):
            adder = adder.with_option(key, value)
        elif key not in _options_of(method):
            takes = ", ".join([*_options_of(method), *own_options(adder.name)])
            raise InputError(
                f"shor has no option {shortened(key)!r} with method={method}; it takes {takes}"
            )
    return given, adder


def _value(key: str, text: str) -> Any:
    option = OPTIONS[key]
    value = option.parse(text)
    if value is None:
        takes = "a whole number" if key in ("modulus", "base") else option.values
        raise InputError(f"shor: {key}={shortened(text)} is not supported; {key} takes {takes}")
    return value


def _instance(given: dict[str, Any]) -> Instance | None:
    if "modulus" not in given:
        if "base" in given:
            raise InputError("shor: a base needs a modulus; give both, or n alone")
        return None
    modulus = given["modulus"]
    bits = modulus.bit_length()
    if modulus < 0 or bits < 16:
        raise InputError("shor: the modulus must be positive with at least 16 bits, such as 60491")
    if modulus % 2 == 0:
        raise InputError("shor: the modulus must be odd; divide out its factors of 2")
    if bits > _MAX_MODULUS_BITS:
        raise InputError(
            f"shor: true tables are made for a modulus of up to {_MAX_MODULUS_BITS} bits; "
            f"give n={bits} in its place, which lays out the dearest tables"
        )
    if given.get("n", bits) != bits:
        raise InputError(f"shor: the modulus has {bits} bits, not n={given['n']}; drop n")
    base = given.get("base", 2)
    if not 1 < base < modulus or math.gcd(base, modulus) > 1:
        raise InputError("shor: the base must be from 2 to modulus - 1, with no factor in common")
    return Instance(modulus, base)


def _residue_conflict(parameters: ResidueParameters, instance: Instance | None) -> str | None:
    """Say which options do not go together, or return None."""
    prime_bits = parameters.prime_bits
    if prime_bits < max(2 * parameters.factor_window, parameters.residue_window):
        return f"prime_bits={prime_bits} must be at least residue_window and twice factor_window"
    if not parameters.has_enough_primes(prime_bits):
        return f"there are too few primes of {prime_bits} bits; raise prime_bits, or drop it"
    if parameters.kept_bits >= parameters.n:
        return f"kept_bits must be below n={parameters.n}"
    if instance is not None and parameters.kept_bits > _MAX_SEARCHED_KEPT_BITS:
        return (
            f"true primes for kept_bits={parameters.kept_bits} take too long to find; give "
            f"kept_bits={_MAX_SEARCHED_KEPT_BITS}, or n in place of the modulus"
        )
    if instance is not None and prime_bits > _MAX_LISTED_PRIME_BITS:
        return f"true tables need prime_bits of at most {_MAX_LISTED_PRIME_BITS}"
    return _deviation_conflict(parameters)


def _deviation_conflict(parameters: ResidueParameters) -> str | None:
    if parameters.deviation < 1 and parameters.mask_bits < parameters.kept_bits - 1:
        return None
    return f"kept_bits={parameters.kept_bits} is too few for any shot to succeed; raise or drop it"


def _windowed_conflict(parameters: WindowedParameters) -> str | None:
    """Say which options do not go together, or return None."""
    pad = parameters.pad
    check_size(parameters.n << parameters.address_bits, "choose a smaller n or smaller windows")
    if parameters.pieces > 1 and parameters.n // parameters.pieces < pad:
        return f"each piece needs at least the {pad} bits of pad; give fewer pieces"
    if pad < parameters.address_bits:
        return f"pad={pad} must be at least the two windows' {parameters.address_bits} bits"
    if parameters.deviation >= 1:
        return f"pad={pad} is too short for any shot to succeed; raise or drop it"
    return None

"""Specs such as `mod-add:n=8,modulus=251,adder=higher-radix,r=2`, and their circuits."""

import math
import re
from dataclasses import dataclass, fields, replace
from typing import Any

from ftcompile.adders.family import AdderFamily, own_options
from ftcompile.adders.options import Value
from ftcompile.adders.spec import Spec, build_adder, format_value, shortened
from ftcompile.arithmetic import lookup
from ftcompile.arithmetic.catalog import DEFAULTS, OPERATIONS, OPTIONS
from ftcompile.arithmetic.parameters import Parameters
from ftcompile.arithmetic.tables import random_table, read_table
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.circuit import Arithmetic, Circuit
from ftcompile.circuits.draft import check_size
from ftcompile.errors import InputError
from ftcompile.support.text import printable

_NEXT_OPTION = re.compile(r",(?=\s*\w+\s*=)")
"""A table, or the name of its file, may have commas of its own."""


def build_spec(text: str) -> Circuit:
    """The circuit of an adder's spec or of an operation's.

    >>> build_spec("mod-add: modulus=0xfb, n=8, adder=higher-radix").name
    'mod-add:n=8,modulus=251,adder=higher-radix,r=4'
    """
    if text.partition(":")[0].strip() not in OPERATIONS:
        return build_adder(text)
    spec = _OperationSpec.parse(text)
    return _build(spec.name, spec.canonical(), spec.parameters(spec.table()))


def build_inverse(circuit: Circuit) -> Circuit | None:
    """The inverse of an operation that measures, and so cannot be run backwards gate by gate."""
    promise = circuit.arithmetic
    if promise is None or not circuit.name.startswith(f"{promise.operation}:"):
        return None
    parameters = _OperationSpec.parse(circuit.name).parameters(
        tuple(int(entry, 16) for entry in promise.table)
    )
    if promise.operation == "lookup":
        builder = Builder()
        lookup.build_inverse(builder, parameters)
        return builder.finish(circuit.name)
    if promise.operation == "mod-mul":
        parameters = replace(
            parameters, constant=pow(parameters.constant or 0, -1, parameters.modulus)
        )
    elif promise.operation == "less-than":
        return None
    elif promise.operation == "phaseup":
        return circuit
    else:
        parameters = replace(parameters, subtract=not parameters.subtract)
    return _build(promise.operation, circuit.name, parameters)


def _build(operation: Any, name: str, parameters: Parameters) -> Circuit:
    """Build an operation, with the promise that `verify` holds it to."""
    circuit = Builder()
    OPERATIONS[operation].build(circuit, parameters)
    promise = Arithmetic(
        operation,
        parameters.n,
        modulus=hex(parameters.modulus) if parameters.modulus else None,
        constant=None if parameters.constant is None else hex(parameters.constant),
        table=tuple(map(hex, parameters.table)),
        pieces=parameters.pieces,
        controlled=parameters.controlled,
        subtract=parameters.subtract,
    )
    return circuit.finish(name, promise=promise)


@dataclass(frozen=True)
class _OperationSpec:
    """An operation's name, the value of each of its options that has one, and its adder."""

    name: str
    values: dict[str, Any]
    adder: Spec

    @classmethod
    def parse(cls, text: str) -> "_OperationSpec":
        name, _, options = (part.strip() for part in text.partition(":"))
        operation = OPERATIONS[name]
        texts: dict[str, str] = {}
        for item in _NEXT_OPTION.split(options) if options else ():
            key, _, value = (part.strip() for part in item.partition("="))
            if key in texts:
                raise InputError(f"{name}: {key} is given twice; give each option once")
            texts[key] = value
        own = {key: _value(name, key, texts.pop(key)) for key in operation.options if key in texts}
        adder = Spec(str(own.get("adder", DEFAULTS["adder"])), {})
        for key, value in texts.items():
            if "adder" not in operation.options or key not in own_options(adder.name):
                raise InputError(_unknown(name, key, adder.name))
            adder = adder.with_option(key, value)
        if missing := [key for key in operation.required if key not in own]:
            wanted = ",".join(f"{key}=..." for key in operation.required)
            raise InputError(f"{name} needs {' and '.join(missing)}, as in {name}:{wanted}")
        own.setdefault("n", 1)  # The entries of a phaseup are bits.
        if conflict := _conflict(name, own):
            raise InputError(f"{name}: {conflict}")
        if "constant" in own:
            own["constant"] = int(own["constant"]) % int(own["modulus"])
        return cls(name, DEFAULTS | own, adder)

    def canonical(self) -> str:
        """The one way to write this spec: what is required, and what differs from the defaults."""
        options = []
        for key in OPERATIONS[self.name].options:
            value = self.values.get(key)
            if value is None or (value == DEFAULTS.get(key) and key != "window"):
                continue
            text = printable(value) if key == "table" else format_value(value)
            options.append(f"{key}={text}")
        _, *adders_own = self.adder.with_option("n", self.values["n"]).canonical().split(",")
        return f"{self.name}:{','.join(options + adders_own)}"

    def table(self) -> tuple[int, ...]:
        """The entries, read or drawn. An operation with no address has none."""
        if "address" not in self.values:
            return ()
        address = self.values["address"]
        n = self.values["n"]
        check_size((n << address) // 2, "choose a smaller address or n")
        modulus = self.values.get("modulus", 1 << n)
        if "table" not in self.values:
            return tuple(entry % modulus for entry in random_table(address, n, self.values["seed"]))
        return read_table(self.values["table"], address, n, self.values.get("modulus"))

    def parameters(self, table: tuple[int, ...]) -> Parameters:
        values = {**self.values, "adder": AdderFamily(self.adder), "table": table}
        return Parameters(
            **{f.name: values[f.name] for f in fields(Parameters) if f.name in values}
        )


def _value(name: str, key: str, text: str) -> Value:
    value = OPTIONS[key].parse(text)
    if value is None:
        raise InputError(
            f"{name}: {key}={shortened(text)} is not supported; {key} takes {OPTIONS[key].values}"
        )
    return value


def _unknown(name: str, key: str, adder: str) -> str:
    """The message for an option that neither the operation nor its adder has."""
    options = OPERATIONS[name].options
    message = f"{name} has no option {shortened(key)!r}; it takes {', '.join(options)}"
    if "adder" in options and own_options(adder):
        message += f", and for {adder} {', '.join(own_options(adder))}"
    return message


def _conflict(name: str, given: dict[str, Any]) -> str | None:
    """Say which options do not go together, or return None."""
    n = given["n"]
    modulus = given.get("modulus")
    constant = given.get("constant")
    if "table" in given and "seed" in given:
        return "seed draws a table; give either that or table"
    if given.get("pieces", 1) > n:
        return f"n={n} bits do not make {given['pieces']} pieces; n is the width of them all"
    if modulus is None:
        return None
    if given.get("pieces", 1) > 1:
        return "a sum modulo the modulus has one piece; give either modulus or pieces"
    if modulus < 2:
        return f"modulus={_brief(modulus)} is too small; give 2 or more"
    if modulus > 1 << n:
        return (
            f"modulus={_brief(modulus)} does not fit n={n}; it needs n={(modulus - 1).bit_length()}"
        )
    if constant is not None and abs(constant) >= modulus:
        return f"constant={_brief(constant)} must be below the modulus; reduce it"
    if name == "mod-mul" and (factor := math.gcd(constant or 0, modulus)) > 1:
        return (
            f"constant={_brief(constant or 0)} has no inverse modulo {_brief(modulus)}, since both "
            f"are multiples of {_brief(factor)}, so the product cannot replace b"
        )
    return None


def _brief(value: int) -> str:
    return shortened(hex(value) if abs(value) >= 2**64 else str(value))

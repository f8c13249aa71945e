"""What a spec asks for, and what an adder hands back."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class AdderDesign:
    """The value of every option. `options.OPTIONS` describes them."""

    n: int
    r: int = 4
    variant: str = "diamond"
    carry: str = "brent-kung"
    sum: str = "ripple"
    cswap: str = "2"
    layers: int = 1
    erase: str = "lookahead"
    logical_and: bool = True
    toffoli: str = "3"
    out_of_place: bool = False
    carry_in: bool = False
    carry_out: bool = False
    controlled: bool = False
    subtract: bool = False
    constant: int | None = None
    a_bits: int | None = None
    signed: bool = False
    paired: bool = False
    ancilla: int = 0


@dataclass(frozen=True)
class Addends:
    """The wires to add. `carry` is the carry in, or `ZERO`."""

    a: Sequence[int]
    b: Sequence[int]
    carry: int


@dataclass(frozen=True)
class AdderResult:
    """Where an adder left the sum, the carry out if one was asked for, and any garbage."""

    total: Sequence[int]
    carry: int | None = None
    garbage: Sequence[int] = ()

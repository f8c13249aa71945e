r"""Text and numbers as LaTeX that needs no package."""

import math
import re

from ftcompile.support.text import printable

_SPELLINGS = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    # LaTeX's default fonts have other signs in the places of these.
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # At the start of a row, these would be read as options of the line break before it.
    "[": "{[}",
    "*": "{*}",
}
_BEFORE_ITS_TWIN = re.compile(r"([-',])(?=\1)")
"""LaTeX joins two of these into one dash or quotation mark."""


def escaped(text: str) -> str:
    r"""LaTeX that prints `text` as it stands. Letters beyond ASCII are left to the engine.

    >>> print(escaped("50% of a_b --fast"))
    50\% of a\_b -{}-fast
    """
    spelt = "".join(_SPELLINGS.get(character, character) for character in printable(text))
    return _BEFORE_ITS_TWIN.sub(r"\1{}", spelt)


def number(value: float) -> str:
    r"""A float to four significant digits, with a true minus sign and power of ten.

    >>> print(number(0.25), number(-1.5e-7))
    $0.25$ $-1.5\times10^{-7}$
    """
    if not math.isfinite(value):
        return str(value)
    mantissa, _, exponent = f"{value:.4g}".partition("e")
    if not exponent:
        return f"${mantissa}$"
    return rf"${mantissa}\times10^{{{int(exponent)}}}$"

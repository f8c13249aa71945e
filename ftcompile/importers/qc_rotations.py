"""The rotations of `.qc`, which its two tools write alike and mean differently.

Feynman's `Rz(v)` turns by v radians. QCViewer's `RZ(v)` is diag(1, exp(iπv)), and its `RX(v)` and
`RY(v)` are exp(−iπvX) and exp(−iπvY), as its simulator applies them (`RGate.cpp`). Each tool reads
only its own capitals, so those tell the two apart.
"""

import math
import re
from typing import NamedTuple

from ftcompile.errors import InputError

_ROTATION = re.compile(
    r"""(?P<name>r[xyz])\(\s*(?:
        (?P<sign>-?)(?P<times>[0-9]{0,15})(?P<between>\s*+\*?)\s*pi
        (?:\s*/\s*2\^(?P<halvings>[0-9]{1,3})|\s*/\s*(?P<parts>[1-9][0-9]{0,14}))?
        |(?P<number>[-+]?[0-9]{1,15}\.?[0-9]*(?:e-?[0-9]{1,2})?)
    )\s*\)""",
    re.IGNORECASE | re.VERBOSE,
)
_FEYNMANS_SPELLING = re.compile(r"(?m)^[^#\n]*?\bR[xyz]\(")
_QCVIEWERS_SPELLING = re.compile(r"(?m)^[^#\n]*?\bR[XYZ]\(")
_NEAR_RADIANS = 1e-4
"""A number this near a multiple of π/8, such as 0.7854, was surely meant in radians."""


class WrittenRotation(NamedTuple):
    """A gate of the library, with its angle in radians."""

    gate: str
    angle: float
    takes_controls: bool


def mixes_tools(text: str) -> bool:
    """Whether a file spells some rotations as Feynman does and some as QCViewer does."""
    return bool(_FEYNMANS_SPELLING.search(text) and _QCVIEWERS_SPELLING.search(text))


def read_rotation(word: str, *, is_mixed: bool) -> WrittenRotation | None:
    """The rotation that a word names, if any. `is_mixed` says that its file `mixes_tools`.

    >>> [read_rotation(word, is_mixed=False).angle / math.pi for word in ("RZ(0.25)", "Rz(pi/4)")]
    [0.25, 0.25]
    """
    match = _ROTATION.fullmatch(word)
    if match is None:
        return None
    name = match["name"]
    is_qcviewers = name.isupper()
    if match["number"] is None:
        angle = _multiple_of_pi(match)
        # QCViewer needs a numerator and a space before pi, so `RX(pi/2)` is not its own.
        is_doubled = is_qcviewers and bool(match["times"]) and match["between"].isspace()
    else:
        angle = float(match["number"])
        _check_unit(word, name, angle, is_mixed)
        is_doubled = is_qcviewers
        if is_qcviewers:
            angle *= math.pi
    if name == "RZ":
        return WrittenRotation("p", angle, takes_controls=True)
    if is_doubled:
        angle *= 2
    return WrittenRotation(name.lower(), angle, takes_controls=is_qcviewers)


def _multiple_of_pi(match: re.Match[str]) -> float:
    times = int(match["sign"] + (match["times"] or "1"))
    parts: int = int(match["parts"] or 1) << int(match["halvings"] or 0)
    return times * math.pi / parts


def _check_unit(word: str, name: str, number: float, is_mixed: bool) -> None:
    """Refuse a plain number that could be in radians or in multiples of π."""
    if number == 0:
        return
    if not name.isupper() and _looks_like_radians(number):
        return
    if is_mixed:
        doubt = "the file has both spellings"
    elif not name.startswith("R"):
        doubt = "this is neither spelling"
    elif _looks_like_radians(number):
        doubt = "this number looks like radians"
    else:
        return
    axis = name[1]
    raise InputError(
        f"{word} is ambiguous: QCViewer's R{axis.upper()} counts in π and Feynman's "
        f"R{axis.lower()} in radians, but {doubt}; write R{axis.lower()} throughout for radians, "
        "or the angle with pi"
    )


def _looks_like_radians(number: float) -> bool:
    multiple = round(number / (math.pi / 8))
    return 0 < abs(multiple) <= 16 and abs(number - multiple * math.pi / 8) < _NEAR_RADIANS

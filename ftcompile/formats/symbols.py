"""The SVG symbols for patches and merges.

Each is drawn around the centre of a tile that is `SIZE` units wide.
"""

from collections.abc import Iterable
from html import escape
from math import cos, sin, tau

from ftcompile.formats import palette

SIZE = 44
FONT = "system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif"
LABELS = {"t": "T", "ccz": "CCZ", "y": "Y"}
"""What is written on a patch whose role is not to hold a qubit."""

_HALF = 16
"""Half the side of a patch."""


def text(content: str, x: float, y: float, size: float, more: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" font-size="{size:.3g}"{more}>{escape(content)}</text>'


def patch(role: str, z_sides: str, label: str) -> str:
    """Solid sides expose logical Z and dashed ones X, so the picture survives without colour."""
    reach = _HALF - 1.5
    rows = f"M-{reach} -{_HALF}H{reach}M-{reach} {_HALF}H{reach}"
    columns = f"M-{_HALF} -{reach}V{reach}M{_HALF} -{reach}V{reach}"
    z_path, x_path = (rows, columns) if z_sides == "ns" else (columns, rows)
    sides = (
        f'<path d="{z_path}" stroke="{palette.PAULI["z"]}" stroke-width="3"/>'
        f'<path d="{x_path}" stroke="{palette.PAULI["x"]}" stroke-width="3" '
        'stroke-dasharray="8 2.5"/>'
    )
    font_size = min(13, 45 / max(len(label), 1))
    return square(_HALF, palette.ROLE[role]) + sides + _centred(label, 0, 0, font_size)


def cultivation(progress: float) -> str:
    """A ring that fills up as the state ripens."""
    radius = 9
    angle = tau * min(progress, 0.9999)  # An arc that ends where it began is not drawn.
    x, y = radius * sin(angle), -radius * cos(angle)
    return (
        f'<circle r="{radius}" fill="none" stroke="{palette.ROLE["t"]}" stroke-width="5"/>'
        f'<path d="M0 -{radius}A{radius} {radius} 0 {int(progress > 0.5)} 1 {x:.2f} {y:.2f}" '
        f'fill="none" stroke="{palette.MAGIC}" stroke-width="5"/>'
    )


def hadamard(x: int = 14, y: int = -14) -> str:
    return _badge("H", x, y, palette.HADAMARD, palette.INK)


def readout(bases: str, x: int = 12, y: int = 15) -> str:
    return _badge(bases, x, y, palette.INK, "#ffffff")


def turn(x: int = -7, y: int = -15) -> str:
    return _badge("turn", x, y, palette.MOVE, "#ffffff")


def merge_colour(paulis: Iterable[str]) -> str:
    """The colour of the product measured."""
    kinds = set(paulis)
    return palette.PAULI[kinds.pop()] if len(kinds) == 1 else palette.MIXED


def band(path: str, colour: str, *, hollow: bool = False) -> str:
    """The route of a merge, along an SVG path. It is hollow if the merge is conditional."""
    stroke = f'<path d="{path}" fill="none" stroke-linecap="round"'
    shape = f'{stroke} stroke="{colour}" stroke-width="13"/>'
    if hollow:
        shape += f'{stroke} stroke="#ffffff" stroke-width="7"/>'
    return shape


def arrow(x: float, y: float, dx: int, dy: int) -> str:
    """A white arrowhead on a move's band, which points along (dx, dy)."""
    tip = f"{x + 4 * dx:g} {y + 4 * dy:g}"
    left = f"{x - 4 * dx - 5 * dy:g} {y - 4 * dy + 5 * dx:g}"
    right = f"{x - 4 * dx + 5 * dy:g} {y - 4 * dy - 5 * dx:g}"
    return f'<path d="M{tip}L{left}L{right}z" fill="#ffffff"/>'


def square(half: int, fill: str, more: str = "") -> str:
    size = 2 * half
    return f'<rect x="-{half}" y="-{half}" width="{size}" height="{size}" fill="{fill}"{more}/>'


def _badge(label: str, x: int, y: int, fill: str, ink: str) -> str:
    width = 8 + 5 * len(label)
    return (
        f'<rect x="{x - width / 2:g}" y="{y - 6.5:g}" width="{width}" height="13" rx="6.5" '
        f'fill="{fill}" stroke="#ffffff"/>' + _centred(label, x, y, 8.5, ink)
    )


def _centred(label: str, x: int, y: int, size: float, ink: str = palette.INK) -> str:
    style = f' text-anchor="middle" font-weight="600" fill="{ink}"'
    return text(label, x, round(y + 0.35 * size, 1), size, style) if label else ""

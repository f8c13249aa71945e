"""Floorplan files: liblsqecc's character grid, with comments."""

from pathlib import Path

from ftcompile.errors import InputError
from ftcompile.layout.floorplan import KINDS, Floorplan
from ftcompile.support.files import name_of, read_text

MAX_TILES = 1_000_000
MAX_BYTES = 16 << 20


def read_floorplan(path: str | Path) -> Floorplan:
    return parse_floorplan(read_text(path, max_bytes=MAX_BYTES, lenient=True), path)


def parse_floorplan(text: str, path: str | Path) -> Floorplan:
    """Read one row per line. White space, blank lines and anything after `#` are ignored.

    >>> parse_floorplan("QrQ  # two qubits\\n\\nA r A", "pair.txt")
    Floorplan(name='pair.txt', rows=('QrQ', 'ArA'))
    """
    rows: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        code = line.partition("#")[0]
        row = "".join(code.split())
        if not row:
            continue
        unknown = set(row) - set(KINDS)
        if unknown:
            column = min(map(code.index, unknown))
            raise InputError(
                f"{path}:{number}:{column + 1}: {code[column]!r} is not a kind of tile; "
                "use Q, r, A, X, Y, M, T or a digit"
            )
        if rows and len(row) != len(rows[0]):
            raise InputError(
                f"{path}:{number}: this row has {len(row)} tiles and the first has "
                f"{len(rows[0])}; fill the rectangle with X"
            )
        rows.append(row)
        if len(rows) * len(row) > MAX_TILES:
            raise InputError(f"{path}:{number}: more than the limit of {MAX_TILES:,} tiles")
    if not rows:
        raise InputError(f"{path}: the floorplan has no tiles")
    return Floorplan(name_of(path), tuple(rows))

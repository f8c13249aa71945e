"""Rows of figures as aligned text."""

import shutil
from collections.abc import Mapping, Sequence

from ftcompile.support.tables import cell
from ftcompile.support.text import printable

_GAP = "  "
_Column = list[str]


def format_table(rows: Sequence[Mapping[str, object]], keys: int = 1) -> str:
    """A header and one line for each row, with text to the left and numbers to the right.

    Columns that a terminal has no room for follow in a further table, after the `keys` again.
    """
    columns = [_column(name, [row[name] for row in rows]) for name in rows[0]]
    room = shutil.get_terminal_size(fallback=(0, 0)).columns
    parts = [columns[:keys]]
    for column in columns[keys:]:
        width = len(_GAP.join(each[0] for each in (*parts[-1], column)))
        if 0 < room < width and len(parts[-1]) > keys:
            parts.append(columns[:keys])
        parts[-1].append(column)
    return "\n".join(
        "".join(_GAP.join(line).rstrip() + "\n" for line in zip(*part, strict=True))
        for part in parts
    )


def _column(name: str, values: list[object]) -> _Column:
    cells = [name, *(printable(cell(value)) for value in values)]
    align, width = str.ljust if isinstance(values[0], str) else str.rjust, max(map(len, cells))
    return [align(text, width) for text in cells]

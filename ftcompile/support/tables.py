"""Rows as a table: for a terminal, a spreadsheet, a paper or a notebook."""

import csv
import io
import shutil
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Protocol, TypeVar

from ftcompile.support import latex
from ftcompile.support.text import printable, wrap

_GAP = "  "
_FORMULA_STARTS = ("=", "+", "-", "@")


def cell(value: object) -> str:
    """A value as a table shows it.

    >>> [cell(value) for value in (12000, 0.000123456, None, "x")]
    ['12,000', '0.0001235', '', 'x']
    """
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.4g}"
    if type(value) is int:  # Not a bool.
        return f"{value:,}"
    return str(value)


def as_text(rows: Sequence[tuple[str, str]]) -> str:
    """Labels, each with a text that is wrapped to fit the terminal."""
    labels = [printable(label) for label, _ in rows]
    indent = max(map(len, labels)) + len(_GAP)
    return "\n".join(
        wrap(text or "-", label.ljust(indent), " " * indent)
        for label, (_, text) in zip(labels, rows, strict=True)
    )


def as_columns(
    rows: Sequence[Sequence[object]], left: int | None = None, *, keys: int | None = None
) -> str:
    """Aligned columns under the headings in `rows[0]`, with words to the left and numbers right.

    Args:
        left: How many columns hold words. By default, those with a string under the heading.
        keys: How many columns name a row. With it, the columns that a terminal has no room for
            follow in a further table, after these again.

    >>> print(as_columns([("adder", "T"), ("gidney", 1020)]))
    adder       T
    gidney  1,020
    """
    columns = []
    for index, values in enumerate(zip(*rows, strict=True)):
        cells = [printable(cell(value)) for value in values]
        width = max(map(len, cells))
        align = str.ljust if _holds_words(index, values[1:], left) else str.rjust
        columns.append([align(text, width) for text in cells])
    parts = [columns] if keys is None else _split_to_fit(columns, keys)
    return "\n\n".join(map(_side_by_side, parts))


def format_table(records: Sequence[Mapping[str, object]], keys: int = 1) -> str:
    """`as_columns` for rows that name their figures, with a newline at the end."""
    headings = list(records[0])
    rows = [[record[heading] for heading in headings] for record in records]
    return as_columns([headings, *rows], keys=keys) + "\n"


def _holds_words(index: int, values: Sequence[object], left: int | None) -> bool:
    if left is not None:
        return index < left
    first = next((value for value in values if value is not None), None)
    return isinstance(first, str)


def _split_to_fit(columns: list[list[str]], keys: int) -> list[list[list[str]]]:
    room = shutil.get_terminal_size(fallback=(0, 0)).columns
    if not room:  # A file or a pipe.
        return [columns]
    parts = [columns[:keys]]
    for column in columns[keys:]:
        headings = [each[0] for each in (*parts[-1], column)]
        if len(_GAP.join(headings)) > room and len(parts[-1]) > keys:
            parts.append(columns[:keys])
        parts[-1].append(column)
    return parts


def _side_by_side(columns: list[list[str]]) -> str:
    return "\n".join(_GAP.join(line).rstrip() for line in zip(*columns, strict=True))


def as_csv(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """CSV with every digit. Text that a spreadsheet would run as a formula gets a quote first."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (headings, *rows):
        writer.writerow(map(_csv_cell, row))
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + printable(value)
    return printable(value)


def as_latex(
    headings: Sequence[str], rows: Sequence[Sequence[object]], left: int | None = None
) -> str:
    r"""A `tabular` to `\input`, which needs no package. `left` is as in `as_columns`.

    A cell is a string, which is escaped, a number, or None for an empty one.

    >>> print(as_latex(["adder", "t_count", "error"], [("gidney", 1020, 2e-9)]), end="")
    \begin{tabular}{lrr}
    \hline
    adder & t\_count & error \\
    \hline
    gidney & 1,020 & $2\times10^{-9}$ \\
    \hline
    \end{tabular}
    """
    alignments = ""
    for index, (_, *values) in enumerate(zip(headings, *rows, strict=True)):
        alignments += "l" if _holds_words(index, values, left) else "r"
    lines = [
        rf"\begin{{tabular}}{{{alignments}}}",
        r"\hline",
        _latex_row(headings),
        r"\hline",
        *map(_latex_row, rows),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(values: Sequence[object]) -> str:
    return " & ".join(map(_latex_cell, values)) + r" \\"


def _latex_cell(value: object) -> str:
    if isinstance(value, float):
        return latex.number(value)
    return latex.escaped(cell(value))


def as_html(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    """A table. Without a `header`, the first cell of each row is its heading."""
    lines = []
    if header:
        lines.append(_html_row(header, headings=len(header)))
    for row in rows:
        lines.append(_html_row(row, headings=0 if header else 1))
    return f"<table>{''.join(lines)}</table>"


def _html_row(cells: Sequence[str], headings: int) -> str:
    inner = ""
    for index, text in enumerate(cells):
        tag = "th" if index < headings else "td"
        inner += f'<{tag} style="text-align:left">{escape(printable(text))}</{tag}>'
    return f"<tr>{inner}</tr>"


def figures_html(figures: Mapping[str, object]) -> str:
    """One result as a table, with a row for each named figure."""
    return as_html([(name, cell(value)) for name, value in figures.items()])


def records_html(records: Iterable[Mapping[str, object]]) -> str:
    """Several results as a table, with a column for each named figure."""
    rows = list(records)
    names = list(dict.fromkeys(name for row in rows for name in row))
    return as_html([[cell(row.get(name)) for name in names] for row in rows], names)


class _Summarised(Protocol):
    def summary(self) -> Mapping[str, object]: ...


Result = TypeVar("Result", bound=_Summarised)


class Results(list[Result]):
    """A list that a notebook shows as one table, with a row for each item's `summary()`."""

    def _repr_html_(self) -> str:
        return records_html(result.summary() for result in self)

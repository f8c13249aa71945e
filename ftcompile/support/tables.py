"""Rows of text as a table, for a terminal or a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Protocol, TypeVar

from ftcompile.support.text import printable, wrap


def cell(value: object) -> str:
    """A value as a table shows it.

    >>> [cell(value) for value in (12000, 0.000123456, None, "x")]
    ['12,000', '0.0001235', '', 'x']
    """
    if isinstance(value, float):
        return f"{value:.4g}"
    return "" if value is None else f"{value:,}" if type(value) is int else str(value)


def as_text(rows: Sequence[tuple[str, str]]) -> str:
    """Aligned lines that fit the terminal. Control characters are shown as escapes."""
    labels = [printable(label) for label, _ in rows]
    indent = max(map(len, labels)) + 2
    return "\n".join(
        wrap(text or "-", label.ljust(indent), " " * indent)
        for label, (_, text) in zip(labels, rows, strict=True)
    )


def as_columns(rows: Sequence[Sequence[str]], left: int) -> str:
    """Aligned columns, of which the first `left` hold words and the rest numbers."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    forms = [f"{'<' if index < left else '>'}{width}" for index, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, forms)) for row in cells)


def as_html(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    """A table. Without a `header`, the first cell of each row is its heading."""

    def line(cells: Sequence[str], headings: int) -> str:
        tags = ["th" if index < headings else "td" for index in range(len(cells))]
        pairs = zip(tags, cells, strict=True)
        inner = "".join(
            f'<{tag} style="text-align:left">{escape(printable(text))}</{tag}>'
            for tag, text in pairs
        )
        return f"<tr>{inner}</tr>"

    top = line(header, len(header)) if header else ""
    return f"<table>{top}{''.join(line(row, 0 if header else 1) for row in rows)}</table>"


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

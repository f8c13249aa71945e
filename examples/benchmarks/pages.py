"""What the scripts behind docs/results/ share: tables between markers, and rows kept in CSV."""

import csv
import io
from pathlib import Path

from ftcompile.support.files import write_text

DOCS = Path(__file__).resolve().parents[2] / "docs"


def scientific(value: float) -> str:
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def table(header: str, rows: list[list[object]]) -> str:
    """Markdown, with the first column to the left and the rest to the right."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.2f}" if value < 3 else f"{value:.1f}"
        return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)

    lines = [f"| {header} |", "|---|" + "--:|" * header.count("|")]
    return "\n".join(lines + ["| " + " | ".join(map(cell, row)) + " |" for row in rows])


def fill(page: Path, tables: dict[str, str]) -> None:
    """Put each table between the page's two `<!-- name -->` markers. The prose is left alone."""
    text = page.read_text(encoding="utf-8")
    for name, content in tables.items():
        before, _, after = text.split(marker := f"<!-- {name} -->")
        text = f"{before}{marker}\n\n{content}\n\n{marker}{after}"
    write_text(page, text)


def save_rows(path: Path, rows: list) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0]._fields, *rows])
    write_text(path, text.getvalue())


def load_rows(path: Path, kind: type) -> list:
    """The rows of a CSV file as named tuples, or none if there is no such file."""
    if not path.exists():
        return []
    types = kind.__annotations__
    with path.open(encoding="utf-8") as file:
        return [kind(**{k: types[k](v) for k, v in row.items()}) for row in csv.DictReader(file)]

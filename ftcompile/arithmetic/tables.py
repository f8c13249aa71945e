"""A lookup's table: read as people and spreadsheets save it, or drawn at random."""

import os
import random
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from ftcompile.adders.options import Number
from ftcompile.adders.spec import shortened
from ftcompile.errors import InputError
from ftcompile.support.files import read_text

MAX_BYTES = 1 << 26

_INTEGER = Number("an entry")
_COMMENT = re.compile(r"(#|//|```).*")
_SEPARATORS = re.compile(r"""[\s,;"'\[\]\x1a\u200b\ufeff]+""")
_NUMERIC = re.compile(r"[-+]?\.?\d")
_FLOAT = re.compile(r"-?\d+(\.\d{0,40})?(e[-+]?\d\d?)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_EXACT_FLOATS = 1 << 53


class _Row(NamedTuple):
    line: int
    text: str
    words: list[str]


def random_table(address: int, n: int, seed: int) -> tuple[int, ...]:
    draws = random.Random(seed)
    return tuple(draws.getrandbits(n) for _ in range(1 << address))


def read_table(source: str, address: int, n: int) -> tuple[int, ...]:
    """The entries in a file, or between brackets. A negative one stands for itself plus 2ⁿ.

    Lines of words before the entries are a heading. Their count shows if one was taken for that.

    >>> read_table("[3 -1 0x4 0b1]", address=2, n=4)
    (3, 15, 4, 1)
    """
    inline = source.startswith("[") and source.endswith("]")
    # A shell does not expand ~ in the middle of a spec.
    path = os.path.expanduser(source)  # noqa: PTH111
    text = source if inline else read_text(path, max_bytes=MAX_BYTES, lenient=True)
    name, size = "the table" if inline else source, 1 << address
    heading, rows = _rows(text, name, size)
    entries = []
    for line, word in _entries(heading, rows, name):
        place = name if inline else f"{name}:{line}"
        value, shown = _integer(word), shortened(word)
        if value is None:
            raise InputError(f"{place}: {shown!r} is not an integer in full, such as 1200 or 0xff")
        if not -(1 << n - 1) <= value < 1 << n:
            raise InputError(f"{place}: {shown} does not fit n={n} bits")
        entries.append(value % (1 << n))
    if len(entries) != size:
        message = f"{name} has {len(entries):,} entries, but address={address} needs {size:,}"
        if heading and len(entries) < size:
            message += f"; line {heading.line}, {shortened(heading.text)!r}, was read as a heading"
        raise InputError(message)
    return tuple(entries)


def _rows(text: str, name: str, size: int) -> tuple[_Row | None, list[_Row]]:
    """The last line of any heading, and the lines after it that are not empty."""
    heading, rows = None, list[_Row]()
    lines = unicodedata.normalize("NFKC", text).replace("−", "-").split("\n")
    for number, line in enumerate(lines, 1):
        words = [word for word in _SEPARATORS.split(_COMMENT.sub("", line)) if word]
        if not words:
            continue
        if rows or _NUMERIC.match(words[0]):
            rows.append(_Row(number, line.strip(), words))
        else:
            heading = _Row(number, line.strip(), words)
        if max(len(rows), len(words)) > 2 * size + 100:
            raise InputError(f"{name} has more than the {size:,} entries that the address needs")
    return heading, rows


def _entries(heading: _Row | None, rows: list[_Row], name: str) -> list[tuple[int, str]]:
    """Each entry with its line: they stand one a line, all on one, or each beside its address."""
    if len(rows) == 1:
        return [(rows[0].line, word) for word in rows[0].words]

    def counts_up(column: int, rows: list[_Row]) -> bool:
        return all(_integer(row.words[column]) == index for index, row in enumerate(rows))

    paired = 2 * sum(len(row.words) == 2 for row in rows) > len(rows)
    column = 0 if counts_up(0, rows) or not counts_up(-1, rows) else 1
    # A column of addresses whose entries are all missing must not pass for the entries.
    paired |= bool(heading and rows and re.search("[^,;][,;].", heading.text)) and counts_up(
        0, rows
    )
    paired = paired and counts_up(column, rows[:1])
    for index, (line, text, words) in enumerate(rows):
        if len(words) != 1 + paired or (paired and _integer(words[column]) != index):
            wanted = f"the address {index} and one integer" if paired else "one integer"
            raise InputError(
                f"{name}:{line}: {shortened(text)!r} is not {wanted}; "
                "write one entry a line, with no separator between its digits"
            )
    return [(row.line, row.words[1 - column if paired else 0]) for row in rows]


def _integer(word: str) -> int | None:
    """12.0 and 1.2e1 are 12. But 1.2e3 may have lost digits, and 12.000 may be twelve thousand."""
    word = word.replace("_", "").removeprefix("+")
    if isinstance(value := _INTEGER.parse(word), int):
        return value
    if not _FLOAT.fullmatch(word) or _GROUPED.fullmatch(word):
        return None
    number = Decimal(word)
    in_full = int(number.as_tuple().exponent) <= 0 and abs(number) <= _EXACT_FLOATS
    return int(number) if in_full and number == int(number) else None

"""A lookup's table: read as people and spreadsheets save it, or drawn at random."""

import os
import random
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ftcompile.adders.options import Number
from ftcompile.adders.spec import shortened
from ftcompile.errors import InputError
from ftcompile.support.files import read_text

MAX_BYTES = 1 << 26

_INTEGER = Number("an entry")
_ERROR_CELL = r"N/A|NAME\?|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC|ERROR)!"
_COMMENT = re.compile(rf"(#(?!{_ERROR_CELL})|//|```).*")
"""A spreadsheet's `#N/A` or `#DIV/0!` is a cell, and no comment."""
_SEPARATORS = re.compile(r"""[\s,;"'\[\]\x1a\u200b\ufeff]+""")
_NUMERIC = re.compile(r"[-+]?\.?\d")
_FLOAT = re.compile(r"-?\d+(\.\d{0,40})?(e[-+]?\d\d?)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_PADDED_BINARY = re.compile(r"0+1[01]+")
_TWO_TITLES = re.compile("[^,;][,;].")
_ADDRESS_TITLE = re.compile(r"\W*(ad+r|index|idx)[a-z]*\W*", re.IGNORECASE)
_ENTRY_TITLE = re.compile(r"val|entr|data|table", re.IGNORECASE)
_EXACT_FLOATS = 1 << 53


class _Row(NamedTuple):
    line: int
    text: str
    words: list[str]


class _Entry(NamedTuple):
    line: int
    word: str


def random_table(address: int, n: int, seed: int) -> tuple[int, ...]:
    draws = random.Random(seed)
    return tuple(draws.getrandbits(n) for _ in range(1 << address))


def checked_table(table: Sequence[int], address: int, n: int) -> list[int]:
    """A table given in Python, once it is known to have an entry of n bits for each address."""
    if not hasattr(n, "__index__") or n < 1:
        raise InputError(f"lookup: n is {n!r}; give the bits of an entry, 1 or more")
    if len(table) != 1 << address:
        raise InputError(
            f"lookup: the table has {len(table):,} entries, "
            f"but an address of {address} qubits needs {1 << address:,}"
        )
    for place, entry in enumerate(table):
        if not hasattr(entry, "__index__") or not 0 <= int(entry) < 1 << n:
            raise InputError(f"lookup: entry {place} is not an integer from 0 to 2^{n} - 1")
    return [int(entry) for entry in table]


def read_table(source: str, address: int, n: int, modulus: int | None = None) -> tuple[int, ...]:
    """The entries in a file, or between brackets.

    A negative one stands for itself plus the modulus, or plus 2ⁿ if there is none.
    Lines of words before the entries are a heading. Their count shows if one was taken for that.

    >>> read_table("[3 -1 0x4 0b1]", address=2, n=4)
    (3, 15, 4, 1)
    """
    inline = source.startswith("[") and source.endswith("]")
    # A shell does not expand ~ in the middle of a spec.
    path = os.path.expanduser(source)  # noqa: PTH111
    text = source if inline else read_text(path, max_bytes=MAX_BYTES, lenient=True)
    name = "the table" if inline else source
    size = 1 << address
    heading, rows = _rows(text, name, size)
    entries = _entries(heading, rows, name)
    padded_width = _width_of_padded_decimals(entries)
    values = []
    for line, word in entries:
        place = name if inline else f"{name}:{line}"
        if _PADDED_BINARY.fullmatch(word) and len(word) != padded_width:
            raise InputError(
                f"{place}: {shortened(word)} could be binary or decimal; "
                "put 0b before a binary entry, and no 0 before a decimal one"
            )
        values.append(_value(word, n, modulus, place))
    if len(values) != size:
        message = f"{name} has {len(values):,} entries, but address={address} needs {size:,}"
        if heading and len(values) < size:
            message += f"; line {heading.line}, {shortened(heading.text)!r}, was read as a heading"
        raise InputError(message)
    return tuple(values)


def _value(word: str, n: int, modulus: int | None, place: str) -> int:
    value = _integer(word)
    shown = shortened(word)
    if value is None:
        raise InputError(f"{place}: {shown!r} is not an integer in full, such as 1200 or 0xff")
    if modulus is not None:
        if abs(value) >= modulus:
            raise InputError(f"{place}: {shown} must be below the modulus; reduce it")
        return value % modulus
    if not -(1 << n - 1) <= value < 1 << n:
        raise InputError(f"{place}: {shown} does not fit n={n} bits")
    return value % (1 << n)


def _width_of_padded_decimals(entries: list[_Entry]) -> int | None:
    """The length of an entry such as 0255, which shows that 0101 beside it is decimal too."""
    for _, word in entries:
        if word.startswith("0") and word.isdigit() and word.strip("01"):
            return len(word)
    return None


def _rows(text: str, name: str, size: int) -> tuple[_Row | None, list[_Row]]:
    """The last line of any heading, and the lines after it that are not empty."""
    headings: list[_Row] = []
    rows: list[_Row] = []
    lines = unicodedata.normalize("NFKC", text).replace("−", "-").split("\n")
    for number, line in enumerate(lines, 1):
        words = [word for word in _SEPARATORS.split(_COMMENT.sub("", line)) if word]
        if not words:
            continue
        row = _Row(number, line.strip(), words)
        if rows or _NUMERIC.match(words[0]):
            rows.append(row)
        else:
            headings.append(row)
        if max(len(rows), len(words)) > 2 * size + 100:
            raise InputError(f"{name} has more than the {size:,} entries that the address needs")
    # The rows whose first cell is spoilt look like more of the heading, until they are missed.
    while headings and _is_spoilt_row(headings[-1], rows, size):
        rows.insert(0, headings.pop())
    return (headings[-1] if headings else None), rows


def _is_spoilt_row(heading: _Row, rows: list[_Row], size: int) -> bool:
    if not 0 < len(rows) < size or len(rows[-1].words) != 2:
        return False
    if len(rows) == 1 and size == 2:  # Both entries are on one line.
        return False
    return any(_NUMERIC.match(word) for word in heading.words)


def _entries(heading: _Row | None, rows: list[_Row], name: str) -> list[_Entry]:
    """They stand one a line, all on one, or each beside its address."""
    if len(rows) == 1:
        return [_Entry(rows[0].line, word) for word in rows[0].words]
    column = _address_column(heading, rows)
    for index, row in enumerate(rows):
        if column is None:
            wanted = "one integer"
            fits = len(row.words) == 1
        else:
            wanted = f"the address {index} and one integer"
            fits = len(row.words) == 2 and _integer(row.words[column]) == index
        if not fits:
            raise InputError(
                f"{name}:{row.line}: {shortened(row.text)!r} is not {wanted}; "
                "write one entry a line, with no separator between its digits"
            )
    if column is not None:
        return [_Entry(row.line, row.words[1 - column]) for row in rows]
    if heading and rows and _are_addresses(heading, rows):
        raise InputError(
            f"{name}:{heading.line}: the only column, {shortened(heading.text)!r}, seems to hold "
            "addresses; add a column of entries, or head this one 'value' if it holds them"
        )
    return [_Entry(row.line, row.words[0]) for row in rows]


def _address_column(heading: _Row | None, rows: list[_Row]) -> int | None:
    """Which of two columns counts up from 0, if the table has such a column."""
    first = _rows_at_their_address(rows, 0)
    # A column of addresses whose entries are all missing must not pass for the entries.
    if heading and _TWO_TITLES.search(heading.text) and first == len(rows):
        return 0
    if 2 * sum(len(row.words) == 2 for row in rows) <= len(rows):
        return None
    last = _rows_at_their_address(rows, -1)
    column = 0 if first >= last else 1
    starts_at_zero = _rows_at_their_address(rows[:1], -column)
    return column if starts_at_zero or 2 * max(first, last) > len(rows) else None


def _rows_at_their_address(rows: list[_Row], column: int) -> int:
    return sum(_integer(row.words[column]) == index for index, row in enumerate(rows))


def _are_addresses(heading: _Row, rows: list[_Row]) -> bool:
    """Whether a lone column rises evenly under `address`, or counts up under no `value`."""
    if _ADDRESS_TITLE.fullmatch(heading.text):
        return _rises_evenly(rows)
    counts_up = _rows_at_their_address(rows, 0) == len(rows)
    return counts_up and not _ENTRY_TITLE.search(heading.text)


def _rises_evenly(rows: list[_Row]) -> bool:
    """Addresses do. The entries of a permutation, which may be headed `index` too, do not."""
    numbers = [_integer(row.words[0]) or 0 for row in rows]
    strides = {later - earlier for earlier, later in pairwise(numbers)}
    return len(strides) == 1 and min(strides) > 0


def _integer(word: str) -> int | None:
    """12.0 and 1.2e1 are 12. But 1.2e3 may have lost digits, and 12.000 may be twelve thousand."""
    word = word.replace("_", "").removeprefix("+")
    value = _INTEGER.parse(word)
    if isinstance(value, int):
        return value
    if not _FLOAT.fullmatch(word) or _GROUPED.fullmatch(word):
        return None
    number = Decimal(word)
    in_full = int(number.as_tuple().exponent) <= 0 and abs(number) <= _EXACT_FLOATS
    return int(number) if in_full and number == int(number) else None

"""Users' text, made safe to show."""

import shutil
import textwrap
from collections.abc import Iterable

MAX_WIDTH, MIN_WIDTH = 100, 40


def printable(text: str) -> str:
    r"""Spell out the characters that would drive a terminal, reorder a line or break XML.

    >>> printable("a\x00b\u202e")
    'a\\x00b\\u202e'
    """
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def alternatives(names: Iterable[str]) -> str:
    """Names as a choice.

    >>> alternatives(["stim", "svg", "html"]), alternatives(["stim"])
    ('stim, svg or html', 'stim')
    """
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last


def line_width() -> int:
    """The columns that a report may fill: the terminal's, or 80 without one."""
    return max(MIN_WIDTH, min(MAX_WIDTH, shutil.get_terminal_size().columns))


def wrap(text: str, first: str = "", rest: str = "") -> str:
    """Printable lines that fit the terminal, broken only at spaces, after the given indents."""
    return textwrap.fill(
        printable(text),
        line_width(),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )

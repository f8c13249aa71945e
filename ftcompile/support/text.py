"""Users' text, made safe to show."""

import difflib
import shutil
import textwrap
from collections.abc import Collection, Iterable

MIN_WIDTH = 40
MAX_WIDTH = 100

_LEAST_LIKENESS = 0.8
"""On difflib's scale from 0 to 1. One wrong letter in five scores this."""

_LONGEST_WORD = 100
"""difflib takes quadratic time, and a file may hold a word of any length."""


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


def suggestion(word: str, known: Collection[str]) -> str:
    """What to write instead of an unknown word: the nearest known one, or else all of them.

    >>> suggestion("round_tim", ["p", "round_time"]), suggestion("colour", ["p", "round_time"])
    ('did you mean round_time?', 'use p, round_time')
    """
    typed = word[:_LONGEST_WORD].lower()
    close = difflib.get_close_matches(typed, known, n=1, cutoff=_LEAST_LIKENESS)
    if close:
        return f"did you mean {close[0]}?"
    return f"use {', '.join(known)}"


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

"""Splits OpenQASM text into tokens, one at a time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from ftcompile.circuits.limits import MAX_NESTING, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.shared.origin import Place
from ftcompile.importers.shared.wording import quoted

GAP = r"(?:\s++|//[^\n]*+|/\*(?s:.*?)\*/)*+"
"""White space and comments."""

_TOKEN = re.compile(
    GAP
    + r"""(?:(?P<name>[^\W\d]\w*+)
    |(?P<number>0[xXbBoO][0-9a-fA-F_]++|(?:[0-9][0-9_]*+\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?)
    |(?P<physical>\$[0-9]++)
    |(?P<string>"[^"\n]*+"|'[^'\n]*+')
    |(?P<symbol>->|<<|>>|[=!<>]=|&&|\|\||\*\*|/\*|.)
    |(?P<end>\Z))""",
    re.VERBOSE,
)
_MAX_TOKEN = 4_000


class Scanner:
    """`token` is the next token, and `kind` its group in the pattern above.

    An error is reported at the line of `mark`: the start of the statement, or the token at fault.
    """

    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.text = text
        self.token = self.kind = ""
        self.start = self.end = self.previous_end = self.mark = 0
        self._depth = 0

    @property
    def place(self) -> Place:
        return Place(self.file, self.text, self.mark)

    @contextmanager
    def visiting(self, place: Place) -> Iterator[None]:
        """Read from another place, and come back. An error leaves the scanner where it arose."""
        here = self.place
        position = self.previous_end
        self.file, self.text, self.mark = place
        self.seek(place.offset)
        yield
        self.file, self.text, self.mark = here
        self.seek(position)

    def seek(self, position: int) -> None:
        """Continue from a position between two tokens."""
        match = _TOKEN.match(self.text, position)
        assert match and match.lastgroup, "the pattern matches any character, and the end"
        self.previous_end = position
        self.kind = match.lastgroup
        self.start, self.end = match.span(self.kind)
        self.token = match[self.kind]
        if self.token == "/*":
            self.mark = self.start
            raise InputError("this comment is never closed; end it with */")
        if len(self.token) > _MAX_TOKEN:
            self.mark = self.start
            check_limit(len(self.token), _MAX_TOKEN, "characters in a name or number")

    def take(self) -> str:
        token = self.token
        self.seek(self.end)
        return token

    def peek(self) -> str:
        """The token after the next one."""
        match = _TOKEN.match(self.text, self.end)
        return match[match.lastgroup] if match and match.lastgroup else ""

    def accept(self, token: str) -> bool:
        """Take the next token if it is this one."""
        if self.token != token:
            return False
        self.seek(self.end)
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.fail(repr(token))

    def name(self) -> str:
        if self.kind != "name":
            self.fail("a name")
        return self.take()

    def names(self) -> list[str]:
        """One or more names with commas between them."""
        names = [self.name()]
        while self.accept(","):
            names.append(self.name())
        return names

    def end_of_line(self, position: int) -> int:
        """The offset at which the line that holds `position` ends."""
        end = self.text.find("\n", position)
        return len(self.text) if end < 0 else end

    def skip_to(self, closing: str) -> None:
        """Take every token of this statement up to and including `closing`."""
        while not self.accept(closing):
            if self.kind == "end" or self.token == ";":
                self.fail(repr(closing))
            self.take()

    def skip_brackets(self, opening: str, closing: str) -> list[str]:
        """Take a pair of brackets with all that is in it, and return those tokens."""
        self.expect(opening)
        tokens = []
        depth = 1
        while depth:
            if self.kind == "end":
                self.fail(repr(closing))
            token = self.take()
            tokens.append(token)
            if token == opening:
                depth += 1
            elif token == closing:
                depth -= 1
        return tokens

    def count_operands(self) -> int:
        """The operands from here to the semicolon, which are left to be read."""
        position = self.previous_end
        count = 0 if self.token == ";" else 1
        while self.token not in (";", ""):
            if self.token == "[":
                self.skip_brackets("[", "]")
            elif self.take() == ",":
                count += 1
        self.seek(position)
        return count

    def since(self, position: int) -> str:
        """The text from `position` to the last token taken, fit for a message."""
        text = " ".join(self.text[position : min(self.previous_end, position + 200)].split())
        return text if text.isprintable() and len(text) <= 80 else quoted(text)

    def fail(self, wanted: str) -> NoReturn:
        # A missing semicolon, like the end of the file, belongs to the line before the gap.
        self.mark = self.previous_end if wanted == "';'" or self.kind == "end" else self.start
        found = "the end of the file" if self.kind == "end" else quoted(self.token)
        hint = "; save the file as UTF-8 text" if self.token in ("\ufffd", "\0") else ""
        raise InputError(f"expected {wanted} but found {found}{hint}")

    @contextmanager
    def nested(self) -> Iterator[None]:
        """Count one more level of brackets or blocks."""
        self._depth += 1
        check_limit(self._depth, MAX_NESTING, "levels of nesting")
        yield
        self._depth -= 1

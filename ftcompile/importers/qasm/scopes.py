"""Names that hold only within a block or a subroutine."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Table = dict[str, Any]

_UNBOUND = object()


class Scopes:
    """Each kind of name has a flat table. A local name hides its namesakes until its block ends.

    `changed` is called whenever a name takes another meaning.
    """

    def __init__(self) -> None:
        self.tables: list[Table] = []
        self.changed: Callable[[], None] = lambda: None
        self._hidden: list[tuple[Table, str, object]] = []
        self._depth = 0

    @property
    def is_local(self) -> bool:
        return self._depth > 0

    def hide(self, name: str) -> None:
        """Free a name for the present block, if there is one."""
        if self.is_local:
            self._hidden += ((table, name, table.pop(name, _UNBOUND)) for table in self.tables)
            self.changed()

    @contextmanager
    def block(self) -> Iterator[None]:
        start = len(self._hidden)
        self._depth += 1
        yield
        self._depth -= 1
        self._swap(self._hidden[start:])
        del self._hidden[start:]

    @contextmanager
    def subroutine(self) -> Iterator[None]:
        """A block that sees none of its caller's local names."""
        outer = self._hidden
        self._hidden = []
        callers = self._swap(outer)
        with self.block():
            yield
        self._swap(callers)
        self._hidden = outer

    def _swap(self, entries: list[tuple[Table, str, object]]) -> list[tuple[Table, str, object]]:
        """Put the entries back, last first, and return the entries that undo this."""
        undo = []
        for table, name, value in reversed(entries):
            undo.append((table, name, table.pop(name, _UNBOUND)))
            if value is not _UNBOUND:
                table[name] = value
        if entries:
            self.changed()
        return undo

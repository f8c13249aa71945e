"""The errors that ftcompile raises on purpose."""

from typing import Any


class InputError(Exception):
    """The request cannot be served. The message is one line: what, where and how to mend it."""


class RoutingError(InputError):
    """The circuit does not fit the floorplan."""


class TooFewTiles(RoutingError):
    """No built-in floorplan keeps within `max_tiles`. `least` is the least that compiles."""

    def __init__(self, message: str, least: int) -> None:
        super().__init__(message, least)
        self.least = least

    def __str__(self) -> str:
        return str(self.args[0])


class NotStitchable(InputError):
    """A program cannot become one circuit or one layout, though its blocks can be laid out."""


class NeedsRotationError(InputError):
    """The source has a rotation that is not Clifford+T, and no `rotation_error` was given."""


class UnknownKeyword(InputError, TypeError):
    """A verb was given a keyword that it does not take."""


class BadValue(InputError, ValueError):
    """A stored class refuses a field. Being a ValueError, msgspec adds its place in a file."""


class Interrupted(KeyboardInterrupt):
    """A search was stopped. `best` is its result so far, which says that it is partial."""

    def __init__(self, best: Any) -> None:
        super().__init__()
        self.best = best

    def __str__(self) -> str:
        return f"the best so far is this exception's `best`:\n{self.best!r}"

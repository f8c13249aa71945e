"""The errors that ftcompile raises on purpose."""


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


class NeedsRotationError(InputError):
    """The source has a rotation that is not Clifford+T, and no `rotation_error` was given."""


class UnknownKeyword(InputError, TypeError):
    """A verb was given a keyword that it does not take."""


class BadValue(InputError, ValueError):
    """A stored class refuses a field. Being a ValueError, msgspec adds its place in a file."""

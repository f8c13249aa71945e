"""A verb's arguments: their types, how they join an option object, and how messages name them."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, replace
from numbers import Integral, Real
from typing import Any, TypeVar

from ftcompile.errors import InputError, UnknownKeyword
from ftcompile.support.text import suggestion

Options = TypeVar("Options")

_COMMAND_LINE = ContextVar("command_line", default=False)


def on_command_line() -> bool:
    """Whether messages should name flags, and not Python's keywords."""
    return _COMMAND_LINE.get()


@contextmanager
def command_line(active: bool = True) -> Iterator[None]:
    """Within this block, messages name flags."""
    token = _COMMAND_LINE.set(active)
    try:
        yield
    finally:
        _COMMAND_LINE.reset(token)


def argument(name: str, value: object = None, *, flag: str | None = None) -> str:
    """An argument, with its value if one is given, as the caller would write it.

    Call this when the message is made, never at import. `flag` is for a flag of another name.

    >>> argument("rotation_error"), argument("magic", "factory")
    ('rotation_error', "magic='factory'")
    >>> with command_line():
    ...     argument("rotation_error"), argument("magic", "factory"), argument("strict", True)
    ('--rotation-error', '--magic factory', '--strict')
    """
    if not on_command_line():
        return name if value is None else f"{name}={value!r}"
    flag = flag or f"--{name.replace('_', '-')}"
    if value is None or value is True:
        return flag
    return f"{flag} {value}"


def either(*, python: str, shell: str) -> str:
    """The wording for the caller, where the two differ by more than an argument's name."""
    return shell if on_command_line() else python


def given(**keywords: Any) -> dict[str, Any]:
    """The keywords that are not None, which stands for "left out"."""
    return {name: value for name, value in keywords.items() if value is not None}


def listed(values: Any) -> list[Any]:
    """An argument that takes one value or several, as a list.

    >>> listed("gidney:n=4"), listed(1e-3), listed(range(2))
    (['gidney:n=4'], [0.001], [0, 1])
    """
    if isinstance(values, str | bytes):
        return [values]
    is_array = getattr(values, "ndim", 0) == 1
    if is_array or isinstance(values, Sequence | Set | Iterator):
        return list(values)
    return [values]


def whole(name: str, value: object) -> int:
    """An argument that must be a whole number, such as numpy's, as a plain `int`."""
    if not isinstance(value, Integral):
        raise InputError(f"{argument(name)} is {value!r}; it must be a whole number")
    return int(value)


def wholes(name: str, value: object, *parts: str) -> tuple[int, ...]:
    """An argument that must hold one whole number for each of `parts`.

    >>> wholes("steps", [2, 5], "first", "stop")
    (2, 5)
    """
    items = list(value) if isinstance(value, Iterable) else []
    if len(items) != len(parts) or not all(isinstance(item, Integral) for item in items):
        form = ", ".join(parts)
        raise InputError(f"{argument(name)} is {value!r}; it must be whole numbers ({form})")
    return tuple(map(int, items))


def check_number(name: str, value: object) -> None:
    if not isinstance(value, Real):
        raise InputError(f"{argument(name)} is {value!r}; it must be a number")


def check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}; give a function of (text, done, total)")


def with_keywords(
    kind: type[Options], options: Options | None, keywords: Mapping[str, Any]
) -> Options:
    """The dataclass `options`, or else the default `kind`, with each keyword replacing its field.

    >>> from ftcompile import CompileOptions
    >>> options = with_keywords(CompileOptions, CompileOptions(seed=7), {"effort": 0, "seed": None})
    >>> options.effort, options.seed
    (0, 7)
    """
    dataclass: Any = kind
    check_keywords(keywords, [field.name for field in fields(dataclass)])
    if options is None:
        return kind(**given(**keywords))
    if not isinstance(options, kind):
        raise InputError(f"options is a {type(options).__name__}; it must be a {kind.__name__}")
    base: Any = options
    merged: Options = replace(base, **given(**keywords))
    return merged


def check_keywords(keywords: Mapping[str, Any], known: Collection[str]) -> None:
    """Refuse a keyword that is not `known`, and suggest the nearest."""
    for name in keywords:
        if name not in known:
            raise UnknownKeyword(f"there is no option {name!r}; {suggestion(name, known)}")

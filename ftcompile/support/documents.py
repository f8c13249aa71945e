"""The envelope of ftcompile's own JSON files: a format name, a version and one object."""

import json
import re
from typing import Any, Generic, TypeVar

import msgspec

from ftcompile.errors import InputError
from ftcompile.support.text import printable

Content = TypeVar("Content")
_HEADER_LENGTH = 100
_SURROGATE = re.compile(r"[\ud800-\udfff]")


class _Header(msgspec.Struct):
    format: str = ""
    version: int = 0


class Document(Generic[Content]):
    """Files of the form `{"format": "ftcompile-KIND", "version": N, "KIND": {...}}`.

    A version only adds optional keys and values to the one before, so one reader takes them all.
    """

    def __init__(self, kind: str, version: int, content: type[Content]) -> None:
        self._kind = kind
        self._format = f"ftcompile-{kind}"
        self._version = version
        fields = [("format", str), ("version", int), (kind, content)]
        self._file: Any = msgspec.defstruct("File", fields, forbid_unknown_fields=True)

    def encode(self, content: Content) -> bytes:
        file = self._file(self._format, self._version, content)
        try:
            return msgspec.json.encode(file) + b"\n"
        except UnicodeEncodeError:  # A name holds bytes of a file name that is not UTF-8.
            text = json.dumps(msgspec.to_builtins(file), ensure_ascii=False, separators=(",", ":"))
            spelt_out = _SURROGATE.sub(lambda byte: f"\\{printable(byte[0])}", text)
            return spelt_out.encode() + b"\n"

    def is_format_of(self, text: str) -> bool:
        """Whether a file says that it is of this kind. A damaged one may still say so first."""
        try:
            return msgspec.json.decode(text, type=_Header).format == self._format
        except (msgspec.DecodeError, RecursionError):
            return f'"{self._format}"' in text[:_HEADER_LENGTH]

    def decode(self, text: str, name: object) -> Content:
        """The version is read first, so that a newer file is not mistaken for a broken one."""
        kind = self._kind
        try:
            header = msgspec.json.decode(text, type=_Header)
            if header.format != self._format:
                raise InputError(f'{name}: not a {kind}: it lacks "format": "{self._format}"')
            if not 1 <= header.version <= self._version:
                raise InputError(
                    f"{name}: {kind} format version {header.version} is unknown; "
                    f"this ftcompile reads up to version {self._version}"
                )
            content: Content = getattr(msgspec.json.decode(text, type=self._file), kind)
        except msgspec.ValidationError as error:
            raise InputError(f"{name}: not a valid {kind}: {error}") from None
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(
                f"{name}: not a valid {kind}: it is damaged or cut short: {error}"
            ) from None
        return content

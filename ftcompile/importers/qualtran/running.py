"""Lets Qualtran's own code take wide bloqs, while we read them.

Two helpers of Qualtran 0.7 take time quadratic in a decomposition's length: a minute for one
Majorana operator on 800 qubits. They are replaced, for the moment, by ones with the same results.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from typing import Any

_MAX_EXTRA_RECURSION = 8_192
"""Qualtran's `Add` recurses once for each bit. This much more still fits the C stack."""


@contextmanager
def running_bloqs() -> Iterator[None]:
    """Around any call of a bloq's own code. Everything is put back afterwards."""
    limit = sys.getrecursionlimit()
    with ExitStack() as stack:
        sys.setrecursionlimit(limit + _MAX_EXTRA_RECURSION)
        stack.callback(sys.setrecursionlimit, limit)
        if _is_known_version():
            for module, name, quicker in _replacements():
                stack.callback(setattr, module, name, getattr(module, name))
                setattr(module, name, quicker)
        yield


@cache
def _is_known_version() -> bool:
    try:
        return version("qualtran").startswith("0.7.")
    except PackageNotFoundError:
        return False


def _replacements() -> list[tuple[Any, str, Any]]:
    from_cirq: Any = import_module("qualtran.cirq_interop._cirq_to_bloq")
    composite = import_module("qualtran._infra.composite_bloq")
    adjoint = import_module("qualtran._infra.adjoint")
    find_operand = from_cirq._ensure_in_reg_exists

    def find_new_operand(builder: Any, operand: Any, known: Any) -> None:
        """Qualtran's lists every qubit before it notices that it knows the operand."""
        if operand not in known:
            find_operand(builder, operand, known)

    renaming = _Renaming(composite)
    return [
        (from_cirq, "_ensure_in_reg_exists", find_new_operand),
        (composite, "_map_soqs", renaming),
        (adjoint, "_map_soqs", renaming),
    ]


class _Renaming:
    """Renames wires by a list of pairs that only grows. Qualtran's reads it all at every call."""

    def __init__(self, module: Any) -> None:
        self._module = module
        self._pairs: object = None
        self._read = 0
        self._names: dict[Any, Any] = {}

    def __call__(self, soqs: Any, soq_map: Any) -> Any:
        pairs = soq_map if isinstance(soq_map, list) else list(soq_map)
        if pairs is not self._pairs or len(pairs) < self._read:
            self._pairs = pairs
            self._read = 0
            self._names = {}
        self._module._update_flat_soq_map(pairs[self._read :], self._names)
        self._read = len(pairs)
        return self._module._map_flat_soqs(soqs, self._names)

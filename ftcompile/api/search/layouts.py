"""The layouts that a process has made lately, which other searches often want again."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import msgspec

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.attempts import Memo
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.search import compile_circuit
from ftcompile.errors import TooFewTiles
from ftcompile.layout.floorplan import Floorplan
from ftcompile.resources.pricing.workload import Workload

_GATES_KEPT = 50_000
"""Once the circuits of the layouts kept have so many gates in all, everything is forgotten."""


class KeptLayouts:
    """Layouts by circuit and options. It is only a cache, and changes no result."""

    def __init__(self) -> None:
        self._circuits: dict[bytes, tuple[Circuit, Memo]] = {}
        self._layouts: dict[tuple[bytes, CompileOptions], Workload] = {}
        self._gates = 0
        self._open_blocks = 0
        self._lock = threading.RLock()  # A worker of a cluster may run several threads.

    def get(self, packed: bytes, options: CompileOptions) -> Workload:
        """The layout of a packed circuit. A limit on tiles is raised to the least that works."""
        with self._lock:
            measured = self._layouts.get((packed, options))
            if measured is None:
                if self._gates > _GATES_KEPT:
                    self._forget()
                measured = self._make(packed, options)
                self._layouts[packed, options] = measured
            return measured

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Searches within the block share layouts, which are forgotten when the last block ends."""
        with self._lock:
            self._open_blocks += 1
        try:
            yield
        finally:
            with self._lock:
                self._open_blocks -= 1
                if not self._open_blocks:
                    self._forget()

    def _make(self, packed: bytes, options: CompileOptions) -> Workload:
        if packed not in self._circuits:
            circuit = msgspec.msgpack.decode(packed, type=Circuit)
            self._circuits[packed] = circuit, Memo(circuit)
        circuit, memo = self._circuits[packed]
        try:
            layout = compile_circuit(circuit, options, memo=memo)
        except TooFewTiles as error:
            if error.least <= (options.max_tiles or 0):
                raise
            return self.get(packed, replace(options, max_tiles=error.least))
        self._gates += len(circuit.gates) + 1
        return Workload.of_layout(layout, fixed=isinstance(options.floorplan, Floorplan))

    def _forget(self) -> None:
        self._circuits = {}
        self._layouts = {}
        self._gates = 0


KEPT = KeptLayouts()

"""Noiseless open ports, where patches enter and leave the skeleton.

The flows do not commute at the inputs, or at the outputs, so no one basis could test them all. Each
port therefore has a noiseless reference qubit: an input starts in a Bell pair with its own, and an
output is teleported onto its own. On the references the flows commute, and are measured last.
"""

import math
from collections import Counter, defaultdict
from functools import cache

import numpy as np

from ftcompile.layout.model import Pauli
from ftcompile.physical.flows import Flows, paulis
from ftcompile.physical.gadget import Gadget
from ftcompile.physical.geometry import colour, data_sites, patch_shape, stabilizers
from ftcompile.physical.observables import logical_line
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.schedule import z_on_top
from ftcompile.physical.skeleton import Life, Skeleton
from ftcompile.physical.writer import Writer

_MAGIC_ERROR = {"t": "Z_ERROR", "ht": "X_ERROR"}
"""Twirling leaves |T⟩ one kind of error: Z, which gives the orthogonal state."""


@cache
def port_gadget(distance: int, top: bool, entering: bool) -> Gadget:
    """Measures each stabilizer directly. With no measure qubit, a result goes by a data qubit."""
    checks = stabilizers(distance, patch_shape(top))
    values = {site: (data,) for site, data in zip(checks, data_sites(distance), strict=False)}
    return Gadget(opens=dict(values)) if entering else Gadget(closes=dict(values))


class Ports:
    """Writes the ports. References are numbered after the chip's qubits and drawn above them."""

    def __init__(self, skeleton: Skeleton, flows: Flows, distance: int, writer: Writer) -> None:
        self._patches, self._flows = skeleton.patches, flows
        self._distance, self._writer = distance, writer
        self._total = sum(life.ports for life in self._patches.values())
        self._next = writer.grid.qubits
        self._factors: defaultdict[int, list[str]] = defaultdict(list)
        self._transposed = 0
        self._ccz_patches = Counter(life.ccz for life in self._patches.values())
        self._entered: defaultdict[int, list[int]] = defaultdict(list)

    def coordinates(self) -> str:
        first = self._writer.grid.qubits
        return "".join(f"QUBIT_COORDS({k},-2) {first + k}\n" for k in range(self._total))

    def enter(self, number: int, options: SkeletonOptions) -> str:
        """The port of an input patch, with any error that is injected on its magic state."""
        life = self._patches[number]
        _, x, z = self._flows.carried(number, life.start)
        self._transposed ^= x & z
        text, reference = self._open(life, life.start - 1, x, z, entering=True)
        error = options.magic_error
        if life.ccz is not None:
            self._entered[life.ccz].append(reference)
            if len(self._entered[life.ccz]) == self._ccz_patches[life.ccz]:
                error = error if options.ccz_error is None else options.ccz_error
                text += _ccz_error(self._entered.pop(life.ccz), error)
        elif error and life.state in _MAGIC_ERROR:
            text += f"{_MAGIC_ERROR[life.state]}({float(error)!r}) {reference}\n"
        return text

    def leave(self, number: int) -> str:
        """The port of an output patch."""
        life = self._patches[number]
        _, x, z = self._flows.carried(number, life.end)
        return self._open(life, life.end - 1, x, z, entering=False)[0]

    def close(self, negated: int) -> str:
        """Measure the flows, so that each observable's noiseless value is its flow's sign."""
        writer, lines = self._writer, []
        first = writer.measurements
        terms = [(1 << flow, [first + index]) for index, flow in enumerate(self._factors)]
        if self._factors:
            lines.append(f"MPP {' '.join('*'.join(each) for each in self._factors.values())}\n")
        constant = negated ^ self._transposed  # A Bell pair has YY = −1.
        if constant:
            lines.append("MPAD 1\n")
            terms.append((constant, [first + len(terms)]))
        writer.measurements += len(terms)
        return "".join(lines) + writer.include(terms)

    def _open(self, life: Life, step: int, x: int, z: int, entering: bool) -> tuple[str, int]:
        """The text of a port whose patch carries the flows `x` and `z`, and its reference qubit."""
        writer = self._writer
        top = z_on_top(life, step)
        reference = self._next
        self._next += 1
        for flow, pauli in paulis(x, z):
            self._factors[flow].append(f"{pauli}{reference}")

        checks = stabilizers(self._distance, patch_shape(top))
        text = "MPP " + " ".join(
            _product(colour(site), writer.grid.at(life.tile, support))
            for site, support in checks.items()
        )
        measured = np.array(
            writer.grid.at(life.tile, data_sites(self._distance)[:-1]), dtype=np.int64
        )
        text += "\n" + writer.record(
            {life.tile: port_gadget(self._distance, top, entering)}, measured
        )
        logical_x, logical_z = (self._logical(life, step, pauli) for pauli in ("x", "z"))
        if entering:
            logical_z += f"*Z{reference}"
        text += f"MPP {logical_x}*X{reference} {logical_z}\n"
        writer.measurements += 2
        last = writer.measurements - 1
        return text + writer.include([(x, [last - 1]), (z, [last])]), reference

    def _logical(self, life: Life, step: int, pauli: Pauli) -> str:
        line = logical_line(self._distance, life, pauli)
        return _product(life.physical(pauli, step), self._writer.grid.at(life.tile, line))


def _ccz_error(references: list[int], error: float) -> str:
    """Twirling leaves a CCZ state seven errors, Z on any of its patches; here equally likely.

    They are written as independent errors. A window may hold only some of the three patches.
    """
    rate = -math.expm1(math.log1p(-8 * error / 7) / 4) / 2
    subsets = ([q for k, q in enumerate(references) if chosen >> k & 1] for chosen in range(1, 8))
    targets = (" ".join(f"Z{qubit}" for qubit in subset) for subset in subsets)
    return "".join(f"E({rate!r}) {each}\n" for each in targets if each and error)


def _product(basis: Pauli, qubits: list[int]) -> str:
    return "*".join(f"{basis.upper()}{qubit}" for qubit in qubits)

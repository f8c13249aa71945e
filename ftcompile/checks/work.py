"""The limit on work. It is counted in operations, not seconds, so that a report is reproducible."""

import math
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.layout.model import Layout


class TooEntangledError(Exception):
    """A simulation outgrew the memory or the work allowed, after doing `work`."""

    def __init__(self, work: int) -> None:
        super().__init__(work)
        self.work = work


def entries(layout: Layout) -> int:
    """The length of a replay: the layout's operations and its circuit's gates."""
    return len(layout.operations) + len(layout.circuit.gates)


class Allowance(NamedTuple):
    """An amount of work: a fixed part, and a part for each operation and gate."""

    fixed: float
    each: int

    def of(self, layout: Layout) -> float:
        return self.fixed + self.each * entries(layout)

    def of_gates(self, circuit: Circuit) -> float:
        return self.fixed + self.each * len(circuit.gates)


UNLIMITED = Allowance(math.inf, 0)

"""The one interface behind which every kind of memory is priced."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ftcompile.resources.supplies.protocol import tile_qubits

MAX_CAPACITY = 256
"""No bank holds more logical qubits, as none of those in the source does."""


class Fit(NamedTuple):
    """A code over n patches of distance d fails in a cycle of r rounds with this chance:

        r^rounds_power · n² · suppression^−d / divisor

    The fits are from Gidney, Newman, Brooks and Jones (arXiv:2312.04522) and from the code behind
    arXiv:2505.15917. They hold to about one figure, at p = 1e-3 with correlated matching, and are
    extrapolated from d ≤ 11.
    """

    rounds_power: int
    suppression: float
    divisor: float

    def cycle_error(self, rounds: float, patches: int, distance: int) -> float:
        return rounds**self.rounds_power * patches**2 * self.suppression**-distance / self.divisor


@dataclass(frozen=True, kw_only=True)
class Bank(ABC):
    """Patches of one `distance` that are checked together. A bank comes whole."""

    distance: int

    kind: ClassVar[str]

    @property
    @abstractmethod
    def capacity(self) -> int:
        """The logical qubits that it holds."""

    @property
    @abstractmethod
    def tiles(self) -> int:
        """Tiles of its own distance, with those in which its checks are measured."""

    @property
    @abstractmethod
    def access_rounds(self) -> int:
        """How long one load or one store keeps its checks waiting. This is an assumption."""

    @abstractmethod
    def error_per_round(self, busy_share: float = 0.0) -> float:
        """That of the whole bank, if accesses take this share of its time."""

    @property
    def physical_qubits(self) -> int:
        return self.tiles * tile_qubits(self.distance)

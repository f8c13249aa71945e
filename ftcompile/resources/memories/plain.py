"""A plain patch on the chip, which is where a qubit waits unless it is in a yoked store."""

from dataclasses import dataclass
from typing import ClassVar

from ftcompile.resources.memories.bank import Bank
from ftcompile.resources.supplies.protocol import UnitErrors


@dataclass(frozen=True, kw_only=True)
class PlainPatch(Bank):
    """It fails as an idle patch does. It is reached by routed moves, so no access is assumed."""

    idle_error_per_round: float

    kind: ClassVar[str] = "plain"

    @classmethod
    def at(cls, distance: int, unit_errors: UnitErrors) -> "PlainPatch":
        return cls(distance=distance, idle_error_per_round=unit_errors(distance).padding)

    @property
    def capacity(self) -> int:
        return 1

    @property
    def tiles(self) -> int:
        return 1

    @property
    def access_rounds(self) -> int:
        return 0

    def error_per_round(self, busy_share: float = 0.0) -> float:
        return self.idle_error_per_round

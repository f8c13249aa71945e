"""A yoked store, and what it costs to keep qubits in it while the chip computes.

No source prices loading, so this is an assumption. A load or a store keeps its bank's checks
waiting for `Bank.access_rounds`, and then for one step in which the patch grows or shrinks. That
lengthens the bank's cycle, and so raises its error. The accesses are spread over the banks, which
work side by side and ahead of need. Nothing else is charged for an access: no error of its own, and
no tiles on which to reach the chip's port or to wait there.

A block's operands are loaded while the block before it runs, and put back during the next.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ftcompile.resources.memories.bank import Bank

MOST_BUSY_SHARE = 0.5
"""Accesses take at most this share of a bank's time. If they need more, the chip waits for them.
A cycle then lasts twice as long, and a yoked square fails eight times as often."""


class Stay(NamedTuple):
    """The rounds that the chip waits for a store during one call, and the store's error in it."""

    wait_rounds: float
    error: float


@dataclass(frozen=True)
class Store:
    """So many equal `banks`. `own_access_rounds` is the user's time for a load or a store."""

    bank: Bank
    banks: int
    own_access_rounds: int | None = None

    @property
    def physical_qubits(self) -> int:
        return self.banks * self.bank.physical_qubits

    @cached_property
    def least_error_per_round(self) -> float:
        """While nothing enters or leaves."""
        return self.banks * self.bank.error_per_round()

    def access_rounds(self, chip_distance: int) -> int:
        """The time of one load or one store."""
        if self.own_access_rounds is not None:
            return self.own_access_rounds
        return self.bank.access_rounds + chip_distance

    def stay(self, rounds: float, accesses: float, chip_distance: int) -> Stay:
        """Through a call of so many rounds, for which so many qubits are loaded or stored."""
        busy_rounds = math.ceil(accesses / self.banks) * self.access_rounds(chip_distance)
        all_rounds = max(rounds, busy_rounds / MOST_BUSY_SHARE)
        if not all_rounds:
            return Stay(0.0, 0.0)
        mean_busy_rounds = accesses / self.banks * self.access_rounds(chip_distance)
        error_per_round = self.bank.error_per_round(mean_busy_rounds / all_rounds)
        return Stay(all_rounds - rounds, all_rounds * self.banks * error_per_round)

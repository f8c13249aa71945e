"""Whether the recorded results come up as often as the circuit says they should.

For each measuring gate, a gambler bets on a result at the circuit's own odds. If the layout is
right the bets are fair, so by Markov's inequality they multiply the stake by F with probability at
most 1/F.
"""

from collections.abc import Iterable

import numpy as np

from ftcompile.checks.replay.algebra import Reals
from ftcompile.checks.replay.execution import Measured

FALSE_ALARM = 1e-9
"""The most often that a right layout is accused, over all its gates."""

_STAKES = np.array([0.25, 0.5, 0.99])[:, None, None]
_BETS = np.array([False, True])[:, None]


class Frequencies:
    """The winnings so far of each gate's gamblers: one for each stake and result."""

    def __init__(self) -> None:
        self._log_winnings: dict[int, Reals] = {}

    def add(self, measured: Iterable[Measured]) -> None:
        for gate, results, chances in measured:
            payouts = 1 - _STAKES + _STAKES * (results == _BETS) / chances
            self._log_winnings[gate] = self._log_winnings.get(gate, 0) + np.log(payouts).sum(-1)

    def biased_gate(self) -> int | None:
        """The first gate whose results are too lopsided to be chance."""
        gamblers = _STAKES.size * _BETS.size * len(self._log_winnings)
        for gate, winnings in self._log_winnings.items():
            if winnings.max() > np.log(gamblers / FALSE_ALARM):
                return gate
        return None

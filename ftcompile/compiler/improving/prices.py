"""What it costs to rip a holder up, in tiles of route.

The price rises most between two holders that have met before. So they take turns only until one
finds a detour, another step or another tile cheaper. If every price rose as fast, a holder would
soon rather rip up several strangers, and the conflicts would spread.
"""

from collections import Counter, defaultdict
from collections.abc import Callable

# Tuned on `higher-radix` and `draper` adders of 32 to 128 bits.
BASE_PRICE = 20
_RISE = 0.1
"""The share of the base by which a holder's price rises, each time that anything rips it up."""
_RISE_BETWEEN_RIVALS = 0.4
"""The same, on top of that, for the two holders that met."""

Price = Callable[[int], float]
"""From a holder to its price."""


class Prices:
    def __init__(self) -> None:
        self._ripped_up: Counter[int] = Counter()
        self._met: dict[int, Counter[int]] = defaultdict(Counter)

    def paid_by(self, buyer: int) -> Price:
        """The prices for one holder that looks for a place."""
        ripped_up = self._ripped_up
        met = self._met[buyer]

        def price(holder: int) -> float:
            rise = _RISE * ripped_up.get(holder, 0) + _RISE_BETWEEN_RIVALS * met.get(holder, 0)
            return BASE_PRICE * (1 + rise)

        return price

    def raise_after(self, buyer: int, holder: int) -> None:
        """Note that one holder ripped up another."""
        self._ripped_up[holder] += 1
        self._met[buyer][holder] += 1
        self._met[holder][buyer] += 1

"""Injected patches as proxies: until one is read, its Z equals the product it was merged with.

The rotations of a Logical-And or a Toffoli may so merge with each other's patches, which spares the
data patches. All these merges commute, so one may even come before the proxy's own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from ftcompile.compiler.lowering.logic import Parity
from ftcompile.compiler.lowering.products import Product, Z
from ftcompile.compiler.lowering.surgery import Injection
from ftcompile.compiler.scheduling.auto_correction import Correction
from ftcompile.compiler.scheduling.board import PlacedPatch
from ftcompile.compiler.scheduling.occupancy import Occupancy

_AHEAD = 3
"""Steps by which a cultivated proxy may be used before its own merge."""
_MOST_PROXIES = 3
"""In one merge. A group has at most three independent products, so more would add nothing."""


@dataclass(slots=True)
class Injected:
    """A patch that has been merged and not yet read."""

    part: Injection
    patch: PlacedPatch
    outcome: Parity
    merged: int
    """The last step of the merges behind `outcome`."""
    read_step: int
    lead_in: int | None
    """Its steps of cultivation, or None if it cannot start sooner."""
    correction: Correction | None = None

    @property
    def end(self) -> int:
        """When it leaves its tile. A readout that may be in Y takes a step."""
        if self.part.choice is None or self.correction:
            return self.read_step
        return self.read_step + 1

    def first_use(self, occupancy: Occupancy) -> int:
        """The first step in which it could be a proxy, if need be by being cultivated sooner."""
        if self.lead_in is None:
            return self.patch.ready(Z)
        start = self.patch.start
        floor = max(self.merged - _AHEAD, self.lead_in)
        while start > floor and occupancy.is_free(self.patch.tile, start - 1 - self.lead_in):
            start -= 1
        return start

    def can_stay(self, occupancy: Occupancy, step: int) -> bool:
        """Whether it can be there for a merge in a step that is not before its `first_use`."""
        if self.correction:
            return step < self.correction.step
        delay = step + 1 - self.read_step
        if delay <= 0:
            return True
        return bool(occupancy.free_during(self.end, self.end + delay, self.patch.tile, 1))

    def stay(self, occupancy: Occupancy, step: int) -> None:
        """Lengthen its life, at either end, to cover a merge in a step."""
        patch = self.patch
        delay = step + 1 - self.read_step
        if delay > 0:
            occupancy.take(1 << patch.tile, self.end, self.end + delay)
            self.read_step += delay
        if step < patch.start:
            assert self.lead_in is not None
            occupancy.take(1 << patch.tile, step - self.lead_in, patch.start - self.lead_in)
            patch.start = step


def all_can_stay(proxies: tuple[Injected, ...], occupancy: Occupancy, step: int) -> bool:
    for proxy in proxies:  # noqa: SIM110 (`all` is slower, and every step of waiting asks this)
        if not proxy.can_stay(occupancy, step):
            return False
    return True


def stand_ins(
    product: Product, done: list[Injected]
) -> Iterator[tuple[Product, tuple[Injected, ...]]]:
    """Sets of proxies, each with the factors that complete the product, if they are not many.

    The merge may touch at most one patch more than the product itself has.
    """
    for size in range(1, min(len(done), _MOST_PROXIES) + 1):
        for proxies in combinations(done, size):
            rest = product
            for proxy in proxies:
                rest ^= proxy.part.product
            if rest and size == _MOST_PROXIES:  # So many must make the whole product.
                continue
            if len(rest) + size > len(product) + 1:
                continue
            if len({proxy.patch.tile for proxy in proxies}) < size:
                continue  # One took the other's tile, so they are never there together.
            yield rest, proxies

"""The patch-level mode: sample logical faults on whole tiles, with no physical qubits.

Faults strike each of the layout's charges at a given rate. On a patch a fault is X or Z. On a route
it is a wrong outcome or the merge's own Pauli on one operand, the two ways that a route can fail.
A shot fails unless its faults flip no stabilizer flow, so harmless and cancelling faults do not
count. Each fault carries a 64-bit signature, a random hash of the flows that it flips.

The time taken grows with the number of faults, not of shots, so any distance is as cheap as d = 3.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftcompile.layout.exposure import Charge
from ftcompile.layout.model import Layout
from ftcompile.physical.sampling.shots import Count, SamplingGoal
from ftcompile.physical.signatures import Indices, Signatures, fault_targets

BATCH_FAULTS = 1 << 18


@dataclass(frozen=True)
class FaultTally:
    """The shots, and the harmful faults `by_charge`, `by_tile` (y, x) and on magic states."""

    count: Count
    by_charge: Indices
    by_tile: Indices
    magic_faults: int


class _DrawnFaults(NamedTuple):
    """The faults that were drawn for a batch: where each fell, and what it flips."""

    tiles: Indices
    signatures: NDArray[np.uint64]


class PatchSampler:
    """The places where a layout can fail. `magic` lists the patches that may start with a fault."""

    def __init__(
        self, layout: Layout, charges: Sequence[Charge], effects: Signatures, magic: Sequence[int]
    ) -> None:
        self._shape = (layout.height, layout.width)
        self._features = [charge.feature for charge in charges]
        self._amounts = np.array([charge.amount for charge in charges])
        self._magic = len(magic)
        self._effects = effects
        # A magic state's fault comes before every merge, so in the step before its patch begins.
        born = [(index, layout.patches[index]) for index in magic]
        ports = [Charge("idle", 1, (new.tile,), new.start - 1, new.start, i) for i, new in born]
        sites = [*charges, *ports]
        self._tiles = _Ragged([[y * layout.width + x for x, y in site.tiles] for site in sites])
        self._steps = np.array([(site.start, site.stop) for site in sites], np.int64).reshape(-1, 2)
        self._targets = _Ragged([fault_targets(site) for site in sites])
        self._on_route = np.array([site.patch is None for site in sites], bool)
        self._outcomes = np.array(
            [0 if site.merge is None else effects.outcomes[site.merge.outcome] for site in sites],
            np.uint64,
        )

    def sample(
        self,
        rates: Mapping[str, float],
        magic_errors: float | Sequence[float],
        goal: SamplingGoal,
        rng: np.random.Generator,
        on_batch: Callable[[Count], None],
    ) -> FaultTally:
        """Sample until `goal`, with `rates` faults for one of each feature."""
        means = self._amounts * np.array([rates[feature] for feature in self._features])
        ends = np.cumsum([0.0, *means, *-np.log1p(-np.broadcast_to(magic_errors, self._magic))])
        per_shot = float(ends[-1])
        batch_faults = min(BATCH_FAULTS, goal.errors or BATCH_FAULTS)
        batch = max(1, int(min(goal.shots, batch_faults / per_shot))) if per_shot else goal.shots
        by_site = np.zeros(len(ends) - 1, np.int64)
        by_tile = np.zeros(math.prod(self._shape), np.int64)
        total = Count()
        while not goal.met_by(total):
            shots = min(batch, goal.shots - total.shots)
            draws = np.sort(rng.random(rng.poisson(per_shot * shots))) * per_shot
            sites = np.searchsorted(ends[1:-1], draws, side="right")
            faults = self._faults(sites, rng)
            harmful = faults.signatures != 0
            by_site += np.bincount(sites[harmful], minlength=len(by_site))
            by_tile += np.bincount(faults.tiles[harmful], minlength=len(by_tile))
            total = total.plus(Count(shots, _failed_shots(faults, shots, rng)))
            on_batch(total)
        by_charge, by_port = np.split(by_site, [len(means)])
        return FaultTally(total, by_charge, by_tile.reshape(self._shape), int(by_port.sum()))

    def _faults(self, sites: Indices, rng: np.random.Generator) -> _DrawnFaults:
        """Give each fault its tile, step and kind."""
        steps = rng.integers(self._steps[sites, 0], self._steps[sites, 1])
        errors = self._effects.of_errors(self._targets.pick(sites, rng), steps + 1)
        wrong_outcome = self._on_route[sites] & (rng.random(len(sites)) < 0.5)
        signatures = np.where(wrong_outcome, self._outcomes[sites], errors)
        return _DrawnFaults(self._tiles.pick(sites, rng), signatures)


def _failed_shots(faults: _DrawnFaults, shots: int, rng: np.random.Generator) -> int:
    """Deal the faults out to the shots, and count those whose faults do not cancel."""
    struck, owners = np.unique(rng.integers(shots, size=len(faults.tiles)), return_inverse=True)
    combined = np.zeros(len(struck), np.uint64)
    np.bitwise_xor.at(combined, owners, faults.signatures)
    return int(np.count_nonzero(combined))


class _Ragged:
    """Lists of unequal length, to draw from many at once."""

    def __init__(self, lists: Sequence[Sequence[int]]) -> None:
        self._items = np.array([item for items in lists for item in items], np.int64)
        self._offsets = np.cumsum([0, *map(len, lists)])

    def pick(self, which: Indices, rng: np.random.Generator) -> Indices:
        return self._items[rng.integers(self._offsets[which], self._offsets[which + 1])]

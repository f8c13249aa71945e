"""Measure a failure rate that is too low to see, by importance sampling.

Each shot has the circuit's ordinary faults, and more planted along a random path across the code,
so the decoder often fails. A failure is weighted by how much likelier planting made its faults,
which is a sum over every path that could have planted them. The mean weight is then the failure
rate, without bias, whatever the decoder and the `Tilt`: those change only the variance.

A step along edge e plants nothing, with weight g_e, or fault f, with weight b_ef · rate_f. Since
faults are Poisson, the odds of a shot's faults rise by Σ_paths Π_e (g_e + Σ_f b_ef n_f) / Z, where
f struck n_f times and Z is the weight of all paths, provided that no fault can serve two steps.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftcompile.physical.calibration.rare.crossings import Bonus, Crossings, Lottery
from ftcompile.physical.calibration.rare.faults import BOUNDARY, Faults, Floats, Indices
from ftcompile.physical.calibration.rare.tilts import Tilt, plan
from ftcompile.physical.calibration.rare.ways import Way, ways
from ftcompile.physical.decoding.decoders import Compiled, packed_bytes


class Planter:
    """Shots of a detector error model with planted faults, and their weights."""

    def __init__(self, faults: Faults, decoder: Compiled, tilt: Tilt) -> None:
        self._faults, self._decoder = faults, decoder
        self._rate_ends = np.cumsum(faults.rates)
        self._ways = [_PlantedWay(faults, way, tilt) for way in ways(faults)]
        self._totals = np.array([way.total for way in self._ways])

    def weights(self, shots: int, rng: np.random.Generator) -> Floats:
        """The weights of the shots that fail. Their sum over `shots` estimates the failure rate."""
        struck, owners = self._strike(shots, rng)
        failed = self._fails(struck, owners, shots)
        kept = failed[owners]
        shape = len(self._rate_ends), int(failed.sum())
        places = struck[kept], (np.cumsum(failed) - 1)[owners[kept]]
        counts = sparse.csr_array((np.ones(len(places[0])), places), shape)
        return np.asarray(self._totals.sum() / sum(way.odds(counts) for way in self._ways))

    def _strike(self, shots: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """Ordinary and planted faults, and the shot of each."""
        mean = self._rate_ends[-1]
        draws = np.sort(rng.random(rng.poisson(mean * shots))) * mean
        struck = [np.searchsorted(self._rate_ends[:-1], draws)]
        owners = [rng.integers(shots, size=len(draws))]
        counts = rng.multinomial(shots, self._totals / self._totals.sum())
        for way, count, first in zip(self._ways, counts, np.cumsum(counts) - counts, strict=True):
            planted, paths = way.plant(count, rng)
            struck.append(planted)
            owners.append(first + paths)
        return np.concatenate(struck), np.concatenate(owners)

    def _fails(self, struck: Indices, owners: Indices, shots: int) -> NDArray[np.bool_]:
        faults = self._faults
        parts, sources = faults.parts(struck)
        edges, owners = faults.part_edges[parts], owners[sources]
        events = np.zeros((shots, packed_bytes(faults.detectors)), np.uint8)
        for ends in faults.ends[edges].T:
            real = ends != BOUNDARY
            places = owners[real] * events.shape[1] + (ends[real] >> 3)
            np.bitwise_xor.at(events.reshape(-1), places, (1 << (ends[real] & 7)).astype(np.uint8))
        flips = np.zeros(shots, np.int64)
        np.bitwise_xor.at(flips, owners, faults.masks[edges])
        guesses = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return np.asarray(guesses @ (1 << 8 * np.arange(guesses.shape[1])) != flips)


class _PlantedWay:
    """What is planted along the paths that go one way."""

    def __init__(self, faults: Faults, way: Way, tilt: Tilt) -> None:
        way, gaps, (edges, self._choices, boosts) = plan(faults, way, tilt)
        shape = len(gaps), len(faults.rates)
        self._boosts = sparse.csr_array((boosts, (edges, self._choices)), shape)
        planted = self._boosts @ faults.rates
        self._chance = np.divide(planted, planted + gaps, out=0 * gaps, where=planted > 0)
        self._lottery = Lottery(edges, boosts * faults.rates[self._choices])
        self._drawn = Crossings(way, gaps + planted)
        self._bare = Crossings(way, gaps)
        self.total = self._drawn.total()

    def plant(self, count: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """The faults on `count` paths, and the path of each."""
        edges, paths = self._drawn.draw(count, rng)
        hit = rng.random(len(edges)) < self._chance[edges]
        return self._choices[self._lottery.draw(edges[hit], rng)], paths[hit]

    def odds(self, counts: sparse.csr_array) -> Floats:
        """The sum over paths for each column of `counts`: how often each fault struck."""
        raised = (self._boosts @ counts).tocoo()
        return self._bare.sums(Bonus(raised.row, raised.col, raised.data), counts.shape[1])

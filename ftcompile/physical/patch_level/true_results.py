"""How often the real circuit is wrong, summed up from replays under faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from ftcompile.physical.patch_level.hotspots import PatchLevelResult
from ftcompile.physical.sampling.results import SimulationResult
from ftcompile.physical.sampling.statistics import CONFIDENCE

Reals = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class TrueStateResult(SimulationResult):
    """The skeleton's rates, and beside them those of the layout with true magic states.

    `wrong_output_rate` is the chance of a wrong result for a random basis input, and `wrong_bits`
    that of each bit that ever was wrong, the worst first. `infidelity` is one less the entanglement
    fidelity, so it counts wrong phases too. Both have 95% intervals. Of the `replays`, the
    `lost_replays` grew too entangled: the rates count them as wrong, and the lower ends as right.
    """

    wrong_output_rate: float
    wrong_output_low: float
    wrong_output_high: float
    infidelity: float
    infidelity_low: float
    infidelity_high: float
    wrong_bits: dict[str, float] = field(hash=False)
    replays: int
    lost_replays: int

    def summary(self) -> dict[str, object]:
        true = {"wrong_output_rate": self.wrong_output_rate, "infidelity": self.infidelity}
        return super().summary() | true


@dataclass(frozen=True, kw_only=True)
class PatchTrueStateResult(TrueStateResult, PatchLevelResult):
    """A patch-level result with true states."""


class ReplayTally:
    """A value for each shot that was replayed, whose mean over all shots is the rate."""

    def __init__(self) -> None:
        self.replays = self.lost_replays = 0
        self._values: list[Reals] = []
        self._bits: dict[int, float] = {}

    def add(self, wrong: Reals, infidelity: Reals, lost: Reals, bits: Mapping[int, float]) -> None:
        """`lost` is the part of each shot's values that lost replays gave. `bits` are sums."""
        self._values.append(np.array([wrong, infidelity, lost]))
        for qubit, total in bits.items():
            self._bits[qubit] = self._bits.get(qubit, 0.0) + total

    def fields(self, shots: int, scale: float, names: Sequence[str]) -> dict[str, Any]:
        """The fields that `TrueStateResult` adds, if `shots` stand for a share `scale` of all."""
        wrong, infidelity, lost = np.concatenate([np.zeros((3, 0)), *self._values], axis=1)
        shots = max(shots, 1)
        fields: dict[str, Any] = {}
        for stem, mean, values in (
            ("wrong_output", "wrong_output_rate", wrong),
            ("infidelity", "infidelity", infidelity),
        ):
            fields[mean] = scale * float(np.clip(values.sum() / shots, 0, 1))
            fields[f"{stem}_low"] = scale * _interval(values - lost, shots)[0]
            fields[f"{stem}_high"] = scale * _interval(values, shots)[1]
        worst = sorted(self._bits.items(), key=lambda item: (-item[1], item[0]))
        bits = {names[qubit]: scale * total / shots for qubit, total in worst if total > 0}
        counts = {"replays": self.replays, "lost_replays": self.lost_replays}
        return fields | {"wrong_bits": bits} | counts


def _interval(values: Reals, shots: int) -> tuple[float, float]:
    """Clopper-Pearson's for shots that are worth 0 or some s ≥ 1, with this mean and variance.

    >>> [round(bound, 4) for bound in _interval(np.ones(5), 100)]
    [0.0164, 0.1128]
    """
    total = float(np.clip(values.sum(), 0, shots))
    tail = (1 - CONFIDENCE) / 2
    worth = max(1.0, float(values @ values) / total) if total else 1.0
    hits = total / worth
    low = betaincinv(hits, shots - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, shots - hits, 1 - tail) if hits < shots else 1.0
    return worth * float(low), min(1.0, worth * float(high))

"""Fit the calibrated error model to the shots of the calibration pieces.

The likelihood is negative binomial: shot noise, plus a relative scatter for what the form leaves
out. Points with no errors count as they should, and a point with very many cannot rule the rest.
A rate from planted shots enters by a gamma likelihood, its counterpart for a relative error.

The covariance includes that of the fits which each leave out one (d, p).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray
from scipy.optimize import brentq, least_squares
from scipy.special import xlogy

from ftcompile.errors import InputError
from ftcompile.resources.error_models.calibrated import (
    FITTED,
    SHAPE,
    Calibration,
    Observation,
    RareObservation,
    RoundName,
    fitted_rounds,
)
from ftcompile.support.arguments import argument

Floats = NDArray[np.float64]

MAX_RATE = 0.3
"""Above this, faults of a small piece often cancel, and the rate no longer counts them."""
MIN_ERRORS = 10
MIN_DISTANCES = 3
MIN_PS = 2
MIN_CELLS = 5
"""A cell is one (d, p), with the observations of every piece there."""
_SCATTERS = (0.01, 3.0)
"""The least and the greatest scatter that a fit may have."""
_START = (*[0.01] * len(FITTED), np.log(0.006), 1.0, 0.0, 0.0, 0.0)
_BOUNDS = (
    (1e-9, *[0.0] * (len(FITTED) - 1), np.log(1e-6), 0.5, -4.0, -0.9, -9.0),
    (*[999.0] * len(FITTED), np.log(0.9), 4.0, 4.0, 9.0, 9.0),
)
_SPREADS = np.array([*[np.inf] * len(FITTED), np.inf, 0.02, np.inf, 1.0, 3.0])
"""How far each parameter is expected to lie from its start, as the deviation of a normal prior.

As p falls, the error of a decoder that reaches the full distance goes as p^((d + 1) / 2), so α is
near 1. The priors on κ and λ are wide, and matter only where few values of p were sampled.
"""


class _Data:
    """Arrays over the direct observations, followed by the rare ones."""

    def __init__(self, direct: Sequence[Observation], rare: Sequence[RareObservation]) -> None:
        self._direct = direct
        self._rare = rare
        both: list[Observation | RareObservation] = [*direct, *rare]
        self.cells = [(x.distance, x.p) for x in both]
        self.rounds = np.array([fitted_rounds(x.exposure, x.distance) for x in both])
        self.distances = np.array([x.distance for x in both])
        self.log_ps = np.log([x.p for x in both])
        self.shots = np.array([x.shots for x in direct], float)
        self.errors = np.array([x.errors for x in direct], float)
        self.rare_rates = np.array([x.rate for x in rare])
        self.rare_errors = np.array([x.error for x in rare])

    def without(self, cell: tuple[int, float]) -> "_Data":
        direct = [x for x in self._direct if (x.distance, x.p) != cell]
        return _Data(direct, [x for x in self._rare if (x.distance, x.p) != cell])

    def rates(self, parameters: Floats) -> Floats:
        """The failure rate that the model expects of each observation."""
        log_threshold, slope, power, bend, damping = parameters[len(FITTED) :]
        log_x = self.log_ps - log_threshold
        root = np.exp(log_x / 2)
        exponent = (self.distances + 1) / 2 * (slope * log_x + bend * (root - 1)) - damping * root
        scale = np.exp(np.clip(exponent + power * np.log(self.distances), -200, 200))
        faults = self.rounds @ parameters[: len(FITTED)] * scale
        return np.asarray(np.maximum(-np.expm1(-faults), 1e-100))

    def residuals(self, parameters: Floats, scatter: float) -> Floats:
        """Deviance residuals, about standard normal if the model holds, and then the priors'."""
        direct, rare = np.split(self.rates(parameters), [len(self.shots)])
        seen = self.errors
        mean = direct * self.shots
        size = scatter**-2  # Of the negative binomial.
        halves = xlogy(seen, seen / mean) - (seen + size) * np.log1p((seen - mean) / (mean + size))
        ratio = self.rare_rates / rare
        halves = np.append(halves, (ratio - 1 - np.log(ratio)) / (self.rare_errors**2 + scatter**2))
        signs = np.sign(np.append(seen - mean, ratio - 1))
        return np.append(
            signs * np.sqrt(2 * np.maximum(halves, 0)), (parameters - _START) / _SPREADS
        )

    def solve(self, scatter: float, start: Sequence[float] | Floats = _START) -> Floats:
        fit = least_squares(self.residuals, start, bounds=_BOUNDS, x_scale="jac", args=(scatter,))
        return np.asarray(fit.x)

    def scatter(self) -> float:
        """The scatter at which the squared residuals add up to the degrees of freedom."""

        def excess(scatter: float) -> float:
            deviance = np.sum(self.residuals(self.solve(scatter), scatter) ** 2)
            return float(deviance - (len(self.cells) - np.isinf(_SPREADS).sum()))

        low, high = _SCATTERS
        if excess(low) <= 0:
            return low
        if excess(high) >= 0:
            return high
        return float(brentq(excess, low, high, xtol=1e-3))

    def covariance(self, parameters: Floats, scatter: float) -> Floats:
        """The inverse of the Fisher information."""
        rates = self.rates(parameters)
        nudges = 1e-7 * np.eye(len(parameters))
        slopes = np.log([self.rates(parameters + nudge) / rates for nudge in nudges]) / 1e-7
        noise = np.append(1 / (rates[: len(self.shots)] * self.shots), self.rare_errors**2)
        weighted = slopes / np.sqrt(noise + scatter**2)
        return np.asarray(np.linalg.inv(weighted @ weighted.T + np.diag(_SPREADS**-2)))


def fit(
    observations: Sequence[Observation],
    rare: Sequence[RareObservation] = (),
    *,
    noise: str,
    decoder: str,
    command: str,
    round: RoundName = "seven-tick",
    port_rounds: float = 0.0,
) -> Calibration:
    """The most likely model, with a covariance that also allows for a form that is a little off.

    All pieces at one (d, p) share the form's error there, so they are not independent. The spread
    among fits that each leave one (d, p) out (the jackknife) is therefore added to shot noise.
    """
    usable = [x for x in observations if x.errors <= MAX_RATE * x.shots]
    solid = [x for x in usable if x.errors >= MIN_ERRORS]
    _check_coverage(solid)
    planted = _with_pooled_errors([x for x in rare if 0 < x.rate <= MAX_RATE])
    data = _Data(usable, planted)
    scatter = data.scatter()
    best = data.solve(scatter)
    others = np.array([data.without(cell).solve(scatter, best) for cell in sorted(set(data.cells))])
    covariance = data.covariance(best, scatter) + (len(others) - 1) * np.cov(others.T, bias=True)
    shape = dict(zip(SHAPE, best[len(FITTED) :].tolist(), strict=True))
    distances, ps = zip(*_Data(solid, planted).cells, strict=True)
    return Calibration(
        noise=noise,
        decoder=decoder,
        command=command,
        round=round,
        port_rounds=port_rounds,
        prefactors={name: _tidy(a) for name, a in zip(FITTED, best.tolist(), strict=False)},
        threshold=_tidy(np.exp(shape["log_threshold"])),
        slope=_tidy(shape["slope"]),
        distance_power=_tidy(shape["distance_power"]),
        bend=_tidy(shape["bend"]),
        damping=_tidy(shape["damping"]),
        covariance=tuple(tuple(_tidy(entry, 8) for entry in row) for row in covariance.tolist()),
        scatter=_tidy(scatter, 2),
        distances=(min(distances), max(distances)),
        ps=(min(ps), max(ps)),
        observations=tuple(observations),
        rare_observations=tuple(rare),
    )


def check_plan(
    direct: Sequence[tuple[int, float]], rare: Sequence[tuple[int, float]], errors: int
) -> None:
    """Refuse, before any sampling, points (d, p) and a goal of errors that could not be fitted."""
    distances, ps = {d for d, _ in direct}, {p for _, p in direct}
    if (
        len(distances) < MIN_DISTANCES
        or len(ps) < MIN_PS
        or any(p <= 0 for _, p in (*direct, *rare))
    ):
        raise InputError(
            f"a fit needs at least {MIN_DISTANCES} distances and {MIN_PS} values of p, all above 0"
        )
    if errors < MIN_ERRORS:
        raise InputError(
            f"{argument('errors')} is {errors}; a fit needs at least {MIN_ERRORS} a point"
        )


def _with_pooled_errors(rare: Sequence[RareObservation]) -> list[RareObservation]:
    """Give the points of each distance their mean variance a shot.

    A point that happened to miss its heaviest weights reads low and also looks precise. Weighted by
    its own error, it would pull the fit down.
    """
    variances = defaultdict(list)
    for x in rare:
        variances[x.distance].append(x.error**2 * x.shots)
    return [replace(x, error=math.sqrt(fmean(variances[x.distance]) / x.shots)) for x in rare]


def _tidy(value: float, digits: int = 5) -> float:
    """The value to so many significant digits, which keeps the file short."""
    return float(f"{value:.{digits}g}")


def _check_coverage(solid: Sequence[Observation]) -> None:
    """Refuse data that would leave a parameter to the optimiser's starting point."""
    distances, ps = {x.distance for x in solid}, {x.p for x in solid}
    cells = {(x.distance, x.p) for x in solid}
    rounds = [fitted_rounds(x.exposure, x.distance) for x in solid]
    if (
        len(distances) < MIN_DISTANCES
        or len(ps) < MIN_PS
        or len(cells) < MIN_CELLS
        or np.linalg.matrix_rank(rounds) < len(FITTED)
    ):
        raise InputError(
            f"too few errors to fit: only {len(cells)} points (d, p) gave {MIN_ERRORS} errors at a "
            f"rate below {MAX_RATE}; raise {argument('work')}, or give more distances and "
            "error rates (2e-3 to 4e-3 are cheap)"
        )

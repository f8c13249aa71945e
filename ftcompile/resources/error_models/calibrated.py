"""The error model fitted to circuit-level simulations, and its file.

One of a feature f that lasts r rounds (d for a step, otherwise 1) fails with probability

    A_f · r · d^γ · exp(−λ √x) / Λ^((d + 1) / 2),   x = p / p_th,   Λ = x^−α · exp(κ (1 − √x)).

Every feature shares the suppression in d and p, as they are all the same code under the same
noise; only the prefactor A_f is its own. docs/results/error-models.md gives the evidence.

With α = 1 and γ, κ and λ at 0 this is the usual published form, which misses by up to three times
at d = 21.

The file's `calibration` has these fields:

- `noise`, `round`, `decoder`, `distances`, `ps` and `command` say what was fitted, and how.
- `prefactors` are the six A_f. `threshold`, `slope`, `distance_power`, `bend` and `damping` are
  p_th, α, γ, κ and λ. `covariance` is that of those eleven, with ln p_th for p_th.
- `scatter` is the relative spread beyond shot noise, and `port_rounds` the allowance for a port.
- `observations` and `rare_observations` are rows of layout, d, p, shots, errors (or rate and
  relative error), and each feature's count.
"""

import math
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import msgspec

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure
from ftcompile.support.documents import Document
from ftcompile.support.files import atomic_writer, read_text
from ftcompile.support.tables import figures_html

RoundName = Literal["six-tick", "seven-tick"]

MAX_BYTES = 1 << 24

FITTED = ("idle", "merged", "route", "junction", "y", "hadamard")
"""The features that have a prefactor. Padding is idling, so it shares the first."""
SHAPE = ("log_threshold", "slope", "distance_power", "bend", "damping")
_VERSION_1_PARAMETERS = 9
SHIPPED = {
    "uniform": ("uniform", "pymatching", "six-tick"),
    "si1000": ("si1000", "pymatching", "seven-tick"),
    "uniform-correlated": ("uniform", "pymatching-correlated", "six-tick"),
    "si1000-correlated": ("si1000", "pymatching-correlated", "seven-tick"),
    "uniform-seven-tick": ("uniform", "pymatching", "seven-tick"),
    "uniform-correlated-seven-tick": ("uniform", "pymatching-correlated", "seven-tick"),
}
"""The noise, decoder and round of each fit in `fits/`."""


class Observation(msgspec.Struct, frozen=True, array_like=True):
    """The shots of one calibration piece at one distance and one p."""

    piece: str
    distance: int
    p: float
    shots: int
    errors: int
    exposure: Exposure


class RareObservation(msgspec.Struct, frozen=True, array_like=True):
    """The `rate` that planted shots of one piece measure, with its relative standard `error`."""

    piece: str
    distance: int
    p: float
    shots: int
    rate: float
    error: float
    exposure: Exposure


class Calibration(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A fit, with the two kinds of observations behind it and the `command` that made it.

    `threshold`, `slope`, `distance_power`, `bend` and `damping` are p_th, α, γ, κ and λ.
    `covariance` is that of the prefactors in the order of `FITTED`, followed by `SHAPE`; a file of
    version 1 has neither κ nor λ. `scatter` is the standard deviation of ln(sampled / fitted)
    among the pieces that shot noise does not explain.
    A file that names no `round` is of seven ticks. Each noiseless port of a simulated patch is
    taken to shorten it by `port_rounds` √d rounds, in the observations and in a prediction.
    """

    noise: str
    decoder: str
    command: str
    prefactors: dict[str, float]
    threshold: float
    slope: float
    distance_power: float
    covariance: tuple[tuple[float, ...], ...]
    scatter: float
    distances: tuple[int, int]
    ps: tuple[float, float]
    observations: tuple[Observation, ...] = ()
    rare_observations: tuple[RareObservation, ...] = ()
    bend: float = 0.0
    damping: float = 0.0
    round: RoundName = "seven-tick"
    port_rounds: float = 0.0

    def __post_init__(self) -> None:
        size = len(FITTED) + len(SHAPE)
        if set(self.prefactors) != set(FITTED):
            raise ValueError(f"the prefactors must be exactly {', '.join(FITTED)}")
        if not all(0 <= a < 1e3 for a in self.prefactors.values()) or not self.prefactors["idle"]:
            raise ValueError("each prefactor must be from 0 to 1000, and idle above 0")
        if not (0 < self.threshold < 1 and 0 < self.slope < 5 and abs(self.distance_power) < 5):
            raise ValueError("the threshold, slope or distance_power is out of range")
        if not (-2 * self.slope < self.bend < 10 and abs(self.damping) < 10):
            raise ValueError("the bend or damping is out of range")
        if not 0 <= self.port_rounds < 1:
            raise ValueError("port_rounds must be from 0 to below 1")
        shapes = ([n] * n for n in (size, _VERSION_1_PARAMETERS))
        if [len(row) for row in self.covariance] not in shapes:
            raise ValueError(f"the covariance must be {size} by {size}, or 9 by 9 as in version 1")
        if not (0 < self.distances[0] <= self.distances[1] and 0 < self.ps[0] <= self.ps[1] < 1):
            raise ValueError("distances and ps must each be a lowest and a highest value")

    def unit_errors(self, distance: int, p: float) -> Exposure:
        """The error of one of each feature. `padding` is that of one round of an idle patch."""
        per_round = self._scale(distance, p)
        step = {name: a * distance * per_round for name, a in self.prefactors.items()}
        step["hadamard"] /= distance
        return Exposure(**step, padding=step["idle"] / distance)

    def error(self, exposure: Exposure, distance: int, p: float) -> float:
        """The expected number of logical errors, which bounds the chance of any."""
        units = self.unit_errors(distance, p)
        return sum(count * unit for count, unit in zip(exposure, units, strict=True))

    def failure_rate(self, exposure: Exposure, distance: int, p: float) -> float:
        """The chance of at least one logical error."""
        return -math.expm1(-self.error(exposure, distance, p))

    def suppression(self, p: float) -> float:
        """Λ: the factor by which error falls from d to d + 2, at large d."""
        x = p / self.threshold
        return math.pow(x, -self.slope) * math.exp(self.bend * (1 - math.sqrt(x)))

    def uncertainty(self, exposure: Exposure, distance: int, p: float) -> float:
        """The factor either side of `error` that gives a 95% interval, if the form holds."""
        rounds = fitted_rounds(exposure, distance)
        total = sum(self.prefactors[name] * n for name, n in zip(FITTED, rounds, strict=True))
        if total == 0 or p == 0:
            return 1.0
        half = (distance + 1) / 2
        root = math.sqrt(p / self.threshold)
        steepness = self.slope * half + (self.bend * half - self.damping) * root / 2
        gradient = [n / total for n in rounds]
        gradient += [-steepness, *_terms(distance, p / self.threshold)]
        del gradient[len(self.covariance) :]
        variance = sum(
            left * entry * right
            for left, row in zip(gradient, self.covariance, strict=True)
            for entry, right in zip(row, gradient, strict=True)
        )
        return math.exp(min(1.96 * math.sqrt(max(variance, 0) + self.scatter**2), 700))

    def extrapolation(self, distance: int, p: float) -> str | None:
        """How far (d, p) lies outside what was sampled, in words, or None if it lies inside."""
        low_d, high_d = self.distances
        low_p, high_p = self.ps
        parts = []
        if not low_d <= distance <= high_d:
            gap = f"{distance - high_d} above" if distance > high_d else f"{low_d - distance} below"
            parts.append(f"d = {distance} is {gap} the sampled {low_d} to {high_d}")
        if p > 0 and not low_p <= p <= high_p:
            gap = f"{p / high_p:.2g}x above" if p > high_p else f"{low_p / p:.3g}x below"
            parts.append(f"p = {p:g} is {gap} the sampled {low_p:g} to {high_p:g}")
        return "; ".join(parts) or None

    def parameters(self) -> dict[str, tuple[float, float]]:
        """Each fitted parameter with its standard error."""
        values = {name: self.prefactors[name] for name in FITTED}
        values |= {name: getattr(self, name) for name in ("threshold", *SHAPE[1:])}
        errors = [math.sqrt(abs(row[index])) for index, row in enumerate(self.covariance)]
        errors[len(FITTED)] *= self.threshold  # The covariance is of its logarithm.
        # A file of version 1 has no errors for the last two, which are left out.
        return {name: (values[name], error) for name, error in zip(values, errors, strict=False)}

    def as_dict(self) -> dict[str, Any]:
        """What `ftcompile calibrate --json` prints: the fit without its observations."""
        fields = msgspec.to_builtins(self)
        del fields["observations"], fields["rare_observations"]
        return {**fields, "standard_errors": {k: e for k, (_, e) in self.parameters().items()}}

    def summary(self) -> dict[str, object]:
        """What `ftcompile calibrate` prints, and a notebook shows."""
        return {
            "noise": self.noise,
            "round": self.round,
            "decoder": self.decoder,
            **{name: "{:.3g} ± {:.2g}".format(*pair) for name, pair in self.parameters().items()},
            "scatter": f"{self.scatter:.0%}",
            "distances": "{} to {}".format(*self.distances),
            "ps": "{:g} to {:g}".format(*self.ps),
            "shots": sum(x.shots for x in self.observations),
            "errors": sum(x.errors for x in self.observations),
            "planted shots": sum(x.shots for x in self.rare_observations),
        }

    def _repr_html_(self) -> str:
        return figures_html(self.summary())

    def _scale(self, distance: int, p: float) -> float:
        """The error of one round with a prefactor of 1. The cap keeps it finite."""
        if p == 0:
            return 0.0
        terms = zip(SHAPE[1:], _terms(distance, p / self.threshold), strict=True)
        return math.exp(min(sum(getattr(self, name) * term for name, term in terms), 500))

    def __repr__(self) -> str:
        return f"<Calibration for {self.noise} noise and {self.decoder}>"


def _terms(distance: int, x: float) -> tuple[float, ...]:
    """What α, γ, κ and λ multiply in the logarithm of the error."""
    half = (distance + 1) / 2
    root = math.sqrt(x)
    return half * math.log(x), math.log(distance), half * (root - 1), -root


def fitted_rounds(exposure: Exposure, distance: int) -> list[float]:
    """The rounds that each prefactor of `FITTED` is charged for."""
    steps = (exposure.merged, exposure.route, exposure.junction, exposure.y)
    idle = exposure.idle * distance + exposure.padding
    return [idle, *(count * distance for count in steps), exposure.hadamard]


_DOCUMENT = Document("calibration", 3, Calibration)


def load_calibration(name_or_path: str | Path | Calibration = "uniform") -> Calibration:
    """A fit of the calibrated error model.

    Args:
        name_or_path: `uniform`, `si1000`, either with `-correlated`, the uniform ones with
            `-seven-tick`, a file that `calibrate` or `save_calibration` wrote, or the fit itself.

    >>> load_calibration("si1000")
    <Calibration for si1000 noise and pymatching>
    """
    if isinstance(name_or_path, Calibration):
        return name_or_path
    if not isinstance(name_or_path, str | Path):
        kind = type(name_or_path).__name__
        raise InputError(f"the calibration is a {kind}; give a name, a path or a Calibration")
    if isinstance(name_or_path, str) and name_or_path in SHIPPED:
        return _shipped(name_or_path)
    return _DOCUMENT.decode(read_text(name_or_path, max_bytes=MAX_BYTES), str(name_or_path))


def shipped_name(noise: str, decoder: str, round: str) -> str | None:
    """The name of the shipped fit for these, if there is one.

    >>> shipped_name("uniform", "pymatching-correlated", "seven-tick")
    'uniform-correlated-seven-tick'
    """
    names = {fitted_to: name for name, fitted_to in SHIPPED.items()}
    return names.get((noise, decoder, round))


@cache
def _shipped(name: str) -> Calibration:
    fit = files("ftcompile.resources.error_models") / "fits" / f"{name}.json"
    return _DOCUMENT.decode(fit.read_text(encoding="utf-8"), name)


def save_calibration(calibration: Calibration | str | Path, path: str | Path) -> None:
    """Write a fit with its observations, as JSON.

    Args:
        calibration: The fit, or anything that `load_calibration` takes.
        path: The file, which is replaced whole or not at all.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     save_calibration("si1000", f"{folder}/fit.json")
    ...     load_calibration(f"{folder}/fit.json").noise
    'si1000'
    """
    encoded = _DOCUMENT.encode(load_calibration(calibration))
    with atomic_writer(path) as file:
        file.write(encoded.replace(b'],["', b'],\n["'))  # One observation a line.

"""The one interface behind which every error model is used."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ftcompile.layout.exposure import Exposure


class Law(Protocol):
    """How often each feature of a layout fails."""

    @property
    def threshold(self) -> float:
        """The p from which a greater distance no longer helps."""

    def unit_errors(self, distance: int, p: float) -> Exposure:
        """The error of one of each feature."""

    def extrapolation(self, distance: int, p: float) -> str | None:
        """How far (d, p) lies outside the evidence, in words, or None if it lies inside."""


@dataclass(frozen=True)
class ErrorModel:
    """A law under the name that the user gave, with its `form` in words.

    A fit also has the `noise` that it was made under, and an `uncertainty`: the factor either side
    of the error of an exposure, at a distance and p, that gives a 95% interval.
    If the model assumes correlated matching, `correlated_noise` names the noise that it is for.
    """

    name: str
    law: Law
    form: str
    noise: str | None = None
    uncertainty: Callable[[Exposure, int, float], float] | None = None
    correlated_noise: str | None = None

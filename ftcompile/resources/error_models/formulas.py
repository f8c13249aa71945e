"""Error models that are one formula for every tile: the published ones, and a user's own."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure
from ftcompile.resources.error_models.model import ErrorModel
from ftcompile.support.settings import number, read_settings


@dataclass(frozen=True)
class Formula:
    """A tile in use fails with probability A (p / p_th)^((d + 1) / 2) per round or per d rounds.

    If its source gives it at one p alone, that is `only_at`.
    """

    prefactor: float
    threshold: float
    per: Literal["round", "step"]
    only_at: float | None = None

    def unit_errors(self, distance: int, p: float) -> Exposure:
        """The error of one of each feature. All tiles cost the same, whatever they do."""
        rate = self.prefactor * math.pow(p / self.threshold, (distance + 1) / 2)
        one_round = rate if self.per == "round" else rate / distance
        step = one_round * distance
        return Exposure(step, step, step, step, step, hadamard=one_round, padding=one_round)

    def extrapolation(self, distance: int, p: float) -> str | None:
        if self.only_at in (None, p):
            return None
        return f"the formula is published at p = {self.only_at:g} only, and is scaled to {p:g}"

    def model(self, name: str, remark: str = "") -> ErrorModel:
        time = "round" if self.per == "round" else "d rounds"
        form = f"{self.prefactor:g} (p/{self.threshold:g})^((d+1)/2) per tile and {time}"
        return ErrorModel(name, self, form + remark)


FOWLER_GIDNEY = Formula(0.1, 0.01, "round")
"""Fowler and Gidney, arXiv:1808.06709."""

AZURE = Formula(0.03, 0.01, "step")
"""QDK 1.33.1, whose logical cycle is d rounds."""

GIDNEY_2025 = Formula(0.0875, 0.01225, "round", only_at=1e-3)
"""3.5^-d / 40 at p = 1e-3, written in the common form (arXiv:2505.15917, second-hand)."""


def read_formula(path: Path) -> Formula:
    table = read_settings(path, ("prefactor", "threshold", "per"))
    if table.get("per") not in ("round", "step"):
        raise InputError(f'{path}: it needs per = "round", or per = "step" for d rounds')
    values = []
    for key, high in (("prefactor", 1000), ("threshold", 1)):
        if key not in table:
            raise InputError(f"{path}: it lacks {key}; add a line such as {key} = 0.01")
        values.append(number(table[key], f"{path}: {key}"))
        if not 1e-12 <= values[-1] <= high:
            raise InputError(f"{path}: {key} is {values[-1]:g}; it must be from 1e-12 to {high}")
    return Formula(values[0], values[1], table["per"])

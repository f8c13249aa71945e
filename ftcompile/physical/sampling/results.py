"""A sampled rate, set beside the error model's prediction and the magic states' error."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ftcompile.support.tables import figures_html


@dataclass(frozen=True, kw_only=True)
class SimulationResult:
    """The shots at one distance and one p. A shot fails if any logical observable is wrong.

    `rate_low` to `rate_high` is the 95% interval; with no errors, `rate_high` is the upper bound.
    `predicted_rate` is the calibrated model's, with an interval of its own, or None where no fit
    applies. `magic_rate` is the chance that any of the `magic_states` is faulty, at `magic_error`
    each on average, as made by the `magic_protocols`. It is part of `rate` and `predicted_rate`
    only if `magic_injected`. `branch_seed` drew the branch, unless that was forced.
    `round` is `six-tick` or `seven-tick`.
    """

    source: str
    mode: str
    noise: str
    decoder: str
    distance: int
    p: float
    shots: int
    errors: int
    rate: float
    rate_low: float
    rate_high: float
    predicted_rate: float | None
    predicted_low: float | None
    predicted_high: float | None
    magic_states: int
    magic_error: float | None
    magic_rate: float | None
    magic_injected: bool
    magic_protocols: dict[str, str] = field(default_factory=dict, hash=False)
    branch_seed: int | None = None
    round: str = "seven-tick"

    def as_dict(self) -> dict[str, Any]:
        """What `ftcompile simulate --json` prints."""
        return asdict(self)

    def summary(self) -> dict[str, object]:
        """The figures that a notebook shows."""
        sampled = ("source", "mode", "distance", "p", "shots", "errors", "rate")
        beside = ("rate_low", "rate_high", "predicted_rate", "magic_rate")
        return {name: getattr(self, name) for name in sampled + beside}

    def _repr_html_(self) -> str:
        return figures_html(self.summary())

"""What a user may choose about sampling, and the points (d, p) that it covers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ftcompile.errors import InputError
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import RoundKind, round_kind
from ftcompile.physical.sampling.noise_family import NoiseFamily
from ftcompile.physical.sampling.shots import SamplingGoal, check_decoder
from ftcompile.support.arguments import argument

BRANCHES = {"random": None, "all": True, "none": False}
MAX_DISTANCE = 99
MAX_POINTS = 10_000

SamplingPoint = tuple[int, float]
"""A distance and a physical error rate."""


@dataclass(frozen=True, kw_only=True)
class SamplingOptions:
    """The fields of `SimulateOptions`, which describes them, that need no error model."""

    shots: int | None = None
    errors: int | None = None
    seed: int | Sequence[int] = 0
    noise: str = "uniform"
    rates: Mapping[str, float | str] = field(default_factory=dict)
    round: str | None = None
    decoder: str = "pymatching"
    decode_steps: int | None = None
    branch: str = "random"
    branch_seed: int | None = None
    steps: tuple[int, int] | None = None
    window: tuple[int, int, int, int] | None = None
    magic_error: float | None = None
    inject_magic: bool = False
    csv: str | Path | None = None
    workers: int | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        if self.branch not in BRANCHES:
            raise InputError(f"unknown branch {self.branch!r}; choose random, all or none")
        if self.branch_seed is not None and self.branch != "random":
            raise InputError(
                f"{argument('branch_seed')} has no effect with {argument('branch', self.branch)}"
            )
        for seed in (*self.seeds, self.branch_seed or 0):
            check_seed(seed)
        if not 0 < len(self.seeds) == len(set(self.seeds)):
            raise InputError("give one seed, or several that differ: equal seeds give equal shots")
        check_decoder(self.decoder, self.decode_steps)
        round_kind(self.round, self.family().name)
        self.skeleton(self.magic_error or 0.0)
        SamplingGoal(1 if self.shots is None else self.shots, self.errors)

    @property
    def seeds(self) -> list[int]:
        return _numbers(self.seed)

    def check_one_seed(self, mode: str) -> None:
        """Only saved shots can be added up by seed."""
        if len(self.seeds) > 1:
            raise InputError(
                f"several seeds are not added up with {mode}; "
                f"give one {argument('seed')}, and more {argument('shots')}"
            )

    def family(self) -> NoiseFamily:
        return NoiseFamily(self.noise, self.rates)

    def round_kind(self) -> RoundKind:
        return round_kind(self.round, self.family().name)

    def skeleton(self, magic_error: float = 0.0, ccz_error: float | None = None) -> SkeletonOptions:
        return SkeletonOptions(
            seed=self.branch_seed or 0,
            force=BRANCHES[self.branch],
            steps=self.steps,
            window=self.window,
            magic_error=magic_error,
            ccz_error=ccz_error,
        )


def check_seed(seed: object) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"the seed is {seed!r}; it must be whole, and must not be negative")


def grid(distances: int | Iterable[int], ps: float | Iterable[float]) -> list[SamplingPoint]:
    """Every (d, p) once, in the order given."""
    all_d, all_p = _numbers(distances), _numbers(ps)
    for d in all_d:
        if not isinstance(d, Integral) or int(d) % 2 == 0 or not 3 <= int(d) <= MAX_DISTANCE:
            raise InputError(f"the distance is {d!r}; it must be odd, from 3 to {MAX_DISTANCE}")
    for p in all_p:
        if not isinstance(p, Real):
            raise InputError(f"p is {p!r}; it must be a number")
    if not 1 <= len(all_d) * len(all_p) <= MAX_POINTS:
        raise InputError(f"give from 1 to {MAX_POINTS:,} pairs of a distance and a p")
    return list(dict.fromkeys((int(d), float(p)) for d in all_d for p in all_p))


def _numbers(values: Any) -> list[Any]:
    """One number or any iterable of them. `arguments.listed` must leave iterable circuits whole."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if several else [values]

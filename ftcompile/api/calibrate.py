"""Fit the error model to circuit-level simulations of small pieces of a layout."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict, Unpack, cast

from ftcompile.physical.calibration.piece_tasks import PieceOptions, port_rounds, sample_pieces
from ftcompile.physical.sampling.options import SamplingPoint, grid
from ftcompile.physical.sampling.saved_runs import saved_round
from ftcompile.physical.sampling.statistics import planted_rate
from ftcompile.resources.error_models.calibrated import (
    Calibration,
    Observation,
    RareObservation,
    RoundName,
)
from ftcompile.resources.error_models.fitting import check_plan, fit
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.support.arguments import check_progress, with_keywords
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.progress import Progress

RARE_DISTANCES = (7, 11, 15, 21)
RARE_PS = (3e-4, 1e-3)


@dataclass(frozen=True, kw_only=True)
class CalibrateOptions(PieceOptions):
    """What to sample. Each field is also a keyword of `calibrate`, which describes it."""

    distances: Iterable[int] = (3, 5, 7, 9, 11, 13)
    ps: Iterable[float] = (5e-4, 1e-3, 2e-3, 3e-3)
    rare_distances: int | Iterable[int] | None = None
    rare_ps: float | Iterable[float] | None = None
    hardware: str | Path | Hardware | None = None


class CalibrateKeywords(TypedDict, total=False):
    distances: Iterable[int] | None
    ps: Iterable[float] | None
    noise: str | None
    rates: Mapping[str, float | str] | None
    round: str | None
    decoder: str | None
    errors: int | None
    work: float | None
    rare_distances: int | Iterable[int] | None
    rare_ps: float | Iterable[float] | None
    rare_shots: int | None
    hardware: str | Path | Hardware | None
    seed: int | None
    csv: str | Path | None
    workers: int | None
    cluster: str | None


@guarding_inputs()
def calibrate(
    options: CalibrateOptions | None = None,
    *,
    progress: Progress | None = None,
    **keywords: Unpack[CalibrateKeywords],
) -> Calibration:
    """Sample the pieces and fit them. The same options give the same fit on any workers.

    Args:
        options: The keywords below as one object. Keywords replace its fields.
        progress: Called with a line of text, the work done and the work in all.
        distances, ps: Where to sample directly: at least three distances and two error rates.
        errors, work: Stop such a point at this many errors, or at this many shots × detectors.
        rare_distances, rare_ps, hardware: Where to measure rare failures by planting faults. Any
            one turns that on. By default it is d = 7 to 21, at the hardware's p or 3e-4 and 1e-3.
        rare_shots: The shots of each such point, doubled above d = 15.
        noise, rates, round, decoder, seed, csv, workers, cluster: As in `simulate`.

    >>> fit = calibrate(distances=[3, 5, 7], ps=[2e-3, 3e-3], errors=10, work=1, workers=1)
    >>> 2e-3 < fit.threshold < 2e-2
    True
    """
    check_progress(progress)
    options = with_keywords(CalibrateOptions, options, keywords)
    direct = sorted(grid(options.distances, options.ps))
    rare = _rare_points(options)
    check_plan(direct, rare, options.errors)
    if options.round is None:
        wanted = {"piece": "memory", "noise": options.family().name}
        saved = saved_round(options.csv, wanted, [options.seed], direct)
        options = replace(options, round=saved)
    seen, planted = sample_pieces(options, direct, rare, progress)
    return fit(
        [
            Observation(x.piece, x.distance, x.p, x.total.shots, x.total.errors, x.exposure)
            for x in seen
        ],
        [
            RareObservation(
                x.piece, x.distance, x.p, x.total.shots, *planted_rate(x.total), x.exposure
            )
            for x in planted
        ],
        noise=options.family().name,
        round=cast(RoundName, options.round_kind().name),
        port_rounds=port_rounds(options.round_kind()),
        decoder=options.decoder,
        command=_command(options, direct, rare),
    )


def _rare_points(options: CalibrateOptions) -> list[SamplingPoint]:
    distances, ps = options.rare_distances, options.rare_ps
    if options.hardware is not None:
        hardware = load_hardware(options.hardware)
        if ps is None:
            ps = hardware.p
    if distances is None and ps is None:
        return []
    return sorted(
        grid(RARE_DISTANCES if distances is None else distances, RARE_PS if ps is None else ps)
    )


def _command(
    options: CalibrateOptions, direct: Sequence[SamplingPoint], rare: Sequence[SamplingPoint]
) -> str:
    """The command line that makes this fit again, but for its output file."""
    noise = options.family().name.replace(",", " --rates ", 1)
    distances, ps = _axes(direct)
    command = (
        f"ftcompile calibrate --noise {noise} --round {options.round_kind().name} "
        f"--decoder {options.decoder} -d {distances} -p {ps} --errors {options.errors} "
        f"--work {options.work:.12g} --seed {options.seed}"
    )
    if rare:
        distances, ps = _axes(rare)
        command += f" --rare-distance {distances} --rare-p {ps} --rare-shots {options.rare_shots}"
    return command


def _axes(points: Sequence[SamplingPoint]) -> tuple[str, str]:
    """The distances and the error rates of a grid of points, as the command line lists them."""
    distances = sorted({distance for distance, _ in points})
    ps = sorted({p for _, p in points})
    return ",".join(map(str, distances)), ",".join(map(str, ps))

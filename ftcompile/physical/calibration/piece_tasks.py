"""The sampling behind a calibration: which pieces, at which points, and for how long."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure, exposure
from ftcompile.layout.model import Layout
from ftcompile.physical.calibration.pieces import idle_step, pieces
from ftcompile.physical.calibration.rare.sampler import BYTES_PER_DETECTOR, PlantedSampler
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.round_kinds import SEVEN_TICK, RoundKind, round_kind
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import open_ledger
from ftcompile.physical.sampling.memory import Need, workers_that_fit
from ftcompile.physical.sampling.noise_family import NoiseFamily
from ftcompile.physical.sampling.options import MAX_DISTANCE, SamplingPoint, check_seed
from ftcompile.physical.sampling.saved_runs import round_metadata
from ftcompile.physical.sampling.shots import (
    BATCH_SHOTS,
    MAX_SHOTS,
    Count,
    SamplingGoal,
    SamplingTask,
    check_decoder,
    worker_bytes,
)
from ftcompile.physical.size import circuit_size
from ftcompile.physical.skeleton import skeleton_of
from ftcompile.support.arguments import argument
from ftcompile.support.progress import Progress

SCARCE_ERRORS = 30
"""A piece with fewer errors than this at one distance is not sampled directly at the next."""

MIN_RARE_SHOTS = 4 * BATCH_SHOTS
"""With fewer, the few heavy weights that carry a rate are seldom seen, and it reads low."""

RARE_PIECES = {"memory": range(16), "step": range(16, MAX_DISTANCE + 1), "straight": range(12)}
"""The pieces that are sampled with planted faults, and at which distances.

Every feature shares the suppression, so the idle patch carries it far. The route, which costs
twice as much and can also fail along time, tests that it is shared at small p.
"""

PORT_ROUNDS = 0.325
"""A patch fails as if each of its ports took this times √d rounds off it, as no chain passes one.

It is from `step` against `memory` in seven-tick rounds at d = 7, 11 and 15, and is good to about
15%.
"""


class MeasuredPiece(NamedTuple):
    """The shots of one piece at one point, and the features that the piece holds."""

    piece: str
    distance: int
    p: float
    total: Count
    exposure: Exposure


@dataclass(frozen=True, kw_only=True)
class PieceOptions:
    """The fields of `CalibrateOptions`, which describes them, other than the points."""

    noise: str = "uniform"
    rates: Mapping[str, float | str] = field(default_factory=dict)
    round: str | None = None
    decoder: str = "pymatching"
    errors: int = 200
    work: float = 2e8
    rare_shots: int = 20 * BATCH_SHOTS
    seed: int = 0
    csv: str | Path | None = None
    workers: int | None = None
    cluster: str | None = None

    def family(self) -> NoiseFamily:
        return NoiseFamily(self.noise, self.rates)

    def round_kind(self) -> RoundKind:
        return round_kind(self.round, self.family().name)


def sample_pieces(
    options: PieceOptions,
    direct: Sequence[SamplingPoint],
    rare: Sequence[SamplingPoint],
    progress: Progress | None,
) -> tuple[list[MeasuredPiece], list[MeasuredPiece]]:
    """The shots of every piece at the `direct` points, and planted ones at the `rare` points."""
    _check(options, [*direct, *rare])
    layouts = pieces()
    distances = sorted({d for d, _ in direct})
    series = [(name, p) for name in layouts for p in sorted({p for _, p in direct})]
    planted = [(name, d, p) for name, span in RARE_PIECES.items() for d, p in rare if d in span]
    needs = [_need(layout, distances[-1], options.decoder, 0) for layout in layouts.values()]
    layouts["step"] = idle_step()
    needs += [
        _need(layouts[name], d, options.decoder, BYTES_PER_DETECTOR) for name, d, _ in planted
    ]
    need = max(needs, key=lambda each: each.worker_bytes)
    stages = len(distances) + (1 if planted else 0)

    def measure(jobs: Sequence[tuple[str, int, float]], stage: int) -> list[MeasuredPiece]:
        make = direct_task if stage < len(distances) else planted_task
        tasks = [make(layouts[name], d, p, options) for name, d, p in jobs]
        counts = collect(tasks, pool, ledger, _staged(progress, stage, stages))
        return [
            MeasuredPiece(name, d, p, count, piece_exposure(layouts[name], d, options.round_kind()))
            for (name, d, p), count in zip(jobs, counts, strict=True)
        ]

    seen: list[MeasuredPiece] = []
    with (
        workers_that_fit(need, options.workers, options.cluster) as pool,
        open_ledger(options.csv) as ledger,
    ):
        for stage, d in enumerate(distances):
            found = measure([(name, d, p) for name, p in series], stage)
            seen += found
            enough = min(SCARCE_ERRORS, options.errors)
            series = [(each.piece, each.p) for each in found if each.total.errors >= enough]
        return seen, measure(planted, len(distances))


def port_rounds(kind: RoundKind) -> float:
    """What a fit of this round allows for each port, in √d rounds.

    Seven-tick fits allow nothing, so that their stored shots still give the same fit. Their
    prefactors are therefore about a tenth low at d = 5.
    """
    return 0.0 if kind == SEVEN_TICK else PORT_ROUNDS


def piece_exposure(piece: Layout, distance: int, kind: RoundKind) -> Exposure:
    """The piece's features, less what its ports take off. A single step is always corrected."""
    counts = exposure(piece, distance)
    ports = sum(life.ports for life in skeleton_of(piece).patches.values())
    each = PORT_ROUNDS if piece.steps == 1 else port_rounds(kind)
    lost = round(ports * each * math.sqrt(distance), 1)
    return counts._replace(padding=counts.padding - lost)


def direct_task(piece: Layout, distance: int, p: float, options: PieceOptions) -> SamplingTask:
    """Sample until `errors` shots failed, or the shots have held about `work` detectors."""
    name = piece.circuit.name
    family = options.family()
    kind = options.round_kind()
    metadata = {"piece": name, "d": distance, "p": p, "noise": family.name, "seed": options.seed}
    batches = max(1, round(options.work / (piece.active_volume * distance**3) / BATCH_SHOTS))
    return SamplingTask(
        label=f"{name}, d = {distance}, p = {p:g}",
        build=partial(build_circuit, piece, distance, family.at(p), kind=kind),
        decoder=options.decoder,
        metadata=metadata | round_metadata(kind),
        goal=SamplingGoal(batches * BATCH_SHOTS, options.errors),
    )


def planted_task(piece: Layout, distance: int, p: float, options: PieceOptions) -> SamplingTask:
    """The shots are fixed beforehand, as stopping once the variance looks small would read low.

    A piece of one step takes twice as many: they are cheap, and its distances have more variance.
    """
    task = direct_task(piece, distance, p, options)
    batches = math.ceil(options.rare_shots / BATCH_SHOTS) * (2 if piece.steps == 1 else 1)
    return replace(
        task,
        label=f"{task.label}, planted",
        metadata={**task.metadata, "planted": True},
        goal=SamplingGoal(batches * BATCH_SHOTS),
        sampler=PlantedSampler,
    )


def _check(options: PieceOptions, points: Iterable[SamplingPoint]) -> None:
    check_decoder(options.decoder)
    check_seed(options.seed)
    options.round_kind()
    if not options.family().scales:
        raise InputError("a fit needs every rate in proportion to p; write each like 5p, or 0")
    for _, p in points:
        options.family().at(p)
    if not 1 <= options.work <= 1e16:
        raise InputError(f"{argument('work')} is {options.work:g}; it must be from 1 to 1e16")
    shots = options.rare_shots
    if not (isinstance(shots, Integral) and MIN_RARE_SHOTS <= shots <= MAX_SHOTS):
        raise InputError(
            f"{argument('rare_shots')} is {shots!r}; it must be from {MIN_RARE_SHOTS:,} to 10^15"
        )


def _need(piece: Layout, distance: int, decoder: str, more_per_detector: int) -> Need:
    size = circuit_size(piece, distance)
    needed = worker_bytes(size, decoder, decode_steps=0) + more_per_detector * size.detectors
    return Need(size, needed, f"leave out d = {distance}")


def _staged(progress: Progress | None, stage: int, stages: int) -> Progress | None:
    if progress is None:
        return None
    return lambda text, done, total: progress(text, stage + done / (total or 1), stages)

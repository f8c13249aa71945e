"""The circuit-level mode: sample a layout's physical circuit at each point, and decode it."""

import pickle
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any, TypeVar

from ftcompile.layout.model import Layout
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import RoundKind
from ftcompile.physical.sampling.collecting import collect
from ftcompile.physical.sampling.ledger import open_ledger
from ftcompile.physical.sampling.memory import Need, workers_that_fit
from ftcompile.physical.sampling.options import SamplingOptions, SamplingPoint
from ftcompile.physical.sampling.part import Part
from ftcompile.physical.sampling.results import SimulationResult
from ftcompile.physical.sampling.saved_runs import round_metadata, saved_round, saved_tasks
from ftcompile.physical.sampling.shots import Count, SamplingGoal, SamplingTask, worker_bytes
from ftcompile.physical.size import check_not_empty, circuit_size
from ftcompile.support.arguments import either
from ftcompile.support.progress import Progress

DEFAULT_GOAL = SamplingGoal(shots=100_000, errors=200)
MOST_SHOTS = 10**9
"""Where a run stops that was given a number of errors and no number of shots."""

Options = TypeVar("Options", bound=SamplingOptions)


def sample_circuits(
    part: Part, points: Sequence[SamplingPoint], progress: Progress | None
) -> list[SimulationResult]:
    """Take every seed to the goal at every point, and add up the seeds."""
    options = part.options
    seeds = len(options.seeds)
    # A small circuit that is decoded whole can take more than a larger one in windows.
    needs = (_need(part.layout, options, distance) for distance in sorted({d for d, _ in points}))
    need = max(needs, key=lambda each: each.worker_bytes)
    with workers_that_fit(need, options.workers, options.cluster) as pool:
        # Every job carries the layout, but a worker unpacks it only once for each task.
        packed = zlib.compress(pickle.dumps(part.layout), 1)
        tasks = [_task(part, packed, point, seed) for point in points for seed in options.seeds]
        with open_ledger(options.csv) as ledger:
            counts = collect(tasks, pool, ledger, progress)
    return [
        part.result("circuit-level", *point, reduce(Count.plus, counts[i * seeds :][:seeds]))
        for i, point in enumerate(points)
    ]


def as_saved(options: Options, layout: Layout, points: Sequence[SamplingPoint]) -> Options:
    """The options, with what they leave open taken from the shots in `csv` that they resume."""
    run = {"source": layout.circuit.name, "noise": options.family().name}
    if options.round is None:
        options = replace(options, round=saved_round(options.csv, run, options.seeds, points))
    seed, *other_seeds = options.seeds
    if options.branch == "random" and options.branch_seed is None and seed and not other_seeds:
        # In version 0.1.0 the seed of the shots also drew the branch.
        wanted = {"source": layout.circuit.name, "seed": seed, "branch": None, "branch_seed": None}
        if saved_tasks(options.csv, wanted):
            options = replace(options, branch_seed=seed)
    return options


def _need(layout: Layout, options: SamplingOptions, distance: int) -> Need:
    size = circuit_size(layout, distance, options.skeleton())
    check_not_empty(layout, size)
    advice = either(
        python="take a part with steps or window, a smaller distance, or simulate_patches",
        shell="take a part with --steps A:B or --window X0:X1,Y0:Y1, a smaller distance, "
        "or --patch-level",
    )
    return Need(size, worker_bytes(size, options.decoder, options.decode_steps), advice)


def _build(
    packed: bytes, distance: int, noise: NoiseModel, part: SkeletonOptions, kind: RoundKind
) -> Lowering:
    return Lowering(pickle.loads(zlib.decompress(packed)), distance, noise, part, kind)


def _task(part: Part, packed: bytes, point: SamplingPoint, seed: int) -> SamplingTask:
    options = part.options
    distance, p = point
    injected = part.injected_errors(distance, p)
    skeleton = options.skeleton(injected.get("t", 0.0), injected.get("ccz"))
    metadata: dict[str, Any] = {
        "source": part.layout.circuit.name,
        "d": distance,
        "p": p,
        "noise": options.family().name,
        "seed": int(seed),
        **round_metadata(options.round_kind()),
    }
    # A key is left out where that keeps the strong id that version 0.1.0 gave the same shots.
    drawn = options.branch == "random"
    optional = {
        "branch": None if drawn else options.branch,
        "branch_seed": int(skeleton.seed) if drawn and skeleton.seed != seed else None,
        "steps": options.steps,
        "window": options.window,
        "magic_error": skeleton.magic_error or None,
        "ccz_error": skeleton.ccz_error or None,
        "decode_steps": options.decode_steps,
    }
    goal = DEFAULT_GOAL
    if options.shots or options.errors:
        goal = SamplingGoal(options.shots or MOST_SHOTS, options.errors)
    return SamplingTask(
        label=f"d = {distance}, p = {p:g}",
        build=partial(
            _build, packed, distance, options.family().at(p), skeleton, options.round_kind()
        ),
        decoder=options.decoder,
        metadata=metadata | {name: value for name, value in optional.items() if value is not None},
        goal=goal,
        decode_steps=options.decode_steps,
    )

"""Join the faults that `physical` finds to the replay in `checks`: is the real output wrong?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from ftcompile.checks.replay.faulty import replay_with_faults
from ftcompile.checks.work import Allowance
from ftcompile.errors import InputError
from ftcompile.layout.exposure import charges
from ftcompile.layout.faults import Fault
from ftcompile.layout.model import Layout
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import MATCHERS
from ftcompile.physical.patch_level.hotspots import PatchLevelResult
from ftcompile.physical.patch_level.logical_faults import (
    DecodedBranch,
    FaultDrawer,
    conditions_of,
    every_branch,
)
from ftcompile.physical.patch_level.true_results import (
    PatchTrueStateResult,
    ReplayTally,
    TrueStateResult,
)
from ftcompile.physical.sampling.layout_tasks import DEFAULT_GOAL
from ftcompile.physical.sampling.memory import Need
from ftcompile.physical.sampling.options import SamplingOptions, SamplingPoint
from ftcompile.physical.sampling.part import Part
from ftcompile.physical.sampling.shots import Count, worker_bytes
from ftcompile.physical.size import LIBRARY_BYTES
from ftcompile.support.arguments import argument, either
from ftcompile.support.progress import Progress

DEFAULT_REPLAYS = 4096
MAX_REPLAYS = 10**7
_WORK_OF_DEFAULT_REPLAYS = Allowance(2_000_000_000, 100_000)
"""By default the replays stop after this much work, in amplitudes, which is about a minute."""

MAX_CONDITIONS = 8
_MAX_DETECTORS = 2_000_000
"""The decoded mode builds a circuit for every branch. This bounds their detectors together."""
_SHARE_KEPT = 1 / 3
"""Of the memory that building a branch's decoder takes. Measured on correlated matching."""
_MATCHES_PER_SHOT = 4
_FIRST_SHOTS = 64
_SHOTS_PER_ERROR = 10**6
"""If only errors are asked for, sampling gives up after so many shots for each."""


def check_true_states(
    options: SamplingOptions, true_states: bool, replays: int | None, *, decoded: bool = False
) -> None:
    """Refuse what cannot be done, before anything is compiled."""
    if replays is not None and not true_states:
        raise InputError(f"{argument('replays')} has no effect without {argument('true_states')}")
    if replays is not None and not (isinstance(replays, int) and 1 <= replays <= MAX_REPLAYS):
        raise InputError(f"{argument('replays')} is {replays!r}; give 1 to {MAX_REPLAYS:,}")
    if not true_states:
        return
    if options.branch != "random" or options.branch_seed is not None:
        name = argument("branch" if options.branch_seed is None else "branch_seed")
        raise InputError(f"with true states the outcomes choose the branch; drop {name}")
    if not decoded:
        return
    options.check_one_seed("true states")
    for name in ("steps", "window", "csv", "cluster", "decode_steps"):
        if getattr(options, name) is not None:
            raise InputError(
                "true states decode the whole circuit of every branch, in one process; "
                f"drop {argument(name)}"
            )


def add_true_states(
    part: Part, result: PatchLevelResult, replays: int | None, progress: Progress | None
) -> PatchTrueStateResult:
    """Replay shots that hold a fault, and scale by the chance of one. So any distance will do."""
    assert part.law is not None
    layout = part.layout
    options = part.options
    distance, p = result.distance, result.p
    _check_noiseless(layout)
    errors = part.injected_errors(distance, p)
    drawer = FaultDrawer(
        layout,
        list(charges(layout, distance=distance, steps=options.steps, window=options.window)),
        part.law.unit_errors(distance, p),
        {patch: errors[kind] for patch, kind in part.magic.items()},
    )
    goal = replays or min(DEFAULT_REPLAYS, options.shots or DEFAULT_REPLAYS)
    drawing, running = _generator(options, (distance, p)).spawn(2)
    shots = (drawer.draw(drawing) for _ in range(goal if drawer.chance else 0))
    tally = ReplayTally()
    work = 0
    for harm in replay_with_faults(layout, shots, running):
        bits = {qubit: float(chances.sum()) for qubit, chances in harm.bits.items()}
        tally.add(harm.wrong, harm.infidelity, harm.wrong * harm.lost, bits)
        tally.replays += len(harm.wrong)
        tally.lost_replays += harm.lost
        if progress is not None:
            progress(f"d = {distance}, p = {p:g}: replaying", tally.replays, goal)
        work += harm.work
        if replays is None and work > _WORK_OF_DEFAULT_REPLAYS.of(layout):
            break
    fields = tally.fields(tally.replays, drawer.chance, layout.circuit.qubit_names())
    return PatchTrueStateResult(**vars(result), **fields)


def sample_true_states(
    part: Part, point: SamplingPoint, progress: Progress | None
) -> TrueStateResult:
    """Sample and decode every branch equally, and replay each shot that fails.

    What the decoder left holds only in the branch that was sampled. So a shot is replayed many
    times, and only the replays whose own outcomes lead into that branch count.
    """
    layout = part.layout
    options = part.options
    distance, p = point
    random = _generator(options, point)
    branches = list(_decoded_branches(part, point, random, progress))
    errors = options.errors or (None if options.shots else DEFAULT_GOAL.errors)
    shots = options.shots or DEFAULT_GOAL.shots
    if options.errors and not options.shots:
        shots = options.errors * _SHOTS_PER_ERROR
    most = math.ceil(shots / len(branches))
    done = 0
    failed: list[tuple[dict[int, bool], list[Fault]]] = []
    while done < most and (errors is None or len(failed) < errors):
        more = min(most - done, max(_FIRST_SHOTS, done // 2))
        for values, branch in branches:
            failed += [(values, faults) for faults in branch.failed_shots(more)]
        done += more
        if progress is not None:
            progress(f"d = {distance}, p = {p:g}: {len(failed):,} errors", done, most)
    tally = _replay_in_branches(layout, failed, len(branches), random, progress)
    count = Count(done * len(branches), len(failed))
    skeleton = replace(part.result("circuit-level", distance, p, count), branch_seed=None)
    fields = tally.fields(count.shots, 1.0, layout.circuit.qubit_names())
    return TrueStateResult(**vars(skeleton), **fields)


def _decoded_branches(
    part: Part, point: SamplingPoint, random: np.random.Generator, progress: Progress | None
) -> Iterator[tuple[dict[int, bool], DecodedBranch]]:
    layout = part.layout
    options = part.options
    distance, p = point
    errors = part.injected_errors(distance, p)
    noise = options.family().at(p)
    chosen = options.skeleton(errors.get("t", 0.0), errors.get("ccz"))
    conditions = len(conditions_of(layout))
    advice = either(python="use simulate_patches", shell="add --patch-level")
    if conditions > MAX_CONDITIONS:
        raise InputError(
            f"{layout.circuit.name} has {conditions:,} conditions, and true states decode every "
            f"branch of at most {MAX_CONDITIONS}; {advice}"
        )
    whole = Lowering(layout, distance, noise, chosen, options.round_kind())
    detectors = whole.size.detectors << conditions
    if detectors > _MAX_DETECTORS:
        raise InputError(
            f"the {1 << conditions} branches of {layout.circuit.name} have {detectors:,} detectors "
            f"at d = {distance}, above the {_MAX_DETECTORS:,} that true states decode; {advice}"
        )
    one = worker_bytes(whole.size, options.decoder, decode_steps=0)
    others = ((1 << conditions) - 1) * (one - LIBRARY_BYTES) * _SHARE_KEPT
    Need(whole.size, one + int(others), f"true states hold every branch; {advice}").check_here()
    if options.decoder not in MATCHERS and whole.flows.total > 64:
        raise InputError(f"{options.decoder} cannot decode {whole.flows.total} observables at once")
    _check_noiseless(layout)
    for index, (values, fixed) in enumerate(every_branch(layout)):
        if progress is not None:
            progress(f"d = {distance}, p = {p:g}: building branches", index, 1 << conditions)
        seed = int(random.integers(1 << 62))
        yield values, DecodedBranch(replace(whole, layout=fixed), options.decoder, seed)


def _replay_in_branches(
    layout: Layout,
    failed: Sequence[tuple[dict[int, bool], list[Fault]]],
    branches: int,
    random: np.random.Generator,
    progress: Progress | None,
) -> ReplayTally:
    """Replay each failed shot, and tally those replays that fall into the shot's own branch."""
    tally = ReplayTally()
    repeats = branches * _MATCHES_PER_SHOT
    wanted = {bit: np.array([values[bit] for values, _ in failed]) for bit in conditions_of(layout)}
    sums = np.zeros((3, len(failed)))
    bits = np.zeros(layout.circuit.qubits)
    shots = chain.from_iterable(repeat(faults, repeats) for _, faults in failed)
    for harm in replay_with_faults(layout, shots, random):
        owners = np.arange(tally.replays, tally.replays + len(harm.wrong)) // repeats
        # A lost replay has no conditions, and stands for its fair share of the matches.
        weights = np.full(len(owners), 1 / (repeats if harm.lost else _MATCHES_PER_SHOT))
        for bit, values in harm.conditions.items():
            weights *= values == wanted[bit][owners]
        for row, found in zip(sums, (harm.wrong, harm.infidelity, harm.lost), strict=True):
            np.add.at(row, owners, weights * found)
        for qubit, chances in harm.bits.items():
            bits[qubit] += weights @ chances
        tally.replays += len(owners)
        tally.lost_replays += harm.lost
        if progress is not None:
            progress("replaying", tally.replays, repeats * len(failed))
    tally.add(sums[0], sums[1], sums[2], dict(enumerate(bits.tolist())))
    return tally


def _check_noiseless(layout: Layout) -> None:
    """The rates leave out the shots with no fault, which is fair only if those come out right."""
    for harm in replay_with_faults(layout, [()] * 4, np.random.default_rng(0)):
        if harm.lost:
            raise InputError(
                f"{layout.circuit.name} entangles too many qubits to be run with true states; "
                f"drop {argument('true_states')}"
            )
        if max(harm.wrong.max(), abs(harm.infidelity).max()) > 0:
            raise InputError(f"{layout.circuit.name} is wrong even with no noise; run verify on it")


def _generator(options: SamplingOptions, point: SamplingPoint) -> np.random.Generator:
    distance, p = point
    return np.random.default_rng([*options.seeds, distance, *p.as_integer_ratio(), 1])

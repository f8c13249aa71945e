"""Sample logical faults over a whole layout, and rank where they fall."""

from collections.abc import Iterable
from typing import Unpack

from ftcompile.api.compile import layout_of
from ftcompile.api.load import Source
from ftcompile.api.options.simulate import SimulateKeywords, SimulateOptions, SimulateRequest
from ftcompile.api.true_states import add_true_states, check_true_states
from ftcompile.physical.patch_level.hotspots import (
    PatchLevelResult,
    check_patch_level,
    sample_patches,
)
from ftcompile.support.progress import Progress
from ftcompile.support.tables import Results


def simulate_patches(
    source: Source,
    distances: int | Iterable[int],
    ps: float | Iterable[float] | None = None,
    options: SimulateOptions | None = None,
    *,
    top: int = 10,
    true_states: bool = False,
    replays: int | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[SimulateKeywords],
) -> Results[PatchLevelResult]:
    """Sample logical faults at the error model's rates, and list the worst operations and tiles.

    No physical circuit is built and nothing is decoded, so this does not test the model.

    Args:
        source, distances, ps, options, progress: As in `simulate`, and so are the keywords, but
            for `csv`, `workers`, `cluster` and `decode_steps`.
        top: How many operations and tiles to list.
        true_states: Also replay faulty shots with true magic states, to find how often the real
            circuit is wrong. Each result is then also a `TrueStateResult`.
        replays: How many: by default 4,096, or as many as take about a minute.

    >>> (spots,) = simulate_patches("gidney:n=2", 15, 1e-3, errors=500, top=3, effort=0)
    >>> spots.errors >= 500, len(spots.worst_operations)
    (True, 3)
    """
    request = SimulateRequest(distances, ps, options, keywords)
    check_patch_level(request.options, request.law, request.points, top)
    check_true_states(request.options, true_states, replays)
    layout = layout_of(source, progress=progress, **request.compiling)
    part = request.part(layout, cut=False)
    results = sample_patches(part, request.points, top, progress)
    if true_states:
        return Results(add_true_states(part, result, replays, progress) for result in results)
    return Results(results)

"""Sample a layout's physical circuit under circuit-level noise, and decode it."""

from collections.abc import Iterable
from typing import Unpack

from ftcompile.api.compile import layout_of
from ftcompile.api.load import Source
from ftcompile.api.options.simulate import SimulateKeywords, SimulateOptions, SimulateRequest
from ftcompile.api.true_states import check_true_states, sample_true_states
from ftcompile.physical.sampling.layout_tasks import sample_circuits
from ftcompile.physical.sampling.results import SimulationResult
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.progress import Progress
from ftcompile.support.tables import Results


@guarding_inputs()
def simulate(
    source: Source,
    distances: int | Iterable[int],
    ps: float | Iterable[float] | None = None,
    options: SimulateOptions | None = None,
    *,
    true_states: bool = False,
    progress: Progress | None = None,
    **keywords: Unpack[SimulateKeywords],
) -> Results[SimulationResult]:
    """Sample the layout's Clifford skeleton at every distance and every p.

    The same arguments give the same results on any number of workers, interrupted or not.

    Args:
        source: A layout, or anything that `compile` takes, with its keywords but `seed`.
        distances: Odd code distances.
        ps: Physical error rates; by default that of the `hardware`, as in `estimate`.
        options: The keywords below as one object. Keywords replace its fields.
        true_states: Also find how often the real circuit is wrong, from every branch of a tiny
            layout. Each result is then a `TrueStateResult`.
        progress: Called with a line of text, the work done and the work in all.
        shots, errors: Stop at this many shots, or soon after this many failed.
        seed: Seeds the shots. Several seeds are each sampled to the goal, and added up.
        noise, rates: `uniform` or `si1000`, and rates to replace in it, like {"measure": "5p"}.
        round: `six-tick` or `seven-tick`. By default it is that of the shots that `csv` resumes,
            or of the calibration given, or else six-tick for uniform noise.
        decoder, decode_steps: A sinter decoder's name, and the steps that a window commits.
        branch, branch_seed: The conditions that hold: `all`, `none`, or `random` by this seed.
        steps, window: Only (first, stop) and (left, top, right, bottom), without upper ends.
        magic_error, inject_magic: The error of a magic state, by default that of `estimate`'s
            protocol; and whether to sample it, or only report it.
        error_model, calibration: Two names for the model behind `predicted_rate`; by default
            the shipped fit for the noise, round and decoder.
        csv: A file that keeps the shots, and that a later run resumes from.
        workers, cluster: How many processes to use, or the address of a Dask scheduler.

    >>> (result,) = simulate("qreg q[1]; t q[0];", 3, 2e-3, shots=2000, workers=1)
    >>> result.shots, 0.5 < result.predicted_rate / result.rate < 2
    (2000, True)
    """
    request = SimulateRequest(distances, ps, options, keywords)
    check_true_states(request.options, true_states, None, decoded=True)
    layout = layout_of(source, progress=progress, **request.compiling)
    part = request.part(layout, cut=True)
    if true_states:
        return Results(sample_true_states(part, point, progress) for point in request.points)
    return Results(sample_circuits(part, request.points, progress))

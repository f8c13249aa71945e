"""A layout's noisy physical circuit, for stim."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from ftcompile.api.compile import drawable, layout_of
from ftcompile.api.load import Source
from ftcompile.api.options.compile import LayoutKeywords
from ftcompile.compiler.options import CompileOptions
from ftcompile.layout.model import Layout
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.support.arguments import argument, with_keywords
from ftcompile.support.progress import Progress

if TYPE_CHECKING:
    import stim

    from ftcompile.api.options.simulate import SimulateOptions

DISTANCE, P = 3, 1e-3


def to_stim(
    source: Source,
    distance: int = DISTANCE,
    p: float | None = None,
    *,
    hardware: str | Path | Hardware | None = None,
    noise: str | None = None,
    rates: Mapping[str, float | str] | None = None,
    round: str | None = None,
    magic_error: float | None = None,
    seed: int = 0,
    branch: str | None = None,
    steps: tuple[int, int] | None = None,
    window: tuple[int, int, int, int] | None = None,
    options: CompileOptions | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[LayoutKeywords],
) -> "stim.Circuit":
    """The noisy circuit that `simulate` samples, with its detectors and observables.

    Its last instructions, one for each observable, are tagged with the flow that it tests.

    Args:
        source: Anything that `load` takes.
        distance: The code distance, which is odd.
        p: The strength of the noise: by default the `hardware`'s, or 1e-3. With 0 there is none.
        hardware: A machine's name, its file or a `Hardware`.
        noise: `uniform` (the default) or `si1000`.
        rates: Replaces single rates of that model, each by a number or a multiple such as "5p".
        round: `six-tick` or `seven-tick`; by default the first for uniform noise, unless there
            are more than 64 observables, with which stim could not decompose its errors.
        magic_error: A logical error to inject on each magic state.
        branch: The conditions that hold: `random` (the default), `all` or `none`.
        seed: Draws the random branch.
        steps: Only the steps (first, stop), without the last.
        window: Only the tiles (left, top, right, bottom), without the upper ends.
        options: How to compile a circuit. `compile`'s keywords are taken too, but for its seed.
        progress: Called with a text, the work done, and the total or None.

    >>> circuit = to_stim("qreg q[2]; cx q[0], q[1];", distance=3, p=1e-3)
    >>> len(circuit.shortest_graphlike_error())
    3
    >>> to_stim("qreg q[1]; h q[0];")[-1].tag
    'Z:q(0) -> X:q(0)'
    """
    request = StimRequest.checked(
        distance,
        p,
        hardware,
        noise=noise,
        rates=rates,
        round=round,
        magic_error=magic_error,
        seed=seed,
        branch=branch,
        steps=steps,
        window=window,
    )
    layout = drawable(layout_of(source, options, progress=progress, **keywords))
    if progress is not None:
        progress("building the physical circuit", 0, None)
    built = request.build(layout)
    if built.warning is not None and round is None:
        warnings.warn(built.warning, stacklevel=2)
    return built.circuit


class StimRequest(NamedTuple):
    """What to build, checked before any time is spent on compiling."""

    distance: int
    p: float
    options: "SimulateOptions"

    @classmethod
    def checked(
        cls,
        distance: int = DISTANCE,
        p: float | None = None,
        hardware: str | Path | Hardware | None = None,
        **settings: Any,
    ) -> "StimRequest":
        from ftcompile.api.options.simulate import SimulateOptions
        from ftcompile.physical.sampling.options import grid

        default = P if hardware is None else load_hardware(hardware).p
        [(distance, p)] = grid([distance], [default if p is None else p])
        options = with_keywords(SimulateOptions, None, settings)
        if options.branch == "random":  # An export has no shots, so its seed draws the branch.
            options = with_keywords(SimulateOptions, options, {"branch_seed": options.seed})
        options.family().at(p)
        return cls(distance, p, options)

    def build(self, layout: Layout) -> "StimExport":
        from ftcompile.physical.circuit import Lowering
        from ftcompile.physical.detector_model import STIM_SEARCH_OBSERVABLES
        from ftcompile.physical.round_kinds import SEVEN_TICK, SIX_TICK

        skeleton = self.options.skeleton(self.options.magic_error or 0.0)
        noise = self.options.family().at(self.p)
        lowering = Lowering(layout, self.distance, noise, skeleton, self.options.round_kind())
        warning = None
        if lowering.kind == SIX_TICK and lowering.flows.total > STIM_SEARCH_OBSERVABLES:
            warning = (
                "stim cannot decompose the errors of six-tick rounds with more than "
                f"{STIM_SEARCH_OBSERVABLES} observables"
            )
            if self.options.round is None:
                lowering = replace(lowering, kind=SEVEN_TICK)
                warning += (
                    f", so this circuit has seven-tick rounds; {argument('round', SIX_TICK.name)} "
                    "gives the one that simulate samples"
                )
        return StimExport(lowering.labelled_circuit(), lowering.kind.name, warning)


class StimExport(NamedTuple):
    """A circuit, the name of its round, and anything that its user must be told."""

    circuit: "stim.Circuit"
    round: str
    warning: str | None

"""Routed blocks and joins, with their calls, as a `ProgramLayout`."""

from msgspec.structs import replace

from ftcompile.circuits.program import Block
from ftcompile.circuits.program_counts import Calls, count_block
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.programs.joins import join_layout
from ftcompile.compiler.programs.laying_out import Routed
from ftcompile.compiler.programs.plan import Plan
from ftcompile.compiler.programs.wiring import Tally, Use, Wiring
from ftcompile.compiler.programs.zone import Zone
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import BlockCounts, BlockPart, JoinPart, ProgramLayout

_UNUSED = Use(Calls(), 0, 0)


def program_layout(plan: Plan, routed: Routed, options: CompileOptions) -> ProgramLayout:
    parts = _Parts(plan, routed)
    return ProgramLayout(
        name=plan.name,
        floorplan=routed.annex.floorplan,
        annex=routed.annex.annex(),
        supply=options.supply,
        exact_reaction_steps=options.reaction_steps,
        blocks=tuple(map(parts.block, range(len(plan.blocks)))),
        joins=tuple(map(parts.join, wirings_of(plan, parts.worst))),
        branches=plan.tally.branches,
        qubits=plan.qubits,
        stored=plan.stored,
        stored_qubits=plan.stored_qubits,
        shots=plan.shots,
        notes=plan.notes,
        berths=tuple(routed.berths),
    )


def zone_of(known: ProgramLayout) -> Zone:
    """The work zone of a program that was laid out in part, with the layouts that it has."""
    width, height = known.annex.zone
    zone = Floorplan(known.floorplan.name, tuple(r[:width] for r in known.floorplan.rows[:height]))
    layouts = {k: block.layout for k, block in enumerate(known.blocks) if block.layout is not None}
    return Zone(zone, {k: replace(layout, floorplan=zone) for k, layout in layouts.items()})


def wirings_of(plan: Plan, worst: Tally) -> list[Wiring]:
    """The joins that run, in the mean or in the `worst` case."""
    return [part for part in plan.tally.uses | worst.uses if isinstance(part, Wiring)]


def use_of(
    plan: Plan, worst: Tally, part: int | Wiring, *, has_layout: bool = True
) -> tuple[float, int, float, int]:
    """A part's mean calls, its worst, and the mean and the most of the qubits that wait."""
    mean_use = plan.tally.uses.get(part, _UNUSED)
    worst_use = worst.uses.get(part, _UNUSED)
    most = max(mean_use.most_waiting, worst_use.most_waiting)
    waiting: float = most + worst_use.berths
    if mean_use.calls.mean:
        waiting = mean_use.waiting_sum / mean_use.calls.mean
    # A qubit that leaves and comes back is in a join's layout twice, so is taken off twice.
    waiting = max(float(waiting), 0.0)
    if isinstance(part, Wiring) and not has_layout:
        waiting += sum(fate != "nowhere" for fate in part.fates)
        waiting += sum(source in ("slot", "store") for source in part.sources)
    return float(mean_use.calls.mean), worst_use.calls.worst, waiting, max(most, 0)


class _Parts:
    def __init__(self, plan: Plan, routed: Routed) -> None:
        self._plan = plan
        self._routed = routed
        self._layouts = dict(routed.layouts)
        for number, layout in routed.layouts.items():
            shape = plan.blocks[number].shape
            if shape is not None:
                self._layouts[shape] = _lasting(self._layouts[shape], layout.steps)
        self.worst = max(plan.tally, plan.listed, key=self._worst_steps)
        """The calls with every branch taken, or those of the stitched layout if it is longer."""

    def _worst_steps(self, tally: Tally) -> int:
        return sum(use.calls.worst * self._steps(part) for part, use in tally.uses.items())

    def _steps(self, part: int | Wiring) -> int:
        if isinstance(part, int) and part in self._layouts:
            return self._layouts[part].steps
        return self._routed.steps(part)

    def block(self, number: int) -> BlockPart:
        planned = self._plan.blocks[number]
        layout = self._layouts.get(number)
        if layout is not None:
            layout = replace(layout, floorplan=self._routed.annex.floorplan)
        counts = count_block(Block(planned.circuit, counts=planned.counts))
        return BlockPart(
            planned.circuit.name,
            layout,
            self._steps(number),
            *use_of(self._plan, self.worst, number),
            counts=BlockCounts(*(getattr(counts, name) for name in BlockCounts.__struct_fields__)),
            routed=layout is not None and planned.counts is None,
            stated=planned.counts,
            shape=planned.shape,
            berths=planned.berths,
            varies=planned.varies,
        )

    def join(self, wiring: Wiring) -> JoinPart:
        before, after, sources, fates, _ = wiring
        routed = self._routed
        name = f"join from block {before} to block {after}"
        layout = None
        if wiring in routed.joins and routed.joins[wiring].steps:
            like = routed.layouts[before]
            layout = join_layout(name, routed.joins[wiring], routed.chip, routed.annex, like)
        use = use_of(self._plan, self.worst, wiring, has_layout=layout is not None)
        return JoinPart(name, layout, self._steps(wiring), *use, before, after, sources, fates)


def _lasting(layout: Layout, steps: int) -> Layout:
    """The layout, with idle steps at its end if it has fewer than so many."""
    if layout.steps >= steps:
        return layout
    patches = list(layout.patches)
    for output in layout.outputs:
        if output.patch is not None:
            patches[output.patch] = replace(patches[output.patch], end=steps)
    return replace(layout, steps=steps, patches=tuple(patches))

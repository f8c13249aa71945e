"""A laid-out program as a workload: its blocks, its joins, and the waits at its branches."""

from collections import Counter
from collections.abc import Mapping

from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import BlockPart, JoinPart, ProgramLayout
from ftcompile.layout.rewriting import rewriting_note
from ftcompile.layout.supply import Magic
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.run import Pause, RoutedRun, Run
from ftcompile.resources.pricing.workload import Factories, Part, Workload
from ftcompile.resources.search import counted
from ftcompile.resources.search.counted import ForecastRun, Needs, Workspace


def program_workload(
    laid_out: ProgramLayout,
    *,
    fixed: bool,
    runs: int = 1,
    left_out: Mapping[int, Needs] | None = None,
) -> Workload:
    """Measure each part that has a layout, and forecast the others on the same chip.

    Args:
        fixed: As in `Workload`.
        runs: It was laid out as a repeat of so many runs, and the workload is one of them.
        left_out: By its number, what each block needs that is yet to be laid out.
    """
    annex = laid_out.annex
    storage_tiles = len(annex.aisle) + len(annex.slots) + len(annex.resting)
    needs = _stated_needs(laid_out) | dict(left_out or {})
    workspace = _workspace(laid_out, needs, laid_out.tiles - storage_tiles)
    parts = _block_parts(laid_out, needs, workspace) + _join_parts(laid_out)
    routed = [block.layout for block in laid_out.blocks if block.routed and block.layout]
    rewritten = sum(rewriting_note(layout) is not None for layout in routed)
    notes = counted.notes([block.stated for block in laid_out.blocks if block.stated])
    if rewritten:
        notes.append(f"The compiler rewrote the Toffolis or T gates of {rewritten} of its blocks.")
    return Workload(
        name=laid_out.name,
        parts=tuple(_of_one_run(part, runs) for part in parts if part.calls or part.worst_calls),
        laid_out=laid_out,
        floorplan=laid_out.floorplan.name,
        width=laid_out.width,
        height=laid_out.height,
        tiles=workspace.tiles + storage_tiles,
        supply=laid_out.supply,
        reaction_steps=laid_out.exact_reaction_steps,
        factories=workspace.factories,
        block_tiles=tuple(map(len, laid_out.floorplan.factories())),
        fixed=fixed,
        storage_tiles=storage_tiles,
        stored=laid_out.stored_qubits,
        rewritten=bool(rewritten),
        notes=(*notes, *laid_out.notes),
    )


def _stated_needs(laid_out: ProgramLayout) -> dict[int, Needs]:
    """Those of the blocks that have only counts. Their layouts hold their rotations' error."""
    needs = {}
    for number, block in enumerate(laid_out.blocks):
        if block.stated is not None and block.layout is not None:
            rotation_error = block.layout.circuit.rotation_error
            needs[number] = Needs.stated(block.counts.qubits, block.stated, rotation_error)
    return needs


def _workspace(laid_out: ProgramLayout, needs: Mapping[int, Needs], tiles: int) -> Workspace:
    """The chip less its annex, with any more tiles that a block of only counts calls for."""
    supply = laid_out.supply
    factories = {magic: _factories(laid_out, magic) for magic in supply.sources}
    workspace = Workspace(supply, factories, laid_out.exact_reaction_steps)
    for number, block in enumerate(laid_out.blocks):
        if block.stated is not None and number in needs:
            least = counted.tiles_wanted(needs[number].profile(supply), workspace, tiles)
            tiles = max(tiles, least)
    return workspace._replace(tiles=tiles)


def _factories(laid_out: ProgramLayout, magic: Magic) -> Factories:
    floorplan = laid_out.floorplan
    characters = laid_out.supply.sources[magic].blocks
    sizes = [
        len(block) for block in floorplan.factories() if floorplan.kind(block[0]) in characters
    ]
    return Factories(len(sizes), min(sizes, default=1))


def _block_parts(
    laid_out: ProgramLayout, needs: Mapping[int, Needs], workspace: Workspace
) -> list[Part]:
    """A join's loads are made while the block before it runs, and its stores during the next."""
    accesses: Counter[int] = Counter()
    for join in laid_out.joins:
        accesses.update({join.before: join.mean_calls * join.loads})
        accesses.update({join.after: join.mean_calls * join.stores})
    parts = []
    for number, block in enumerate(laid_out.blocks):
        if not block.mean_calls and not block.worst_calls:
            continue
        run = _block_run(block, needs.get(number), workspace)
        each = accesses[number] / block.mean_calls if block.mean_calls else 0
        parts.append(
            Part(block.name, run, block.mean_calls, block.worst_calls, block.waiting, each)
        )
    return parts


def _block_run(block: BlockPart, needs: Needs | None, workspace: Workspace) -> Run:
    if block.routed and block.layout is not None:
        return _routed(block.layout)
    if needs is None:
        raise InputError(f"the block {block.name} was never laid out; estimate its program")
    profile = needs.profile(workspace.supply)
    for magic in profile.states:
        if workspace.supply.sources[magic].blocks and not workspace.factories[magic].number:
            raise InputError(f"the floorplan has no factory for the states of {block.name}")
    return ForecastRun(profile, workspace)


def _join_parts(laid_out: ProgramLayout) -> list[Part]:
    parts = [_join_part(join, laid_out) for join in laid_out.joins if join.steps]
    branches = laid_out.branches
    if laid_out.reaction_steps:
        pause = Pause(laid_out.reaction_steps, is_reaction=True)
        on_chip = max(laid_out.qubits - laid_out.stored_qubits, 0)
        parts.append(Part("branches", pause, branches.mean, branches.worst, on_chip, is_join=True))
    return parts


def _join_part(join: JoinPart, laid_out: ProgramLayout) -> Part:
    """Beside a block that never runs, it has nothing behind which to hide its accesses."""
    accesses = 0
    if not laid_out.blocks[join.before].mean_calls:
        accesses += join.loads
    if not laid_out.blocks[join.after].mean_calls:
        accesses += join.stores
    run = _join_run(join)
    calls = join.mean_calls, join.worst_calls
    return Part(join.name, run, *calls, join.waiting, accesses, is_join=True)


def _join_run(join: JoinPart) -> Run:
    if join.layout is None:
        return Pause(join.steps, is_reaction=False)
    return _routed(join.layout)


def _routed(layout: Layout) -> Run:
    return RoutedRun(Measurements(layout))


def _of_one_run(part: Part, runs: int) -> Part:
    """Whole numbers stay whole, so that no count of calls is rounded."""
    return part._replace(calls=_over(part.calls, runs), worst_calls=_over(part.worst_calls, runs))


def _over(calls: float, runs: int) -> float:
    if calls % runs == 0:
        return int(calls) // runs
    return calls / runs

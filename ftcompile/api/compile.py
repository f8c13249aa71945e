"""From a source to a layout."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from ftcompile.api.load import (
    Loaded,
    Source,
    checked_layout,
    checked_program,
    circuit_of,
    load,
    not_one_layout,
)
from ftcompile.api.options.compile import CompileKeywords, ReadKeywords, compile_options
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.draws import redrawn
from ftcompile.circuits.program import Program
from ftcompile.circuits.repeating import repeated_program
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.support.arguments import argument, check_keywords, check_progress, given
from ftcompile.support.files import check_writable, output_path
from ftcompile.support.overwriting import guarding_inputs
from ftcompile.support.progress import Progress

MAX_EXPORTED_STEPS = 10_000_000


def compile(
    source: Source,
    options: CompileOptions | None = None,
    *,
    progress: Progress | None = None,
    **keywords: Unpack[CompileKeywords],
) -> Layout:
    """Place, route and schedule a circuit on surface-code tiles.

    A small program is stitched into one layout. A large one is refused: see `compile_blocks`.

    Args:
        source: Anything that `load` takes. A layout's circuit is compiled afresh.
        options: The keywords below as one object. A keyword replaces its field.
        progress: Called with a text, the work done, and the total or None.
        floorplan: `auto`, the name of a family, a floorplan's file or a `Floorplan`.
        magic: `cultivation`, `factory`, `ccz` or `border`, or a `Supply`. `supply` is the same.
        cultivation_steps, period_steps, batch, t_period_steps: Fields of that `Supply`.
        factories, factory_tiles: How many factories a built-in floorplan has, by default enough,
            and the tiles of each.
        t_factories, t_factory_tiles: With `ccz`, the same for factories of the other T states.
            Without these or `t_period_steps`, those states are cultivated.
        max_tiles: The most tiles that the floorplan may have.
        closed: Make a layout that ends as it began, so that it can follow itself.
        as_written: Do not look for Toffolis in Clifford+T gates, nor make any of them cheaper.
        repeat: Run it so many times. A circuit is compiled closed, and its copies are stitched.
        reaction_steps: Steps between an outcome and its use, such as 0.4; by default 1.
        effort: From 0, one attempt, to 3; by default 1.
        seed: Seed of the placement, and of the draw of any mixed rotations.
        rotation_error, rotations, zero: As in `load`.

    >>> layout = compile("gidney:n=3", floorplan="paired", effort=0)
    >>> layout.t_states, layout.volume == layout.tiles * layout.steps
    (8, True)
    """
    check_progress(progress)
    reading, compiling = split_keywords(keywords)
    chosen = compile_options(options, compiling)
    return _compile(load(source, **reading), chosen, compiling.get("repeat"), progress)


@guarding_inputs()
def compile_blocks(
    source: Source,
    options: CompileOptions | None = None,
    *,
    output: str | Path | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[CompileKeywords],
) -> ProgramLayout:
    """Lay out a program of any size on one chip: each distinct block once, and each join.

    Args:
        source: Anything that `load` takes. A circuit is a program of one block, and so is that of
            a `Layout`, which is compiled afresh. A `ProgramLayout` stays as it is.
        options: As in `compile`, whose keywords are taken too. `max_tiles` bounds the whole chip.
        output: A file to save it in, which `estimate` and `verify` take.
        progress: Called with a text, the work done, and the total or None.

    >>> laid_out = compile_blocks("gidney:n=3", repeat=10**9, effort=0)
    >>> [(block.name, block.worst_calls) for block in laid_out.blocks]
    [('10 x gidney:n=3', 100000000)]
    """
    from ftcompile.api.programs import lay_out, plan_program
    from ftcompile.layout.storage import save_program

    check_progress(progress)
    reading, compiling = split_keywords(keywords)
    chosen = compile_options(options, compiling)
    loaded = load(source, **reading)
    if output is not None:
        check_writable(output_path(output))
    if isinstance(loaded, ProgramLayout):
        check_not_compiling(options, compiling)
        laid_out = checked_program(loaded)
    else:
        program = _program(loaded, chosen, compiling.get("repeat"))
        laid_out = lay_out(plan_program(program), chosen, progress=progress)
    if output is not None:
        save_program(laid_out, output)
    return laid_out


def _program(loaded: Loaded, options: CompileOptions, repeat: int | None) -> Program:
    """The source as a program that runs it so many times."""
    if options.closed and repeat is None:
        raise InputError("a program's blocks are closed already; give repeat in place of closed")
    if isinstance(loaded, Program) and repeat is None:
        return loaded
    return repeated_program(loaded if isinstance(loaded, Program) else circuit_of(loaded), repeat)


def _compile(
    loaded: Loaded, options: CompileOptions, repeat: int | None, progress: Progress | None
) -> Layout:
    from ftcompile.api.programs import stitched, stitched_copies
    from ftcompile.compiler.placement.chip import floorplan_notes
    from ftcompile.compiler.placement.families import BUILT_IN
    from ftcompile.compiler.search import compile_circuit

    if isinstance(loaded, Program):
        return stitched(_program(loaded, options, repeat), options, progress)
    circuit = loaded if isinstance(loaded, Circuit) else circuit_of(loaded)
    if progress is not None:
        progress("compiling", 0, None)
    if options.seed:
        circuit = redrawn(circuit, options.seed)
    if repeat is None:
        layout = compile_circuit(circuit, options, progress)
    else:
        layout = stitched_copies(circuit, int(repeat), options, progress)
    if options.floorplan not in BUILT_IN:
        for note in floorplan_notes(layout.floorplan):
            logging.getLogger("ftcompile").warning("note: %s", note)
    return layout


def layout_of(
    source: Source,
    options: CompileOptions | None = None,
    *,
    progress: Progress | None = None,
    check: bool = True,
    **keywords: Unpack[CompileKeywords],
) -> Layout:
    """The layout to work on: a new one, or a given one once it has passed the rules of the grid."""
    check_progress(progress)
    reading, compiling = split_keywords(keywords)
    chosen = compile_options(options, compiling)
    loaded = load(source, **reading)
    if isinstance(loaded, ProgramLayout):
        raise not_one_layout(loaded)
    if not isinstance(loaded, Layout):
        return _compile(loaded, chosen, compiling.get("repeat"), progress)
    check_not_compiling(options, compiling)
    return checked_layout(loaded) if check else loaded


def check_not_compiling(options: CompileOptions | None, compiling: Mapping[str, Any]) -> None:
    """Refuse the compiler's options for something that was saved."""
    if options is not None or compiling:
        names = ", ".join(map(argument, compiling)) or "the compiler options"
        raise InputError(f"a saved layout is already compiled; drop {names}")


def split_keywords(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords that are given for reading, and those for compiling."""
    check_keywords(keywords, CompileKeywords.__annotations__)
    rest = given(**keywords)
    reading = {name: rest.pop(name) for name in ReadKeywords.__annotations__ if name in rest}
    return reading, rest


def drawable(layout: Layout) -> Layout:
    """The layout, unless it is too long to export."""
    if layout.steps > MAX_EXPORTED_STEPS:
        raise InputError(
            f"the layout has {layout.steps:,} steps; export takes {MAX_EXPORTED_STEPS:,}"
        )
    return layout

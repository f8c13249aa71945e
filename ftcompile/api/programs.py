"""Laying a program out, with its distinct blocks side by side on the worker pool."""

from collections.abc import Collection
from functools import partial

from msgspec.structs import replace

from ftcompile.api.program_rotations import synthesise_program
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.draws import redrawn
from ftcompile.circuits.program import Program
from ftcompile.circuits.repeating import repeated_circuit, repeated_program
from ftcompile.circuits.unrolling import unroll
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.programs.laying_out import ProgramCompiler, Routed
from ftcompile.compiler.programs.listing import listing_of
from ftcompile.compiler.programs.parts import program_layout, zone_of
from ftcompile.compiler.programs.plan import Plan, check_stitchable, has_draws, plan_of
from ftcompile.compiler.programs.stitching import check_size, stitch
from ftcompile.compiler.programs.zone import CompileAll, Job
from ftcompile.compiler.search import compile_circuit
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers, core_count, open_workers

_GATES_WORTH_A_WORKER = 4000
"""So many take about as long to compile as a process takes to start."""


def plan_program(program: Program, stored: Collection[str] = ()) -> Plan:
    """A program's distinct blocks and joins, if its `stored` registers wait in a yoked store."""
    return plan_of(synthesise_program(program, None), stored)


def lay_out(
    plan: Plan,
    options: CompileOptions,
    only: Collection[int] | None = None,
    compile_all: CompileAll | None = None,
    progress: Progress | None = None,
    known: ProgramLayout | None = None,
) -> ProgramLayout:
    """Put a plan's blocks on one chip, and route the joins between them.

    Args:
        plan: From `plan_program`.
        options: For every block. `max_tiles` bounds the whole chip.
        only: The numbers of the blocks to lay out. The chip is chosen for all of them.
        compile_all: Compiles a list of circuits; by default on this machine's cores.
        progress: Called with a text, the work done, and the total or None.
        known: What an earlier call gave for fewer blocks, with the same plan and options.
    """
    compile_all = compile_all or partial(compile_on_cores, progress=progress)
    compiler = ProgramCompiler(plan, options, compile_all, only, progress)
    routed = compiler.route(None if known is None else zone_of(known))
    return program_layout(plan, routed, options)


def stitched(program: Program, options: CompileOptions, progress: Progress | None = None) -> Layout:
    """One ordinary layout of a small program."""
    check_stitchable(program)
    program = synthesise_program(program, None)
    if has_draws(program):  # No call could share its layout with another.
        return compile_circuit(redrawn(unroll(program), options.seed), options, progress)
    plan = plan_of(program, to_stitch=True)
    assert plan.listing is not None
    return stitch(plan, _routed_to_stitch(plan, options, progress), plan.listing)


def stitched_copies(
    circuit: Circuit, copies: int, options: CompileOptions, progress: Progress | None = None
) -> Layout:
    """The same for a circuit in a repeat. No passes are merged, so each copy has the one layout."""
    program = repeated_program(circuit, copies)
    if has_draws(program):
        return stitched(program, options, progress)
    plan = plan_of(program, merged_gates=0)
    routed = _routed_to_stitch(plan, options, progress)
    layout = stitch(plan, routed, listing_of(program, lambda *_: 0))
    return replace(layout, circuit=repeated_circuit(circuit, copies))


def _routed_to_stitch(plan: Plan, options: CompileOptions, progress: Progress | None) -> Routed:
    compile_all = partial(compile_on_cores, progress=progress)
    routed = ProgramCompiler(plan, options, compile_all, None, progress).route()
    check_size(plan, routed)
    return routed


def compile_on_cores(
    jobs: list[Job], progress: Progress | None = None
) -> list[Layout | InputError]:
    if len(jobs) == 1:  # It can then report each attempt.
        return [_compile_numbered((0, jobs[0]), progress)]
    gates = sum(len(circuit.gates) for circuit, _ in jobs)
    workers = max(min(core_count(), len(jobs), gates // _GATES_WORTH_A_WORKER), 1)
    with open_workers(workers) as pool:
        return compile_on(pool, jobs, progress)


def compile_on(
    pool: Workers, jobs: list[Job], progress: Progress | None = None
) -> list[Layout | InputError]:
    """The largest are started first, so that the workers finish together."""
    numbered = sorted(enumerate(jobs), key=lambda pair: -len(pair[1][0].gates))
    results: dict[int, Layout | InputError] = {}
    for (number, _), result in pool.run(_compile_numbered, numbered):
        results[number] = result
        if progress is not None:
            progress("compiling blocks", len(results), len(jobs))
    return [results[number] for number in range(len(jobs))]


def _compile_numbered(
    numbered: tuple[int, Job], progress: Progress | None = None
) -> Layout | InputError:
    circuit, options = numbered[1]
    try:
        return compile_circuit(circuit, options, progress)
    except InputError as error:
        return error.with_traceback(None)

"""From a request to its answer: by a search, or by pricing a saved layout."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import msgspec

from ftcompile.api.compile import layout_of
from ftcompile.api.load import checked_program
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.completing import complete
from ftcompile.api.search.designs import Request, Search
from ftcompile.api.search.planned import PlannedCandidate
from ftcompile.api.search.refusals import refuse_hopeless_limits, retry_or_refuse
from ftcompile.api.search.walking import Walk, is_walked
from ftcompile.circuits.draws import t_gates_below_longest
from ftcompile.compiler.placement.chip import floorplan_notes
from ftcompile.errors import InputError, Interrupted
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.price import Price
from ftcompile.resources.pricing.workload import Workload
from ftcompile.resources.results.choice import Choice
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.figures import Options
from ftcompile.resources.results.summary import summarise
from ftcompile.resources.search import limits
from ftcompile.resources.search.fixed_layout import best_prices, price_layout, size_of
from ftcompile.resources.search.goal import Goal, Shortlist, Size
from ftcompile.resources.search.program_workload import program_workload
from ftcompile.support.arguments import argument, given
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers

_PARTIAL = "Partial: the search was interrupted, so a cheaper design may exist."

Widening = Callable[[Search], Sequence[Candidate]]
"""More candidates, chosen by the probes of the first ones."""


def answer(
    request: Request,
    candidates: Sequence[Candidate],
    pool: Workers,
    progress: Progress | None = None,
    widening: Widening = lambda _: (),
) -> Choice:
    """Search the candidates' designs. If it is interrupted, `Interrupted` has the best so far."""
    refuse_hopeless_limits(request, candidates)
    programs = [each for each in candidates if isinstance(each, PlannedCandidate)]
    begun: list[Search] = []

    def new_search(wanted: Request) -> Search:
        walked = all(is_walked(candidate, wanted.goal) for candidate in candidates)
        kind = Walk if walked else Search
        begun.append(kind(wanted, pool, progress))
        return begun[-1]

    def search_among(these: Sequence[Candidate]) -> Search:
        search = new_search(request)
        search.add(these)
        search.add(widening(search))
        search.run()
        if not search.findings.shortlist:
            return retry_or_refuse(search, new_search, finish)
        return search

    def finish(search: Search) -> bool:
        """Whether its findings stand, once a program has every block laid out."""
        return not programs or complete(search, pool, progress)

    try:
        search = search_among(candidates)
        if not finish(search):
            # The blocks that were forecast took more than the request leaves them.
            begun.clear()
            search = search_among([each.with_every_block_main() for each in programs])
            finish(search)
    except KeyboardInterrupt:
        for stopped in begun:
            if stopped.meets(request.goal):
                raise Interrupted(_choice(stopped, request.goal, partial=True)) from None
        raise
    return _choice(search, request.goal)


def answer_for_layout(
    saved: Layout | ProgramLayout,
    assumptions: Assumptions,
    goal: Goal,
    progress: Progress | None = None,
) -> Estimate:
    """A layout is priced as it stands, so only its distance and protocols are left to choose."""
    kind = saved.supply.kind
    if assumptions.magic not in (None, kind):
        raise InputError(
            f"the layout was compiled for {kind}, not {assumptions.magic}; estimate its circuit"
        )
    report = progress or (lambda *_: None)
    report("checking the layout", 0, 2)
    if isinstance(saved, ProgramLayout):
        measured = _saved_program(saved, assumptions)
    else:
        measured = _saved_circuit(saved, assumptions)
    assumptions = replace(assumptions, magic=kind)
    report("pricing the layout", 1, 2)
    price = price_layout(measured, assumptions)
    if not goal.allows(size_of(price)):
        price = _within_limits(measured, assumptions, goal)
    options = given(repeat=assumptions.repeat if assumptions.repeat > 1 else None)
    return summarise(price, options | given(access_rounds=assumptions.access_rounds), [])


def _saved_circuit(saved: Layout, assumptions: Assumptions) -> Workload:
    if assumptions.repeat > 1 and saved.entry_frame is None:
        raise InputError(
            f"the layout of {saved.circuit.name} is not closed, so it cannot follow itself; "
            f"estimate its circuit with {argument('repeat')}"
        )
    layout = layout_of(saved)
    if assumptions.repeat > 1 and t_gates_below_longest(layout.circuit):
        raise InputError(
            f"the layout of {saved.circuit.name} is one draw of mixed rotations, and other runs "
            f"may draw longer words; estimate its source with {argument('repeat')}"
        )
    return Workload.of_layout(layout, fixed=True)


def _saved_program(saved: ProgramLayout, assumptions: Assumptions) -> Workload:
    if assumptions.repeat > 1:
        raise InputError(
            f"the layout of {saved.name} has no join from its end to its start; "
            f"estimate its program with {argument('repeat')}"
        )
    storage = "yoked" if saved.stored_qubits else "plain"
    if assumptions.storage not in (None, storage):
        raise InputError(
            f"the layout was compiled for {storage} storage, not {assumptions.storage}; "
            "estimate its program"
        )
    if saved.stored_qubits and assumptions.why_no_stores is not None:
        raise InputError(
            f"the layout of {saved.name} has a yoked store, and those cannot be priced: "
            f"{assumptions.why_no_stores}"
        )
    return program_workload(checked_program(saved), fixed=True)


def _within_limits(measured: Workload, assumptions: Assumptions, goal: Goal) -> Price:
    """The cheapest price within the limits. A greater distance may meet them, as it stalls less."""
    lenient = assumptions.distance is not None

    def best_under(other: Goal) -> Size | None:
        prices = best_prices(measured, assumptions, Shortlist(other), lenient=lenient)
        return size_of(prices[0]) if prices else None

    prices = best_prices(measured, assumptions, Shortlist(goal), lenient=lenient)
    if prices:
        return prices[0]
    error = limits.refusal(goal, "price of this layout", best_under)
    assert error is not None, "the layout has a price with no limits"
    raise error


def _choice(search: Search, goal: Goal, *, partial: bool = False) -> Choice:
    """The search's shortlist as estimates, each with the options that give it again."""
    shortlist = search.findings.shortlist
    notes = [_PARTIAL] if partial else []
    for line in search.lines:
        if line.failure is not None and not goal.frontier:
            notes.append(f"No layout with {line.menu.kind} was found: {line.failure}")
    floorplan = search.request.options.floorplan
    if isinstance(floorplan, Floorplan):
        notes += floorplan_notes(floorplan)
    estimates = []
    for entry in shortlist.entries:
        line, design = search.origins[entry.item]
        estimate = line.candidate.unpacked_estimate(entry.item)
        if isinstance(line.candidate, PlannedCandidate):
            chosen = line.candidate.for_whole_chip(search.options(design), estimate.layout.tiles)
            estimate = msgspec.structs.replace(estimate, compile_options=chosen)
        # A point of a frontier is the best design within its own qubits and runtime.
        own_limits = replace(
            goal, max_qubits=estimate.physical_qubits, max_runtime_s=estimate.runtime_s
        )
        options = options_of(search.request, own_limits if goal.frontier else goal)
        estimate = msgspec.structs.replace(estimate, options=options, partial=partial)
        estimates.append(estimate.with_notes(notes))
    best = estimates[shortlist.entries.index(shortlist.best)]
    designs = tuple(search.findings.designs)
    return Choice(best, tuple(estimates), goal, designs, tuple(dict.fromkeys(search.failures)))


def options_of(request: Request, goal: Goal) -> Options:
    """The arguments of `estimate` that ask for this goal, beyond the machine and the budget."""
    assumptions = request.assumptions
    fixed = request.options
    floorplan = fixed.floorplan
    max_runtime = None if goal.max_runtime_s is None else f"{goal.max_runtime_s!r}s"
    return {
        "floorplan": floorplan.name if isinstance(floorplan, Floorplan) else str(floorplan),
        "factories": fixed.factories,
        "effort": fixed.effort,
        **given(max_tiles=goal.max_tiles, max_qubits=goal.max_qubits, max_runtime=max_runtime),
        **given(repeat=assumptions.repeat if fixed.closed else None),
        **given(as_written=fixed.as_written or None),
        **given(storage=assumptions.storage, access_rounds=assumptions.access_rounds),
        "magic": assumptions.magic,
        "distance": assumptions.distance,
        "seed": assumptions.seed,
    }

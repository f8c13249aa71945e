"""From a request to its answer, or to a refusal that names the nearest request that works."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import msgspec

from ftcompile.api.compile import layout_of
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.designs import Request, Search
from ftcompile.compiler.placement.chip import floorplan_notes
from ftcompile.errors import InputError, Interrupted
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources.pricing.assumptions import MAX_DISTANCE, Assumptions
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.price import Price
from ftcompile.resources.results.choice import Choice
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.figures import Options
from ftcompile.resources.results.summary import summarise
from ftcompile.resources.search import limits
from ftcompile.resources.search.feasibility import no_protocol, unreachable
from ftcompile.resources.search.fixed_layout import best_prices, price_layout, size_of
from ftcompile.resources.search.goal import Goal, Shortlist, Size
from ftcompile.resources.supplies.protocol import Protocols
from ftcompile.support.arguments import argument, given
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers

_QUICKLY_SEARCHED_GATES = 1_000
"""Up to here the nearest feasible limit takes a few seconds to find, so it is always named."""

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
    _refuse_hopeless_limits(request, candidates)
    search = Search(request, pool, progress)
    try:
        search.add(candidates)
        search.add(widening(search))
        search.run()
    except KeyboardInterrupt:
        if not search.findings.shortlist:
            raise
        raise Interrupted(_choice(search, request.goal, partial=True)) from None
    if not search.findings.shortlist:
        search = _second_thoughts(search, pool, progress)
    return _choice(search, request.goal)


def answer_for_layout(
    saved: Layout, assumptions: Assumptions, goal: Goal, progress: Progress | None = None
) -> Estimate:
    """A layout is priced as it stands, so only its distance and protocols are left to choose."""
    kind = saved.supply.kind
    if assumptions.magic not in (None, kind):
        raise InputError(
            f"the layout was compiled for {kind}, not {assumptions.magic}; estimate its circuit"
        )
    if assumptions.repeat > 1 and saved.entry_frame is None:
        raise InputError(
            f"the layout of {saved.circuit.name} is not closed, so it cannot follow itself; "
            f"estimate its circuit with {argument('repeat')}"
        )
    report = progress or (lambda *_: None)
    report("checking the layout", 0, 2)
    measured = Measurements(layout_of(saved), fixed=True)
    assumptions = replace(assumptions, magic=kind)
    report("pricing the layout", 1, 2)
    price = price_layout(measured, assumptions)
    if not goal.allows(size_of(price)):
        price = _within_limits(measured, assumptions, goal)
    options = given(repeat=assumptions.repeat if assumptions.repeat > 1 else None)
    return summarise(price, options, [])


def _within_limits(measured: Measurements, assumptions: Assumptions, goal: Goal) -> Price:
    """A greater distance can still be quicker, as it stalls less."""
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


def _refuse_hopeless_limits(request: Request, candidates: Sequence[Candidate]) -> None:
    if min(candidate.gates for candidate in candidates) <= _QUICKLY_SEARCHED_GATES:
        return
    sizes = []
    for candidate in candidates:
        (profile,) = candidate.profiles("border").values()
        sizes.append(limits.least_size(profile, candidate.inputs, request.assumptions))
    if not any(map(request.goal.allows, sizes)):
        least = min(sizes, key=lambda size: size.qubit_rounds)
        raise limits.outright_refusal(request.goal, _name(candidates), least)


def _second_thoughts(empty: Search, pool: Workers, progress: Progress | None) -> Search:
    """Find out why a search found nothing. A fixed distance is then allowed to miss the budget."""
    request = empty.request
    candidates = list(dict.fromkeys(line.candidate for line in empty.lines))
    searches = []

    def search_for(other: Request) -> Search:
        search = Search(other, pool, progress)
        search.add(candidates)
        search.run()
        searches.append(search)
        return search

    def best_under(goal: Goal) -> Size | None:
        shortlist = search_for(request._replace(goal=goal)).findings.shortlist
        return shortlist.best.size if shortlist else None

    distance = request.assumptions.distance
    aim = "that meets the budget" if distance is None else f"at distance {distance}"
    error = limits.refusal(request.goal, f"layout of {_name(candidates)} {aim}", best_under)
    for search in searches:  # A layout may have beaten the forecast that ruled it out.
        if search.findings.shortlist and request.goal.allows(search.findings.shortlist.best.size):
            return search
    if error is not None:
        raise error
    if distance is None or request.lenient or all(line.failure for line in empty.lines):
        raise _why_nothing(empty)
    if request.goal.frontier:
        raise InputError(
            f"at distance {distance} no design meets the budget, so there are none to compare; "
            f"drop {argument('distance')}"
        )
    lenient = search_for(request._replace(lenient=True))
    return lenient if lenient.findings.shortlist else _second_thoughts(lenient, pool, progress)


def _why_nothing(empty: Search) -> InputError:
    """Why no design meets the budget, whatever the limits. The first candidate stands for all."""
    assumptions = empty.request.assumptions
    open_lines = [line for line in empty.lines if line.failure is None]
    if not open_lines:
        return InputError(empty.lines[0].failure)
    first = min(open_lines, key=lambda line: line.candidate.rotation_error).candidate
    menus = {line.menu.kind: line.menu for line in open_lines if line.candidate is first}
    profiles = {kind: menu.profile for kind, menu in menus.items()}
    usable: dict[SupplyKind, Protocols] = {}
    for kind, menu in menus.items():
        hosted = {magic: menu.hosted(magic, MAX_DISTANCE) for magic in menu.profile.states}
        if all(hosted.values()):
            usable[kind] = {magic: protocols[0] for magic, protocols in hosted.items()}
    if usable:
        return unreachable(profiles, assumptions, usable)
    for line in empty.lines:
        if line.failure is not None:
            return InputError(line.failure)
    for menu in menus.values():
        if reason := menu.why_unhosted():
            return InputError(reason)
    return no_protocol(profiles, assumptions)


def _name(candidates: Sequence[Candidate]) -> str:
    names = {candidate.name for candidate in candidates}
    return names.pop() if len(names) == 1 else "any adder"


def _choice(search: Search, goal: Goal, *, partial: bool = False) -> Choice:
    notes = [_PARTIAL] if partial else []
    for line in search.lines:
        if line.failure is not None and not goal.frontier:
            notes.append(f"No layout with {line.menu.kind} was found: {line.failure}")
    floorplan = search.request.options.floorplan
    if isinstance(floorplan, Floorplan):
        notes += floorplan_notes(floorplan)
    estimates = []
    for entry in search.findings.shortlist.entries:
        estimate = msgspec.json.decode(entry.item, type=Estimate)
        # A point of a frontier is the best design within its own qubits and runtime.
        own_limits = replace(
            goal, max_qubits=estimate.physical_qubits, max_runtime_s=estimate.runtime_s
        )
        options = options_of(search.request, own_limits if goal.frontier else goal)
        estimate = msgspec.structs.replace(estimate, options=options, partial=partial)
        estimates.append(estimate.with_notes(notes))
    best = estimates[search.findings.shortlist.entries.index(search.findings.shortlist.best)]
    designs = tuple(search.findings.designs)
    return Choice(best, tuple(estimates), goal, designs, tuple(dict.fromkeys(search.failures)))


def options_of(request: Request, goal: Goal) -> Options:
    """The arguments of `estimate` that ask for this goal, beyond the machine and the budget."""
    assumptions, fixed = request.assumptions, request.options
    floorplan = fixed.floorplan
    max_runtime = None if goal.max_runtime_s is None else f"{goal.max_runtime_s!r}s"
    return {
        "floorplan": floorplan.name if isinstance(floorplan, Floorplan) else str(floorplan),
        "factories": fixed.factories,
        "effort": fixed.effort,
        **given(max_tiles=goal.max_tiles, max_qubits=goal.max_qubits, max_runtime=max_runtime),
        **given(repeat=assumptions.repeat if fixed.closed else None),
        **given(as_written=fixed.as_written or None),
        "magic": assumptions.magic,
        "distance": assumptions.distance,
        "seed": assumptions.seed,
    }

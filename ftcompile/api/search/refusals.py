"""A request that no design meets: why not, and the nearest request that works."""

from collections.abc import Callable, Sequence

from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.designs import Request, Search
from ftcompile.errors import InputError
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources.pricing.assumptions import MAX_DISTANCE
from ftcompile.resources.search import limits
from ftcompile.resources.search.feasibility import check_p, no_protocol, unreachable
from ftcompile.resources.search.goal import Goal, Size, lower_bound
from ftcompile.resources.supplies.protocol import Protocols
from ftcompile.support.arguments import argument

_QUICKLY_SEARCHED_GATES = 1_000
"""Up to here the nearest feasible limit takes a few seconds to find, so it is always named."""


def refuse_hopeless_limits(request: Request, candidates: Sequence[Candidate]) -> None:
    """Refuse, before any layout is made, limits that the counts of large circuits rule out."""
    if min(candidate.gates for candidate in candidates) <= _QUICKLY_SEARCHED_GATES:
        return
    assumptions = request.assumptions
    check_p(candidates[0].profiles(assumptions.magic), assumptions)  # Then no limit is at fault.
    sizes = []
    for candidate in candidates:
        (profile,) = candidate.profiles("border").values()
        sizes.append(limits.least_size(profile, candidate.inputs, assumptions))
    least = lower_bound(sizes)
    if not request.goal.allows(least):
        raise limits.outright_refusal(request.goal, _name(candidates), least)


def retry_or_refuse(
    empty: Search, new_search: Callable[[Request], Search], finish: Callable[[Search], object]
) -> Search:
    """After a search that found nothing, return one that meets the request, or raise the reason.

    Each limit is lifted in turn, to find its nearest feasible value. If no limit is at fault, a
    fixed distance is allowed to miss the budget. `finish` makes a search's findings final, so that
    a limit is named for a program's whole layout and not for its main blocks.
    """
    request = empty.request
    candidates = list(dict.fromkeys(line.candidate for line in empty.lines))
    searches = []

    def search_for(other: Request) -> Search:
        search = new_search(other)
        search.add(candidates)
        search.run()
        searches.append(search)
        return search

    def best_under(goal: Goal) -> Size | None:
        search = search_for(request._replace(goal=goal))
        finish(search)
        shortlist = search.findings.shortlist
        return shortlist.best.size if shortlist else None

    distance = request.assumptions.distance
    aim = "that meets the budget" if distance is None else f"at distance {distance}"
    error = limits.refusal(request.goal, f"layout of {_name(candidates)} {aim}", best_under)
    for search in searches:  # A layout may have beaten the forecast that ruled it out.
        if search.meets(request.goal):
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
    if lenient.findings.shortlist:
        return lenient
    return retry_or_refuse(lenient, new_search, finish)


def _why_nothing(empty: Search) -> InputError:
    """Why no design meets the budget, judged by the candidate of least rotation error."""
    assumptions = empty.request.assumptions
    open_lines = [line for line in empty.lines if line.failure is None]
    if not open_lines:
        return InputError(empty.lines[0].failure)
    finest = min(open_lines, key=lambda line: line.candidate.rotation_error).candidate
    menus = {line.menu.kind: line.menu for line in open_lines if line.candidate is finest}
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

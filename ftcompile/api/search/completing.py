"""Lay out the rest of a program, for the designs that a search chose on its main blocks."""

from ftcompile.api.search.designs import Search
from ftcompile.api.search.findings import Findings
from ftcompile.api.search.laying_out import LayoutJob, priced
from ftcompile.api.search.planned import PlannedCandidate
from ftcompile.errors import InputError
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers


def complete(search: Search, pool: Workers, progress: Progress | None) -> bool:
    """Replace the search's findings by prices of whole layouts, if any of those meets the request.

    A layout is completed once, though it may be on a frontier at several distances.
    """
    request = search.request
    drafts = {search.origins[entry.item]: entry.item for entry in search.findings.shortlist.entries}
    findings = Findings(request.goal)
    findings.designs = dict(search.findings.designs)
    for (line, design), packed in drafts.items():
        candidate = line.candidate
        options = search.options(design)
        assert isinstance(candidate, PlannedCandidate)
        draft = candidate.unpacked_estimate(packed).layout
        assert isinstance(draft, ProgramLayout)
        job = LayoutJob(
            candidate,
            options,
            request.assumptions,
            findings.rivals,
            request.lenient,
            may_be_refined=False,
        )
        try:
            whole = candidate.completed(options, draft, pool, progress)
            offers = priced(whole, job).offers
        except InputError as error:
            search.failures.append(f"{candidate.name} with {options.supply.kind}: {error}")
            continue
        findings.add(offers, None)
        search.origins |= {offer.estimate: (line, design) for offer in offers}
    if findings.shortlist:
        search.findings = findings
    return bool(findings.shortlist)

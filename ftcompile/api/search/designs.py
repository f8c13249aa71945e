"""Go through the menus, and lay out every design that may beat the best so far."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.findings import Findings
from ftcompile.api.search.laying_out import LayoutJob, Outcome, lay_out
from ftcompile.api.search.lines import Line
from ftcompile.compiler.options import CompileOptions
from ftcompile.layout.floorplan import Floorplan
from ftcompile.resources.hardware.units import format_time
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.search.bounds import Entry, Queue
from ftcompile.resources.search.design import Design
from ftcompile.resources.search.feasibility import check_p
from ftcompile.resources.search.goal import Goal, Size, tighter_bound
from ftcompile.resources.search.menu import Menu
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers
from ftcompile.support.workers.ordered import in_order

_TRADE_SLACK = 0.8
"""More effort may trade space for time, so either alone can fall to this share of its bound."""

_SQUEEZE_SLACK = 0.8
"""A smaller chip is taken to need at least this share of the steps that a larger one took.
Tuned on the circuits that examples/benchmarks/search.py marks so."""


class Request(NamedTuple):
    """All that a search depends on, but for the circuits. `options` are those the user fixed."""

    assumptions: Assumptions
    options: CompileOptions
    goal: Goal
    lenient: bool = False
    """Whether a fixed distance may miss the budget."""


class Search:
    """Its findings depend on neither the number of workers nor the order in which they finish.

    Call `add` with the candidates, then `run`. An entry's `menu_number` is its index in `lines`.
    """

    def __init__(self, request: Request, pool: Workers, progress: Progress | None) -> None:
        self.request = request
        self.lines: list[Line] = []
        self.findings = Findings(request.goal)
        self.failures: list[str] = []
        self.origins: dict[bytes, tuple[Line, Design]] = {}
        """For each offer's estimate, what was laid out."""
        self._pool = pool
        self._progress = progress
        self._refinements: list[Entry] = []
        self._options_of: dict[Design, CompileOptions] = {}
        self._layouts_made = 0

    def add(self, candidates: Iterable[Candidate]) -> None:
        """Open a line for each candidate and kind of supply, and lay out its first probe."""
        lines = [line for candidate in candidates for line in self._lines_of(candidate)]
        self.lines += lines
        for line, outcome in self._probe([(line, line.probe) for line in lines]):
            line.calibrate(outcome)

    def run(self) -> None:
        """Lay out roomy chips, then tight ones, then refinements.

        The last two are slow, and few of them are still wanted once a good design is known.
        """
        open_lines = [number for number, line in enumerate(self.lines) if line.failure is None]
        menus = {number: self.lines[number].menu for number in open_lines}
        tight_entries = self._go_through(menus, tight=False)

        # The smallest candidates go first, since their tight chips rule out most of the others'.
        by_candidate: dict[Candidate, list[Entry]] = defaultdict(list)
        for entry in tight_entries:
            by_candidate[self.lines[entry.menu_number].candidate].append(entry)
        for candidate in sorted(by_candidate, key=lambda each: (each.counts.qubits, each.gates)):
            self._squeeze(by_candidate[candidate])

        if self.request.goal.minimize == "tiles":
            return  # The smallest chip is the same at every effort.
        entries = sorted(self._refinements, key=lambda entry: self.request.goal.rank(entry.bound))
        self._lay_out(entries, lambda: sum(map(self._needs_layout, entries)))

    def _squeeze(self, tight_entries: list[Entry]) -> None:
        """Probe the smallest chip of each line whose entries are still wanted, and search them."""
        if self.findings.shortlist and not self.request.goal.frontier:
            # Counts alone say too little of tight chips for one to displace a design that works.
            tight_entries = [
                entry
                for entry in tight_entries
                if self.lines[entry.menu_number].menu.thoroughness.probed
            ]
        numbers = sorted({entry.menu_number for entry in filter(self._is_wanted, tight_entries)})
        probes = [(self.lines[number], self.lines[number].smallest_probe()) for number in numbers]
        for line, outcome in self._probe(probes):
            line.calibrate_tight(outcome)
        self._go_through({number: self.lines[number].tight_menu for number in numbers}, tight=True)

    def try_designs(self, designs: list[tuple[Line, Design]]) -> int:
        """Lay out those that are new, whatever their bounds, and return how many that was."""
        distinct = {(line, self.options(design)): (line, design) for line, design in designs}
        wanted = []
        for line, design in distinct.values():
            if self.is_new(line, design):
                wanted.append((line, design))
            else:  # It may be a probe, whose offers a lenient search has not taken.
                self.findings.add(self.outcome(line, design).offers, None)
        layouts_after = self._layouts_made + len(wanted)

        def job_for(each: tuple[Line, Design]) -> LayoutJob:
            return self._job(*each)._replace(may_be_refined=False)

        for (line, design), outcome in in_order(self._pool, lay_out, wanted, job_for):
            assert outcome is not None
            self._remember(line, design, outcome)
            self.findings.add(outcome.offers, None)
            self._report(lambda: layouts_after - self._layouts_made)
        return len(wanted)

    def leaders(self) -> list[tuple[Line, Design]]:
        """The designs whose layouts are on the shortlist, each once."""
        entries = self.findings.shortlist.entries
        return list(dict.fromkeys(self.origins[entry.item] for entry in entries))

    def is_new(self, line: Line, design: Design) -> bool:
        return line.known(self.options(design)) is None

    def outcome(self, line: Line, design: Design) -> Outcome:
        """That of a design which has been laid out."""
        known = line.known(self.options(design))
        assert known is not None
        return known

    def meets(self, goal: Goal) -> bool:
        """Whether it has a best design, and that is within this goal's limits."""
        shortlist = self.findings.shortlist
        return bool(shortlist) and goal.allows(shortlist.best.size)

    def _lines_of(self, candidate: Candidate) -> Iterator[Line]:
        assumptions = self.request.assumptions
        options = self.request.options
        floorplan = options.floorplan
        profiles = candidate.profiles(assumptions.magic)
        check_p(profiles, assumptions)
        for kind, profile in profiles.items():
            menu = Menu(
                kind=kind,
                profile=profile,
                assumptions=assumptions,
                thoroughness=candidate.thoroughness,
                floorplan=floorplan if isinstance(floorplan, Floorplan) else str(floorplan),
                factories=options.factories,
                effort=options.effort,
            )
            yield Line(candidate, menu)

    def _probe(self, probes: list[tuple[Line, Design]]) -> Iterator[tuple[Line, Outcome]]:
        """Lay out each line's design, unless its circuit is too large to probe."""

        def job_for(probe: tuple[Line, Design]) -> LayoutJob:
            line, design = probe
            return self._job(line, design)._replace(probe=design)

        probes = [(line, design) for line, design in probes if line.menu.thoroughness.probed]
        layouts_after = self._layouts_made + len(probes)

        def remaining() -> int:
            return layouts_after - self._layouts_made

        self._report(remaining)
        outcomes = in_order(self._pool, lay_out, probes, job_for)
        for (line, design), outcome in outcomes:
            assert outcome is not None
            self._remember(line, design, outcome)
            # A lenient search takes only the designs of least error, which a probe need not be.
            if not self.request.lenient:
                self.findings.add(outcome.offers, None)
            yield line, outcome
            self._report(remaining)

    def _go_through(self, menus: dict[int, Menu], *, tight: bool) -> list[Entry]:
        """Lay out the wanted designs on tight chips, or those on roomy ones. Return the rest."""
        queue = Queue(menus, self.request.goal, self.findings.may_win, lenient=self.request.lenient)
        passed_over = []

        def entries() -> Iterator[Entry]:
            for entry in queue:
                if menus[entry.menu_number].is_tight(entry.design) != tight:
                    passed_over.append(entry)
                elif tight:
                    earlier = self.lines[entry.menu_number].bound_before_tight_probe(entry.design)
                    yield entry._replace(bound=tighter_bound(entry.bound, earlier))
                else:
                    yield entry

        self._lay_out(entries(), queue.remaining)
        return passed_over

    def _lay_out(self, entries: Iterable[Entry], remaining: Callable[[], int]) -> None:
        """Consider each entry that is wanted when its turn comes. `remaining` is for the progress.

        Designs for different distances and protocols often share a layout, which is made once.
        """

        def job_for(entry: Entry) -> LayoutJob | None:
            if self._known(entry):
                return None
            return self._job(self.lines[entry.menu_number], entry.design)

        def layout_key(entry: Entry) -> object:
            return entry.menu_number, self.options(entry.design)

        outcomes = in_order(self._pool, lay_out, entries, job_for, self._is_wanted, layout_key)
        for entry, fresh in outcomes:
            known = self._known(entry)
            if known is not None:
                self._consider(entry, known)
                continue
            assert fresh is not None
            self._remember(self.lines[entry.menu_number], entry.design, fresh)
            self._consider(entry, fresh)
            self._report(remaining)

    def _consider(self, entry: Entry, outcome: Outcome) -> None:
        """Add a layout's offers to the findings. If it is a draft, list its refinements."""
        line = self.lines[entry.menu_number]
        if not line.menu.thoroughness.probed:
            self.findings.add_unprobed(outcome.offers, entry.bound)
        elif self.request.lenient:  # It has no probe's price to fall back on, so it keeps all.
            self.findings.add(outcome.offers, None)
        else:
            self.findings.add(outcome.offers, entry.bound)
        if outcome.least_cost is not None and not entry.design.effort:
            slack = line.menu.thoroughness.effort_slack
            cost = max(entry.bound.qubit_rounds, slack * outcome.least_cost)
            bound = Size(*(_TRADE_SLACK * figure for figure in entry.bound))
            bound = bound._replace(qubit_rounds=cost)
            designs = _refinements(line, entry.design)
            self._refinements += [Entry(entry.menu_number, design, bound) for design in designs]

    def _is_wanted(self, entry: Entry) -> bool:
        """Whether it may win, by its bound and by the steps that it took on larger chips."""
        if not self.findings.may_win(entry.bound):
            return False
        assumptions = self.request.assumptions
        distance = entry.design.distance
        steps = self.lines[entry.menu_number].steps_on_larger_chips(self.options(entry.design))
        rounds = assumptions.repeat * _SQUEEZE_SLACK * steps * distance
        squeezed = Size.of(entry.bound.tiles, rounds, distance, assumptions.hardware)
        return self.findings.may_win(squeezed)

    def _needs_layout(self, entry: Entry) -> bool:
        return self._is_wanted(entry) and not self._known(entry)

    def _known(self, entry: Entry) -> Outcome | None:
        """The outcome of its layout, if that has been made."""
        return self.lines[entry.menu_number].known(self.options(entry.design))

    def options(self, design: Design) -> CompileOptions:
        """The options that the user fixed, with those that the design sets."""
        if design not in self._options_of:
            fixed = self.request.options
            own_floorplan = isinstance(fixed.floorplan, Floorplan)
            hardware = self.request.assumptions.hardware
            fields = design.compile_options(hardware, own_floorplan=own_floorplan)
            self._options_of[design] = replace(fixed, **fields)
        return self._options_of[design]

    def _job(self, line: Line, design: Design) -> LayoutJob:
        return LayoutJob(
            candidate=line.candidate,
            options=self.options(design),
            assumptions=self.request.assumptions,
            rivals=self.findings.rivals,
            lenient=self.request.lenient,
            may_be_refined=not design.effort and bool(_refinements(line, design)),
        )

    def _remember(self, line: Line, design: Design, outcome: Outcome) -> None:
        self._layouts_made += 1
        line.remember(self.options(design), outcome)
        for offer in outcome.offers:
            self.origins[offer.estimate] = line, design
        if outcome.failure is not None:
            self.failures.append(f"{line.candidate.name} with {line.menu.kind}: {outcome.failure}")

    def _report(self, remaining: Callable[[], int]) -> None:
        """Counting what remains is dear, so it is done only if the progress is shown."""
        if self._progress is None:
            return
        left = remaining()
        text = f"{self._layouts_made} laid out, about {left} to go"
        shortlist = self.findings.shortlist
        if shortlist:
            best = shortlist.best.size
            text += f"; best so far {best.physical_qubits:,} qubits, {format_time(best.runtime_s)}"
        self._progress(text, self._layouts_made, (self._layouts_made + left) or None)


def _refinements(line: Line, draft: Design) -> list[Design]:
    return line.menu.refinements(draft, forms_differ=line.candidate.forms_differ)

"""A source as candidates: one circuit, or one for each method and error of its rotations."""

from ftcompile.api.load import Source, cut_if_large, load_with_rotations, load_within
from ftcompile.api.rotations import check_rotation_keywords
from ftcompile.api.search.candidates import Candidate, RotationChoice
from ftcompile.api.search.programs import ProgramSource
from ftcompile.api.search.rotation_methods import Weighed, labelled, weighed_methods, worth_trying
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.draws import longest_draw
from ftcompile.circuits.program import Program
from ftcompile.importers.zero import Qubits
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.search.goal import Goal
from ftcompile.resources.search.menu import thoroughness_for

ROTATION_ERRORS = (*(float(f"3e-{power}") for power in range(1, 16)), 1e-15)
"""The ladder of total errors for the rotations of one run. A rung adds 5 T to a mixed word."""

_LIKELY_SHARE = 1 / 3
"""The rotations' best share of the budget is below this, since words grow only as log(1/error)."""


class LoadedSource:
    """A source as a saved `layout`, or else as `candidates`. It is read only once.

    `rotation_error` and `rotations` fix what is otherwise searched for. Up to so many `workers`
    search for words.
    """

    def __init__(
        self,
        source: Source,
        rotation_error: float | None,
        rotations: str | None,
        zero: Qubits | None,
        *,
        as_written: bool,
        workers: int | None = None,
    ) -> None:
        check_rotation_keywords(rotation_error, rotations)
        self._as_written = as_written
        self._workers = workers
        self._method = rotations
        self._error = rotation_error
        self._error_left = rotation_error
        """Of the fixed error, once the source's angles have been rounded."""
        self._exact: Candidate | None = None
        self._with_rotations: Circuit | None = None
        self._approximated: dict[tuple[str, float], Candidate] = {}
        self.layout: Layout | ProgramLayout | None = None
        """The source, if it is a saved layout."""
        self.program: ProgramSource | None = None
        if zero is None:
            source = cut_if_large(source)
        if rotation_error is None:
            loaded = load_with_rotations(source, zero=zero)
        else:
            loaded, self._error_left = load_within(source, rotation_error, zero)
        if isinstance(loaded, Layout | ProgramLayout):
            self.layout = loaded
        elif isinstance(loaded, Program):
            self.program = ProgramSource(
                loaded, rotation_error, rotations, as_written=as_written, workers=workers
            )
        elif loaded.rotation_count:
            self._with_rotations = loaded
        else:
            self._exact = Candidate.of(longest_draw(loaded), as_written=as_written)

    @property
    def shots(self) -> float | None:
        """If it is an algorithm, the runs that it needs when none fails."""
        if isinstance(self.layout, ProgramLayout):
            return self.layout.shots
        return None if self.program is None else self.program.shots

    def candidates(self, assumptions: Assumptions, goal: Goal) -> list[Candidate]:
        """For rotations: the likely methods at the likeliest error, and the best at others."""
        if self.program is not None:
            return self.program.candidates(assumptions, goal, ROTATION_ERRORS)
        if self._exact is not None:
            return [self._exact]
        circuit = self._with_rotations
        assert circuit is not None
        likeliest = self._error or _likeliest_rung(assumptions.allowance)
        weighed = weighed_methods(circuit, self._error_left or likeliest, self._method, assumptions)
        chosen = worth_trying(weighed, is_limited=goal != Goal())
        found = [self._finished(each, likeliest) for each in chosen]
        if self._error is None:
            best = weighed[0]
            for rung in _other_rungs(likeliest, assumptions.allowance, best.gates):
                (other,) = weighed_methods(circuit, rung, best.method, assumptions)
                found.append(self._finished(other, rung))
        return found

    def _finished(self, weighed: Weighed, error: float) -> Candidate:
        """Its words are searched for now, which is the slow part."""
        key = weighed.method, error
        if key not in self._approximated:
            circuit = longest_draw(weighed.outline.finished(self._workers))
            candidate = Candidate.of(circuit, as_written=self._as_written)
            choice = RotationChoice(weighed.method, error)
            self._approximated[key] = labelled(candidate, choice, weighed.outline.has_additions)
        return self._approximated[key]


def _likeliest_rung(allowance: float) -> float:
    """The finest may still come out below its rung, so it serves if none is fine enough."""
    fine_enough = (rung for rung in ROTATION_ERRORS if rung <= _LIKELY_SHARE * allowance)
    return next(fine_enough, ROTATION_ERRORS[-1])


def _other_rungs(likeliest: float, allowance: float, gates: int) -> list[float]:
    """A small circuit is also tried at the coarsest rungs within the budget."""
    within_budget = [rung for rung in ROTATION_ERRORS if rung < allowance and rung != likeliest]
    return within_budget[: thoroughness_for(gates).rotation_rungs - 1]

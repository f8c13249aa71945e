"""A program as candidates for the search."""

from collections.abc import Sequence

from ftcompile.api.load import circuit_of
from ftcompile.api.program_rotations import rotations_in, synthesise_program
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.counted import CountedCandidate, is_only_counted
from ftcompile.circuits.program import Program
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.support.arguments import argument

_ROTATIONS_SHARE = 0.5
_ROTATIONS_IN_A_SHOT = 0.01
"""Rotations get at most this share of the budget, and spoil at most this share of an algorithm's
shots. Ten times less error costs a tenth more T gates, so little is lost by trying one rung."""


class ProgramSource:
    """A program, whose rotations are synthesised once for each error that is asked for."""

    def __init__(self, program: Program, *, as_written: bool) -> None:
        self.shots = program.shots
        self._program = program
        self._as_written = as_written
        self._synthesised: dict[float, Program] = {}

    def candidates(self, assumptions: Assumptions, ladder: Sequence[float]) -> list[Candidate]:
        """`ladder` has the total errors that its rotations may be given, the coarsest first."""
        if not rotations_in(self._program):
            return self._candidates_of(self._program, assumptions)
        most = _ROTATIONS_SHARE * assumptions.budget
        if assumptions.shots is not None:
            most = min(most, _ROTATIONS_IN_A_SHOT)
        error = next((rung for rung in ladder if rung * assumptions.repeat <= most), ladder[-1])
        if error not in self._synthesised:
            self._synthesised[error] = synthesise_program(self._program, error)
        note = (
            f"Rotations were approximated within {error:g} a run; "
            f"{argument('rotation_error')} sets another error."
        )
        candidates = self._candidates_of(self._synthesised[error], assumptions)
        return [each._replace(notes=(*each.notes, note)) for each in candidates]

    def _candidates_of(self, program: Program, assumptions: Assumptions) -> list[Candidate]:
        if is_only_counted(program):
            return [CountedCandidate.of_program(program)]
        return [Candidate.of(circuit_of(program), as_written=self._as_written)]

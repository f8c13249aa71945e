"""A source as candidates: one circuit, or one for each error that its rotations may be given."""

from os import PathLike
from pathlib import Path

from ftcompile.api.load import Source, cut_if_large, load
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.programs import ProgramSource
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program
from ftcompile.errors import InputError, NeedsRotationError
from ftcompile.importers.zero import Qubits
from ftcompile.layout.model import Layout
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.search.menu import thoroughness_for
from ftcompile.support.arguments import argument

ROTATION_ERRORS = (*(float(f"3e-{power}") for power in range(1, 16)), 1e-15)
"""The ladder of total errors for the rotations of one run. A rung adds ten T gates to each."""


class LoadedSource:
    """A source as a saved `layout`, or else as `candidates`.

    One with rotations is read again for each of `ROTATION_ERRORS` that is asked for, but only once.
    """

    def __init__(
        self, source: Source, rotation_error: float | None, zero: Qubits | None, *, as_written: bool
    ) -> None:
        self._as_written = as_written
        self._source = source
        self._zero = zero
        self._exact: Candidate | None = None
        self._approximated: dict[float, Candidate] = {}
        self.layout: Layout | ProgramLayout | None = None
        """The source, if it is a saved layout."""
        self.program: ProgramSource | None = None
        if zero is None:
            source = cut_if_large(source)
        try:
            loaded = load(source, rotation_error=rotation_error, zero=zero)
        except NeedsRotationError:
            if rotation_error is not None:
                raise
            if _is_pipe(source):
                raise InputError(
                    f"{source} can be read only once, so the error of its rotations cannot be "
                    f"searched for; give {argument('rotation_error')}, or save it to a file"
                ) from None
            return
        if isinstance(loaded, Layout | ProgramLayout):
            self.layout = loaded
        elif isinstance(loaded, Program):
            self.program = ProgramSource(loaded, as_written=as_written)
        else:
            self._exact = Candidate.of(loaded, as_written=as_written)

    @property
    def shots(self) -> float | None:
        """If it is an algorithm, the runs that it needs when none fails."""
        if isinstance(self.layout, ProgramLayout):
            return self.layout.shots
        return None if self.program is None else self.program.shots

    def candidates(self, assumptions: Assumptions) -> list[Candidate]:
        """The coarsest rungs within the budget. Finer ones only add T gates.

        A finer one is added for as long as the rotations take half of the budget or more.
        """
        if self.program is not None:
            return self.program.candidates(assumptions, ROTATION_ERRORS)
        if self._exact is not None:
            return [self._exact]
        rungs = [error for error in ROTATION_ERRORS if error < assumptions.allowance]
        if not rungs:  # The finest may still come out below its rung.
            rungs = [ROTATION_ERRORS[-1]]
        found = []
        for rung in rungs:
            candidate = self._at(rung)
            found.append(candidate)
            enough = len(found) >= thoroughness_for(found[0].gates).rotation_rungs
            if enough and candidate.rotation_error < assumptions.allowance / 2:
                break
        return found

    def _at(self, error: float) -> Candidate:
        if error not in self._approximated:
            circuit = load(self._source, rotation_error=error, zero=self._zero)
            assert isinstance(circuit, Circuit)
            note = (
                f"Rotations were approximated within {error:g} a run; "
                f"{argument('rotation_error')} sets another error."
            )
            candidate = Candidate.of(circuit, as_written=self._as_written)
            self._approximated[error] = candidate._replace(notes=(note,))
        return self._approximated[error]


def _is_pipe(source: Source) -> bool:
    """Whether it is the path of something other than a regular file."""
    if not isinstance(source, str | PathLike):
        return False
    try:
        return Path(source).exists() and not Path(source).is_file()
    except OSError:  # A circuit's text may be too long for a file name.
        return False

"""What `verify` found."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

from ftcompile.support.tables import as_html
from ftcompile.support.text import wrap

DEFAULT_TRIALS = 64


@dataclass(frozen=True)
class Check:
    """A check that ran. `detail` is what it established, or the first fault it found."""

    name: str
    ok: bool
    detail: str


@dataclass(frozen=True)
class NotRun:
    """A check that did not run, or decided nothing."""

    name: str
    reason: str


@dataclass(frozen=True)
class Assumption:
    """Something that the layout states, and that no check can confirm."""

    name: str
    detail: str


class Coverage(NamedTuple):
    """Whether the checks covered `all` inputs, and how; or only `sampled` them, and why."""

    inputs: Literal["all", "sampled"]
    detail: str


def sort_checks(found: Sequence[Check | NotRun]) -> tuple[tuple[Check, ...], tuple[NotRun, ...]]:
    """Those that ran, and the others."""
    ran = tuple(each for each in found if isinstance(each, Check))
    return ran, tuple(each for each in found if isinstance(each, NotRun))


@dataclass(frozen=True)
class Verification:
    """The checks that ran on a layout, and those that could not.

    The report is true only if its `verdict` is "verified": every check ran and passed. `complete`
    means that none was left out. `ok` means only that none failed, unless the report is `strict`,
    when it must be `complete` too. `trials` counts the replays of the layout.

    `inputs` is "all" if the layout was right on every input, and kept any promise on every input.
    Otherwise it is "sampled", and a fault on a rare input may have been missed. `inputs_detail`
    says how or why. Outcomes of measurements are always drawn. `assumptions` were taken on trust.
    """

    source: str
    checks: tuple[Check, ...]
    not_run: tuple[NotRun, ...]
    seed: int
    trials: int
    strict: bool = False
    inputs: Literal["all", "sampled"] = "sampled"
    inputs_detail: str = "the layout was not replayed"
    assumptions: tuple[Assumption, ...] = ()

    @property
    def verdict(self) -> Literal["verified", "undecided", "failed"]:
        if self.failures:
            return "failed"
        return "undecided" if self.not_run else "verified"

    @property
    def ok(self) -> bool:
        return not self.failures and (self.complete or not self.strict)

    @property
    def complete(self) -> bool:
        return not self.not_run

    @property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not check.ok)

    def __bool__(self) -> bool:
        """So that `assert verify(...)` cannot pass by accident."""
        return self.verdict == "verified"

    def as_dict(self) -> dict[str, Any]:
        """What `ftcompile verify --json` prints."""
        return {
            "source": self.source,
            "verdict": self.verdict,
            "ok": self.ok,
            "complete": self.complete,
            "checks": [asdict(check) for check in self.checks],
            "not_run": [asdict(check) for check in self.not_run],
            "seed": self.seed,
            "trials": self.trials,
            "inputs": self.inputs,
            "inputs_detail": self.inputs_detail,
            "assumptions": [asdict(assumption) for assumption in self.assumptions],
        }

    def __str__(self) -> str:
        # Names come from files, and `wrap` keeps them from forging a line or steering a terminal.
        rows = [(f"{status:<7}  {name:<10}  ", text) for status, name, text in self._rows()]
        lines = [wrap(text, start, " " * len(start)) for start, text in rows]
        notes = [f"{name}: {text}" for name, text in self._notes()]
        notes.append(f"{self.source}: {self._conclusion()}")
        return "\n".join([*lines, *(wrap(note, "", "  ") for note in notes)])

    def _repr_html_(self) -> str:
        rows = self._rows() + [("", name, text) for name, text in self._notes()]
        return as_html(rows, ("", self.source, self._conclusion()))

    def _notes(self) -> list[tuple[str, str]]:
        notes = [("assumes", f"{each.detail} ({each.name})") for each in self.assumptions]
        return [*notes, ("inputs", f"{self.inputs} ({self.inputs_detail})")]

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [("pass" if c.ok else "FAIL", c.name, c.detail) for c in self.checks]
        return rows + [("not run", check.name, check.reason) for check in self.not_run]

    def _conclusion(self) -> str:
        if self.failures:
            return f"FAILED ({', '.join(check.name for check in self.failures)})"
        if self.not_run:
            left_out = ", ".join(check.name for check in self.not_run)
            if self.strict:
                return f"FAILED (strict: {left_out} not run)"
            if self.trials:
                return f"UNDECIDED ({left_out} not run)"
            return "UNDECIDED: only the rules of the grid were checked, NOT what it computes"
        if self.trials < DEFAULT_TRIALS:
            return f"verified, but by only {self.trials} of the usual {DEFAULT_TRIALS} trials"
        return "verified"

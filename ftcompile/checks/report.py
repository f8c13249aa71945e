"""What `verify` found."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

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
    name: str
    reason: str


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
    """

    source: str
    checks: tuple[Check, ...]
    not_run: tuple[NotRun, ...]
    seed: int
    trials: int
    strict: bool = False

    @property
    def verdict(self) -> Literal["verified", "undecided", "failed"]:
        return "failed" if self.failures else "undecided" if self.not_run else "verified"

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
        }

    def __str__(self) -> str:
        # Names come from files, and `wrap` keeps them from forging a line or steering a terminal.
        rows = [(f"{status:<7}  {name:<10}  ", text) for status, name, text in self._rows()]
        lines = [wrap(text, start, " " * len(start)) for start, text in rows]
        return "\n".join([*lines, wrap(f"{self.source}: {self._conclusion()}", "", "  ")])

    def _repr_html_(self) -> str:
        return as_html(self._rows(), ("", self.source, self._conclusion()))

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [("pass" if c.ok else "FAIL", c.name, c.detail) for c in self.checks]
        return rows + [("not run", check.name, check.reason) for check in self.not_run]

    def _conclusion(self) -> str:
        if self.failures:
            return f"FAILED ({', '.join(check.name for check in self.failures)})"
        if left_out := ", ".join(check.name for check in self.not_run):
            if self.strict:
                return f"FAILED (strict: {left_out} not run)"
            if self.trials:
                return f"UNDECIDED ({left_out} not run)"
            return "UNDECIDED: only the rules of the grid were checked, NOT what it computes"
        if self.trials < DEFAULT_TRIALS:
            return f"verified, but by only {self.trials} of the usual {DEFAULT_TRIALS} trials"
        return "verified"

"""What a row of the shots file holds beyond sinter's columns, and the check that none is amiss.

Each row says which shots it holds by a custom count, `numbering`: the square of the task's shots
after it, less the square before it. So the numberings of a task add up to the square of its shots,
in any order and after `sinter combine`, and no longer do if a row is doubled or missing.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import sinter

from ftcompile.errors import InputError
from ftcompile.physical.sampling.shots import Count

NUMBERING = "numbering"
_DIGITS = 12
_SUM = re.compile(r"(weight|square)\*1e(-?\d{1,3})")
"""Custom counts are integers, so a sum of weights is kept as a multiple of a power of ten."""


class SavedRow(NamedTuple):
    """A row of the shots file, with the number of its line."""

    line: int
    stats: sinter.TaskStats

    @property
    def numbering(self) -> int:
        """It is 0 in a file from before rows were numbered."""
        return int(self.stats.custom_counts.get(NUMBERING, 0))

    @property
    def shots(self) -> Count:
        sums = {"weight": 0.0, "square": 0.0}
        for key, multiple in self.stats.custom_counts.items():
            found = _SUM.fullmatch(key)
            if found:
                sums[found[1]] += float(f"{multiple}e{found[2]}")
        return Count(self.stats.shots, self.stats.errors, self.stats.seconds, **sums)


class Total(NamedTuple):
    """The sums over a task's rows."""

    shots: Count = Count()
    numbering: int = 0

    def extended(self, more: Count) -> tuple["Total", Counter[str]]:
        """The sums with one more row, and its custom counts. It vouches for unnumbered rows too."""
        after = self.shots.plus(more)
        custom = Counter({NUMBERING: after.shots**2 - self.numbering})
        for name, value in (("weight", more.weight), ("square", more.square)):
            if value:
                power = math.floor(math.log10(value)) - _DIGITS
                custom[f"{name}*1e{power}"] = round(value / 10.0**power)
        return Total(after, after.shots**2), custom


def checked_totals(rows: Sequence[SavedRow], file: str) -> dict[str, Total]:
    """The sums under each strong id. Rows that would count a shot twice are refused."""
    tasks: dict[str, list[SavedRow]] = defaultdict(list)
    for row in rows:
        tasks[row.stats.strong_id].append(row)
    return {name: _checked_total(own, file) for name, own in tasks.items()}


def _checked_total(rows: Sequence[SavedRow], file: str) -> Total:
    total, misfit = Total(), None
    for row in rows:
        total = Total(total.shots.plus(row.shots), total.numbering + row.numbering)
        excess = total.numbering - total.shots.shots**2
        if row.numbering and excess and misfit is None:
            misfit = row, excess
    _check_repeats(rows, file)
    if misfit is None or total.numbering == total.shots.shots**2:
        return total
    row, excess = misfit
    if excess > 0:
        problem = "an earlier row of its task is missing, so old shots would be counted again"
        remedy = "put that row back, or delete the task's rows from this one on"
    else:
        problem = "it holds shots that an earlier row holds too"
        remedy = "delete the task's rows from this one on, and give each run a seed of its own"
    raise InputError(f"{file}:{row.line}: {problem}; {remedy}")


def _check_repeats(rows: Sequence[SavedRow], file: str) -> None:
    """Unnumbered rows can be equal by chance, but not every one of a task that saw errors."""
    lines: dict[tuple[Count, int], list[int]] = defaultdict(list)
    for row in rows:
        lines[row.shots, row.numbering].append(row.line)
    repeats = [at for (_, numbering), at in lines.items() if numbering and len(at) > 1]
    if any(row.stats.errors for row in rows) and all(len(at) > 1 for at in lines.values()):
        repeats = list(lines.values())
    if repeats:
        first, second, *_ = min(repeats, key=lambda at: at[1])
        raise InputError(
            f"{file}:{second}: it repeats line {first}, so those shots would count twice; "
            "delete the repeated rows"
        )

"""What a shots file says about how its rows were made, so that a command resumes the same run.

A row that names no round has seven ticks. The round is part of a task's strong id, through its
circuit and its metadata, so rows of different rounds are never added up.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ftcompile.physical.round_kinds import SEVEN_TICK, RoundKind
from ftcompile.physical.sampling.ledger import open_ledger
from ftcompile.physical.sampling.options import SamplingPoint


def round_metadata(kind: RoundKind) -> dict[str, str]:
    """What a row says of its round. A seven-tick row says nothing, which keeps its strong id."""
    return {} if kind == SEVEN_TICK else {"round": kind.name}


def saved_tasks(csv: str | Path | None, wanted: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The metadata of the saved tasks that have the `wanted` values. A missing key has None."""
    if not csv or not Path(csv).is_file():
        return []
    with open_ledger(csv) as ledger:
        saved = [each for each in ledger.metadata if isinstance(each, dict)]
    return [each for each in saved if all(each.get(key) == wanted[key] for key in wanted)]


def saved_round(
    csv: str | Path | None,
    run: Mapping[str, Any],
    seeds: Sequence[int],
    points: Sequence[SamplingPoint],
) -> str | None:
    """The round of the first saved task that a run would resume, or None if there is none."""
    for task in saved_tasks(csv, run):
        if task.get("seed") in seeds and (task.get("d"), task.get("p")) in points:
            name: str = task.get("round", SEVEN_TICK.name)
            return name
    return None

"""The progress bar of long commands, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ftcompile.support.progress import Progress
from ftcompile.support.text import printable

LOG_INTERVAL_S = 30.0


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield `report(text, done, total)`, where `total` is None while it is unknown.

    A terminal gets a bar that vanishes at the end. A log file gets a line every half minute.
    """
    if not sys.stderr.isatty():
        yield _logger()
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)

        def report(text: str, done: float, total: float | None) -> None:
            bar.update(task, description=printable(text), completed=done, total=total)

        yield report


def _logger() -> Progress:
    last = time.monotonic()

    def report(text: str, done: float, total: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= LOG_INTERVAL_S:
            last = time.monotonic()
            line = f"{done / total:4.0%} {text}" if total else text
            print(printable(line), file=sys.stderr, flush=True)

    return report

"""The CSV file of results, in sinter's format, that a run appends to and resumes from."""

import csv
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import sinter

from ftcompile.errors import InputError
from ftcompile.physical.sampling.rows import SavedRow, Total, checked_totals
from ftcompile.physical.sampling.shots import Count, SamplingTask
from ftcompile.support.overwriting import will_write

MAX_BYTES = 1 << 30
_HEADER: str = sinter.CSV_HEADER
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be")
"""PowerShell saves what `sinter combine` prints as UTF-16."""
_COLUMNS = _HEADER.replace(" ", "").split(",")


class Ledger:
    """What is `saved` under each strong id, and the way to add to it.

    A task's rows are written in the order of its shots. Their sum is therefore the number of the
    next shot, even after `sinter combine` has merged them. `metadata` is that of each saved task.
    """

    def __init__(
        self, file: io.FileIO | None = None, rows: Sequence[SavedRow] = (), encoding: str = "utf-8"
    ) -> None:
        self._file, self._encoding = file, encoding
        self._tasks = checked_totals(rows, "" if file is None else str(file.name))
        self.saved = {name: total.shots for name, total in self._tasks.items()}
        self.metadata = list(
            {row.stats.strong_id: row.stats.json_metadata for row in rows}.values()
        )

    def append(self, task: SamplingTask, strong_id: str, count: Count) -> None:
        if self._file is None:
            return
        self._tasks[strong_id], custom = self._tasks.get(strong_id, Total()).extended(count)
        self.saved[strong_id] = self._tasks[strong_id].shots
        stats = sinter.TaskStats(
            strong_id=strong_id,
            decoder=task.decoder,
            json_metadata=dict(task.metadata),
            shots=count.shots,
            errors=count.errors,
            seconds=count.seconds,
            custom_counts=custom,
        )
        with _reporting(self._file.name):
            _write(self._file, stats.to_csv_line() + "\n", self._encoding)


@contextmanager
def open_ledger(path: str | Path | None) -> Iterator[Ledger]:
    """Open or create the file, for this run alone. Without a path nothing is kept."""
    if path is None:
        yield Ledger()
        return
    will_write(path)
    with _reporting(path):
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: not a regular file, so a run could not resume from it")
        file = io.FileIO(path, "a+")
    with file:
        with _reporting(path):
            _lock(file)
            ledger = _recover(file)
        yield ledger


@contextmanager
def _reporting(path: object) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        reason = (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError(f"{path}: cannot write it: {reason}") from None


def _lock(file: io.FileIO) -> None:
    """Two runs on one file would sample the same shots, and so count them twice."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{file.name}: another run is writing to it; use another file") from None


def _write(file: io.FileIO, text: str, encoding: str = "utf-8") -> None:
    data = text.encode(encoding)
    while data:
        data = data[file.write(data) :]
    os.fsync(file.fileno())


def _recover(file: io.FileIO) -> Ledger:
    """Read the rows, and mend a last line that a kill cut short. Any other file is left alone."""
    if os.fstat(file.fileno()).st_size > MAX_BYTES:
        raise InputError(f"{file.name}: larger than the limit of {MAX_BYTES:,} bytes")
    file.seek(0)
    data = file.readall()
    if _HEADER.encode().startswith(data):
        _write(file, _HEADER[len(data) :] + "\n")
        return Ledger(file)
    for encoding in _ENCODINGS:
        header, *lines = data.decode(encoding, "replace").replace("\ufeff", "").split("\n")
        if _is_header(header):
            break
    else:
        raise InputError(f"{file.name}: not a CSV file of sinter's statistics; use another file")
    torn = bool(lines) and not _is_whole(_row(lines[-1]))
    if torn:
        lines.pop()
    rows = []
    for number, line in enumerate(lines, start=2):
        stats = _row(line)
        if stats is not None:
            rows.append(SavedRow(number, stats))
        elif line.strip() and not _is_header(line):
            raise InputError(f"{file.name}:{number}: not a row of statistics; mend this line")
    ledger = Ledger(file, rows, encoding)
    newline = "\n".encode(encoding)
    if torn:
        file.truncate(data.rindex(newline) + len(newline))
    else:
        _write(file, "\n", encoding)
    return ledger


def _is_whole(row: sinter.TaskStats | None) -> bool:
    """A row cut just before its custom counts still reads, but planted shots need their weights."""
    if row is None:
        return False
    planted = isinstance(row.json_metadata, dict) and "planted" in row.json_metadata
    return bool(row.custom_counts) or not planted


def _is_header(line: str) -> bool:
    return [name.strip().strip('"').strip() for name in line.split(",")] == _COLUMNS


def _row(line: str) -> sinter.TaskStats | None:
    try:
        cells = next(csv.reader([line.strip()], strict=True, skipinitialspace=True), [])
        if len(cells) != len(_COLUMNS):
            return None
        # sinter would keep the spaces round a strong id, which then matches no task.
        table = io.StringIO()
        csv.writer(table).writerows([_COLUMNS, [cell.strip() for cell in cells]])
        table.seek(0)
        return sinter.read_stats_from_csv_files(table)[0]
    except (csv.Error, ValueError, AssertionError, TypeError, RecursionError):
        return None

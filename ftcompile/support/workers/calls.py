"""A job on its way to another process."""

from collections.abc import Callable
from typing import Any

from ftcompile.support.arguments import command_line, on_command_line
from ftcompile.support.workers.cores import IN_WORKER


class RemoteCall:
    """`function(job)`, made to word its messages as this process does when another calls it."""

    def __init__(self, function: Callable[[Any], Any], job: object) -> None:
        self._function = function
        self._job = job
        self._on_command_line = on_command_line()

    def __call__(self) -> Any:
        token = IN_WORKER.set(True)
        try:
            with command_line(self._on_command_line):
                return self._function(self._job)
        finally:
            IN_WORKER.reset(token)

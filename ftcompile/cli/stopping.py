"""How a command is stopped: by Ctrl-C, or by the SIGTERM that `timeout` and Slurm send.

Further signals are ignored for three seconds, so that they cannot spoil the saving.
"""

import math
import signal
import time
from types import FrameType

INTERRUPTED = 128 + signal.SIGINT
"""The exit status after Ctrl-C. Shells report a signal as 128 plus its number."""

GRACE_S = 3.0
"""How long a stopped command may save its results before another signal can stop that too.

People press Ctrl-C twice, and `timeout` signals both the command and its process group.
"""


class StopSignals:
    """Once made, both signals raise KeyboardInterrupt, so that every `finally` block runs."""

    def __init__(self) -> None:
        self._received: int = signal.SIGINT
        self._raised_at = -math.inf
        for number in (signal.SIGINT, signal.SIGTERM):
            # A shell starts its background jobs with Ctrl-C ignored, and they should stay so.
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._interrupt)

    @property
    def exit_status(self) -> int:
        """The status of a command that was stopped."""
        return 128 + self._received

    def ignore(self) -> None:
        """The command is over. A signal now could only print a traceback."""
        self._raised_at = math.inf

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        now = time.monotonic()
        if now - self._raised_at < GRACE_S:
            return
        self._raised_at = now
        self._received = number
        raise KeyboardInterrupt

"""One worker process, as its parent sees it.

It is a fresh interpreter on two pipes. Unlike a child of `multiprocessing`, it never runs the
caller's script again, so that needs no main guard, and a daemonic process may start it.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from ftcompile.errors import InputError
from ftcompile.support.workers import serving

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {serving.__name__} import serve; serve()"
_ONE_THREAD_EACH = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class WorkerDied(Exception):
    """The process ended before it replied."""


class WorkerProcess:
    """A process that starts at the first call, and again at the call after its death.

    One thread at a time may `call`. Any other may `kill` meanwhile.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._killed = False
        self._starting = threading.Lock()

    def call(self, request: bytes) -> bytes:
        """Send a pickled call, and wait for the pickled reply."""
        is_new = self._process is None
        process = self._process or self._start()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            serving.send(process.stdin, request)
            if is_new and not any(line.endswith(serving.READY) for line in process.stdout):
                raise EOFError
            return serving.receive(process.stdout)
        except (OSError, EOFError):
            self.release()
            raise WorkerDied from None
        except BaseException:  # Half a message may be left in a pipe.
            self.release()
            raise

    def kill(self) -> None:
        """End the process for good. A call in progress raises `WorkerDied`."""
        with self._starting:
            self._killed = True
            process = self._process
        if process is not None:
            process.kill()

    def release(self) -> None:
        """End the process, wait for it and close its pipes."""
        process = self._process
        if process is None:
            return
        process.kill()
        with suppress(OSError), process:  # Closing a pipe flushes it, and nobody reads it now.
            pass
        self._process = None

    def _start(self) -> "subprocess.Popen[bytes]":
        if hasattr(signal, "pthread_sigmask"):
            # The process inherits this thread's mask, so Ctrl-C cannot hit it while it loads.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        folders = [folder for folder in sys.path if isinstance(folder, str)]
        with self._starting:
            if self._killed:
                raise WorkerDied
            try:
                self._process = subprocess.Popen(
                    [sys.executable or "", "-c", _PROGRAM, *folders],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD_EACH,
                )
            except OSError as error:
                raise InputError(f"cannot start a worker process: {error}") from None
            return self._process

"""The program of a worker process: calls come on standard input, and replies go on its output.

Every worker waits for this module's imports before its first job, so they are few.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import IO

from ftcompile.support.garbage import collect_seldom

READY = b"ftcompile worker ready\n"
"""Whatever comes before this line was printed by Python's start-up files, and is no reply."""

_LENGTH_BYTES = 8


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """The next message. Raises EOFError if the process at the other end is gone."""
    length = int.from_bytes(_read_exactly(pipe, _LENGTH_BYTES))
    return _read_exactly(pipe, length)


def _read_exactly(pipe: IO[bytes], length: int) -> bytes:
    data = pipe.read(length)
    if len(data) < length:
        raise EOFError
    return data


def serve() -> None:
    """Answer calls until the parent ends this process, or is gone itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    collect_seldom()
    requests, replies = _take_standard_streams()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    try:
        replies.write(READY)
        while True:
            send(replies, _answer(calls.get()))
    except OSError:
        os._exit(1)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the pipes from the jobs, which then read nothing and print to standard error."""
    # This is opened first, so that it and not a pipe fills the place of a closed standard error.
    nothing = os.open(os.devnull, os.O_RDWR)
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    """Reading during a job notices that the parent was killed, as that closes the pipe."""
    try:
        while True:
            calls.put(receive(requests))
    finally:
        os._exit(1)


def _answer(call: bytes) -> bytes:
    """A pickled pair: the result and None, or else what was raised and its traceback."""
    try:
        return _pickled((pickle.loads(call)(), None))
    except BaseException as error:
        import traceback

        trace = traceback.format_exc()
        try:
            reply = _pickled((error, trace))
            pickle.loads(reply)
        except Exception:  # Not every exception survives pickling.
            reply = _pickled((RuntimeError(repr(error)), trace))
        return reply


def _pickled(value: object) -> bytes:
    try:
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, AttributeError):  # Its class is defined in the caller's script.
        import cloudpickle

        return bytes(cloudpickle.dumps(value))

"""Sample and decode a lowered layout in overlapping windows of steps.

Only one window's events and graph are held at a time, so memory follows the size of the chip and
not the length of the run. Every batch of shots builds the windows' graphs anew.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import CORRELATED, Bytes, packed_bytes
from ftcompile.physical.decoding.graph import MatchingGraph, StepGraph
from ftcompile.physical.decoding.matcher import WindowMatcher
from ftcompile.physical.decoding.plan import DecodingWindow
from ftcompile.physical.decoding.stream import printed, sample_steps
from ftcompile.physical.decoding.whole import Bools


class WindowedDecoding:
    """The counterpart of `WholeDecoding`, for the two kinds of pymatching."""

    def __init__(self, lowering: Lowering, decoder: str, windows: Sequence[DecodingWindow]) -> None:
        self._lowering, self._windows = lowering, windows
        self._correlated = decoder == CORRELATED
        self.detectors = lowering.size.detectors

    def printed(self) -> Iterator[str]:
        """The circuit's text, in pieces."""
        return printed(self._lowering)

    def prepare(self) -> None:
        """Do the work that only the first shots need."""
        _ = self._kept

    def failures(self, seed: int, shots: int, wanted: slice) -> Bools:
        """Sample `shots`, and tell which of those `wanted` fail. The stream depends on `shots`."""
        wrong = np.zeros((shots, packed_bytes(self._lowering.flows.total)), dtype=np.uint8)[wanted]

        def events() -> Iterator[Bytes]:
            for step in sample_steps(self._lowering, shots, seed):
                np.bitwise_xor(wrong, step.flips[wanted], out=wrong)
                yield step.events[wanted]

        guesses = self.decode(events())
        return np.asarray(np.any(guesses != wrong, axis=1))

    def decode(self, events: Iterator[Bytes]) -> Bytes:
        """Predict the flows' flips from the packed detection events of each step in turn."""
        held: list[Bytes] = []
        guesses = None
        matchers = iter(self._kept) if self._kept else self._matchers()
        for start, commit, stop in self._windows:
            held += islice(events, stop - start - len(held))
            carry, flips = next(matchers).decode(np.hstack(held))
            guesses = flips if guesses is None else guesses ^ flips
            held = [step.copy() for step in held[commit - start :]]
            if held:
                held[0][:, : carry.shape[1]] ^= carry
        assert guesses is not None
        return guesses

    @cached_property
    def _graph(self) -> MatchingGraph:
        return MatchingGraph(self._lowering)

    @cached_property
    def _kept(self) -> list[WindowMatcher]:
        """A lone window's matcher serves every batch."""
        return list(self._matchers()) if len(self._windows) == 1 else []

    def _matchers(self) -> Iterator[WindowMatcher]:
        steps, flows = self._graph.steps(), self._lowering.flows.total
        held: list[StepGraph] = []
        for start, commit, stop in self._windows:
            resumed = start > 0  # The faults of the step before reach this window's first round.
            first = start - 1 if resumed else start
            held += islice(steps, stop - first - len(held))
            yield WindowMatcher(held, resumed, commit - start, flows, self._correlated)
            held = held[commit - 1 - first :]

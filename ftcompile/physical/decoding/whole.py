"""Sample a whole circuit, and decode it from stim's error model with any sinter decoder."""

import re
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
import numpy.typing as npt
import stim

from ftcompile.physical.decoding.decoders import MATCHERS, Bytes, Compiled, compile_decoder
from ftcompile.physical.detector_model import error_model

MOST_OBSERVABLES = 64
"""Most decoders keep the observables in one machine word."""

Bools = npt.NDArray[np.bool_]


class WholeDecoding:
    """Decoders other than pymatching predict 64 random parities of the observables, if there are
    more. A failure then goes unseen with a chance of 2^-64.
    """

    def __init__(self, circuit: stim.Circuit, decoder: str) -> None:
        self._circuit, self._decoder_name = circuit, decoder
        self.detectors: int = circuit.num_detectors
        self._parities: Bytes | None = None
        if decoder not in MATCHERS and circuit.num_observables > MOST_OBSERVABLES:
            shape = circuit.num_observables, MOST_OBSERVABLES
            self._parities = np.random.default_rng(0).integers(2, size=shape, dtype=np.uint8)

    def printed(self) -> Iterator[str]:
        """The circuit's text."""
        yield str(self._circuit)

    def prepare(self) -> None:
        """Do the work that only the first shots need."""
        _ = self._decoder

    def failures(self, seed: int, shots: int, wanted: slice) -> Bools:
        """Sample `shots`, and tell which of those `wanted` fail. The stream depends on `shots`."""
        sampler = self._circuit.compile_detector_sampler(seed=seed)
        events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
        events, flips = events[wanted], flips[wanted]
        if self._parities is not None:
            bits = np.unpackbits(flips, axis=1, count=len(self._parities), bitorder="little")
            flips = np.packbits(bits @ self._parities % 2, axis=1, bitorder="little")
        guesses = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return np.asarray(np.any(guesses != flips, axis=1))

    @cached_property
    def _decoder(self) -> Compiled:
        model = error_model(self._circuit)
        if self._parities is not None:
            model = _with_parities(model, self._parities)
        return compile_decoder(self._decoder_name, model)


def _with_parities(model: stim.DetectorErrorModel, parities: Bytes) -> stim.DetectorErrorModel:
    @cache
    def folded(targets: str) -> str:
        rows = parities[[int(number) for number in targets.split(" L")[1:]]]
        return "".join(f" L{k}" for k in np.flatnonzero(rows.sum(axis=0) % 2))

    text = re.sub(r"logical_observable.*", "", str(model))
    text = re.sub(r"( L\d+)+", lambda match: folded(match[0]), text)
    return stim.DetectorErrorModel(f"{text}\nlogical_observable L{MOST_OBSERVABLES - 1}")

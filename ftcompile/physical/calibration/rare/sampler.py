"""Planted shots in seeded batches, so that they are shared out and resumed like direct ones."""

import hashlib
import json
import time
from functools import cached_property

import numpy as np

from ftcompile.physical.calibration.rare.faults import faults_of
from ftcompile.physical.calibration.rare.planting import Planter
from ftcompile.physical.calibration.rare.tilts import CORRELATED, PLAIN
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import compile_decoder
from ftcompile.physical.detector_model import error_model
from ftcompile.physical.sampling.shots import BATCH_SHOTS, Count, SamplingTask

BYTES_PER_DETECTOR = 20_000
"""What planting takes beyond the decoder, rounded up from the idle patch at d = 21."""


class PlantedSampler:
    """The `sampler` of a task whose goal is a whole number of batches."""

    def __init__(self, task: SamplingTask) -> None:
        built = task.build()
        self._decoder = task.decoder
        self._circuit = built.circuit() if isinstance(built, Lowering) else built
        self._tilt = CORRELATED if "correlated" in task.decoder else PLAIN
        self.detectors: int = self._circuit.num_detectors
        identity = hashlib.sha256(str(self._circuit).encode())
        settings = [task.decoder, task.metadata, self._tilt]
        identity.update(json.dumps(settings, sort_keys=True).encode())
        self.strong_id = identity.hexdigest()

    @cached_property
    def _planter(self) -> Planter:
        model = error_model(self._circuit)
        return Planter(faults_of(model), compile_decoder(self._decoder, model), self._tilt)

    def batch(self, first: int, stop: int) -> Count:
        planter = self._planter  # Built before the clock starts.
        began = time.thread_time()
        rng = np.random.default_rng([int(self.strong_id, 16), first // BATCH_SHOTS])
        weights = planter.weights(BATCH_SHOTS, rng)
        seconds = time.thread_time() - began
        return Count(
            BATCH_SHOTS, len(weights), seconds, float(weights.sum()), float(weights @ weights)
        )

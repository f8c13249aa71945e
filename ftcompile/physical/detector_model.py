"""The detector error model that a matching decoder needs."""

import stim


def error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The circuit's errors, each split into parts that flip at most two detectors.

    pymatching ignores a larger part without a word, and sinter falls back to a model that has
    them. This raises `ValueError` instead, as it does for a detector or observable that is random.
    """
    return circuit.detector_error_model(
        decompose_errors=True,
        ignore_decomposition_failures=False,
        allow_gauge_detectors=False,
    )

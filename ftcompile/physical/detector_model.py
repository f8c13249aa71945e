"""The detector error model that a matching decoder needs."""

import re

import stim

STIM_SEARCH_OBSERVABLES = 64
"""Stim splits a fault into two edges whatever it flips, but into more only below this observable.

The six-tick round needs three: a diagonal hook is two edges, and a Y error adds one of the other
graph. The seven-tick round never does.
"""

_FLIPPING_EDGE = re.compile(r"\) (D\d+(?: D\d+)?)( L.*)")
_EDGE = re.compile(r"D\d+(?: D\d+)?")


def error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The circuit's errors, each split into parts that flip at most two detectors.

    pymatching ignores a larger part without a word, and sinter falls back to a model that has
    them. This raises `ValueError` instead, as it does for a detector or observable that is random.
    """
    try:
        return circuit.detector_error_model(decompose_errors=True)
    except ValueError:
        if circuit.num_observables <= STIM_SEARCH_OBSERVABLES:
            raise
    return _split_without_observables(circuit)


def _split_without_observables(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """Each edge is also a fault on its own, so the unsplit model tells what it flips."""
    flips = dict(_FLIPPING_EDGE.findall(str(circuit.detector_error_model(flatten_loops=True))))
    bare = stim.Circuit(re.sub(r"OBSERVABLE_INCLUDE.*", "", str(circuit)))
    split = bare.detector_error_model(
        decompose_errors=True,
        flatten_loops=True,
        block_decomposition_from_introducing_remnant_edges=True,
    )
    lines = str(split).splitlines()
    del split  # It is as large as the model to come.
    for index, line in enumerate(lines):
        if line.startswith("error"):
            lines[index] = _EDGE.sub(lambda edge: edge[0] + flips.get(edge[0], ""), line)
    lines.append(f"logical_observable L{circuit.num_observables - 1}")
    return stim.DetectorErrorModel("\n".join(lines))

"""What a source's circuit costs, before any layout."""

from operator import sub
from typing import Unpack

from ftcompile.api.load import Source, circuit_to_count
from ftcompile.api.options.compile import ReadKeywords
from ftcompile.circuits import counts
from ftcompile.circuits.counts import Counts


def count(source: Source, **keywords: Unpack[ReadKeywords]) -> Counts:
    """Count the qubits, T gates, T-depth and reaction depth of a source's circuit.

    Args:
        source: Anything that `load` takes.
        rotation_error, zero: As in `load`. Without an error, rotations are counted as they are.

    >>> count("gidney:n=16")
    Counts(qubits=47, t_count=60, t_depth=16, reaction_depth=30)
    """
    return counts.count(circuit_to_count(source, **keywords))


def count_steps(spec: str) -> dict[str, Counts]:
    """What each stage of an adder's construction adds to the counts of those before it."""
    from ftcompile.adders.spec import Spec

    steps = {}
    before: tuple[int, ...] = (0, 0, 0, 0)
    for prefix in Spec.parse(spec).prefixes():
        after = tuple(counts.count(prefix).summary().values())
        steps[prefix.name] = Counts(*map(sub, after, before))
        before = after
    return steps

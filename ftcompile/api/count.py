"""What a source's circuit costs, before any layout."""

from operator import sub
from typing import Unpack

from ftcompile.api.load import Source, circuit_with_rotations, load, load_with_rotations
from ftcompile.api.options.compile import ReadKeywords
from ftcompile.circuits import counts
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.counts import Counts
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_counts import count_program
from ftcompile.support.arguments import check_keywords, given


def count(source: Source, **keywords: Unpack[ReadKeywords]) -> Counts:
    """Count the qubits, T gates, T-depth and reaction depth of a source's circuit.

    A program is not unrolled. All its branches count as taken, and its depths are upper bounds.

    Args:
        source: Anything that `load` takes.
        rotation_error, rotations, zero: As in `load`. With no error, rotations are just counted.

    >>> count("gidney:n=16")
    Counts(qubits=47, t_count=60, t_depth=16, reaction_depth=30)
    """
    counted = to_count(source, **keywords)
    return count_program(counted) if isinstance(counted, Program) else counts.count(counted)


def to_count(source: Source, **keywords: Unpack[ReadKeywords]) -> Circuit | Program:
    """The source, with its rotations synthesised only if the keywords say how."""
    check_keywords(keywords, ReadKeywords.__annotations__)
    if given(**keywords).keys() <= {"zero"}:
        loaded = load_with_rotations(source, zero=keywords.get("zero"))
    else:
        loaded = load(source, **keywords)
    return loaded if isinstance(loaded, Circuit | Program) else circuit_with_rotations(loaded)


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

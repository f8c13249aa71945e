"""Finds exact gates that an exporter has spelled out in several statements with rotations.

Cirq and PennyLane write an X with three controls as CNOTs and rotations by π/8. Around each such
rotation, this looks for a run of gates that permutes basis states with phases that are multiples
of π/4, and replaces it by the exact form that `exact_forms` finds and checks.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import inf

from ftcompile.circuits.circuit import Gate, Rotation
from ftcompile.synthesis.decomposition.decompose import decompose, rotation_count, t_count
from ftcompile.synthesis.decomposition.exact_forms import exact_permutation
from ftcompile.synthesis.decomposition.templates import Deferred, Template
from ftcompile.synthesis.joining.slices import actions_of, cheapest_slices, price
from ftcompile.synthesis.joining.surroundings import runs_around
from ftcompile.synthesis.rotations.gridsynth import is_dyadic
from ftcompile.synthesis.runs import replace_run

_FAILURES = 60
"""Searches in vain, after which the circuit is taken to have true rotations, as a QFT has."""
_FAILURES_PER_SUCCESS = 4
"""Each run that is joined allows this many more, so that a mixed circuit is searched to its end."""


def join_rotations(gates: list[Gate], tolerance: float, *, all_or_none: bool) -> None:
    """Replace runs by `Deferred` gates. With `all_or_none`, stop at a rotation that must stay."""
    failures_left = 1 if all_or_none else _FAILURES
    position = 0
    while position < len(gates) and failures_left > 0:
        gate = gates[position]
        if not (isinstance(gate, Rotation) and is_dyadic(gate.angle)):
            position += 1
            continue
        first_moved = _join(gates, position, tolerance)
        if first_moved is None:
            failures_left -= 1
            position += 1
            continue
        position = first_moved
        if not all_or_none:
            failures_left += _FAILURES_PER_SUCCESS


def _join(gates: list[Gate], first: int, tolerance: float) -> int | None:
    """Replace the cheapest run that holds `gates[first]`. Return the first position that moved."""
    best_price = inf
    best: tuple[Sequence[int], Deferred] | None = None
    for estimate, _, positions in _candidates(gates, first):
        if estimate >= best_price:
            break
        local, qubits = _localised(gates, positions)
        template = _exact_form(local, len(qubits), tolerance)
        if template is None:
            continue
        added = t_count(template.gates) - t_count(local)
        true_price = float(price(added, rotation_count(local)))
        if true_price < best_price:
            best_price = true_price
            best = positions, Deferred("", qubits, template=template, operands=qubits)
    if best is None:
        return None
    replaced, joined = best
    replace_run(gates, replaced, joined)
    return min(replaced)


def _candidates(gates: Sequence[Gate], first: int) -> list[tuple[float, int, tuple[int, ...]]]:
    """The estimated price, length and positions of runs that may be exact, cheapest first."""
    found = set()
    for positions in runs_around(gates, first):
        local, qubits = _localised(gates, positions)
        for part in cheapest_slices(local, len(qubits), positions.index(first)):
            found.add((part.price, part.length, tuple(positions[part.start : part.stop])))
    return sorted(found)


def _localised(
    gates: Sequence[Gate], positions: Sequence[int]
) -> tuple[tuple[Gate, ...], tuple[int, ...]]:
    """A run on qubits 0, 1, … in order of first use, and the qubits that those stand for."""
    place: dict[int, int] = {}
    local: list[Gate] = []
    for position in positions:
        gate = gates[position]
        qubits = tuple([place.setdefault(qubit, len(place)) for qubit in gate.qubits])
        if isinstance(gate, Rotation):
            local.append(Rotation("rz", qubits, angle=gate.angle))
        else:
            local.append(Gate(gate.name, qubits))
    return tuple(local), tuple(place)


@lru_cache(maxsize=1 << 8)
def _exact_form(gates: tuple[Gate, ...], qubits: int, tolerance: float) -> Template | None:
    """The same run with no rotation, if there is such a form."""
    actions = tuple(action for gate in gates for action in actions_of(gate))
    exact = exact_permutation(actions, qubits, tolerance)
    if exact is None:
        return None
    template = Template(decompose(exact, tolerance), qubits)
    return None if template.angles else template

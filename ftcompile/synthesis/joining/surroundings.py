"""The runs around a rotation, in which the rest of its exact gate may lie."""

from collections.abc import Iterator, Sequence

from ftcompile.circuits.circuit import Gate, Rotation
from ftcompile.synthesis.runs import GateRun

MAX_QUBITS = 6
"""The widest run. Each further qubit doubles the time to search one."""

_UNITARY = frozenset(("x", "y", "z", "h", "s", "sdg", "t", "tdg", "rz", "cx", "cz", "swap", "ccx"))

# These bound the work for one rotation, so that joining is linear in the circuit. They are not
# tuned: a spelling that passes one is approximated or refused like any other rotations.
_GATES_BEFORE = 160
_GATES_AFTER = 400
_GATES_SCANNED = 3_000


def runs_around(gates: Sequence[Gate], first: int) -> Iterator[list[int]]:
    """The positions of runs around `gates[first]`, each following it onto more qubits.

    They come in an order in which the gates can be done, so any slice is a run as well.
    """
    if not _may_join(gates[first]):
        return
    for size in range(1, MAX_QUBITS + 1):
        run = _following(gates, first, size)
        if len(run.qubits) != size:
            continue
        _add_earlier(run, gates, first)
        yield _in_order(gates, run.positions, first)
        length = len(run.positions)
        _add_loose_ends(run, gates, first)
        if len(run.positions) > length:
            yield _in_order(gates, run.positions, first)


def _may_join(gate: Gate) -> bool:
    """Whether the gate has a matrix, and is on no ancilla that decomposition added."""
    return gate.name in _UNITARY and gate.condition is None and min(gate.qubits) >= 0


def _following(gates: Sequence[Gate], first: int, size: int) -> GateRun:
    """The gates that depend on the first and stay on the first `size` qubits that it reaches."""
    run = GateRun(size)
    run.add(first, gates[first])
    for position in range(first + 1, min(len(gates), first + _GATES_SCANNED)):
        gate = gates[position]
        run.offer(position, gate, _may_join(gate))
        if run.is_closed or len(run.positions) == _GATES_AFTER:
            break
    return run


def _add_earlier(run: GateRun, gates: Sequence[Gate], first: int) -> None:
    """Add gates that the run depends on, as far as they fit."""
    own = set(run.positions)
    run.most_qubits = MAX_QUBITS
    run.begin_sweep()
    for position in range(max(own), max(-1, first - _GATES_SCANNED), -1):
        gate = gates[position]
        if position in own:
            run.pass_own(gate)
            continue
        has_room = position > first or len(run.positions) < len(own) + _GATES_BEFORE
        run.offer(position, gate, has_room and _may_join(gate))
        if run.is_closed:
            break


def _add_loose_ends(run: GateRun, gates: Sequence[Gate], first: int) -> None:
    """Add the gates before the first that follow the run's own on its qubits, and lead to none."""
    own = set(run.positions)
    run.most_qubits = len(run.qubits)
    run.begin_sweep()
    for position in range(min(own), first):
        gate = gates[position]
        if position in own:
            run.pass_own(gate)
        else:
            run.offer(position, gate, _may_join(gate))


def _in_order(gates: Sequence[Gate], positions: Sequence[int], first: int) -> list[int]:
    """The circuit's order, but with the rotations from `first` on, and all behind them, last."""
    front: list[int] = []
    back: list[int] = []
    turned: set[int] = set()
    for position in sorted(positions):
        gate = gates[position]
        is_behind_rotation = isinstance(gate, Rotation) or not turned.isdisjoint(gate.qubits)
        if position >= first and is_behind_rotation:
            turned.update(gate.qubits)
            back.append(position)
        else:
            front.append(position)
    return front + back

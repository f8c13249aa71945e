"""The run of gates around one gate that stays on a few qubits, among gates on others."""

from collections.abc import Iterator, Sequence

from ftcompile.circuits.circuit import Gate
from ftcompile.synthesis.decomposition.decompose import Rotation

UNITARY = frozenset(("x", "y", "z", "h", "s", "sdg", "t", "tdg", "rz", "cx", "cz", "swap", "ccx"))

_GATES_BEFORE = 160
_GATES_AFTER = 400
_GATES_SCANNED = 3_000


def _wires(gate: Gate) -> set[object]:
    """What orders the gate among others: its qubits, and its bits as 1-tuples."""
    wires: set[object] = set(gate.qubits)
    if gate.bit is not None:
        wires.add((gate.bit,))
    if gate.condition is not None:
        wires.update((bit,) for bit in gate.condition.bits)
    return wires


def _is_plain(gate: Gate) -> bool:
    return gate.name in UNITARY and gate.condition is None and min(gate.qubits) >= 0


def windows(gates: Sequence[Gate], first: int, most_qubits: int) -> Iterator[list[int]]:
    """Windows around `gates[first]`, each following it onto more qubits, as indices in order.

    No path leaves a window and comes back, so any slice of one can be replaced as a whole.
    """
    for size in range(1, most_qubits + 1):
        qubits, later = _following(gates, first, size)
        if len(qubits) == size:
            members = _with_earlier(gates, later, qubits, most_qubits)
            yield _in_order(gates, members, first)
            if loose := _loose_ends(gates, members, qubits, first):
                yield _in_order(gates, members | loose, first)


def _following(gates: Sequence[Gate], first: int, size: int) -> tuple[set[int], list[int]]:
    """The gates that depend on the first and stay on the first `size` qubits that it reaches."""
    if not _is_plain(gates[first]):
        return set(), []
    qubits, found = set(gates[first].qubits), [first]
    blocked: set[object] = set()
    for index in range(first + 1, min(len(gates), first + _GATES_SCANNED)):
        gate = gates[index]
        wires = _wires(gate)
        if blocked.isdisjoint(wires):
            if qubits.isdisjoint(gate.qubits):
                continue
            if _is_plain(gate) and len(qubits.union(gate.qubits)) <= size:
                qubits.update(gate.qubits)
                found.append(index)
                if len(found) == _GATES_AFTER:
                    break
                continue
        blocked |= wires
        if blocked.issuperset(qubits):
            break
    return qubits, found


def _with_earlier(
    gates: Sequence[Gate], later: list[int], qubits: set[int], most_qubits: int
) -> set[int]:
    """Add gates that `later` depends on, as far as they fit."""
    members = set(later)
    live: set[int] = set()
    closed: set[object] = set()
    for index in range(later[-1], max(-1, later[0] - _GATES_SCANNED), -1):
        gate = gates[index]
        if index not in members:
            wires = _wires(gate)
            is_open = closed.isdisjoint(wires)
            if is_open and live.isdisjoint(gate.qubits):
                continue
            room = index > later[0] or len(members) < len(later) + _GATES_BEFORE
            fits = len(qubits.union(gate.qubits)) <= most_qubits
            if not (room and is_open and fits and _is_plain(gate)):
                closed |= wires
                if index < later[0] and closed.issuperset(qubits):
                    break
                continue
            members.add(index)
            qubits.update(gate.qubits)
        live.update(gate.qubits)
    return members


def _loose_ends(gates: Sequence[Gate], members: set[int], qubits: set[int], first: int) -> set[int]:
    """The gates before the first that follow members on their qubits, and lead to none."""
    loose: set[int] = set()
    reached: set[int] = set()
    blocked: set[object] = set()
    for index in range(min(members), first):
        gate = gates[index]
        wires = _wires(gate)
        if index in members:
            reached.update(gate.qubits)
        elif not blocked.isdisjoint(wires):
            blocked |= wires
        elif not reached.isdisjoint(gate.qubits):
            if _is_plain(gate) and qubits.issuperset(gate.qubits):
                loose.add(index)
                reached.update(gate.qubits)
            else:
                blocked |= wires
    return loose


def _in_order(gates: Sequence[Gate], members: set[int], first: int) -> list[int]:
    """In the circuit's order, but that the gates behind no rotation from the first on go first."""
    front: list[int] = []
    back: list[int] = []
    turned: set[int] = set()
    for index in sorted(members):
        gate = gates[index]
        if index >= first and (isinstance(gate, Rotation) or turned.intersection(gate.qubits)):
            turned.update(gate.qubits)
            back.append(index)
        else:
            front.append(index)
    return front + back


def replace_window(gates: list[Gate], members: Sequence[int], new: Gate) -> None:
    """Put one gate in the place of a slice of a window, after all that the slice depends on."""
    inside, low, high = set(members), min(members), max(members) + 1
    before: list[Gate] = []
    after: list[Gate] = []
    reached: set[object] = set()
    for index in range(low, high):
        wires = _wires(gates[index])
        if index in inside:
            reached |= wires
        elif reached.isdisjoint(wires):
            before.append(gates[index])
        else:
            reached |= wires
            after.append(gates[index])
    gates[low:high] = [*before, new, *after]

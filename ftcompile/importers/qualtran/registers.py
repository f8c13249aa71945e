"""Where a bloq's own registers lie among the qubits of its circuit or program."""

from collections.abc import Callable, Sequence
from typing import Any

from ftcompile.circuits.names import unused_name
from ftcompile.importers.qualtran.bloqs import qualtran


def declare(bloq: Any, add: Callable[[str, int, bool], Sequence[int]]) -> list[int]:
    """Call `add(name, size, starts in 0)` for each register. Return all in Qualtran's order."""
    qubits: list[int] = []
    taken: set[str] = set()
    for register in _registers(bloq):
        if register.dtype.num_cbits:
            continue
        name = unused_name(register.name, taken)
        taken.add(name)
        own = list(add(name, int(register.total_qubits()), _is_created(register)))
        qubits += each_reversed(own, register)
    return qubits


def each_reversed(qubits: Sequence[int], register: Any) -> list[int]:
    """A register's qubits, from our order to Qualtran's or back: each number is reversed."""
    width = max(1, register.dtype.num_qubits)
    turned: list[int] = []
    for start in range(0, len(qubits), width):
        turned += reversed(qubits[start : start + width])
    return turned


def ends(bloq: Any) -> tuple[list[int], list[int], int]:
    """The qubits of the registers that go in, of those that come out, and how many there are."""
    going_in: dict[str, range] = {}
    created: dict[str, range] = {}
    count = 0
    for register in _registers(bloq):
        places = created if _is_created(register) else going_in
        places[register.name] = range(count, count + register.total_qubits())
        count += register.total_qubits()
    coming_out = going_in | created
    inputs = [qubit for register in bloq.signature.lefts() for qubit in going_in[register.name]]
    homes = [qubit for register in bloq.signature.rights() for qubit in coming_out[register.name]]
    return inputs, homes, count


def _is_created(register: Any) -> bool:
    return register.side is qualtran.Side.RIGHT


def _registers(bloq: Any) -> list[Any]:
    """A register that comes out under the name and size of one that went in is that one."""
    consumed = {
        register.name: register.total_qubits()
        for register in bloq.signature
        if register.side is qualtran.Side.LEFT
    }
    return [
        register
        for register in bloq.signature
        if not _is_created(register) or consumed.get(register.name) != register.total_qubits()
    ]

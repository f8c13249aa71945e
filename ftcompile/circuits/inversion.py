"""Running gates backwards."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Rotation
from ftcompile.errors import InputError

_OPPOSITES = {"and": "unand", "s": "sdg", "t": "tdg", "ancilla": "release", "fork": "join"}
_OPPOSITES |= {opposite: name for name, opposite in _OPPOSITES.items()}
_IRREVERSIBLE = frozenset(("measure", "reset", "measure_away"))


def backwards(gates: Sequence[Gate], action: str) -> list[Gate]:
    """The inverse, with Logical-And and its uncompute exchanged."""
    inverse = []
    for gate in reversed(gates):
        if gate.name in _OPPOSITES:
            gate = Gate(_OPPOSITES[gate.name], gate.qubits, None, gate.condition)
        elif isinstance(gate, Rotation):
            gate = replace(gate, angle=-gate.angle)
        elif gate.name in _IRREVERSIBLE:
            raise InputError(
                f"{action}: a {gate.name} cannot be run backwards; invert its parts one by one"
            )
        inverse.append(gate)
    return inverse


def inverse(circuit: Circuit) -> Circuit:
    """The inverse of a circuit that measures only to uncompute. The registers stay as they are."""
    gates = list(_without_measured_uncomputes(circuit.gates))
    action = f"cannot invert {circuit.name}"
    # A measurement is the likelier cause of a condition, and `backwards` names that.
    is_reversible = _IRREVERSIBLE.isdisjoint(gate.name for gate in gates)
    if is_reversible and any(gate.condition for gate in gates):
        raise InputError(f"{action}: a gate depends on a classical bit")
    inverted = tuple(backwards(gates, action))
    return Circuit(circuit.name, circuit.registers, inverted, rotation_error=circuit.rotation_error)


def _without_measured_uncomputes(gates: Sequence[Gate]) -> Iterator[Gate]:
    """Put reversible gates in place of each `gadgets.measure_away`."""
    index = 0
    while index < len(gates):
        products = _products_measured_away(gates, index)
        if not products:
            yield gates[index]
            index += 1
            continue
        (target,) = gates[index].qubits
        *others, last = sorted(products, key=len)
        for product in others:
            yield Gate("cx" if len(product) == 1 else "ccx", (*product, target))
        yield Gate("cx" if len(last) == 1 else "unand", (*last, target))
        index += len(products) + 3  # With the H, the measure and the reset.


def _products_measured_away(gates: Sequence[Gate], start: int) -> list[tuple[int, ...]]:
    """The qubits of each fix-up, if an H, a measure, fix-ups and a reset begin at `start`."""
    if gates[start].name != "h" or gates[start].condition or start + 1 == len(gates):
        return []
    qubits = gates[start].qubits
    bit = gates[start + 1].bit
    if bit is None or gates[start + 1] != Gate("measure", qubits, bit):
        return []
    products: list[tuple[int, ...]] = []
    for index in range(start + 2, len(gates)):
        gate = gates[index]
        if gate == Gate("reset", qubits):
            return products
        fixes = gate.name in ("z", "cz") and gate.condition == Condition((bit,), (1,))
        if not fixes or qubits[0] in gate.qubits:
            break
        products.append(gate.qubits)
    return []

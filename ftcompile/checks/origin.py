"""Whether a circuit is what its `origin` says: copies of a promised circuit, on fewer inputs."""

from collections.abc import Sequence

from ftcompile.checks.replay.inputs import bounds, input_qubits
from ftcompile.circuits.circuit import Circuit, Gate


def origin_fault(circuit: Circuit) -> str | None:
    """Why the origin's promise would not carry over to the circuit, if it would not."""
    origin = circuit.origin
    if origin is None:
        return None
    if not set(input_qubits(circuit)) <= set(input_qubits(origin.circuit)):
        return "the circuit has an input that its promise does not speak of"
    limits = {register.indices: bound for register, bound in bounds(circuit).items()}
    inputs = set(input_qubits(circuit))
    for register, bound in bounds(origin.circuit).items():
        is_zero = inputs.isdisjoint(register.indices)
        if not is_zero and limits.get(register.indices, 1 << register.size) > bound:
            return f"the circuit lets {register.name} go beyond the bound of its promise"
    length = len(circuit.gates) // origin.copies
    first, used = _with_bits_renumbered(circuit.gates[:length])
    for copy in range(1, origin.copies if length else 1):
        gates, bits = _with_bits_renumbered(circuit.gates[copy * length : (copy + 1) * length])
        if gates != first or not used.isdisjoint(bits):
            return f"copy {copy} of the circuit is not the first one again, with bits of its own"
        used |= bits
    return None


def _with_bits_renumbered(gates: Sequence[Gate]) -> tuple[list[object], set[int]]:
    """The gates with their classical bits numbered as they come up, and the bits they use."""
    numbers: dict[int, int] = {}
    renumbered: list[object] = []
    for gate in gates:
        condition = gate.condition
        bits = [] if gate.bit is None else [gate.bit]
        test = None
        if condition is not None:
            bits += condition.bits
            test = (condition.values, condition.xor)
        places = [numbers.setdefault(bit, len(numbers)) for bit in bits]
        renumbered.append((gate.name, gate.qubits, places, test))
    return renumbered, set(numbers)

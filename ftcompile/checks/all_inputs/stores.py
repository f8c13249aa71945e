"""Choose how to hold the functions of a circuit's inputs."""

from collections.abc import Iterator

from ftcompile.checks.all_inputs.bits import InputBits
from ftcompile.checks.boolean.diagrams import MAX_VARIABLES, DecisionDiagrams
from ftcompile.checks.boolean.functions import Functions
from ftcompile.checks.boolean.tables import TruthTables
from ftcompile.checks.replay.inputs import bounds, input_qubits
from ftcompile.checks.work import Allowance
from ftcompile.circuits.circuit import Circuit

_ALWAYS_TABLES = 16
"""Up to so many input bits, an operation on tables takes no longer than the call to it."""
_MAX_TABLES = 22
MAX_WORK = 3_000_000
"""For each store. It keeps the time to a few seconds, and a diagram's memory under 0.5 GB."""
_WORK_OF_DIAGRAMS = Allowance(300_000, 2_000)
"""A short circuit gives up sooner. `higher-radix:n=64` takes about 120 for each gate."""


def stores_for(circuit: Circuit) -> Iterator[Functions]:
    """The stores to try in turn, until the functions fit one."""
    qubits = input_qubits(circuit)
    if _ALWAYS_TABLES < len(qubits) <= MAX_VARIABLES:
        orders = [_by_first_use(circuit), _by_significance(circuit)]
        if circuit.promise is not None:
            orders.reverse()
        max_work = min(MAX_WORK, _WORK_OF_DIAGRAMS.of_gates(circuit))
        # With tables to fall back on, only a small diagram is worth its while.
        if len(qubits) <= _MAX_TABLES:
            max_work /= 10
        for order in dict.fromkeys(orders):
            yield DecisionDiagrams(order, max_work)
    if len(qubits) <= _MAX_TABLES:
        yield TruthTables.of_all(qubits, MAX_WORK)


def input_bits(circuit: Circuit, functions: Functions) -> InputBits:
    """Bits that depend on those inputs that the circuit's bounds allow."""
    limits = {register.indices: bound for register, bound in bounds(circuit).items()}
    return InputBits(functions, limits)


def _by_first_use(circuit: Circuit) -> tuple[int, ...]:
    """The inputs as the Toffolis and Ands meet them, which suits a chain of those."""
    inputs = input_qubits(circuit)
    unseen = set(inputs)
    order = []
    # For each qubit, the inputs that gates on two qubits have brought to it.
    brought = {qubit: [qubit] for qubit in inputs}
    for gate in circuit.gates:
        if len(gate.qubits) == 2:
            source, target = gate.qubits
            brought.setdefault(target, []).append(source)
        elif len(gate.qubits) == 3:
            met = list(gate.qubits)
            for qubit in met:
                met += brought.pop(qubit, ())
                if qubit in unseen:
                    unseen.remove(qubit)
                    order.append(qubit)
    used = [qubit for gate in circuit.gates if len(gate.qubits) == 2 for qubit in gate.qubits]
    order += [qubit for qubit in dict.fromkeys([*used, *inputs]) if qubit in unseen]
    return tuple(order)


def _by_significance(circuit: Circuit) -> tuple[int, ...]:
    """The operands interleaved, lowest bits first, which suits arithmetic.

    Much shorter registers, such as a control or an address, come last and so are tested first.
    """
    registers = [register for register in circuit.registers if register.role == "input"]
    longest = max(register.size for register in registers)
    keys = {}
    for register in registers:
        is_short = 2 * register.size <= longest and register.name != "a"
        for place, qubit in enumerate(register.indices):
            keys[qubit] = (is_short and register.name != "cin", place)
    return tuple(sorted(keys, key=keys.__getitem__))

"""Decide whether a circuit's gates keep its promise on every input."""

from collections.abc import Iterator
from random import Random

from ftcompile.checks.all_inputs.bits import InputBits, LeftoverError
from ftcompile.checks.all_inputs.integers import Number, expected_bits, expected_sign
from ftcompile.checks.all_inputs.layouts import WORK_OF_A_SUM, Sweep
from ftcompile.checks.all_inputs.stores import MAX_WORK, input_bits, stores_for
from ftcompile.checks.all_inputs.sums import InputSum
from ftcompile.checks.boolean.functions import Functions
from ftcompile.checks.boolean.tables import TruthTables
from ftcompile.checks.replay.inputs import input_qubits
from ftcompile.checks.symbolic.operators import trace_circuit
from ftcompile.checks.symbolic.paths import ONE, Parity
from ftcompile.checks.symbolic.trials import ENOUGH_TRIALS
from ftcompile.checks.work import TooEntangledError
from ftcompile.circuits.circuit import Circuit, FunctionTable
from ftcompile.support.garbage import collector_paused


def sweep_promise(circuit: Circuit, random: Random) -> Sweep:
    """Compare the gates with the promise on every input that the promise speaks of."""
    measures = any(gate.name in ("measure", "reset") for gate in circuit.gates)
    branches = ENOUGH_TRIALS if measures else 1
    for functions in _stores(circuit):
        try:
            with collector_paused():
                bits = input_bits(circuit, functions)
                expected = _expected(circuit, bits)
                for _ in range(branches):
                    _compare(circuit, bits, expected, random)
            return Sweep(branches)
        except LeftoverError as error:
            return Sweep(0, error.witnesses)
        except TooEntangledError:
            if not functions.is_spent:
                break
    return Sweep(0, too_large=True)


def _stores(circuit: Circuit) -> Iterator[Functions]:
    """A function's table is already a truth table, so its cases are the store's."""
    table = circuit.function
    if table is None:
        yield from stores_for(circuit)
    elif table.is_complete:
        yield TruthTables.of_all(input_qubits(circuit), MAX_WORK)
    else:
        columns = [int(column, 16) for column in table.inputs]
        variables = dict(zip(input_qubits(circuit), columns, strict=True))
        yield TruthTables(variables, table.cases, MAX_WORK)


def _expected(circuit: Circuit, bits: InputBits) -> dict[str, Number]:
    """What each register but garbage should hold afterwards."""
    before = {}
    for register in circuit.registers:
        if register.role == "input":
            before[register.name] = [bits.of_input(qubit) for qubit in register.indices]
        elif register.role != "garbage":
            before[register.name] = [0] * register.size
    promise = circuit.promise
    assert promise is not None
    if not isinstance(promise, FunctionTable):
        return before | expected_bits(promise, before, bits)
    after = {}
    for name, columns in promise.results:
        after[name] = [_from_column(int(column, 16), bits) for column in columns]
    return before | after


def _from_column(column: int, bits: InputBits) -> int:
    """The bit that has these values in the cases of a table. Case 0 is the input 0."""
    tables = bits.functions
    assert isinstance(tables, TruthTables)
    function = tables.from_table(column)
    if column & 1:
        return bits.of_function(tables.complement(function)) ^ ONE
    return bits.of_function(function)


def _compare(
    circuit: Circuit, bits: InputBits, expected: dict[str, Number], random: Random
) -> None:
    """Run the gates once, with drawn results. Raise `LeftoverError` unless they are right."""
    paths = InputSum(bits, (), WORK_OF_A_SUM.of_gates(circuit))

    def draw(_place: int, measured: Parity) -> int:
        """A result that is the same in all lanes. It must tell nothing of the input."""
        if measured.variables:
            return random.choice((0, ONE))
        return paths.lanes(measured.constant)

    legs = trace_circuit(circuit, draw, paths).legs
    wires = legs[len(legs) - circuit.qubits :]
    if paths.edges:
        raise bits.leftover(paths.constants_of(paths.edges))
    for register in circuit.registers:
        for qubit, bit in zip(register.indices, expected.get(register.name, ()), strict=False):
            if bits.require_fixed(paths.constants[wires[qubit]] ^ bit):
                raise LeftoverError([frozenset()])
    if circuit.arithmetic is not None:
        paths.phase.negate(expected_sign(circuit.arithmetic, expected, bits))
    for bit in paths.phase.take_parts(all_lanes=False):
        bits.require_fixed(bit)
    if paths.is_zero:
        raise LeftoverError

"""The run on basis states rejects each kind of fault, on the smallest program that has it."""

import pytest

from ftcompile import Builder, ProgramBuilder
from ftcompile.checks.basis_states import run_on_basis_states
from ftcompile.checks.replay.execution import MismatchError


def run(gates):
    """Apply `gates(circuit, qubit)` to one qubit, in a superposition of 0 and 1."""
    circuit = Builder()
    gates(circuit, *circuit.register("q", 1))
    steps = ProgramBuilder()
    steps.append(circuit.finish(), q=steps.register("q", 1))
    return run_on_basis_states(steps.finish(), [{"q": 0}, {"q": 1}])


def leave_a_copy(circuit, qubit):
    circuit.cx(qubit, circuit.ancilla())


def test_a_permutation_gives_its_values():
    assert run(Builder.x) == [{"q": 1}, {"q": 0}]


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        (Builder.z, "different phases"),
        (Builder.h, "superposition"),
        (Builder.measure, "told the inputs apart"),
        (leave_a_copy, "ancilla does not end in 0"),
    ],
)
def test_a_fault_is_named(gates, message):
    with pytest.raises(MismatchError, match=message):
        run(gates)

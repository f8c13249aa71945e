"""Equivalent forms of a circuit, with its Toffolis and Logical-Ands found by what the gates do.

CNOTs and phases on three qubits are read as a phase polynomial, which finds a Toffoli in any
spelling. Each qubit's value is tracked as a fingerprint: gates on known controls are simplified, a
Toffoli onto 0 becomes a Logical-And, and one that restores 0 is measured away. Two Toffolis that
add the same product may share one Logical-And on a new ancilla.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Register
from ftcompile.circuits.names import unused_name
from ftcompile.synthesis.recognition.cancelling import cancel, join_conditions
from ftcompile.synthesis.recognition.carries import unchain
from ftcompile.synthesis.recognition.pairs import (
    find_pairs,
    spelled,
    with_ands,
    with_relative_phases,
)
from ftcompile.synthesis.recognition.toffolis import recover
from ftcompile.synthesis.recognition.traced import T_GATES, TracedGate


class Variant(NamedTuple):
    """`origin` has, for each gate, the index of the source gate that it stands for."""

    circuit: Circuit
    origin: Sequence[int]


class _Recovery(NamedTuple):
    """What was recovered from `start`. `shortest` is `traced` with its CNOTs cancelled too."""

    start: Sequence[TracedGate]
    traced: Sequence[TracedGate]
    shortest: Sequence[TracedGate]
    found: int
    relative_left: int


def variants(circuit: Circuit) -> list[Variant]:
    """Distinct forms of a circuit, itself among them, with the likeliest to be smallest first.

    Each does the same on every input, up to a global phase, and has every `measure` and `reset` of
    the source in the same order. It may have one more `ancilla` register, which comes last.

    >>> from ftcompile.circuits.gadgets import TOFFOLI
    >>> flat = Circuit("flat", (Register("q", 0, 3),), tuple(TOFFOLI["1"].on((0, 1, 2))))
    >>> [len(variant.circuit.gates) for variant in variants(flat)]
    [1, 16]
    """
    as_written = Variant(circuit, range(len(circuit.gates)))
    found: list[Variant] = []
    for variant in (*_forms(circuit), as_written):
        if variant.circuit.gates == circuit.gates:
            variant = as_written
        if all(variant.circuit.gates != other.circuit.gates for other in found):
            found.append(variant)
    return found


def _forms(circuit: Circuit) -> Iterator[Variant]:
    """The rewritten forms, in the order of `variants`. Some may be the same."""
    source = join_conditions(list(zip(circuit.gates, range(len(circuit.gates)), strict=True)))
    best = _best_recovery(circuit, source)
    traced = best.traced
    if best.relative_left > 1:
        traced = _recovery(circuit, best.start, relative=True).traced
    pairs = find_pairs(circuit, traced)
    if pairs:
        yield _variant(circuit, *with_ands(traced, pairs, circuit.qubits))
    unchained = unchain(best.traced, circuit.qubits)
    if len(unchained) > len(best.traced):
        yield _variant(circuit, unchained)
    yield _variant(circuit, best.traced)
    if pairs:
        yield _variant(circuit, with_relative_phases(traced, pairs))
    if len(best.shortest) < len(best.traced):
        yield _variant(circuit, best.shortest)


def _best_recovery(circuit: Circuit, source: Sequence[TracedGate]) -> _Recovery:
    """Cancelling first takes noise out of a spelling, but can also blur where one ends."""
    if not any(gate.name in T_GATES for gate, _ in source):
        return _recovery(circuit, source)
    tidy = _recovery(circuit, cancel(source, circuit.qubits, spare=_ancillas(circuit)))
    if not tidy.found or len(tidy.start) == len(source):
        return tidy
    both = (_recovery(circuit, source), tidy)
    return min(both, key=lambda each: (_t_count(each.traced), len(each.shortest)))


def _recovery(
    circuit: Circuit, start: Sequence[TracedGate], *, relative: bool = False
) -> _Recovery:
    """Recover, then cancel. CNOTs stay if cancelling them lets nothing else go.

    Between Logical-Ands the compiler keeps CNOTs in software, and one that is undone soon keeps
    merges narrow: without its cancelling pairs, `higher-radix` was 4 to 9% larger at five widths.
    A Toffoli makes the CNOTs on its target real, so a circuit with one keeps none.
    """
    recovered, found, relative_left = recover(circuit, start, relative=relative)
    shortest = cancel(recovered, circuit.qubits)
    traced = shortest
    cnots = _cnot_count(recovered) - _cnot_count(shortest)
    if cnots and all(gate.name != "ccx" for gate, _ in shortest):
        with_cnots = recovered
        if len(recovered) - len(shortest) > cnots:
            with_cnots = cancel(recovered, circuit.qubits, spare=range(circuit.qubits))
        if len(with_cnots) - len(shortest) == cnots:
            traced = list(with_cnots)
    return _Recovery(start, traced, shortest, found, relative_left)


def _t_count(traced: Sequence[TracedGate]) -> int:
    return sum(gate.name in T_GATES for gate, _ in traced)


def _cnot_count(traced: Sequence[TracedGate]) -> int:
    return sum(gate.name == "cx" for gate, _ in traced)


def _ancillas(circuit: Circuit) -> set[int]:
    """The qubits that a spelling may borrow in 0. Cancelling its CNOTs would hide its end."""
    zeros = {qubit for r in circuit.registers if r.role != "input" for qubit in r.indices}
    return zeros | {gate.qubits[0] for gate in circuit.gates if gate.name == "reset"}


def _variant(source: Circuit, traced: Sequence[TracedGate], ancillas: int = 0) -> Variant:
    """The gates as a circuit, on the source's qubits and that many more."""
    registers = source.registers
    traced = spelled(traced)
    if ancillas:
        taken = {register.name for register in (*registers, *source.bit_registers)}
        products = Register(unused_name("products", taken), source.qubits, ancillas, "ancilla")
        registers = (*registers, products)
    gates = tuple([gate for gate, _ in traced])
    origins = [origin for _, origin in traced]
    return Variant(replace(source, registers=registers, gates=gates), origins)

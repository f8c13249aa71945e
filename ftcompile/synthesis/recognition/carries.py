"""Break a chain of Logical-Ands in which each result is XORed into the next.

The compiler keeps a wire as a parity of patches, so such a chain makes ever wider merges. The usual
carry, c' = c ⊕ (a ⊕ c)·(b ⊕ c), is one. It equals a ⊕ (a ⊕ c)·(a ⊕ b), which is not.
"""

from collections.abc import Sequence

from ftcompile.circuits.circuit import Gate
from ftcompile.synthesis.recognition.traced import TracedGate

_MAX_WEIGHT = 8
"""A wider parity counts as one new patch, as the compiler would have made it one."""
_NEW_PATCH = frozenset({"h", "measure", "reset", "and", "unand", "ccx"})


def unchain(traced: Sequence[TracedGate], qubits: int) -> Sequence[TracedGate]:
    """Write x·y as x·(x ⊕ y) ⊕ x where both hold what is added next, if that is then lighter."""
    added = _added_next(traced)
    if not added:
        return traced
    # By qubit: the patches that it is a parity of. A new one is named by its gate's position.
    parities = [frozenset({~qubit}) for qubit in range(qubits)]
    result: list[TracedGate] = []
    for position, (gate, origin) in enumerate(traced):
        gates = [gate]
        if position in added:
            extra = parities[added[position]]
            target = gate.qubits[2]
            x, y = sorted(gate.qubits[:2], key=lambda wire: len(parities[wire] ^ extra))
            both_hold_it = extra <= parities[x] & parities[y]
            if both_hold_it and len(parities[x] ^ extra) < len(extra):
                mix = Gate("cx", (x, y))
                gates = [mix, gate, mix, Gate("cx", (x, target))]
        for part in gates:
            result.append((part, origin))
            last = part.qubits[-1]
            if part.name == "cx":
                parities[last] ^= parities[part.qubits[0]]
            if part.name in _NEW_PATCH or len(parities[last]) > _MAX_WEIGHT:
                parities[last] = frozenset({position})
    return result


def _added_next(traced: Sequence[TracedGate]) -> dict[int, int]:
    """By the position of an `and`: the control, if its target's next gate is a CNOT onto it."""
    added = {}
    fresh: dict[int, int] = {}
    for position, (gate, _) in enumerate(traced):
        if gate.name == "cx" and gate.qubits[1] in fresh and gate.condition is None:
            added[fresh[gate.qubits[1]]] = gate.qubits[0]
        if fresh:
            for wire in gate.qubits:
                fresh.pop(wire, None)
        if gate.name == "and":
            fresh[gate.qubits[2]] = position
    return added

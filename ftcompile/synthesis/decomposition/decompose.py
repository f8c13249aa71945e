"""From actions to gates: exactly where that is possible, and otherwise leaving Z rotations.

Global phase is dropped here. A negative qubit is an ancilla, which starts and ends in 0. No
rotation is left on an ancilla, or on a qubit that one depends on: its approximation would not be
diagonal, and `unand` would then be wrong.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import pi

from msgspec.structs import replace

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.limits import check_gates
from ftcompile.synthesis.decomposition.actions import Action, Actions
from ftcompile.synthesis.decomposition.angles import (
    PHASE_WORDS,
    eighths,
    reduced,
    rounding,
    tolerance,
)

Qubits = tuple[int, ...]

_T_GATES = {"t": 1, "tdg": 1, "and": 4, "ccx": 7}


class Rotation(Gate, frozen=True):
    """A Z rotation that is not Clifford+T, waiting to be approximated.

    `call` numbers the statement that it comes from, in case it must be refused.
    """

    angle: float = 0.0
    call: int = 0


class Rounding(Gate, frozen=True):
    """No gate, but the error in operator norm of taking an angle for a multiple of π/4."""

    error: float = 0.0


def _rounding(angle: float) -> list[Gate]:
    """Up to a global phase, a rotation errs by half of what its angle does."""
    error = rounding(angle) / 2
    return [Rounding("rounding", (), error=error)] if error else []


def decompose(actions: Actions) -> list[Gate]:
    """The gates for a sequence of actions."""
    shapes = [_shape(a.kind, len(a.controls), a.angles, tolerance()) for a in actions]
    check_gates(sum(map(len, shapes)))
    gates: list[Gate] = []
    for action, shape in zip(actions, shapes, strict=True):
        qubits = action.controls + action.targets
        gates += (
            replace(gate, qubits=tuple([q if q < 0 else qubits[q] for q in gate.qubits]))
            for gate in shape
        )
    return gates


def is_exact(action: Action) -> bool:
    """Whether the action decomposes with no rotation left over."""
    kind, controls, _, angles, _ = action
    return not angles or _exact(_shape(kind, len(controls), angles, tolerance()))


def _exact(gates: Iterable[Gate]) -> bool:
    return not any(isinstance(gate, Rotation) for gate in gates)


@lru_cache(maxsize=1 << 12)
def _shape(kind: str, count: int, angles: tuple[float, ...], _tolerance: float) -> tuple[Gate, ...]:
    """The gates for an action with controls 0 … count − 1, followed by its targets."""
    return tuple(_gates(kind, tuple(range(count)), count, angles))


def _gates(kind: str, controls: Qubits, target: int, angles: tuple[float, ...]) -> list[Gate]:
    if kind == "rounding":
        return [Rounding("rounding", (), error=angles[0])]
    if kind == "phase":
        return _phase(angles[0], controls)
    if kind == "rz":
        return _rz(angles[0], controls, target)
    if kind == "u":
        return _u(angles, controls, target)
    if not controls:
        return [Gate(kind, (target, target + 1) if kind == "swap" else (target,))]
    if kind == "swap":
        outer = Gate("cx", (target + 1, target))
        return [outer, *_flip((*controls, target), target + 1), outer]
    before, after = _TO_X[kind]
    return [*_word(before, target), *_flip(controls, target), *_word(after, target)]


_TO_X = {"x": ((), ()), "y": (("sdg",), ("s",)), "h": (("s", "h", "t"), ("tdg", "h", "sdg"))}


def _word(names: Iterable[str], qubit: int) -> list[Gate]:
    return [Gate(name, (qubit,)) for name in names]


def _conjunction(controls: Qubits) -> tuple[list[Gate], int, list[Gate]]:
    """The gates that compute the AND of the controls as a tree, its qubit, and their undoing."""
    waiting = list(controls)
    triples = []
    for index in range(len(controls) - 1):
        waiting.append(-1 - index)
        triples.append((waiting[2 * index], waiting[2 * index + 1], waiting[-1]))
    undo = [Gate("unand", triple) for triple in reversed(triples)]
    return [Gate("and", triple) for triple in triples], waiting[-1], undo


def _flip(controls: Qubits, target: int) -> list[Gate]:
    if len(controls) <= 2:
        return [Gate(("x", "cx", "ccx")[len(controls)], (*controls, target))]
    compute, control, undo = _conjunction(controls)
    return [*compute, Gate("cx", (control, target)), *undo]


def _turn(angle: float, qubit: int) -> list[Gate]:
    multiple = eighths(angle)
    if multiple is None:
        return [Rotation("rz", (qubit,), angle=reduced(angle))]
    return _word(PHASE_WORDS[multiple], qubit) + _rounding(angle)


def _rz(angle: float, controls: Qubits, target: int) -> list[Gate]:
    if not controls:
        return _turn(angle, target)
    if eighths(angle / 2) in (0, 4):
        return _phase(angle / 2, controls) + _rounding(angle / 2)
    compute, control, undo = _conjunction(controls)
    cx = Gate("cx", (control, target))
    return [*compute, *_turn(angle / 2, target), cx, *_turn(-angle / 2, target), cx, *undo]


def _phase(angle: float, qubits: Qubits) -> list[Gate]:
    multiple = eighths(angle)
    if not qubits:
        return []
    if multiple is not None and (error := _rounding(angle)):
        return _phase(multiple * pi / 4, qubits) + error
    if multiple == 0:
        return []
    if multiple == 4 and len(qubits) == 3:
        return [Gate("h", qubits[2:]), Gate("ccx", qubits), Gate("h", qubits[2:])]
    if multiple == 4 and len(qubits) > 1:
        compute, control, undo = _conjunction(qubits[:-1])
        return [*compute, Gate("cz", (control, qubits[-1])), *undo]
    if multiple is not None and (multiple % 2 or len(qubits) != 2):
        compute, control, undo = _conjunction(qubits)
        return [*compute, *_turn(angle, control), *undo]
    # p(θ) is rz(θ) times the phase θ/2, which falls on the remaining controls.
    angle = reduced(angle)
    gates = []
    for last in reversed(range(len(qubits))):
        gates += _rz(angle, qubits[:last], qubits[last])
        angle /= 2
    return gates


def _u(angles: Sequence[float], controls: Qubits, target: int) -> list[Gate]:
    theta, (phi, lam, gamma) = angles[0], map(reduced, angles[1:])
    if not controls:
        return _single(theta, phi, lam, target)
    # Barenco et al. 1995, lemma 5.1: U = exp(iα)·AXBXC with ABC = 1.
    compute, control, undo = _conjunction(controls)
    cx = Gate("cx", (control, target))
    gates = [
        *_phase(gamma + (phi + lam) / 2, controls),
        *compute,
        *_turn((lam - phi) / 2, target),
        cx,
        *_single(-theta / 2, 0, -(phi + lam) / 2, target),
        cx,
        *_single(theta / 2, phi, 0, target),
        *undo,
    ]
    from ftcompile.synthesis.decomposition.exact_forms import exact_actions

    # Half an exact angle need not be exact, so also try controlling an exact form gate by gate.
    exact = exact_actions((Action("u", (), (0,), tuple(angles)),), 1)
    if exact is None:
        return gates
    other = decompose(
        tuple(
            action._replace(
                controls=(() if action.basis else controls) + (target,) * len(action.controls),
                targets=(target,) * len(action.targets),
            )
            for action in exact
        )
    )
    return min(gates, other, key=_cost)


def t_count(gates: Iterable[Gate]) -> int:
    return sum(_T_GATES.get(gate.name, 0) for gate in gates)


def _cost(gates: list[Gate]) -> tuple[int, int, int]:
    """Rotations, then T gates, then all gates."""
    return sum(isinstance(gate, Rotation) for gate in gates), t_count(gates), len(gates)


def _single(theta: float, phi: float, lam: float, qubit: int) -> list[Gate]:
    """U(θ, φ, λ), which is rz(φ)·ry(θ)·rz(λ) up to phase."""
    if eighths(theta) == 0:
        return _turn(phi + lam, qubit) + _rounding(theta)
    if eighths(theta) == 4:
        return [Gate("x", (qubit,)), *_turn(phi - lam + pi, qubit), *_rounding(theta)]
    h = Gate("h", (qubit,))
    if eighths(theta) == 2:
        return [*_turn(lam + pi, qubit), h, *_turn(phi, qubit), *_rounding(theta)]
    gates = [*_turn(lam - pi / 2, qubit), h, *_turn(theta, qubit), h, *_turn(phi + pi / 2, qubit)]
    if _exact(gates):
        return gates
    from ftcompile.synthesis.decomposition.exact_forms import exact_actions

    exact = exact_actions((Action("u", (), (0,), (theta, phi, lam, 0.0)),), 1)
    return gates if exact is None else [replace(g, qubits=(qubit,)) for g in decompose(exact)]

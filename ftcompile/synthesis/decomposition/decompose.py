"""From actions to gates: exactly where that is possible, and otherwise leaving Z rotations.

Global phase is dropped here. A negative qubit is an ancilla, which starts and ends in 0. No
rotation is left on an ancilla, or on a qubit that one depends on: its approximation would not be
diagonal, and `unand` would then be wrong.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import pi

from msgspec.structs import replace

from ftcompile.circuits.circuit import Gate, Rotation
from ftcompile.circuits.limits import check_gates
from ftcompile.circuits.phases import PHASE_WORDS
from ftcompile.synthesis.decomposition.actions import Action, Actions
from ftcompile.synthesis.decomposition.angles import eighths, reduced, rounding

Qubits = tuple[int, ...]

_T_GATES = {"t": 1, "tdg": 1, "and": 4, "ccx": 7}
_AROUND_X = {"x": ((), ()), "y": (("sdg",), ("s",)), "h": (("s", "h", "t"), ("tdg", "h", "sdg"))}
"""The gates before and after an X that make it each of these, so that only the X needs controls."""


class Rounding(Gate, frozen=True):
    """No gate, but the error in operator norm of taking an angle for a multiple of π/4."""

    error: float = 0.0


def decompose(actions: Actions, tolerance: float) -> list[Gate]:
    """The gates for a sequence of actions. Angles within `tolerance` of exact ones are rounded."""
    shapes = [_shape(a.kind, len(a.controls), a.angles, tolerance) for a in actions]
    check_gates(sum(map(len, shapes)))
    gates: list[Gate] = []
    for action, shape in zip(actions, shapes, strict=True):
        qubits = action.controls + action.targets
        gates += (
            replace(gate, qubits=tuple([q if q < 0 else qubits[q] for q in gate.qubits]))
            for gate in shape
        )
    return gates


def is_exact(action: Action, tolerance: float) -> bool:
    """Whether the action decomposes with no rotation left over."""
    if not action.angles:
        return True
    return rotation_count(_shape(action.kind, len(action.controls), action.angles, tolerance)) == 0


def t_count(gates: Iterable[Gate]) -> int:
    return sum(_T_GATES.get(gate.name, 0) for gate in gates)


def rotation_count(gates: Iterable[Gate]) -> int:
    return sum(isinstance(gate, Rotation) for gate in gates)


@lru_cache(maxsize=1 << 12)
def _shape(kind: str, count: int, angles: tuple[float, ...], tolerance: float) -> tuple[Gate, ...]:
    """The gates for an action with controls 0 … count − 1, followed by its targets."""
    controls = tuple(range(count))
    target = count
    angled = _AngledGates(tolerance)
    if kind == "rounding":
        return (Rounding("rounding", (), error=angles[0]),)
    if kind == "phase":
        return tuple(angled.phase(angles[0], controls))
    if kind == "rz":
        return tuple(angled.rz(angles[0], controls, target))
    if kind == "u":
        return tuple(angled.u(angles, controls, target))
    return tuple(_fixed_gate(kind, controls, target))


def _fixed_gate(kind: str, controls: Qubits, target: int) -> list[Gate]:
    """An X, Y, H or swap with any controls. A swap's other target is the next qubit."""
    if not controls:
        return [Gate(kind, (target, target + 1) if kind == "swap" else (target,))]
    if kind == "swap":
        outer = Gate("cx", (target + 1, target))
        return [outer, *_flip((*controls, target), target + 1), outer]
    before, after = _AROUND_X[kind]
    return [*_word(before, target), *_flip(controls, target), *_word(after, target)]


def _word(names: Iterable[str], qubit: int) -> list[Gate]:
    return [Gate(name, (qubit,)) for name in names]


def _conjunction(controls: Qubits) -> tuple[list[Gate], int, list[Gate]]:
    """The gates that compute the AND of the controls as a tree, its qubit, and their undoing."""
    waiting = list(controls)
    triples = []
    for index in range(len(controls) - 1):
        ancilla = -1 - index
        waiting.append(ancilla)
        triples.append((waiting[2 * index], waiting[2 * index + 1], ancilla))
    compute = [Gate("and", triple) for triple in triples]
    undo = [Gate("unand", triple) for triple in reversed(triples)]
    return compute, waiting[-1], undo


def _flip(controls: Qubits, target: int) -> list[Gate]:
    """An X with any controls."""
    if len(controls) <= 2:
        name = ("x", "cx", "ccx")[len(controls)]
        return [Gate(name, (*controls, target))]
    compute, control, undo = _conjunction(controls)
    return [*compute, Gate("cx", (control, target)), *undo]


def _rounding(angle: float) -> list[Gate]:
    """Up to a global phase, a rotation errs by half of what its angle does."""
    error = rounding(angle) / 2
    return [Rounding("rounding", (), error=error)] if error else []


def _cost(gates: list[Gate]) -> tuple[int, int, int]:
    """Rotations, then T gates, then all gates."""
    return rotation_count(gates), t_count(gates), len(gates)


@dataclass(frozen=True)
class _AngledGates:
    """Decomposes the actions that have angles, and rounds those within `tolerance`."""

    tolerance: float

    def turn(self, angle: float, qubit: int) -> list[Gate]:
        """A Z rotation with no control."""
        multiple = eighths(angle, self.tolerance)
        if multiple is None:
            return [Rotation("rz", (qubit,), angle=reduced(angle))]
        return _word(PHASE_WORDS[multiple], qubit) + _rounding(angle)

    def rz(self, angle: float, controls: Qubits, target: int) -> list[Gate]:
        """A Z rotation with any controls."""
        if not controls:
            return self.turn(angle, target)
        half = angle / 2
        if eighths(half, self.tolerance) in (0, 4):  # On the target, this is ±1.
            return self.phase(half, controls) + _rounding(half)
        compute, control, undo = _conjunction(controls)
        cx = Gate("cx", (control, target))
        return [*compute, *self.turn(half, target), cx, *self.turn(-half, target), cx, *undo]

    def phase(self, angle: float, qubits: Qubits) -> list[Gate]:
        """The factor exp(i·angle) where all the qubits are 1."""
        if not qubits:
            return []
        multiple = eighths(angle, self.tolerance)
        if multiple is None:
            return self._phase_by_rotations(angle, qubits)
        if error := _rounding(angle):
            return self.phase(multiple * pi / 4, qubits) + error
        if multiple == 0:
            return []
        if multiple == 4 and len(qubits) == 3:
            return [Gate("h", qubits[2:]), Gate("ccx", qubits), Gate("h", qubits[2:])]
        if multiple == 4 and len(qubits) > 1:
            compute, control, undo = _conjunction(qubits[:-1])
            return [*compute, Gate("cz", (control, qubits[-1])), *undo]
        if multiple % 2 == 0 and len(qubits) == 2:  # A controlled S takes 3 T, and an And 4.
            return self._phase_by_rotations(angle, qubits)
        compute, control, undo = _conjunction(qubits)
        return [*compute, *self.turn(angle, control), *undo]

    def _phase_by_rotations(self, angle: float, qubits: Qubits) -> list[Gate]:
        """p(θ) is rz(θ) times the phase θ/2, which falls on the remaining controls."""
        angle = reduced(angle)
        gates = []
        for last in reversed(range(len(qubits))):
            gates += self.rz(angle, qubits[:last], qubits[last])
            angle /= 2
        return gates

    def u(self, angles: Sequence[float], controls: Qubits, target: int) -> list[Gate]:
        """exp(iγ)·U(θ, φ, λ) with any controls."""
        theta = angles[0]
        phi, lam, gamma = map(reduced, angles[1:])
        if not controls:
            return self._single(theta, phi, lam, target)
        # Barenco et al. 1995, lemma 5.1: U = exp(iα)·AXBXC with ABC = 1.
        compute, control, undo = _conjunction(controls)
        cx = Gate("cx", (control, target))
        gates = [
            *self.phase(gamma + (phi + lam) / 2, controls),
            *compute,
            *self.turn((lam - phi) / 2, target),
            cx,
            *self._single(-theta / 2, 0, -(phi + lam) / 2, target),
            cx,
            *self._single(theta / 2, phi, 0, target),
            *undo,
        ]
        # Half an exact angle need not be exact, so also try controlling an exact form gate by gate.
        exact = self._exact_u(tuple(angles))
        if exact is None:
            return gates
        moved = tuple(_on_target(action, controls, target) for action in exact)
        return min(gates, decompose(moved, self.tolerance), key=_cost)

    def _single(self, theta: float, phi: float, lam: float, qubit: int) -> list[Gate]:
        """U(θ, φ, λ), which is rz(φ)·ry(θ)·rz(λ) up to phase."""
        h = Gate("h", (qubit,))
        multiple = eighths(theta, self.tolerance)
        if multiple == 0:
            return self.turn(phi + lam, qubit) + _rounding(theta)
        if multiple == 4:
            return [Gate("x", (qubit,)), *self.turn(phi - lam + pi, qubit), *_rounding(theta)]
        if multiple == 2:
            return [*self.turn(lam + pi, qubit), h, *self.turn(phi, qubit), *_rounding(theta)]
        gates = [
            *self.turn(lam - pi / 2, qubit),
            h,
            *self.turn(theta, qubit),
            h,
            *self.turn(phi + pi / 2, qubit),
        ]
        if rotation_count(gates) == 0:
            return gates
        exact = self._exact_u((theta, phi, lam, 0.0))
        if exact is None:
            return gates
        return [replace(gate, qubits=(qubit,)) for gate in decompose(exact, self.tolerance)]

    def _exact_u(self, angles: tuple[float, ...]) -> Actions | None:
        """A Clifford+T form of U on qubit 0. Only a file that gets here pays to import numpy."""
        from ftcompile.synthesis.decomposition.exact_forms import exact_actions

        return exact_actions((Action("u", (), (0,), angles),), 1, self.tolerance)


def _on_target(action: Action, controls: Qubits, target: int) -> Action:
    """An action on qubit 0 moved to `target`, and given the controls unless it is undone later."""
    added = () if action.basis else controls
    return action._replace(
        controls=added + (target,) * len(action.controls),
        targets=(target,) * len(action.targets),
    )

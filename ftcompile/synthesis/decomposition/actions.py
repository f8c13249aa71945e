"""The few controlled operations that every imported gate is made of, global phase included."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from ftcompile.circuits.limits import MAX_CONTROLS, check_limit
from ftcompile.errors import InputError


class Action(NamedTuple):
    """An operation on `targets` that applies when all `controls` are 1.

    `phase` has no target and multiplies by exp(iθ), so with one control it is the gate p(θ). `rz`
    is exp(−iθZ/2). `u` has the angles θ, φ, λ of Qiskit's U and a global phase γ. A `basis` action
    is undone later within the same gate, so controlling that gate need not control it.

    Two kinds are no gates. A `reset` cannot be controlled or undone. A `rounding` does nothing, and
    its one "angle" is the error made in taking the actions beside it for the gate as written.
    """

    kind: Literal["x", "y", "h", "swap", "phase", "rz", "u", "reset", "rounding"]
    controls: tuple[int, ...]
    targets: tuple[int, ...]
    angles: tuple[float, ...] = ()
    basis: bool = False


Actions = tuple[Action, ...]


def phase(angle: float, *qubits: int) -> Action:
    """Multiply by exp(i·angle) when all the qubits are 1."""
    return Action("phase", qubits, (), (angle,))


def flip(*qubits: int) -> Action:
    """Flip the last qubit when all the others are 1."""
    return Action("x", qubits[:-1], qubits[-1:])


def hadamard(qubit: int) -> Action:
    return Action("h", (), (qubit,))


def rounded_by(error: float) -> Actions:
    """The action that records this error, or none if it is 0."""
    return (Action("rounding", (), (), (error,), basis=True),) if error else ()


def rounding_in(actions: Actions) -> float:
    """The error that the actions record."""
    return sum(action.angles[0] for action in actions if action.kind == "rounding")


def is_unitary(actions: Actions) -> bool:
    return all(action.kind != "reset" for action in actions)


def check_unitary(actions: Actions) -> None:
    if not is_unitary(actions):
        raise InputError("a gate with a reset in it cannot be controlled, inverted or raised")


def placed(actions: Actions, qubits: Sequence[int]) -> Actions:
    """Move each qubit i to `qubits[i]`."""
    at = qubits.__getitem__
    return tuple(
        Action(kind, tuple(map(at, controls)), tuple(map(at, targets)), angles, basis)
        for kind, controls, targets, angles, basis in actions
    )


def inverse(actions: Actions) -> Actions:
    check_unitary(actions)
    return tuple(map(_inverse, reversed(actions)))


def _inverse(action: Action) -> Action:
    angles = action.angles
    if action.kind == "rounding":
        return action
    if action.kind == "u":
        theta, phi, lam, gamma = angles  # U(θ, φ, λ)† = U(−θ, −λ, −φ)
        angles = (theta, lam, phi, gamma)
    return action._replace(angles=tuple(-angle for angle in angles))


def in_basis(change: Actions, *inner: Action) -> Actions:
    """Apply `change`, then `inner`, then undo `change`."""
    change = tuple(action._replace(basis=True) for action in change)
    return (*change, *inner, *inverse(change))


def controlled(actions: Actions, qubits: int, values: Sequence[int]) -> Actions:
    """Control a gate on `qubits` qubits by new first qubits, which must have the given values."""
    check_unitary(actions)
    count = len(values)
    most = max((len(action.controls) for action in actions), default=0)
    check_limit(count + most, MAX_CONTROLS, "controls on one gate")
    new = tuple(range(count))
    inner = (
        action if action.basis else action._replace(controls=new + action.controls)
        for action in placed(actions, range(count, count + qubits))
    )
    return in_basis(tuple(flip(qubit) for qubit in new if not values[qubit]), *inner)

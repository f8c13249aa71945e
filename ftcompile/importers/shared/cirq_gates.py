"""The actions of Cirq's gates, which Qualtran also uses."""

import cmath
from itertools import islice
from math import isfinite, pi
from typing import Any

import numpy as np

from ftcompile.circuits.limits import MAX_CONTROLS, MAX_NESTING, check_gates, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.shared.objects import Library, is_instance
from ftcompile.importers.shared.wording import quoted
from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    controlled,
    flip,
    hadamard,
    in_basis,
    phase,
    placed,
)
from ftcompile.synthesis.decomposition.from_matrix import MAX_MATRIX_QUBITS, matrix_actions
from ftcompile.synthesis.decomposition.library import STANDARD_GATES
from ftcompile.synthesis.decomposition.matrices import Array, applied, euler_angles
from ftcompile.synthesis.decomposition.powers import simplified

cirq = Library("cirq")
qualtran = Library("qualtran")

_MAX_SETTINGS = 1_024
"""Of the controls of one gate. Each setting that turns the gate on takes a copy of it."""
_PHASE_NOISE = 1e-13
"""The arithmetic of doubles moves the phase of a product of some hundreds of actions this far."""
_MATRICES = ("MatrixGate", "DiagonalGate", "TwoQubitDiagonalGate", "ThreeQubitDiagonalGate")
"""Cirq decomposes these into rotations even where they are exact."""
_Y_TO_Z = (phase(-pi / 2, 0), hadamard(0))

_POWERS: dict[str, tuple[str | None, Actions, tuple[int, ...]]] = {
    "XPowGate": ("x", (hadamard(0),), (0,)),
    "YPowGate": ("y", _Y_TO_Z, (0,)),
    "ZPowGate": (None, (), (0,)),
    "CZPowGate": (None, (), (0, 1)),
    "CCZPowGate": (None, (), (0, 1, 2)),
    "CXPowGate": ("cx", (hadamard(1),), (0, 1)),
    "CCXPowGate": ("ccx", (hadamard(2),), (0, 1, 2)),
    "SwapPowGate": ("swap", (flip(0, 1), hadamard(0)), (0, 1)),
    "ZZPowGate": (None, (flip(0, 1),), (1,)),
    "XXPowGate": (None, (hadamard(0), hadamard(1), flip(0, 1)), (1,)),
    "YYPowGate": (None, (*_Y_TO_Z, *placed(_Y_TO_Z, [1]), flip(0, 1)), (1,)),
}
"""Each gate's odd powers by name, and the basis and qubits on which any power is a phase."""


def number(value: Any) -> float:
    if cirq.is_parameterized(value):
        raise InputError(f"the parameter {value} has no value; give it a number")
    real = float(value)
    if not isfinite(real):
        raise InputError(f"a parameter is {real}; it must be finite")
    return real


def key_of(gate: Any) -> tuple[object, ...] | None:
    """What a library gate can be remembered by. Cirq's equality rounds, or ignores phases."""
    if not type(gate).__module__.startswith("cirq."):
        return None
    if is_instance(gate, "cirq", *_POWERS, "HPowGate"):
        return type(gate), gate.exponent, gate.global_shift
    if isinstance(gate, cirq.MatrixGate):
        return type(gate), cirq.unitary(gate).astype(complex).tobytes()
    return None


def bloq_of(gate: Any) -> Any:
    """The Qualtran bloq that a gate is, or that it wraps or controls. Otherwise None."""
    if is_instance(gate, "qualtran", "Bloq"):
        return gate
    if is_instance(gate, "qualtran", "BloqAsCirqGate"):
        return gate.bloq
    if not isinstance(gate, cirq.ControlledGate):
        return None
    inner = bloq_of(gate.sub_gate)
    if inner is None:
        return None
    settings = list(islice(gate.control_values.expand(), 2))
    return inner.controlled(qualtran.CtrlSpec(cvs=settings[0])) if len(settings) == 1 else None


def actions_of(gate: Any, tolerance: float, depth: int = 0) -> Actions | None:
    """The gate's actions with its global phase, or None if it is better taken apart by `parts`."""
    check_limit(depth, MAX_NESTING, "levels of nesting")
    if gate is None or bloq_of(gate) is not None:
        return None
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return ()
    if cirq.is_parameterized(gate):
        names = ", ".join(sorted(cirq.parameter_names(gate)))
        raise InputError(f"the parameter {names} has no value; give it a number")
    for kind, (name, change, qubits) in _POWERS.items():
        if isinstance(gate, getattr(cirq, kind)):
            return _power(gate, name, change, qubits)
    if isinstance(gate, cirq.HPowGate) and gate.exponent == 1:
        return hadamard(0), phase(pi * gate.global_shift)
    if isinstance(gate, cirq.CSwapGate):
        return STANDARD_GATES["cswap"].actions()
    if isinstance(gate, cirq.GlobalPhaseGate):
        return (phase(cmath.phase(gate.coefficient)),)
    if isinstance(gate, cirq.ControlledGate):
        return _controlled(gate, tolerance, depth)
    if is_instance(gate, "cirq", *_MATRICES) and cirq.num_qubits(gate) <= MAX_MATRIX_QUBITS:
        return matrix_actions(_matrix(gate), tolerance)
    if cirq.num_qubits(gate) == 1 and cirq.has_unitary(gate):
        return (Action("u", (), (0,), euler_angles(cirq.unitary(gate))),)
    return None


def _power(gate: Any, name: str | None, change: Actions, qubits: tuple[int, ...]) -> Actions:
    exponent = number(gate.exponent)
    shift = phase(pi * exponent * gate.global_shift)
    if name is not None and exponent % 2 == 1:
        return *STANDARD_GATES[name].actions(), shift
    if isinstance(gate, cirq.Rx | cirq.Ry | cirq.Rz):
        return in_basis(change, Action("rz", (), (0,), (pi * exponent,)))
    return *in_basis(change, phase(pi * (exponent % 2), *qubits)), shift


def _controlled(gate: Any, tolerance: float, depth: int) -> Actions | None:
    check_limit(gate.num_controls(), MAX_CONTROLS, "controls on one gate")
    inner = actions_by_parts(gate.sub_gate, tolerance, depth + 1)
    if inner is None:
        return None
    settings = list(islice(gate.control_values.expand(), _MAX_SETTINGS + 1))
    check_limit(len(settings), _MAX_SETTINGS, "settings of one gate's controls")
    qubits = cirq.num_qubits(gate.sub_gate)
    actions: list[Action] = []
    for values in sorted(set(settings)):
        actions += controlled(inner, qubits, values)
    return tuple(actions)


def actions_by_parts(gate: Any, tolerance: float, depth: int = 0) -> Actions | None:
    """The actions of a gate, by its parts if need be. None if it has bloqs or ancillas in it."""
    if gate is None or bloq_of(gate) is not None:
        return None
    actions = actions_of(gate, tolerance, depth)
    if actions is not None:
        return actions
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate))
    gathered: list[Action] = []
    for part in parts(gate.on(*qubits), cirq.DecompositionContext(cirq.SimpleQubitManager())):
        inner = actions_by_parts(part.gate, tolerance, depth + 1)
        if inner is None or not set(qubits).issuperset(part.qubits):
            return None
        gathered += placed(inner, [qubit.x for qubit in part.qubits])
        check_gates(len(gathered))
    actions = simplified(tuple(gathered), len(qubits), tolerance)
    return actions + _missing_phase(gate, actions)


def _missing_phase(gate: Any, actions: Actions) -> Actions:
    """A decomposition may lack its gate's global phase, which a control would show."""
    qubits = cirq.num_qubits(gate)
    if not hasattr(gate, "_unitary_") or qubits > MAX_MATRIX_QUBITS or not cirq.has_unitary(gate):
        return ()
    from_zero = applied(actions, np.eye(1 << qubits, 1))
    angle = cmath.phase(np.vdot(from_zero, _matrix(gate)[:, 0]))
    return (phase(angle),) if abs(angle) > _PHASE_NOISE else ()


def _matrix(gate: Any) -> Array:
    """With qubit i as bit i of a row's number. Cirq puts the first qubit highest."""
    qubits = cirq.num_qubits(gate)
    order = [int(f"{state:0{qubits}b}"[::-1], 2) for state in range(1 << qubits)]
    matrix: Array = cirq.unitary(gate)[np.ix_(order, order)]
    return matrix


def parts(operation: Any, context: Any) -> list[Any]:
    """The operations that one decomposes into, or else its matrix."""
    found: list[Any] | None = cirq.decompose_once(operation, None, context=context)
    if found is not None:
        return found
    label = quoted(str(operation.gate or operation))
    if len(operation.qubits) > MAX_MATRIX_QUBITS:
        raise InputError(
            f"{label} has no decomposition into gates, "
            f"and a matrix is read only on up to {MAX_MATRIX_QUBITS} qubits"
        )
    if cirq.has_unitary(operation):
        gate = cirq.MatrixGate(cirq.unitary(operation), name=label[1:-1], unitary_check=False)
        return [gate.on(*operation.qubits)]
    if cirq.has_kraus(operation):
        raise InputError(f"{label} is noise, which is not supported; simulate adds its own")
    raise InputError(f"{label} has no decomposition into gates")

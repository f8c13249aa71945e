"""The gates of `qelib1.inc` and `stdgates.inc`, each with the matrix that Qiskit gives it.

The T gates that the usual gates take:

- `ch`, `cs`, `rccx` and `rc3x`: 2, 3, 4 and 8. `ccx`, `ccz` and `cswap`: 7.
- `rx ry rz p rxx ryy rzz rzx`: 0 or 1 at multiples of π/4, and otherwise 1 rotation.
- `crx cry crz`: 0 or 2 at multiples of π/2, and otherwise 2 rotations.
- `cp`: 3 at π/2 and 5 at π/4, and otherwise up to 3 rotations.
- `u` and `cu`: exact if the matrix is, and otherwise up to 3 and 6 rotations.
"""

from collections.abc import Callable
from math import pi
from typing import NamedTuple

from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    controlled,
    flip,
    hadamard,
    in_basis,
    phase,
)


class StandardGate(NamedTuple):
    """`actions` takes the values of the parameters and acts on qubits 0, 1, …"""

    parameters: int
    qubits: int
    actions: Callable[..., Actions]


def _fixed(qubits: int, *actions: Action) -> StandardGate:
    """A gate with no parameters."""
    return StandardGate(0, qubits, lambda: actions)


def with_controls(gate: StandardGate, controls: int = 1) -> StandardGate:
    """The gate, controlled by that many new first qubits."""
    return StandardGate(
        gate.parameters,
        gate.qubits + controls,
        lambda *angles: controlled(gate.actions(*angles), gate.qubits, [1] * controls),
    )


def _u(theta: float, phi: float, lam: float, gamma: float = 0.0) -> Actions:
    return (Action("u", (), (0,), (theta, phi, lam, gamma)),)


def _rotation(qubits: int, *change: Action) -> StandardGate:
    """A rotation about the Pauli product that `change` turns into Z on the last qubit."""
    return StandardGate(
        1, qubits, lambda theta: in_basis(change, Action("rz", (), (qubits - 1,), (theta,)))
    )


def _relative_toffolis() -> tuple[StandardGate, StandardGate]:
    """Toffolis with two and three controls, up to phases (Maslov 2016, arXiv:1508.03273)."""
    change = (hadamard(2), phase(pi / 4, 2), flip(1, 2), phase(-pi / 4, 2))
    rccx = in_basis(change, flip(0, 2))
    t, tdg = phase(pi / 4, 3), phase(-pi / 4, 3)
    outer = in_basis((hadamard(3), t), flip(2, 3))
    inner = (flip(0, 3), t, flip(1, 3), tdg)
    return _fixed(3, *rccx), _fixed(4, *outer, *inner, *inner, *outer)


def _library() -> dict[str, StandardGate]:
    gates = {
        "gphase": StandardGate(1, 0, lambda angle: (phase(angle),)),
        "id": _fixed(1),
        "u0": StandardGate(1, 1, lambda _duration: ()),
        "x": _fixed(1, flip(0)),
        "y": _fixed(1, Action("y", (), (0,))),
        "z": _fixed(1, phase(pi, 0)),
        "h": _fixed(1, hadamard(0)),
        "s": _fixed(1, phase(pi / 2, 0)),
        "sdg": _fixed(1, phase(-pi / 2, 0)),
        "t": _fixed(1, phase(pi / 4, 0)),
        "tdg": _fixed(1, phase(-pi / 4, 0)),
        "sx": _fixed(1, *in_basis((hadamard(0),), phase(pi / 2, 0))),
        "sxdg": _fixed(1, *in_basis((hadamard(0),), phase(-pi / 2, 0))),
        "p": StandardGate(1, 1, lambda angle: (phase(angle, 0),)),
        "u2": StandardGate(2, 1, lambda phi, lam: _u(pi / 2, phi, lam)),
        "u3": StandardGate(3, 1, _u),
        "cu": with_controls(StandardGate(4, 1, _u)),
        "rx": _rotation(1, hadamard(0)),
        "ry": _rotation(1, phase(-pi / 2, 0), hadamard(0)),
        "rz": _rotation(1),
        "rxx": _rotation(2, hadamard(0), hadamard(1), flip(0, 1)),
        "rzz": _rotation(2, flip(0, 1)),
        "swap": _fixed(2, Action("swap", (), (0, 1))),
    }
    gates["rccx"], gates["rc3x"] = _relative_toffolis()
    for name in ("x", "y", "z", "h", "sx", "p", "u3", "rx", "ry", "rz", "swap"):
        gates[f"c{name}"] = with_controls(gates[name])
    gates["ccx"] = with_controls(gates["x"], 2)
    gates["c3x"] = with_controls(gates["x"], 3)
    gates["c4x"] = with_controls(gates["x"], 4)
    gates["c3sqrtx"] = with_controls(gates["sx"], 3)
    synonyms = {"u3": ("U", "u"), "cx": ("CX",), "p": ("u1", "phase"), "cp": ("cu1", "cphase")}
    return gates | {other: gates[name] for name, others in synonyms.items() for other in others}


STANDARD_GATES = _library()
RESET = _fixed(1, Action("reset", (), (0,)))

"""The gates that exporters call without defining them, beyond those of the standard libraries."""

import re
from collections.abc import Mapping
from math import pi

from ftcompile.circuits.limits import MAX_CONTROLS, check_limit
from ftcompile.synthesis.decomposition.actions import (
    Action,
    Actions,
    flip,
    hadamard,
    in_basis,
    phase,
    placed,
)
from ftcompile.synthesis.decomposition.library import STANDARD_GATES, StandardGate, with_controls


def _call(name: str, qubits: tuple[int, ...], *angles: float) -> Actions:
    """A standard gate on these qubits."""
    return placed(STANDARD_GATES[name].actions(*angles), qubits)


def _ryy(theta: float) -> Actions:
    return in_basis((phase(-pi / 2, 0), phase(-pi / 2, 1)), *_call("rxx", (0, 1), theta))


def _rzx(theta: float) -> Actions:
    return in_basis((hadamard(1),), *_call("rzz", (0, 1), theta))


def _r(theta: float, phi: float) -> Actions:
    """A rotation by θ about the axis at φ from X towards Y."""
    return (Action("u", (), (0,), (theta, phi - pi / 2, pi / 2 - phi, 0.0)),)


def _rxxyyzz(xx: float, yy: float, zz: float) -> Actions:
    return _call("rxx", (0, 1), xx) + _ryy(yy) + _call("rzz", (0, 1), zz)


def _phase_on(first: int, second: int) -> StandardGate:
    """Braket's `cphaseshift00` and its kin, which give the phase to one state of two qubits."""
    flips = tuple(flip(qubit) for qubit, value in enumerate((first, second)) if not value)
    return StandardGate(1, 2, lambda angle: in_basis(flips, phase(angle, 0, 1)))


def _pswap(angle: float) -> Actions:
    """A swap, with a phase where the two qubits differ."""
    return *in_basis((flip(0, 1),), phase(angle, 1)), Action("swap", (), (0, 1))


def _xy(theta: float) -> Actions:
    return _call("rxx", (0, 1), -theta / 2) + _ryy(-theta / 2)


def _gpi(phi: float) -> Actions:
    """IonQ's half turn about the axis at φ, which is its own inverse."""
    return Action("rz", (), (0,), (-2 * phi,)), flip(0)


def _ms(first: float, second: float, theta: float) -> Actions:
    """IonQ's Mølmer–Sørensen gate: `rxx` with each qubit's axis turned from X towards Y."""
    return in_basis((phase(-first, 0), phase(-second, 1)), *_call("rxx", (0, 1), theta))


_ISWAP = (phase(pi / 2, 0), phase(pi / 2, 1), phase(pi, 0, 1), Action("swap", (), (0, 1)))
_ECR = (phase(pi / 2, 0), *_call("sx", (1,)), flip(0, 1), flip(0), phase(-pi / 4))
_SYNONYMS = {"cnot": "cx", "toffoli": "ccx", "fredkin": "cswap", "rcccx": "rc3x"}

_BRAKET_SYNONYMS = {
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "cv": "csx",
    "phaseshift": "p",
    "cphaseshift": "cp",
    "xx": "rxx",
    "zz": "rzz",
}

_BRAKET = {
    **{name: STANDARD_GATES[same] for name, same in _BRAKET_SYNONYMS.items()},
    "cphaseshift00": _phase_on(0, 0),
    "cphaseshift01": _phase_on(0, 1),
    "cphaseshift10": _phase_on(1, 0),
    "pswap": StandardGate(1, 2, _pswap),
    "xy": StandardGate(1, 2, _xy),
    "yy": StandardGate(1, 2, _ryy),
    "prx": StandardGate(2, 1, _r),
    "gpi": StandardGate(1, 1, _gpi),
    "gpi2": StandardGate(1, 1, lambda phi: _r(pi / 2, phi)),
    "ms": StandardGate(3, 2, _ms),
}
"""Braket's files include nothing, so every file has these."""

_COMMON = {
    **STANDARD_GATES,
    **_BRAKET,
    **{name: STANDARD_GATES[same] for name, same in _SYNONYMS.items()},
    "r": StandardGate(2, 1, _r),
    "ryy": StandardGate(1, 2, _ryy),
    "rzx": StandardGate(1, 2, _rzx),
    "iswap": StandardGate(0, 2, lambda: _ISWAP),
    "ecr": StandardGate(0, 2, lambda: _ECR),
    "dcx": StandardGate(0, 2, lambda: (flip(0, 1), flip(1, 0))),
}

_QUANTINUUM = {
    "Rz": STANDARD_GATES["rz"],
    "U1q": _COMMON["r"],
    "ZZ": StandardGate(0, 2, lambda: _call("rzz", (0, 1), pi / 2)),
    "RZZ": STANDARD_GATES["rzz"],
    "Rxxyyzz": StandardGate(3, 2, _rxxyyzz),
}
_QUANTINUUM_TIMING = {
    "sleep": StandardGate(1, 1, lambda _duration: ()),
    **{
        f"{word}{n}": StandardGate(0, n, tuple) for word in ("order", "group") for n in range(2, 21)
    },
}

LIBRARIES: Mapping[str, Mapping[str, StandardGate]] = {
    "qelib1.inc": {},
    "stdgates.inc": {},
    "braket_gates.inc": {},
    "hqslib1.inc": _QUANTINUUM,
    "hqslib1_dev.inc": _QUANTINUUM | _QUANTINUUM_TIMING,
}
"""What each known `include` adds to the gates that every file has."""

_CONTROLLED = re.compile(
    r"(?:(?P<many>mc)|c(?P<count>[0-9]{1,4})|(?P<letters>c+))"
    r"(?P<gate>[xyzhp]|[st](?:dg)?|sx(?:dg)?|sqrtx|r[xyz]|u[13]|phase|swap|not|x_gray)"
)
_BASES = {"not": "x", "x_gray": "x", "sqrtx": "sx"}


def takes_any_qubits(name: str) -> bool:
    """Whether the operands of a call decide how many qubits the gate has."""
    return name == "gphase" or name.startswith("mc")


def known_gate(name: str, operands: int = 0) -> StandardGate | None:
    """The gate of this name. `ccz`, `c5x` and `mcx` are gates with 2, 5 and any number of controls.

    >>> known_gate("cccccx").qubits, known_gate("mcz", 4).qubits, known_gate("cxx")
    (6, 4, None)
    """
    if name == "gphase":
        # PennyLane lists the qubits that a global phase is "on".
        return _COMMON[name]._replace(qubits=max(operands, 0))
    if name in _COMMON:
        return _COMMON[name]
    match = _CONTROLLED.fullmatch(name)
    if match is None:
        return None
    base = STANDARD_GATES[_BASES.get(match["gate"], match["gate"])]
    if match["letters"]:
        controls = len(match["letters"])
    elif match["count"]:
        controls = int(match["count"])
    else:
        controls = max(operands - base.qubits, 1)
    check_limit(controls, MAX_CONTROLS, "controls on one gate")
    return with_controls(base, controls) if controls else None

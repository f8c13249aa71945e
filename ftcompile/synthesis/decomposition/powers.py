"""Powers of gates, and exact forms for gates that are made of several actions."""

import math

from ftcompile.circuits.limits import check_gates
from ftcompile.synthesis.decomposition.actions import (
    Actions,
    check_unitary,
    inverse,
    is_unitary,
    rounded_by,
    rounding_in,
)
from ftcompile.synthesis.decomposition.decompose import is_exact


def raised(actions: Actions, qubits: int, exponent: float, tolerance: float) -> Actions:
    """A power of a gate on `qubits` qubits."""
    if exponent != int(exponent):
        from ftcompile.synthesis.decomposition.matrices import fractional_power

        check_unitary(actions)
        # An error in a matrix moves its eigenvalues' phases by at most π/2 times as much.
        carried = rounded_by(rounding_in(actions) * max(1, abs(exponent)) * math.pi / 2)
        power = fractional_power(actions, qubits, exponent)
        return simplified(power, qubits, tolerance) + carried
    # A lone rotation, in whatever basis, is raised by multiplying its angle.
    turning = [action for action in actions if not action.basis]
    if len(turning) == 1 and turning[0].kind in ("phase", "rz") and not rounding_in(actions):
        angle = turning[0].angles[0] * exponent
        if math.isfinite(angle):
            return tuple(a if a.basis else a._replace(angles=(angle,)) for a in actions)
    repeats = abs(int(exponent)) if actions else 0
    check_gates(len(actions) * repeats)
    once = inverse(actions) if exponent < 0 else actions
    whole = once * repeats
    return simplified(whole, qubits, tolerance) if repeats > 1 else whole


def simplified(actions: Actions, qubits: int, tolerance: float) -> Actions:
    """The same gate with no rotation to approximate, if such a form is found."""
    if all(is_exact(action, tolerance) for action in actions) or not is_unitary(actions):
        return actions
    from ftcompile.synthesis.decomposition.exact_forms import exact_actions

    exact = exact_actions(actions, qubits, tolerance)
    return actions if exact is None else exact

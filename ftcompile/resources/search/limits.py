"""Limits on tiles, qubits and runtime that cannot be met, and the nearest that can."""

import math
from collections.abc import Callable

from ftcompile.errors import InputError
from ftcompile.resources.hardware.units import format_time, parse_time
from ftcompile.resources.pricing.assumptions import DISTANCES, Assumptions
from ftcompile.resources.search.design import Design
from ftcompile.resources.search.feasibility import round_up
from ftcompile.resources.search.forecast import Profile
from ftcompile.resources.search.goal import Goal, Size
from ftcompile.support.arguments import argument

_ERROR_DOUBT = 100
_DEPTH_DOUBT = 4
"""Counts are taken to overstate the logical error and the reactions by at most these factors."""


def refusal(
    goal: Goal, subject: str, best_under: Callable[[Goal], Size | None]
) -> InputError | None:
    """Name each limit's nearest value that works, or return None if no limit is at fault.

    `subject` is what did not fit, and `best_under` finds the best size under another goal.
    """
    if not goal.has_limits:
        return None
    remedies = []
    for loosened in goal.loosened():
        size = best_under(loosened)
        if size is None:
            continue
        if loosened.minimize == "tiles" and not loosened.has_limits:
            return InputError(
                f"{argument('max_tiles')} is {goal.max_tiles:,}, too few for any {subject}; "
                f"try {size.tiles:.0f}, the nearest feasible limit"
            )
        remedies.append(_remedies(size)[loosened.minimize])
    if not remedies and len(goal.loosened()) > 1:
        size = best_under(Goal())
        if size is not None:
            each = _remedies(size)
            remedies.append(" with ".join(each[loose.minimize] for loose in goal.loosened()))
    if not remedies:
        return None
    return InputError(
        f"no {subject} fits in {_limits(goal)}; "
        f"the nearest feasible limit is {', or '.join(remedies)}"
    )


def least_size(profile: Profile, inputs: int, assumptions: Assumptions) -> Size:
    """What no layout gets below, by the counts: a tile for each input, and the reactions."""
    for distance in [assumptions.distance] if assumptions.distance else DISTANCES:
        forecast = profile.forecast(Design("border", distance), assumptions)
        if forecast.tile_error / _ERROR_DOUBT <= assumptions.allowance:
            break
    reacting = profile.reactions * assumptions.hardware.reaction_rounds / _DEPTH_DOUBT
    rounds = assumptions.repeat * math.floor(reacting)
    return Size.of(inputs, rounds, distance, assumptions.hardware)


def outright_refusal(goal: Goal, name: str, least: Size) -> InputError:
    """For limits below `least_size`, where finding the nearest would take a long search."""
    floors = []
    for loosened in goal.loosened():
        floors.append(_remedies(least)[loosened.minimize])
    return InputError(
        f"no layout of {name} fits in {_limits(goal)}: its counts alone rule out anything below "
        f"{' and '.join(floors)}; from there up, a refusal names the least limit that works"
    )


def _limits(goal: Goal) -> str:
    limits = []
    if goal.max_tiles is not None:
        limits.append(f"{goal.max_tiles:,} tiles")
    if goal.max_qubits is not None:
        limits.append(f"{goal.max_qubits:,} qubits")
    if goal.max_runtime_s is not None:
        limits.append(format_time(goal.max_runtime_s))
    return " and ".join(limits)


def _remedies(size: Size) -> dict[str, str]:
    """By objective, the argument that admits this size."""
    return {
        "tiles": argument("max_tiles", int(size.tiles)),
        "qubits": argument("max_qubits", int(size.physical_qubits)),
        "runtime": argument("max_runtime", _at_least(size.runtime_s)),
    }


def _at_least(seconds: float) -> str:
    """A time of three figures, as a flag takes it, that is not below the given one."""
    unit = format_time(seconds).split()[1]
    unit_s = parse_time(f"1 {unit}", "the unit")
    in_units = float(f"{seconds / unit_s:.12g}")
    return f"{round_up(in_units, 3):g}{unit}"

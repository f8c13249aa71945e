"""Why a budget or a physical error rate cannot be met, and the nearest one that can."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, Context

from ftcompile.errors import InputError
from ftcompile.layout.supply import Magic, SupplyKind
from ftcompile.resources.pricing.assumptions import DISTANCES, MAX_DISTANCE, Assumptions
from ftcompile.resources.pricing.price import fits
from ftcompile.resources.search.design import Design, Provision
from ftcompile.resources.search.forecast import Forecast, Profile
from ftcompile.resources.supplies.protocol import STATE_NAMES, Protocol, Protocols, tile_qubits
from ftcompile.support.arguments import argument

Profiles = Mapping[SupplyKind, Profile]
"""The circuit under each kind of supply that may be used."""

# A forecast may fall short of the real layout, and the value suggested should work all the same.
_STATE_ERROR_MARGIN = 1.01
_TILE_ERROR_MARGIN = 2
_TILE_ERROR_MARGIN_FOR_P = 10


def round_up(value: float, figures: int = 2) -> float:
    """The least number of so many significant figures that is not below the value.

    >>> round_up(4.21e-5), round_up(1201, 3)
    (4.3e-05, 1210.0)
    """
    return float(Context(prec=figures, rounding=ROUND_CEILING).create_decimal(repr(value)))


def purest(kind: SupplyKind, profile: Profile, assumptions: Assumptions) -> Protocols | None:
    """The protocols of least error, or None if some state has none at this p."""
    by_state = {magic: assumptions.protocols(kind, magic) for magic in profile.states}
    if not all(by_state.values()):
        return None
    return {magic: protocols[0] for magic, protocols in by_state.items()}


def check_p(profiles: Profiles, assumptions: Assumptions) -> None:
    """Refuse a physical error rate that the code cannot work at."""
    p, model = assumptions.hardware.p, assumptions.model
    if p >= model.law.threshold:
        raise InputError(
            f"p = {p:g} is not below the threshold {model.law.threshold:.3g} of the {model.name} "
            f"model, so no distance lowers the error; {_lower_p(profiles, assumptions)}"
        )


def no_protocol(profiles: Profiles, assumptions: Assumptions) -> InputError:
    """Explain that the supply has no figures at this p."""
    supply, p = " or ".join(profiles), assumptions.hardware.p
    if not assumptions.table.built_in:
        return InputError(
            f"no protocol given makes the states for the {supply} supply at p = {p:g}; "
            "add one with figures at that p or above, or drop built_in = false"
        )
    return InputError(
        f"{supply} has no published figures at p = {p:g}; {_lower_p(profiles, assumptions)}, "
        f"or compile the circuit with {argument('magic', 'factory')}"
    )


def unreachable(
    profiles: Profiles, assumptions: Assumptions, usable: Mapping[SupplyKind, Protocols]
) -> InputError:
    """Explain why even the best `usable` protocols meet the budget at no distance."""
    budget = assumptions.budget
    runs = assumptions.repeat

    def least_budget(kind: SupplyKind) -> float:
        best = _forecast(kind, profiles[kind], usable[kind], MAX_DISTANCE, assumptions)
        return runs * (
            _STATE_ERROR_MARGIN * best.state_error + _TILE_ERROR_MARGIN * best.tile_error
        )

    kind = min(usable, key=least_budget)
    profile = profiles[kind]
    protocols = usable[kind]
    nearest = round_up(least_budget(kind))
    remedy = f"the nearest feasible budget is {nearest:g}" if nearest < 1 else "no budget is enough"
    instead = ", or" if nearest < 1 else ", so"
    in_rotations = runs * profile.rotation_error
    in_states = _state_errors(profile, protocols, runs)
    if in_rotations + sum(in_states.values()) < budget:
        cause = f"at p = {assumptions.hardware.p:g} it would take a distance above {MAX_DISTANCE}"
        remedy += f", and {_lower_p(profiles, assumptions)}"
    elif in_rotations >= sum(in_states.values()):
        cause = f"the approximated rotations alone take {in_rotations:.2g}"
        remedy += f"{instead} lower {argument('rotation_error')}"
    else:
        magic = max(in_states, key=in_states.__getitem__)
        states = f"{round(runs * profile.states[magic]):,} {STATE_NAMES[magic]} states"
        cause = f"{states} from {protocols[magic].name}, the best, take {in_states[magic]:.2g}"
        distilled = purest("factory", profile, assumptions)
        if distilled:
            error = in_rotations + sum(_state_errors(profile, distilled, runs).values())
            if error < budget:
                remedy += f"{instead} compile the circuit with {argument('magic', 'factory')}"
    return InputError(f"the budget {budget:g} cannot be met: {cause}; {remedy}")


def _state_errors(profile: Profile, protocols: Protocols, runs: int) -> dict[Magic, float]:
    return {magic: runs * count * protocols[magic].error for magic, count in profile.states.items()}


def _forecast(
    kind: SupplyKind,
    profile: Profile,
    protocols: Protocols,
    distance: int,
    assumptions: Assumptions,
) -> Forecast:
    """With one factory for each kind of state, which is the slowest and so the least safe."""
    provisions = tuple(Provision(magic, protocol) for magic, protocol in protocols.items())
    return profile.forecast(Design(kind, distance, provisions), assumptions)


def unhosted(protocol: Protocol, distance: int, room: int) -> str:
    """Why a protocol does not fit a tile, or a factory of `room` tiles."""
    if distance < protocol.least_distance:
        needs, has = map(tile_qubits, (protocol.least_distance, distance))
        cause = f"needs tiles of {needs} qubits, and these have {has}"
    else:
        cause = f"needs {protocol.tiles(distance)} tiles, and a factory has {room}"
    least = next((d for d in DISTANCES if fits(protocol, d, room)), None)
    remedy = f"the least distance that hosts it is {least}" if least else "use larger factories"
    return f"at distance {distance}, {protocol.name} {cause}; {remedy}"


def _lower_p(profiles: Profiles, assumptions: Assumptions) -> str:
    """Name the highest p, to two figures, at which the largest distance meets the budget."""
    for p in (float(f"{m}e{e}") for e in range(-2, -8, -1) for m in range(99, 9, -1)):
        if p >= min(assumptions.hardware.p, assumptions.model.law.threshold):
            continue
        trial = replace(assumptions, hardware=replace(assumptions.hardware, p=p))
        for kind, profile in profiles.items():
            if (protocols := purest(kind, profile, trial)) is not None:
                distance = assumptions.distance or MAX_DISTANCE
                best = _forecast(kind, profile, protocols, distance, trial)
                if best.state_error + _TILE_ERROR_MARGIN_FOR_P * best.tile_error <= trial.allowance:
                    return f"the nearest feasible p is about {p:g}"
    return "no p above 1e-06 meets this budget"

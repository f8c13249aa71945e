"""Counting many adders, and finding the best radix."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from ftcompile.adders.catalog import CATALOG
from ftcompile.adders.spec import Spec
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.counts import count
from ftcompile.errors import InputError
from ftcompile.support.tables import figures_html

METRICS = ("t_count", "t_depth", "reaction_depth", "qubits")
_DEPTHS = ("t_depth", "reaction_depth")


class OutOfReach(InputError):
    """No radix keeps an adder within the limits."""


@dataclass(frozen=True)
class AdderCost:
    """One adder, built and counted. `adder` is its spec without n and r; `r` may be None.

    `checked` is false for a user's circuit that could not be compared with Python's integers.
    """

    source: str
    adder: str
    n: int
    r: int | None
    t_count: int
    t_depth: int
    reaction_depth: int
    qubits: int
    garbage_qubits: int
    checked: bool = True

    def summary(self) -> dict[str, object]:
        """The fields by name."""
        return asdict(self)

    def _repr_html_(self) -> str:
        return figures_html(self.summary())


def own_cost(circuit: Circuit, n: int, *, checked: bool = True) -> AdderCost:
    """The cost of a circuit that is counted as it stands."""
    garbage = sum(register.size for register in circuit.garbage)
    counts = count(circuit).summary()
    name = circuit.name
    return AdderCost(name, name, n, None, garbage_qubits=garbage, checked=checked, **counts)


def cost_of(spec: Spec) -> AdderCost:
    """Build a spec's adder and count it."""
    circuit = spec.build()
    design = spec.design()
    options = circuit.name.partition(":")[2].split(",")
    others = ",".join(option for option in options if not option.startswith(("n=", "r=")))
    return replace(
        own_cost(circuit, design.n),
        adder=f"{spec.name}:{others}" if others else spec.name,
        r=design.r if has_radix(spec) else None,
    )


def has_radix(spec: Spec) -> bool:
    return "r" in CATALOG[spec.name].options


def fill_in(spec: Spec, key: str, values: Sequence[int]) -> list[Spec]:
    """The spec with each of `values`, or as it is if it has a value or no such option."""
    if not values or key in spec.given or key not in CATALOG[spec.name].options:
        return [spec]
    return [spec.with_option(key, value) for value in values]


def best_radix(
    spec: Spec,
    radices: Sequence[int],
    metric: str,
    limits: Mapping[str, int],
    measure: Callable[[Spec], AdderCost] = cost_of,
) -> AdderCost:
    """The radix with the least `metric` within `limits`; ties go by the order of `METRICS`.

    The candidates are `radices`, or all from 1 to n. Each is built and counted, unless a bound
    rules it out.
    """
    n = spec.design().n
    if not radices:
        lowest = 2 if spec.design().layers > 1 else 1
        radices = range(lowest, max(n, 2) + 1)
    *others, widest = fill_in(spec, "r", sorted(set(radices)))
    costs = [measure(widest)]
    best = costs[0] if _within(costs[0], limits) else None
    # One group is a plain ripple. From 3 bits on, no radix has fewer T gates or qubits.
    if widest.design().r >= n >= 3:
        size_limits = {name: limit for name, limit in limits.items() if name not in _DEPTHS}
        is_best = best is not None and metric not in _DEPTHS
        is_hopeless = not _within(costs[0], size_limits)
        if is_best or is_hopeless:
            others = []
    for candidate in others:
        depths = [limit for name, limit in limits.items() if name in _DEPTHS]
        if best is not None and metric in _DEPTHS:
            depths.append(getattr(best, metric))
        # A group's ripple alone is r − 2 deep or more. The first is counted for the message below.
        if len(costs) > 1 and depths and candidate.design().r - 2 > min(depths):
            break
        costs.append(measure(candidate))
        feasible = [cost for cost in (best, costs[-1]) if cost and _within(cost, limits)]
        best = min(feasible, key=lambda cost: _rank(cost, metric), default=None)
    if best is None:
        raise OutOfReach(_impossible(costs, limits))
    return best


def check_costs(names: Iterable[str]) -> None:
    """Refuse a name that is not one of `METRICS`."""
    for name in names:
        if name not in METRICS:
            raise InputError(f"unknown cost {name!r}; choose from {', '.join(METRICS)}")


def kept_within(cost: AdderCost, limits: Mapping[str, int]) -> AdderCost:
    """The cost of an adder with no radix to choose, if it keeps to the limits."""
    if not _within(cost, limits):
        raise OutOfReach(_impossible([cost], limits))
    return cost


def _within(cost: AdderCost, limits: Mapping[str, int]) -> bool:
    return all(getattr(cost, name) <= limit for name, limit in limits.items())


def _rank(cost: AdderCost, metric: str) -> list[int]:
    return [getattr(cost, name) for name in (metric, *METRICS, "r")]


def _impossible(costs: Sequence[AdderCost], limits: Mapping[str, int]) -> str:
    """The message for limits that none of the costs keeps to."""

    def excess(cost: AdderCost) -> float:
        return float(max(getattr(cost, name) / max(limit, 1) for name, limit in limits.items()))

    nearest = min(costs, key=excess)
    wanted = " and ".join(f"{name} <= {limit:,}" for name, limit in limits.items())
    found = " and ".join(f"{name} {getattr(nearest, name):,}" for name in limits)
    return (
        f"{nearest.adder} cannot reach {wanted} at n={nearest.n}; "
        f"the nearest counted is {nearest.source}, with {found}"
    )

"""Adders side by side."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ftcompile.adders.comparison import (
    AdderCost,
    OutOfReach,
    best_radix,
    check_costs,
    cost_of,
    fill_in,
    kept_within,
    own_cost,
)
from ftcompile.adders.own import as_adder, width_of
from ftcompile.adders.spec import Spec
from ftcompile.api.load import Source, circuit_with_rotations, is_spec
from ftcompile.arithmetic.catalog import OPERATIONS
from ftcompile.circuits.circuit import Circuit
from ftcompile.errors import InputError, NeedsRotationError
from ftcompile.support.arguments import argument, check_progress, either
from ftcompile.support.progress import Progress
from ftcompile.support.tables import Results


def compare(
    adders: Source | Iterable[Source],
    *,
    n: int | Iterable[int] = (),
    r: int | Iterable[int] = (),
    best: str | None = None,
    limits: Mapping[str, int] | None = None,
    on_miss: Callable[[str], None] | None = None,
    progress: Progress | None = None,
) -> Results[AdderCost]:
    """Build and count adders.

    Args:
        adders: Specs, which may leave out `n` and `r`, and adders of your own as files or
            circuits. One with registers `a` and `b` is refused unless it adds, or subtracts if all
            the specs do. One that cannot be checked is counted, with `checked` false.
        n: The widths, for each spec that has none. By default, those of your own adders.
        r: The radices, for each spec that has none.
        best: One of `t_count`, `t_depth`, `reaction_depth` and `qubits`. For each adder and
            width, keep only the radix that minimises it.
        limits: The most that `best` may spend of each of those costs.
        on_miss: Takes the reason why an adder cannot keep to the limits, if another can. Without
            it, that is an error.
        progress: Called with what is being counted, how much is done, and the total.

    >>> [row.t_count for row in compare(["gidney", "higher-radix"], n=64, r=[4, 8])]
    [252, 1164, 1004]
    >>> compare("higher-radix", n=64, best="t_count", limits={"t_depth": 30})[0].source
    'higher-radix:n=64,r=8'
    """
    check_progress(progress)
    if limits and best is None:
        raise InputError(f"limits apply to the search for the best radix; add {argument('best')}")
    if best is not None:
        check_costs([best, *(limits or ())])
    radices = _numbers(r)
    # With `best`, the radix is left open for the search.
    entries = _entries(adders, _numbers(n), radices if best is None else [])
    costs = Results[AdderCost]()

    def measure(spec: Spec) -> AdderCost:
        if progress is not None:
            progress(f"counting {spec.canonical()}", len(costs), len(entries))
        return cost_of(spec)

    misses = []
    for entry in entries:
        try:
            if isinstance(entry, AdderCost):
                costs.append(kept_within(entry, limits or {}))
            elif best is None:
                costs.append(measure(entry))
            else:
                costs.append(best_radix(entry, radices, best, limits or {}, measure))
        except OutOfReach as miss:
            misses.append(str(miss))
    if len(misses) == len(entries) > 1:
        raise InputError(f"no adder keeps to the limits: {'; '.join(misses)}")
    for reason in misses:
        if on_miss is None or not costs:
            raise InputError(reason)
        on_miss(reason)
    return Results(dict.fromkeys(costs))


def _entries(
    adders: Source | Iterable[Source], widths: list[int], radices: list[int]
) -> list[Spec | AdderCost]:
    """Each spec at each width and radix, and each other source already counted."""
    loaded = [_load(source) for source in _sources(adders)]
    specs = [entry for entry in loaded if isinstance(entry, Spec)]
    subtract = bool(specs) and all(spec.given.get("subtract") for spec in specs)
    read: list[Spec | AdderCost] = []
    for source in loaded:
        if isinstance(source, Spec):
            read.append(source)
        else:
            read.append(_count(source, widths, subtract=subtract))
    widths = widths or sorted({entry.n for entry in read if isinstance(entry, AdderCost)})
    entries: list[Spec | AdderCost] = []
    for entry in read:
        if isinstance(entry, AdderCost):
            entries.append(entry)
            continue
        if not widths and "n" not in entry.given:
            raise InputError(
                f"no width is given for {entry.name}; add {argument('n', 16, flag='-n')}"
            )
        for wide in fill_in(entry, "n", widths):
            for spec in fill_in(wide, "r", radices):
                spec.design()  # Refuses a bad option before anything is built.
                entries.append(spec)
    return entries


def _sources(adders: Any) -> list[Source]:
    is_cirq_circuit = hasattr(adders, "moments")  # It can be iterated over, but is one source.
    if is_cirq_circuit or isinstance(adders, str) or not isinstance(adders, Iterable):
        return [adders]
    return list(adders)


def _load(source: Source) -> Spec | Circuit:
    """An adder's spec stays open, so that n and r can be filled in. All else is a circuit."""
    if is_spec(source) and str(source).partition(":")[0].strip() not in OPERATIONS:
        return Spec.parse(str(source))
    circuit = circuit_with_rotations(source)
    if circuit.rotation_count:
        remedy = either(
            python="load(source, rotation_error=E)", shell="circuit --rotation-error E -o FILE"
        )
        raise NeedsRotationError(f"{circuit.name} has a rotation; approximate it first: {remedy}")
    return circuit


def _count(circuit: Circuit, widths: list[int], *, subtract: bool) -> AdderCost:
    n = width_of(circuit)
    if not n and len(widths) == 1:
        n = widths[0]
    if not n:
        raise InputError(
            f"{circuit.name} has no register b to show its width; "
            f"give one width, as in {argument('n', 16, flag='-n')}"
        )
    return own_cost(circuit, n, checked=_check(circuit, subtract=subtract))


def _check(circuit: Circuit, *, subtract: bool) -> bool:
    """Refuse a circuit that is wrong. Return False if there is no telling."""
    from ftcompile.checks.promise import run_against_promise
    from ftcompile.checks.replay.execution import MismatchError

    try:
        promised = circuit if circuit.promise else as_adder(circuit, subtract=subtract)
    except InputError:
        return False
    try:
        return run_against_promise(promised)
    except MismatchError as error:
        if circuit.promise:
            raise InputError(f"{circuit.name} does not keep its promise: {error}") from None
        verb = "subtract" if subtract else "add"
        raise InputError(
            f"{circuit.name} does not {verb}: {error}; its registers "
            "are read as a, b, cin, ctrl, out, cout and garbage, and any other as an ancilla"
        ) from None


def _numbers(values: int | Iterable[int]) -> list[int]:
    return list(values) if isinstance(values, Iterable) else [values]

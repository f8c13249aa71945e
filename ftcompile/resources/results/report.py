"""An estimate in words, for a terminal or a notebook."""

from collections.abc import Mapping, Sequence

from ftcompile.resources.hardware.units import format_time
from ftcompile.resources.pricing.price import LOGICAL_PARTS
from ftcompile.resources.results.figures import Figures, Repriced, StoreUsed, SupplyUsed
from ftcompile.resources.supplies.protocol import tile_qubits
from ftcompile.support import tables
from ftcompile.support.arguments import argument
from ftcompile.support.text import wrap

_WIDTH = 80
_DISTANCE_REASONS = {
    "budget": "the least that meets the budget with this supply",
    "supply": "the least at which the supply fits its tiles",
    "user": "as given",
    "cost": "which makes the expected cost least",
}


def estimate_rows(e: Figures) -> list[tuple[str, str]]:
    """The results first, and then the assumptions behind them."""
    source = e.source
    if e.repeat > 1:
        source += f", run {e.repeat:,} times"
    logical_split = {part: e.error_split[part] for part in LOGICAL_PARTS if part in e.error_split}
    rows = [
        ("source", source),
        ("qubits", f"{e.physical_qubits:,} physical{_shares(e.qubit_split)}"),
        ("runtime", _runtime(e)),
    ]
    if e.shots is not None and e.expected_runtime_s is not None:
        expected = format_time(e.expected_runtime_s)
        shots = f"{e.shots:,.2f} shots of that runtime, with those that errors spoil"
        rows.append(("expected time", f"{expected}: {shots}"))
    rows += [
        ("distance", f"{e.distance}, {_DISTANCE_REASONS[e.distance_set_by]}"),
        ("error", _error(e)),
        ("logical error", f"{e.logical_error:.2g}{_shares(logical_split)}"),
        ("limited by", f"{e.limited_by}{_shares(e.step_split, '; the steps go to')}"),
        ("layout", _layout(e)),
        ("supply", _supply(e.supply)),
    ]
    if e.t_supply is not None:
        rows.append(("T supply", _supply(e.t_supply)))
    if e.rotations is not None:
        rows.append(("rotations", f"{e.rotations}, within {e.rotation_error_allowed:g} a run"))
    if e.store is not None:
        rows.append(("store", _store(e.store)))
    rows.append(("hardware", _hardware(e)))
    rows.append(("error model", f"{e.error_model}: {e.error_model_form}"))
    if e.logical_error_range is not None:
        low, high = e.logical_error_range
        rows.append(
            ("fit", f"logical error {low:.2g} to {high:.2g} at 95%, if the fitted form holds")
        )
    if e.extrapolation:
        rows.append(("extrapolated", e.extrapolation))
    if e.correlated is not None:
        rows.append(("correlated", _correlated(e, e.correlated)))
    return rows + [("note", note) for note in e.notes]


def _correlated(e: Figures, other: Repriced) -> str:
    text = f"with correlated matching ({other.error_model}) the error would be {other.error:.2g}"
    if other.distance < e.distance:
        text += (
            f", and distance {other.distance} would do: {other.physical_qubits:,} qubits for "
            f"{format_time(other.runtime_s)}, {other.qubit_rounds / e.qubit_rounds:.2f} times the "
            "qubit-rounds"
        )
    if other.distance_if_supply_fit is not None:
        text += (
            f". The budget would allow a distance of about {other.distance_if_supply_fit}, "
            "where this supply does not fit"
        )
    return f"{text}. That is this layout priced again; a search under that model may save more"


def _runtime(e: Figures) -> str:
    stalls = e.rounds - e.scheduled_rounds
    rounds = f"{e.rounds:,} rounds"
    if stalls:
        rounds += f", {stalls:,} of them stalls"
    mean = format_time(e.runtime_s)
    if e.worst_rounds > e.rounds:
        return f"{mean} mean, {format_time(e.worst_runtime_s)} if every branch is taken: {rounds}"
    if e.samples:
        return f"{mean} mean, {format_time(e.runtime_p99_s)} at the 99th percentile: {rounds}"
    return f"{mean}: {rounds}"


def _error(e: Figures) -> str:
    parts = f"logical {e.logical_error:.2g}, magic states {e.magic_error:.2g}"
    if e.rotation_error:
        parts += f", rotations {e.rotation_error:.2g}"
    return f"{e.error:.2g} against a budget of {e.budget:g}: {parts}"


def _layout(e: Figures) -> str:
    chip = f"{_chip(e, ' x ')} tiles of {tile_qubits(e.distance):,} qubits"
    if e.width:
        chip += f" ({e.floorplan})"
    parts = [chip, _count(e.steps, "step")]
    if e.ccz_states:
        parts.append(_count(e.ccz_states, "CCZ state"))
    if e.t_states or not e.ccz_states:
        parts.append(_count(e.t_states, "T state"))
    text = ", ".join(parts)
    if e.repeat > 1:
        text += " in each run"
    if e.worst_rounds > e.rounds:
        text += " at most"
    return f"{text}; {_routed(e.routed_share)}"


def _chip(e: Figures, times: str) -> str:
    """A chip whose size is forecast has no shape."""
    if e.tiles == e.width * e.height:
        return f"{e.width}{times}{e.height}"
    return f"{e.tiles:,}"


def _routed(share: float) -> str:
    """A share that is not quite all or none is never rounded to either."""
    if share == 1:
        return "all routed"
    if share == 0:
        return "all forecast, none routed"
    percent = min(max(100 * share, 0.1), 99.9)
    return f"{percent:.1f}% of the runtime is routed, and {100 - percent:.1f}% forecast"


def _store(store: StoreUsed) -> str:
    text = (
        f"{store.kind}, modelled: {_count(store.qubits, 'qubit')} in {_count(store.banks, 'bank')} "
        f"at distance {store.distance}, {store.physical_qubits / store.qubits:,.0f} physical each"
    )
    if not store.accesses:
        return f"{text}; nothing is loaded"
    text += (
        f"; {store.accesses:,} loads and stores of {_count(store.access_rounds, 'round')} each, "
        f"which is an assumption ({argument('access_rounds')} sets another)"
    )
    if store.wait_rounds:
        text += f"; the chip waits {store.wait_rounds:,} rounds for them"
    return text


def _hardware(e: Figures) -> str:
    steps = round(e.exact_reaction_steps or e.reaction_steps, 2)
    reaction = _count(steps if steps % 1 else int(steps), "step")
    return f"{e.hardware.name}: p = {e.hardware.p:g}, {e.hardware.times} ({reaction})"


def _supply(supply: SupplyUsed) -> str:
    if not supply.state_error:
        return supply.protocol
    error = f"error {supply.state_error:.2g} per state"
    if supply.interpolated:
        error += " (interpolated)"
    if not supply.fits:
        return f"{supply.protocol}: does not fit, {error}"
    time = _count(supply.steps, "step")
    if not supply.factories:
        mean = f"{supply.mean_rounds:,.0f} rounds ({time}) on average"
        return f"{supply.protocol}: {mean}, {supply.reserved_steps:,} reserved, {error}"
    factories = "1 factory" if supply.factories == 1 else f"{supply.factories:,} factories"
    states = _count(supply.batch, "state")
    tiles = _count(supply.tiles, "tile")
    return f"{supply.protocol}: {factories} of {tiles}, {states} in {time}, {error}"


def frontier_text(heading: str, frontier: Sequence[Figures], best: Figures) -> str:
    """A table. Where it would be too wide, each source goes on a line above its figures."""
    rows = _frontier_rows(frontier, best)
    lines = tables.as_columns([_columns(best), *rows], left=4).splitlines()
    if len(lines[0]) > _WIDTH:
        lines = _under_sources([_columns(best), *rows])
    return "\n".join([wrap(heading), *lines])


def _under_sources(rows: list[tuple[str, ...]]) -> list[str]:
    """The lines of a table and its header, with each source above its rows, not in a column."""
    without_sources = [row[2:] for row in rows]
    header, *figures = tables.as_columns(without_sources, left=2).split("\n")
    lines = [f"   {header}"]
    previous_source = None
    for (mark, source, *_), line in zip(rows[1:], figures, strict=True):
        if source != previous_source:
            lines.append(wrap(source))
        lines.append(f"{mark:<3}{line}")
        previous_source = source
    return lines


def frontier_html(heading: str, frontier: Sequence[Figures], best: Figures) -> str:
    return f"<p>{heading}</p>{tables.as_html(_frontier_rows(frontier, best), _columns(best))}"


def _columns(best: Figures) -> tuple[str, ...]:
    time = "runtime" if best.shots is None else "expected time"
    return "", "source", "floorplan", "supply", "tiles", "d", "qubits", time, "qubit-rounds"


def _frontier_rows(frontier: Sequence[Figures], best: Figures) -> list[tuple[str, ...]]:
    """No two points of a frontier have the same number of qubits. Every shot is counted."""
    return [
        (
            "*" if e.physical_qubits == best.physical_qubits else "",
            f"{e.source} (rewritten)" if e.rewritten else e.source,
            e.floorplan,
            e.supply.kind + (f" x {e.supply.factories}" if e.supply.factories else ""),
            _chip(e, "x"),
            str(e.distance),
            f"{e.physical_qubits:,}",
            format_time(e.expected_runtime_s or e.runtime_s),
            f"{(e.shots or 1) * e.qubit_rounds:.2e}",
        )
        for e in frontier
    ]


def _count(number: float, noun: str) -> str:
    """The number, and the noun in the singular or the plural."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _shares(parts: Mapping[str, float], lead: str = ":") -> str:
    """Each part as a percentage of their sum, after `lead`. Nothing if the sum is 0."""
    total = sum(parts.values())
    if not total:
        return ""
    return f"{lead} " + ", ".join(f"{name} {part / total:.0%}" for name, part in parts.items())

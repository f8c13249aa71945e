"""What `ftcompile simulate` prints for people."""

from collections.abc import Sequence

from ftcompile.physical.patch_level.hotspots import PatchLevelResult
from ftcompile.physical.patch_level.true_results import TrueStateResult
from ftcompile.physical.sampling.results import SimulationResult
from ftcompile.support.tables import format_table
from ftcompile.support.text import printable, wrap

_WORST_BITS = 6


def title(result: SimulationResult, *, point: bool = False) -> str:
    source = printable(result.source)
    at = f", d = {result.distance}, p = {result.p:g}" if point else ""
    return f"{source}: {result.mode}, {result.noise} noise, {result.round}, {result.decoder}{at}"


def as_text(results: Sequence[SimulationResult], spots: Sequence[PatchLevelResult]) -> str:
    first = results[0]
    table = format_table([_row(result) for result in results], keys=2)
    lines = [wrap(title(first)), "", table.rstrip()]
    if first.magic_states:
        lines += ["", wrap(_magic_note(results))]
    for result in results:
        if isinstance(result, TrueStateResult):
            lines += _true_states(result)
    if spots:
        lines += ["", "Faults were drawn at the model's rates. No physical circuit was run."]
    for result in spots:
        lines += _hotspots(result)
    return "\n".join(lines)


def _magic_note(results: Sequence[SimulationResult]) -> str:
    first = results[0]
    names = dict.fromkeys(name for each in results for name in each.magic_protocols.values())
    origin = "No protocol is known for them; give --magic-error"
    if names:
        origin = f"As in estimate, they come from {'; '.join(names)}"
    elif first.magic_error is not None:
        origin = f"Each fails at {first.magic_error:g}"
    return (
        f"magic is the chance of a fault in any of {first.magic_states:,} magic states. {origin}. "
        f"It is {'' if first.magic_injected else 'not '}included in the other rates."
    )


def _row(result: SimulationResult) -> dict[str, object]:
    return {
        "d": result.distance,
        "p": f"{result.p:g}",
        "shots": result.shots,
        "errors": result.errors,
        "rate": _rate(result.rate) if result.errors else f"< {_rate(result.rate_high)}",
        "95% interval": f"{_rate(result.rate_low)} to {_rate(result.rate_high)}",
        "predicted": _rate(result.predicted_rate),
        "magic": _rate(result.magic_rate),
    }


def _rate(rate: float | None) -> str:
    if rate is None:
        return "unknown"
    return f"{rate:.2e}" if rate else "0"


def _true_states(result: TrueStateResult) -> list[str]:
    at = f"d = {result.distance}, p = {result.p:g}"
    lines = ["", f"{at}: with true states, from {result.replays:,} replays"]
    for name, rate, low, high in (
        (
            "wrong output",
            result.wrong_output_rate,
            result.wrong_output_low,
            result.wrong_output_high,
        ),
        ("infidelity", result.infidelity, result.infidelity_low, result.infidelity_high),
    ):
        lines.append(f"  {name:<12}  {_rate(rate)}  ({_rate(low)} to {_rate(high)})")
    worst = list(result.wrong_bits.items())[:_WORST_BITS]
    if worst:
        bits = ", ".join(f"{name} {_rate(rate)}" for name, rate in worst)
        lines.append(wrap(bits, f"  {'worst bits':<12}  ", " " * 16))
    if result.lost_replays:
        lines.append(f"  {result.lost_replays:,} replays grew too entangled, and count as wrong")
    return lines


def _hotspots(result: PatchLevelResult) -> list[str]:
    lines = ["", f"d = {result.distance}, p = {result.p:g}: {result.faults:,} harmful faults"]
    if not result.faults:
        return lines
    low, high = _rate(result.predicted_low), _rate(result.predicted_high)
    own = "" if result.predicted_low is None else f" The model's is {low} to {high}."
    lines.append(wrap(f"The interval above is of sampling alone.{own}"))
    kinds = sorted(result.faults_by_kind.items(), key=lambda item: -item[1])
    sections = {
        "By kind": [(faults, kind) for kind, faults in kinds if faults],
        "Worst operations": [
            (op.faults, f"step {op.step}: {op.description}") for op in result.worst_operations
        ],
        "Worst tiles": [(tile.faults, str(tile.tile)) for tile in result.worst_tiles],
    }
    for heading, rows in sections.items():
        if rows:
            lines += [
                heading,
                *(
                    wrap(text, f"  {faults / result.faults:8.3%}  ", " " * 12)
                    for faults, text in rows
                ),
            ]
    return lines

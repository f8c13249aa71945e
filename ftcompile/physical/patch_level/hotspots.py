"""The patch-level mode: sample logical faults over a whole layout, and rank where they fall."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Charge, Exposure, total
from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import Layout, Merge
from ftcompile.physical.patch_level.sampler import FaultTally, PatchSampler
from ftcompile.physical.sampling.options import SamplingOptions, SamplingPoint
from ftcompile.physical.sampling.part import Law, Part
from ftcompile.physical.sampling.results import SimulationResult
from ftcompile.physical.sampling.shots import MAX_SHOTS, Count, SamplingGoal
from ftcompile.physical.signatures import Indices
from ftcompile.support.arguments import argument, either
from ftcompile.support.progress import Progress
from ftcompile.support.tables import records_html

DEFAULT_FAULTS = 2_000_000
"""Without a goal, take the shots that hold about this many faults: enough to rank the tiles."""
MIN_DEFAULT_SHOTS = 10


@dataclass(frozen=True)
class OperationFaults:
    """A `merge`, a `y` step or a `hadamard`, and the gate of the source circuit it was made for."""

    kind: str
    step: int
    tiles: tuple[Tile, ...]
    route_tiles: int
    gate: int | None
    description: str
    faults: int


@dataclass(frozen=True)
class TileFaults:
    tile: Tile
    faults: int


@dataclass(frozen=True, kw_only=True)
class PatchLevelResult(SimulationResult):
    """The rates, and where the harmful `faults` of all the shots fell.

    `tile_faults` has them for every tile, indexed [y, x]. It is not part of the JSON.
    """

    faults: int
    faults_by_kind: dict[str, int]
    worst_operations: tuple[OperationFaults, ...]
    worst_tiles: tuple[TileFaults, ...]
    tile_faults: Indices = field(repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().as_dict().items() if key != "tile_faults"}

    def _repr_html_(self) -> str:
        worst = (
            {"faults": op.faults, "step": op.step, "operation": op.description}
            for op in self.worst_operations
        )
        return super()._repr_html_() + records_html(worst)


def sample_patches(
    part: Part, points: Sequence[SamplingPoint], top: int, progress: Progress | None
) -> list[PatchLevelResult]:
    """Sample logical faults at the part's rates, and list the `top` operations and tiles."""
    results: list[PatchLevelResult] = []
    for distance, p in points:
        charges = part.charges(distance)
        sampler = PatchSampler(part.layout, charges, part.effects, list(part.magic))
        tally = _sample(part, sampler, total(charges), (distance, p), progress)
        by_kind = _by_kind(charges, tally)
        results.append(
            PatchLevelResult(
                **vars(part.result("patch-level", distance, p, tally.count)),
                faults=sum(by_kind.values()),
                faults_by_kind=by_kind,
                worst_operations=_worst_operations(part.layout, charges, tally, top),
                worst_tiles=_worst_tiles(tally, top),
                tile_faults=tally.by_tile,
            )
        )
    return results


def check_patch_level(
    options: SamplingOptions, law: Law | None, points: Sequence[SamplingPoint], top: int
) -> None:
    """Refuse what the mode cannot do, before anything is compiled."""
    for name in ("csv", "workers", "cluster", "decode_steps"):
        if getattr(options, name) is not None:
            raise InputError(
                "the patch-level mode runs in one process, in seconds, and decodes nothing; "
                f"drop {argument(name)}"
            )
    options.check_one_seed("the patch-level mode")
    if top < 0:
        raise InputError(f"{argument('top')} is {top}; it must not be negative")
    if law is None:
        raise InputError(
            "the patch-level mode needs a fit for this noise, round and decoder; make one with "
            f"{either(python='calibrate', shell='ftcompile calibrate')} "
            f"and pass it as {argument('error_model')}"
        )
    for _, p in points:
        if not 0 <= p < law.threshold:
            raise InputError(
                f"p is {p:g}; the patch-level mode needs it from 0 to below the calibrated "
                f"threshold, {law.threshold:.2g}"
            )


def _sample(
    part: Part,
    sampler: PatchSampler,
    exposure: Exposure,
    point: SamplingPoint,
    progress: Progress | None,
) -> FaultTally:
    assert part.law is not None
    options = part.options
    distance, p = point
    injected = part.injected_errors(distance, p)
    units = part.law.unit_errors(distance, p)
    magic_errors = [injected[kind] for kind in part.magic.values()]
    per_shot = float(np.dot(exposure, units)) + sum(magic_errors)
    # The default also ends a run on errors if every fault turns out to be harmless.
    wanted = max(DEFAULT_FAULTS, 10 * (options.errors or 0))
    enough = min(MAX_SHOTS, wanted / per_shot) if per_shot else MAX_SHOTS
    to_one_digit = int(float(f"{enough:.0e}"))
    default = max(MIN_DEFAULT_SHOTS, options.errors or 0, to_one_digit)
    goal = SamplingGoal(options.shots or default, options.errors)

    def report(count: Count) -> None:
        if progress is not None:
            progress(f"d = {distance}, p = {p:g}: {count.errors:,} errors", count.shots, goal.shots)

    rng = np.random.default_rng([*options.seeds, distance, *p.as_integer_ratio()])
    return sampler.sample(units._asdict(), magic_errors, goal, rng, report)


def _by_kind(charges: Sequence[Charge], tally: FaultTally) -> dict[str, int]:
    by_kind = dict.fromkeys(Exposure._fields, 0)
    for charge, faults in zip(charges, tally.by_charge.tolist(), strict=True):
        by_kind[charge.feature] += faults
    return by_kind | {"magic": tally.magic_faults}


def _worst_tiles(tally: FaultTally, top: int) -> tuple[TileFaults, ...]:
    flat = tally.by_tile.ravel()
    width = tally.by_tile.shape[1]
    worst = np.argsort(-flat, kind="stable")[:top].tolist()
    return tuple(TileFaults((i % width, i // width), int(flat[i])) for i in worst if flat[i])


def _worst_operations(
    layout: Layout, charges: Sequence[Charge], tally: FaultTally, top: int
) -> tuple[OperationFaults, ...]:
    """A merge answers for its route and for its patches during its step."""
    faults: Counter[Merge | Charge] = Counter()
    for charge, count in zip(charges, tally.by_charge.tolist(), strict=True):
        if count and charge.feature not in ("idle", "padding"):
            faults[charge.merge or charge] += count
    return tuple(_operation(layout, op, count) for op, count in faults.most_common(top))


def _operation(layout: Layout, op: Merge | Charge, faults: int) -> OperationFaults:
    if isinstance(op, Merge):
        tiles = tuple(layout.patches[operand.patch].tile for operand in op.operands)
        text = f"merge of {len(tiles)} patches over {len(op.route)} route tiles"
        text += _purpose(layout, op.gate)
        return OperationFaults("merge", op.step, tiles, len(op.route), op.gate, text, faults)
    assert op.patch is not None
    gate = layout.patches[op.patch].gate
    text = "Y preparation or readout" if op.feature == "y" else "transversal H"
    text += f" on tile {op.tiles[0]}{_purpose(layout, gate)}"
    return OperationFaults(op.feature, op.start, op.tiles, 0, gate, text, faults)


def _purpose(layout: Layout, index: int | None) -> str:
    if index is None or not 0 <= index < len(layout.circuit.gates):
        return ""
    gate = layout.circuit.gates[index]
    names = layout.circuit.qubit_names()
    return f", for gate {index}: {gate.name} {', '.join(names[qubit] for qubit in gate.qubits)}"

"""What is refused before any task is scheduled: floorplans that cannot serve, and vast layouts."""

from pathlib import Path

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.lowering.surgery import Surgery
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.placement.families import BUILT_IN
from ftcompile.compiler.scheduling.ordering import Plan
from ftcompile.compiler.scheduling.tactics import Tactics
from ftcompile.errors import InputError, RoutingError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.floorplan_file import MAX_TILES, read_floorplan
from ftcompile.support.arguments import argument

_MAX_VOLUME = 20_000_000_000
"""Scheduling keeps one bit per tile and step, so this takes about 3 GB."""


def given_floorplan(options: CompileOptions) -> Floorplan | None:
    """The user's own, or None for a built-in one."""
    choice = options.floorplan
    if choice in BUILT_IN:
        return None
    if isinstance(choice, str) and choice.isalpha() and not Path(choice).exists():
        raise InputError(f"unknown floorplan {choice!r}; choose {', '.join(BUILT_IN)} or a file")
    floorplan = choice if isinstance(choice, Floorplan) else read_floorplan(choice)
    tiles = floorplan.width * floorplan.height
    if options.max_tiles is not None and tiles > options.max_tiles:
        raise RoutingError(
            f"floorplan {floorplan.name} has {tiles:,} tiles, "
            f"and {argument('max_tiles')} is {options.max_tiles:,}"
        )
    return floorplan


def check_limits(circuit: Circuit, tiles: int, steps: int) -> None:
    """Refuse a layout that would not fit in memory even at the length of its critical path."""
    if tiles > MAX_TILES or tiles * steps > _MAX_VOLUME:
        raise InputError(
            f"{circuit.name} needs about {tiles:,} tiles for {steps:,} steps; the "
            f"compiler's limits are {MAX_TILES:,} tiles and a volume of {_MAX_VOLUME:,}"
        )


def check_sites(
    circuit: Circuit, chip: Chip, surgery: Surgery, plan: Plan, tactics: Tactics
) -> None:
    """Refuse a chip without a data tile for each input, or a site for each patch."""
    data = chip.data_sites
    discarded = surgery.discarded_inputs
    inputs = sorted(qubit for patch, qubit in surgery.inputs.items() if patch not in discarded)
    if len(chip.graph) < len(surgery.inputs):  # Not even a tile each for the discarded ones.
        inputs = sorted(surgery.inputs.values())
    if len(data) < len(inputs):
        left_out = circuit.qubit_names()[inputs[len(data)]]
        last = f"the last is {chip.describe(data[-1])}, and " if data else ""
        raise chip.too_small(
            f"it has {len(data)} data tiles (Q) for {len(inputs)} input qubits; "
            f"{last}none is left for {left_out}"
        )
    sites = len(chip.sites)
    if tactics.travels:  # Most of the corridor can store patches too.
        sites = len(chip.graph)
    elif tactics.capacity:
        sites = len(chip.work_sites) + sum(map(len, chip.stacks))
    if sites < plan.peak_patches:
        raise chip.too_small(
            f"{circuit.name} keeps {plan.peak_patches} patches at once, "
            f"and only {sites} Q or A tiles reach a routing tile"
        )

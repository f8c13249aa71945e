"""The layout as the viewer reads it: rows of numbers, whose columns viewer/model.js names."""

from typing import Any

from ftcompile.formats import palette, symbols
from ftcompile.formats.scene import ORIGINS, Scene, merge_links, move_way
from ftcompile.formats.waits import Time, Wait, path_steps_by_cause
from ftcompile.layout.floorplan import USABLE, Tile
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Readout


def page_data(scene: Scene, waits: list[Wait], opening: int) -> dict[str, Any]:
    """`opening` is the step to show first. A tile is one number, counted row by row."""
    layout = scene.layout
    merges = sorted(layout.merges(), key=lambda merge: merge.step)
    merge_numbers = {merge.outcome: number for number, merge in enumerate(merges)}
    gates = {patch.gate for patch in layout.patches} | {op.gate for op in layout.operations}
    return {
        "rows": layout.floorplan.rows,
        "usableTiles": sum(1 for _ in layout.floorplan.tiles_of(USABLE)),
        "steps": layout.steps,
        "opening": opening,
        "labels": symbols.LABELS,
        "magicStates": MAGIC_STATES,
        "origins": ORIGINS,
        "colours": {name.lower(): v for name, v in vars(palette).items() if name.isupper()},
        "gateCount": len(layout.circuit.gates),
        "gates": {gate: _gate(scene, gate) for gate in sorted(g for g in gates if g is not None)},
        "patches": [_patch(scene, index) for index in range(len(layout.patches))],
        "merges": [_merge(layout, merge) for merge in merges],
        "moves": [
            [
                merge_numbers[outcome],
                move.kind,
                move.old,
                move.new,
                [_number(layout, tile) for tile in move_way(layout, move)],
            ]
            for outcome, move in scene.moves.items()
        ],
        "path": [_wait(layout, wait, merge_numbers) for wait in waits],
        "causes": {
            cause: _time(steps) for cause, steps in path_steps_by_cause(layout, waits).items()
        },
    }


def _number(layout: Layout, tile: Tile) -> int:
    return tile[1] * layout.width + tile[0]


def _time(time: Time) -> float:
    """A whole time stays an int, which is shorter to write."""
    return int(time) if time.denominator == 1 else float(time)


def _gate(scene: Scene, index: int) -> list[Any]:
    gate = scene.layout.circuit.gates[index]
    return [gate.name, scene.gate_qubits(index), int(gate.condition is not None)]


def _wait(layout: Layout, wait: Wait, merge_numbers: dict[int, int]) -> list[Any]:
    if isinstance(wait.event, Merge):
        kind, index = "merge", merge_numbers[wait.event.outcome]
    elif isinstance(wait.event, Readout):
        kind, index = "readout", wait.event.patch
    else:
        kind, index = "start", wait.event
    tile = None if wait.tile is None else _number(layout, wait.tile)
    return [kind, index, *map(_time, (wait.since, wait.start, wait.end)), wait.cause, tile]


def _patch(scene: Scene, index: int) -> list[Any]:
    patch = scene.layout.patches[index]
    readout = scene.readouts.get(index)
    return [
        *patch.tile,
        patch.start,
        patch.end,
        patch.state,
        patch.z_sides,
        patch.hadamards,
        scene.magic_until(index),
        scene.role(index, patch.end),
        scene.qubit_name(index),
        scene.gate_of(index),
        scene.bases(index),
        None if readout is None else readout.gate,
        scene.output_name(index),
        scene.lead_in_steps[index],
        patch.ccz,
        scene.label(index),
        0 if readout is None or not readout.early else float(readout.time),
    ]


def _merge(layout: Layout, merge: Merge) -> list[Any]:
    return [
        merge.step,
        [operand.patch for operand in merge.operands],
        "".join(operand.pauli for operand in merge.operands),
        [_link(layout, *sorted(link)) for link in merge_links(layout, merge)],
        int(merge.condition is not None),
        merge.gate,
    ]


def _link(layout: Layout, first: Tile, second: Tile) -> int:
    """Twice the number of its first tile, plus 1 if it runs downward."""
    return 2 * _number(layout, first) + (second[1] - first[1])

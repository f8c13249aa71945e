"""liblsqecc's slices: a JSON array indexed by step, row and column, written one step at a time.

A patch is a `Qubit` with `Solid` (Z) and `Dashed` (X) edges, a route or dead tile an `Ancilla`, the
supply a `DistillationQubit`, and a free tile `null`. An input's `Id` is its qubit's number, and any
other patch's the number of qubits plus its index.

If the layout is one draw of mixed rotations, one cell of the first slice says so under `note`.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache

from ftcompile.circuits.draws import draw_note
from ftcompile.errors import InputError
from ftcompile.formats.scene import Frame, Scene, merge_links
from ftcompile.layout.floorplan import DEAD, FACTORY, OFFSETS, Tile
from ftcompile.layout.model import Layout
from ftcompile.support.arguments import argument, wholes

MAX_BYTES = 4_000_000_000
_EDGES = {"n": "Top", "s": "Bottom", "w": "Left", "e": "Right"}
_SIDES = {offset: side for side, offset in OFFSETS.items()}
_NO_EDGES = ("None",) * 4
_FREE = b"null"
_CELL_BYTES = 155
"""The usual length of an occupied cell, with its comma."""


def to_slices(layout: Layout, steps: tuple[int, int] | None = None) -> Iterator[bytes]:
    """The file in pieces, for all steps or for those from `steps[0]` up to `steps[1]`."""
    first, stop = 0, layout.steps
    if steps is not None:
        first, stop = wholes("steps", steps, "first", "stop")
        if not 0 <= first < stop <= layout.steps:
            raise InputError(f"steps {first}:{stop} are not within the layout's 0:{layout.steps}")
    scene = Scene(layout)
    size = expected_bytes(scene, first, stop)
    if size > MAX_BYTES:
        raise InputError(
            f"the slices of {layout.tiles:,} tiles x {stop - first:,} steps would take about "
            f"{size / 1e9:,.1f} GB, over the limit of {MAX_BYTES / 1e9:g} GB; "
            f"choose fewer with {argument('steps')}, or export html or json, which are sparse"
        )
    return _pieces(scene, first, stop)


def expected_bytes(scene: Scene, first: int, stop: int) -> int:
    """About how long the file will be, from the number of its occupied cells."""
    layout = scene.layout
    cells = (stop - first) * sum(1 for _ in layout.floorplan.tiles_of(DEAD + FACTORY))
    cells += sum(len(merge.route) for merge in layout.merges() if first <= merge.step < stop)
    for index, patch in enumerate(layout.patches):
        held = patch.start - scene.lead_in_steps[index]
        cells += max(min(patch.end, stop) - max(held, first), 0)
    free_cells = layout.tiles * (stop - first) - cells
    return cells * _CELL_BYTES + free_cells * (len(_FREE) + 1)


def _pieces(scene: Scene, first: int, stop: int) -> Iterator[bytes]:
    fixed = {DEAD: _cell("Ancilla"), **dict.fromkeys(FACTORY, _cell("DistillationQubit"))}
    empty = [[fixed.get(kind, _FREE) for kind in row] for row in scene.layout.floorplan.rows]
    unwritten_note = draw_note(scene.layout.circuit)
    yield b"["
    for frame in scene.frames(first, stop):
        rows = [row.copy() for row in empty]
        for (x, y), cell in _cells(scene, frame):
            if unwritten_note is not None:  # The file is bare arrays, so only a cell can hold it.
                cell = _encoded(json.loads(cell) | {"note": unwritten_note})
                unwritten_note = None
            rows[y][x] = cell
        yield b"\n[[" if frame.step == first else b",\n[["
        yield b"],[".join(b",".join(row) for row in rows) + b"]]"
    yield b"\n]\n"


def _cells(scene: Scene, frame: Frame) -> Iterator[tuple[Tile, bytes]]:
    joined: defaultdict[Tile, set[str]] = defaultdict(set)
    for merge in frame.merges:
        for (a, b), (c, d) in merge_links(scene.layout, merge):
            joined[a, b].add(_SIDES[c - a, d - b])
            joined[c, d].add(_SIDES[a - c, b - d])
        for tile in merge.route:
            edges = tuple("AncillaJoin" if side in joined[tile] else "None" for side in _EDGES)
            yield tile, _cell("Ancilla", edges)
    for index in frame.growing:
        patch = scene.layout.patches[index]
        text = f"Time to next magic state:{patch.start - frame.step}"
        yield patch.tile, _cell("DistillationQubit", text=text)
    for index in frame.patches:
        tile = scene.layout.patches[index].tile
        yield tile, _patch_cell(scene, index, frame.step, joined[tile])


def _patch_cell(scene: Scene, index: int, step: int, joined: set[str]) -> bytes:
    patch = scene.layout.patches[index]
    edges = []
    for side in _EDGES:
        edge = "Solid" if side in patch.z_sides else "Dashed"
        if side in joined:
            edge += "Stiched"  # This is liblsqecc's spelling.
        edges.append(edge)
    activity = None
    if step == patch.end - 1 and index in scene.readouts:
        activity = "Measurement"
    elif step in patch.hadamards or (patch.state == "y" and step == patch.start):
        activity = "Unitary"
    number = scene.layout.circuit.qubits + index if patch.qubit is None else patch.qubit
    return _cell("Qubit", tuple(edges), f"Id: {number}", activity)


@lru_cache(maxsize=1 << 14)
def _cell(
    kind: str, edges: tuple[str, ...] = _NO_EDGES, text: str = "", activity: str | None = None
) -> bytes:
    cell = {
        "activity": {"activity_type": activity},
        "edges": dict(zip(_EDGES.values(), edges, strict=True)),
        "patch_type": kind,
        "text": text,
    }
    return _encoded(cell)


def _encoded(cell: Mapping[str, object]) -> bytes:
    return json.dumps(cell, separators=(",", ":")).encode()

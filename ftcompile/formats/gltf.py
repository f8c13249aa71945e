"""The pipe diagram as a glTF model, with time pointing up."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray
from trimesh.exchange.gltf import export_glb, export_gltf
from trimesh.visual import TextureVisuals
from trimesh.visual.material import PBRMaterial

from ftcompile.circuits.draws import title_of
from ftcompile.errors import InputError
from ftcompile.formats import palette
from ftcompile.formats.pipes import OTHER, PORT, Diagram, Pipe, Position
from ftcompile.layout.model import Layout

PITCH = 3
"""The distance between neighbouring cubes, whose sides are 1. These are tqec's proportions."""

MAX_BLOCKS = 2_000_000
"""Writing takes about seven times the size of the file in memory, so this is some 4 GB."""

_BLOCK_BYTES = 290
"""The usual size of a cube or a pipe in the file."""
_BAND = 0.3
"""Half the length of the yellow band that marks an H on a pipe."""
_COLOURS = {
    "X": "#ff7f7f",
    "Z": "#7396ff",
    "Y": "#63c676",
    "H": palette.HADAMARD,
    "magic": palette.MAGIC,
    "ccz": palette.CCZ,
    "cultivation": palette.ROLE["t"],
}

_Corner = Sequence[float]
_Faces = defaultdict[str, "array[float]"]
"""For each material, eight numbers a face: two corners of a box, an axis, and which end."""


def to_gltf(layout: Layout, diagram: Diagram, *, binary: bool) -> bytes:
    """A `.glb` file, or a `.gltf` file with its buffers inside it."""
    blocks = len(diagram.cubes) + len(diagram.pipes)
    if blocks > MAX_BLOCKS:
        raise InputError(
            f"the model would have {blocks:,} cubes and pipes and take about "
            f"{blocks * _BLOCK_BYTES / 1e9:,.1f} GB, over the limit of {MAX_BLOCKS:,}; "
            "export a smaller circuit, or html"
        )
    faces: _Faces = defaultdict(lambda: array("f"))
    _add_cubes(faces, diagram)
    for pipe in diagram.pipes:
        _add_pipe(faces, pipe)
    _add_cultivation(faces, layout, diagram)
    _add_floor(faces, layout)
    scene = trimesh.Scene(metadata={"name": title_of(layout.circuit)})
    for name in sorted(faces):
        scene.add_geometry(_mesh(name, faces[name]), geom_name=name, node_name=name)
    if binary:
        return bytes(export_glb(scene, include_normals=False))
    files = export_gltf(scene, include_normals=False, merge_buffers=True, embed_buffers=True)
    return bytes(files["model.gltf"])


def _corner(position: Position, offset: float) -> list[float]:
    return [PITCH * coordinate + offset for coordinate in position]


def _add_walls(faces: _Faces, low: _Corner, high: _Corner, materials: Sequence[str]) -> None:
    """The two faces of a box across each axis, unless that axis's material is `O`, for open."""
    for axis, material in enumerate(materials):
        if material != "O":
            faces[material].extend((*low, *high, axis, 0, *low, *high, axis, 1))


def _add_cubes(faces: _Faces, diagram: Diagram) -> None:
    """Inputs and outputs stay open, and so does each face that a pipe leaves through."""
    # A bit for each face of a cube: bit 2 × axis is its low end, and the next its high end.
    opened: defaultdict[Position, int] = defaultdict(int)
    for pipe in diagram.pipes:
        axis = pipe.kind.index("O")
        opened[pipe.low] |= 2 << 2 * axis
        opened[pipe.high] |= 1 << 2 * axis
    for position, kind in diagram.cubes.items():
        materials: Sequence[str] = "YYY" if kind == "Y" else kind
        state = diagram.magic_ports.get(position)
        if state is not None:
            materials = ["magic" if state.ccz is None else "ccz"] * 3
        elif kind == PORT:
            continue
        box = (*_corner(position, -0.5), *_corner(position, 0.5))
        for face in range(6):
            axis, end = divmod(face, 2)
            if not opened[position] >> face & 1:
                faces[materials[axis]].extend((*box, axis, end))


def _add_pipe(faces: _Faces, pipe: Pipe) -> None:
    axis = pipe.kind.index("O")
    walls = pipe.kind[:3]
    low, high = _corner(pipe.low, -0.5), _corner(pipe.high, 0.5)
    start, stop = low[axis] + 1, high[axis] - 1
    pieces = [(start, stop, walls)]
    if pipe.kind.endswith("H"):
        middle = stop - (PITCH - 1) / 2
        pieces = [
            (start, middle - _BAND, walls),
            (middle - _BAND, middle + _BAND, "HHO"),
            (middle + _BAND, stop, OTHER[walls[0]] + OTHER[walls[1]] + "O"),
        ]
    for begin, end, materials in pieces:
        low[axis], high[axis] = begin, end
        _add_walls(faces, low, high, materials)


def _add_cultivation(faces: _Faces, layout: Layout, diagram: Diagram) -> None:
    """A stem under each magic state, as tall as the time for which it holds its tile."""
    for position, patch in diagram.magic_ports.items():
        steps = layout.lead_in_steps(patch)
        if steps:
            first = diagram.layers[patch.start - steps]
            low, high = _corner((*patch.tile, first), -0.25), _corner(position, 0.25)
            _add_walls(faces, low, high, ["cultivation"] * 3)


def _add_floor(faces: _Faces, layout: Layout) -> None:
    for y, row in enumerate(layout.floorplan.rows):
        for x, kind in enumerate(row):
            low, high = _corner((x, y, 0), -1.45), _corner((x, y, 0), 1.45)
            high[2] = low[2]  # A flat box, of which only the top is drawn.
            faces[f"floor {palette.FLOOR[kind]}"].extend((*low, *high, 2, 1))


def _mesh(name: str, numbers: "array[float]") -> trimesh.Trimesh:
    rows = np.frombuffer(numbers, dtype=np.float32).reshape(-1, 8)
    quads = 4 * np.arange(len(rows))[:, None]
    material = PBRMaterial(
        name=name,
        baseColorFactor=_linear(_COLOURS.get(name) or name.removeprefix("floor ")),
        metallicFactor=0.0,
        roughnessFactor=0.9,
        doubleSided=True,
    )
    return trimesh.Trimesh(
        # glTF's second axis points up. Seen from above, the chip then reads as the SVG does.
        vertices=_corners(rows)[:, [0, 2, 1]],
        faces=(quads + np.array([0, 2, 1, 0, 3, 2])).reshape(-1, 3),
        visual=TextureVisuals(material=material),
        process=False,
    )


def _corners(rows: NDArray[np.float32]) -> NDArray[Any]:
    """The four corners of each face, anticlockwise seen from outside its box."""
    around = np.array([[(0, 0, 0), (0, 0, 1), (0, 1, 1), (0, 1, 0)],
                       [(1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)]], dtype=bool)  # fmt: skip
    is_high = np.stack([np.roll(around, axis, axis=2) for axis in range(3)])
    chosen = is_high[rows[:, 6].astype(int), rows[:, 7].astype(int)]
    return np.where(chosen, rows[:, None, 3:6], rows[:, None, 0:3]).reshape(-1, 3)


def _linear(colour: str) -> list[float]:
    """glTF takes colours in linear light, and the palette is in sRGB."""
    channels = [byte / 255 for byte in bytes.fromhex(colour[1:])]
    return [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels] + [1.0]

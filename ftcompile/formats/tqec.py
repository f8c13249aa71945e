"""The skeleton as a tqec block graph, in the JSON that `tqec.BlockGraph` reads.

Ports are named `in a[0]`, `out a[0]`, `T 12` for patch 12, and `CCZ 4.12` for patch 12 of state 4.
They are in the circuit's basis, so a port may have an H that the chip does not perform.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ftcompile.errors import InputError
from ftcompile.formats.pipes import Diagram, Pipe, Position

MAX_PIPES = 10_000_000
_ITEM_BYTES = 190
"""The usual length of a pipe and its cube together."""

_TRANSFORM = '"transform":[[1,0,0],[0,1,0],[0,0,1]]'


def to_tqec(diagram: Diagram, name: str) -> Iterator[bytes]:
    """The file in pieces."""
    if not diagram.pipes:
        raise InputError(f"the layout of {name} has no patch, and tqec loads no empty block graph")
    count = sum(sum(pipe.high) - sum(pipe.low) for pipe in diagram.pipes)
    if count > MAX_PIPES:
        raise InputError(
            f"the block graph would have {count:,} pipes and take about "
            f"{count * _ITEM_BYTES / 1e9:,.1f} GB, over the limit of {MAX_PIPES:,} pipes; "
            "export a smaller circuit, or gltf, which joins straight runs"
        )
    return _pieces(diagram, name)


def _pieces(diagram: Diagram, name: str) -> Iterator[bytes]:
    ports = {label: position for position, label in diagram.labels.items()}
    header = {"name": name, "step_layers": diagram.layers[:-1], "ports": ports}
    yield json.dumps(header, separators=(",", ":")).removesuffix("}").encode()
    yield from _array("cubes", _cubes(diagram))
    yield from _array("pipes", _pipes(diagram))
    yield b"}\n"


def _array(key: str, items: Iterable[str]) -> Iterator[bytes]:
    yield f',\n"{key}":['.encode()
    for index, item in enumerate(items):
        comma = "," if index else ""
        yield f"{comma}\n{{{item},{_TRANSFORM}}}".encode()
    yield b"\n]"


def _cubes(diagram: Diagram) -> Iterator[str]:
    for position, kind in diagram.cubes.items():
        label = json.dumps(diagram.labels.get(position, ""))
        yield f'"position":{_list(position)},"kind":"{kind}","label":{label}'
    for pipe in diagram.pipes:
        # Two pipes hide the faces across the run. tqec wants them unlike a route's side walls.
        time_face = pipe.kind[2]
        hidden = "Z" if time_face == "O" else time_face
        kind = pipe.kind[:3].replace("O", hidden)
        for position in _run(pipe)[1:-1]:
            yield f'"position":{_list(position)},"kind":"{kind}","label":""'


def _pipes(diagram: Diagram) -> Iterator[str]:
    for pipe in diagram.pipes:
        for u, v in pairwise(_run(pipe)):
            kind = pipe.kind if v == pipe.high else pipe.kind[:3]
            yield f'"u":{_list(u)},"v":{_list(v)},"kind":"{kind}"'


def _run(pipe: Pipe) -> list[Position]:
    """Every position along a pipe, with both ends."""
    x, y, z = pipe.low
    length = sum(pipe.high) - sum(pipe.low)
    dx, dy, dz = (int(letter == "O") for letter in pipe.kind[:3])
    return [(x + i * dx, y + i * dy, z + i * dz) for i in range(length + 1)]


def _list(position: Position) -> str:
    return "[{},{},{}]".format(*position)

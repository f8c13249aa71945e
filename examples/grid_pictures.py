"""Draw the pictures of docs/reference/grid.md, each from a compiled and verified layout.

python examples/grid_pictures.py docs/images
"""

import argparse
from math import ceil
from pathlib import Path

import ftcompile
from ftcompile.formats import svg, symbols
from ftcompile.formats.legend import legend
from ftcompile.formats.scene import Scene

ZOOM = 1.5
GAP = 24
CAPTION_HEIGHT = 22

T_GATE = "qreg q[1]; t q[0];"
CNOT = "qreg q[2]; cx q[0], q[1];"
T_ON_A_PARITY = "qreg q[3]; cx q[0], q[2]; cx q[1], q[2]; t q[2]; cx q[1], q[2]; cx q[0], q[2];"


def compiled(circuit, rows):
    layout = ftcompile.compile(circuit, floorplan=ftcompile.Floorplan("picture", rows))
    if not ftcompile.verify(layout):
        raise SystemExit(f"the layout of {circuit} does not verify")
    return layout


def picture(title, layout, captions):
    """Consecutive steps side by side, over their captions, and then their legend.

    `captions` has the lines to write under each step.
    """
    scene = Scene(layout)
    chip_width = round(ZOOM * symbols.SIZE * layout.width)
    chip_height = round(ZOOM * symbols.SIZE * layout.height)
    parts = []
    for place, (step, lines) in enumerate(captions.items()):
        left = place * (chip_width + GAP)
        parts.append(f'<g transform="translate({left} 0) scale({ZOOM})">')
        parts += [*svg.chip(scene, scene.frame(step)), "</g>"]
        for row, line in enumerate(lines, 1):
            parts.append(symbols.text(line, left, chip_height + row * CAPTION_HEIGHT, 14))
    width = len(captions) * (chip_width + GAP) - GAP
    height = chip_height + CAPTION_HEIGHT * max(map(len, captions.values()))

    entries = legend(scene, min(captions), max(captions) + 1)
    if len(captions) == 1:
        columns = 2
        left, top = width + GAP, 0
    else:
        columns = width // svg.LEGEND_WIDTH
        left, top = 0, height + GAP // 2
    rows = ceil(len(entries) / columns)
    parts += [
        f'<g transform="translate({left} {top})">',
        *svg.legend_columns(entries, rows),
        "</g>",
    ]
    width = max(width, left + columns * svg.LEGEND_WIDTH)
    height = max(height, top + rows * svg.LEGEND_ROW)
    return svg.document(title, f"{layout.width} × {layout.height} tiles", width, height, parts)


def tile():
    return picture("A tile", compiled("qreg q[1];", ["Qr"]), {0: []})


def merge():
    layout = compiled(CNOT, ["rrr", "QrQ"])
    step = next(merge.step for merge in layout.merges() if not merge.route)
    return picture("A merge", layout, {step: []})


def route():
    layout = compiled(T_ON_A_PARITY, ["QrQrQ", "rrrrr"])
    longest = max(layout.merges(), key=lambda merge: len(merge.route))
    return picture("A route", layout, {longest.step: []})


def t_gate():
    layout = compiled(T_GATE, ["Qr", "rr"])
    [state] = [patch for patch in layout.patches if patch.state == "t"]
    [injection] = layout.merges()
    captions = {}
    for step in range(layout.steps):
        if step < state.start:
            doing = "Cultivate"
        elif step == injection.step:
            doing = "Merge"
        elif step == state.end - 1:
            doing = "Read in X or Y"
        else:
            doing = "React"
        captions[step] = [f"{step}: {doing}"]
    return picture("A T gate", layout, captions)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where to write the four SVG files")
    folder = parser.parse_args().folder
    for name, draw in {"tile": tile, "merge": merge, "route": route, "t-gate": t_gate}.items():
        path = folder / f"grid-{name}.svg"
        path.write_text(draw(), encoding="utf-8")
        print(f"wrote {path}")


if __name__ == "__main__":
    main()

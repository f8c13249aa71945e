"""A picture of the floorplan with one step drawn on it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby, pairwise
from math import ceil

from ftcompile.circuits.draws import title_of
from ftcompile.formats import palette, symbols
from ftcompile.formats.legend import SHARED_NAMES, LegendEntry, legend, shares_names
from ftcompile.formats.scene import Frame, Scene, magic_counts, merge_links, move_way
from ftcompile.formats.symbols import SIZE
from ftcompile.layout.floorplan import Floorplan, Tile
from ftcompile.layout.model import Layout, Merge
from ftcompile.support.text import printable

_MARGIN = 24
_HEADER = 62
_GAP = 28
LEGEND_WIDTH = 180
LEGEND_ROW = 31
# The room allowed for a letter, since the reader's font cannot be measured here.
_TITLE_LETTER = 12
_CAPTION_LETTER = 8
# A chip is drawn no larger than this, so that the title and legend stay readable beside it.
_MAX_CHIP = 1100
_MAX_TITLE = 60


def to_svg(layout: Layout, step: int | None = None) -> str:
    """Draw a step, by default the busiest. Each patch and merge names its gate in a tooltip."""
    scene = Scene(layout)
    frame = scene.frame(scene.busiest_step() if step is None else step)
    entries = legend(scene, frame.step, frame.step + 1)
    scale = min(1.0, _MAX_CHIP / (SIZE * max(layout.width, layout.height)))
    chip_width = round(scale * SIZE * layout.width)
    chip_height = round(scale * SIZE * layout.height)
    name = printable(title_of(layout.circuit))
    title = name if len(name) <= _MAX_TITLE else "…" + name[-_MAX_TITLE:]
    caption = _caption(layout, frame.step)
    room = max(chip_width, _TITLE_LETTER * len(title), _CAPTION_LETTER * len(caption))
    # The legend takes the chip's longer side: a column beside it, or rows under it.
    if chip_height >= LEGEND_ROW * len(entries) and chip_width < 1.3 * chip_height:
        columns = 1
        left, top = chip_width + _GAP, _HEADER
    else:
        columns = max(room // LEGEND_WIDTH, 3)
        left, top = 0, _HEADER + chip_height + _GAP // 2
    rows = ceil(len(entries) / columns)
    width = max(room, left + columns * LEGEND_WIDTH)
    height = max(_HEADER + chip_height, top + rows * LEGEND_ROW)
    parts = [
        symbols.text(title, 0, 18, 20, ' font-weight="700"'),
        symbols.text(caption, 0, 42, 14, f' fill="{palette.SOFT_INK}"'),
        f'<g transform="translate(0 {_HEADER}) scale({scale:.6g})">',
        *chip(scene, frame),
        f'</g><g class="legend" transform="translate({left} {top})">',
        *legend_columns(entries, rows),
        "</g>",
    ]
    if shares_names(scene, frame.step, frame.step + 1):
        width = max(width, _CAPTION_LETTER * len(SHARED_NAMES))
        height += LEGEND_ROW
        parts.append(symbols.text(SHARED_NAMES, 0, height - 4, 14, f' fill="{palette.SOFT_INK}"'))
    return document(name, caption, width, height, parts)


def document(title: str, description: str, width: int, height: int, parts: Iterable[str]) -> str:
    """A whole file: parts of this size on a white card, with a margin around them."""
    width += 2 * _MARGIN
    height += 2 * _MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="{symbols.FONT}" fill="{palette.INK}" '
        'role="img">',
        f"<title>{escape(title)}</title><desc>{escape(description)}</desc>",
        f'<rect width="{width}" height="{height}" rx="10" fill="#ffffff"/>',
        f'<g transform="translate({_MARGIN} {_MARGIN})">',
        *parts,
        "</g></svg>\n",
    ]
    return "\n".join(lines)


def chip(scene: Scene, frame: Frame) -> Iterator[str]:
    """The floorplan and one step on it, at `SIZE` units to a tile."""
    yield from _floor(scene.layout.floorplan)
    yield f'<g transform="translate({SIZE // 2} {SIZE // 2})">'
    yield from (_merge(scene, merge) for merge in frame.merges)
    yield from (_cultivation(scene, index, frame.step) for index in frame.growing)
    yield from (_patch(scene, index, frame.step) for index in frame.patches)
    yield "</g>"


def _caption(layout: Layout, step: int) -> str:
    states = " · ".join(f"{name}: {count:,}" for name, count in magic_counts(layout).items())
    return (
        f"Step {step:,} of {layout.steps:,} · {layout.width} × {layout.height} tiles · "
        f"volume {layout.volume:,} (tiles × steps) · {states}"
    )


def _floor(plan: Floorplan) -> Iterator[str]:
    runs = defaultdict(list)
    for y, row in enumerate(plan.rows):
        x = 0
        for colour, run in groupby(palette.FLOOR[kind] for kind in row):
            length = len(list(run))
            runs[colour].append(f"M{x} {y}h{length}v1h-{length}z")
            x += length
    yield f'<g transform="scale({SIZE})">'
    for colour, pieces in runs.items():
        yield f'<path fill="{colour}" d="{"".join(pieces)}"/>'
    lines = [f"M{x} 0V{plan.height}" for x in range(1, plan.width)]
    lines += [f"M0 {y}H{plan.width}" for y in range(1, plan.height)]
    yield f'<path stroke="{palette.GRID}" stroke-width="0.04" d="{"".join(lines)}"/></g>'


def _cultivation(scene: Scene, index: int, step: int) -> str:
    patch = scene.layout.patches[index]
    steps_left = patch.start - step - 1
    ring = symbols.cultivation(1 - steps_left / scene.lead_in_steps[index])
    notes = [f"Cultivating a magic state for step {patch.start}", scene.gate_text(patch.gate)]
    return _group("cultivation", ring, notes, patch.tile)


def _merge(scene: Scene, merge: Merge) -> str:
    links = merge_links(scene.layout, merge)
    path = "".join(f"M{a * SIZE} {b * SIZE}L{c * SIZE} {d * SIZE}" for (a, b), (c, d) in links)
    move = scene.move_of(merge)
    if move is not None:
        shape = symbols.band(path, palette.MOVE)
        for (a, b), (c, d) in pairwise(move_way(scene.layout, move)):
            shape += symbols.arrow((a + c) * SIZE / 2, (b + d) * SIZE / 2, c - a, d - b)
        return _group("move", shape, [scene.move_text(move)])
    colour = symbols.merge_colour(operand.pauli for operand in merge.operands)
    shape = symbols.band(path, colour, hollow=merge.condition is not None)
    return _group("merge", shape, [f"Merge {scene.product(merge)}", scene.gate_text(merge.gate)])


def _patch(scene: Scene, index: int, step: int) -> str:
    patch = scene.layout.patches[index]
    role = scene.role(index, step)
    label = symbols.LABELS.get(role) or scene.label(index)
    shape = symbols.patch(role, patch.z_sides, label)
    if step in patch.hadamards:
        shape += symbols.hadamard()
    if step == patch.end - 1 and scene.bases(index):
        shape += symbols.readout(scene.bases(index))
    arrival = scene.arrivals.get(index)
    if arrival is not None and arrival.kind != "move" and arrival.merge.step == step:
        shape += symbols.turn()
    heading = f"{scene.patch_name(index)}: {scene.origin(index)}"
    return _group("patch", shape, [heading, scene.gate_text(scene.gate_of(index))], patch.tile)


def _group(kind: str, shape: str, notes: list[str], tile: Tile | None = None) -> str:
    """A shape with its notes as a tooltip, moved to its tile if it has one."""
    placed = f' transform="translate({tile[0] * SIZE} {tile[1] * SIZE})"' if tile else ""
    tooltip = escape("\n".join(filter(None, notes)))
    return f'<g class="{kind}"{placed}><title>{tooltip}</title>{shape}</g>'


def legend_columns(entries: list[LegendEntry], rows: int) -> Iterator[str]:
    """The entries in columns of so many rows."""
    for place, entry in enumerate(entries):
        column, row = divmod(place, rows)
        x, y = column * LEGEND_WIDTH, row * LEGEND_ROW + LEGEND_ROW // 2
        yield f'<g transform="translate({x + 14} {y}) scale(0.68)">{entry.symbol}</g>'
        yield symbols.text(entry.meaning, x + 36, y + 4.5, 13)

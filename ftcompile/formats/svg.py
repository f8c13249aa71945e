"""A picture of the floorplan with one step drawn on it."""

from collections import defaultdict
from collections.abc import Iterator
from html import escape
from itertools import groupby

from ftcompile.formats import palette, symbols
from ftcompile.formats.scene import Frame, Scene, magic_counts, merge_links
from ftcompile.formats.symbols import SIZE
from ftcompile.layout.floorplan import Floorplan, Tile
from ftcompile.layout.model import Layout, Merge
from ftcompile.support.text import printable

_MARGIN, _HEADER, _GAP = 24, 62, 28
_LEGEND_WIDTH, _LEGEND_ROW = 168, 31
# A chip is drawn no larger than this, so that the title and legend stay readable beside it.
_MAX_CHIP = 1100
_MAX_TITLE = 60


def to_svg(layout: Layout, step: int | None = None) -> str:
    """Draw a step, by default the busiest. Each patch and merge names its gate in a tooltip."""
    scene = Scene(layout)
    frame = scene.frame(scene.busiest_step() if step is None else step)
    entries = symbols.legend(layout)
    scale = min(1.0, _MAX_CHIP / (SIZE * max(layout.width, layout.height)))
    chip_width, chip_height = (round(scale * SIZE * n) for n in (layout.width, layout.height))
    name = printable(layout.circuit.name)
    title = name if len(name) <= _MAX_TITLE else "…" + name[-_MAX_TITLE:]
    caption = _caption(layout, frame.step)
    room = max(chip_width, 12 * len(title), 8 * len(caption))
    # The legend takes the chip's longer side: a column beside it, or rows under it.
    if chip_height >= _LEGEND_ROW * len(entries) and chip_width < 1.3 * chip_height:
        columns, left, top = 1, chip_width + _GAP, _HEADER
    else:
        columns, left, top = max(room // _LEGEND_WIDTH, 3), 0, _HEADER + chip_height + _GAP // 2
    rows = -(-len(entries) // columns)
    width = 2 * _MARGIN + max(room, left + columns * _LEGEND_WIDTH)
    height = 2 * _MARGIN + max(_HEADER + chip_height, top + rows * _LEGEND_ROW)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="{symbols.FONT}" fill="{palette.INK}" '
        'role="img">',
        f"<title>{escape(name)}</title><desc>{caption}</desc>",
        f'<rect width="{width}" height="{height}" rx="10" fill="#ffffff"/>',
        f'<g transform="translate({_MARGIN} {_MARGIN})">',
        symbols.text(title, 0, 18, 20, ' font-weight="700"'),
        symbols.text(caption, 0, 42, 14, ' fill="#566074"'),
        f'<g transform="translate(0 {_HEADER}) scale({scale:.6g})">',
        *_floor(layout.floorplan),
        f'<g transform="translate({SIZE // 2} {SIZE // 2})">',
        *_contents(scene, frame),
        f'</g></g><g class="legend" transform="translate({left} {top})">',
        *_legend(entries, rows),
        "</g></g></svg>\n",
    ]
    return "\n".join(parts)


def _caption(layout: Layout, step: int) -> str:
    states = " · ".join(f"{name}: {count:,}" for name, count in magic_counts(layout).items())
    return (
        f"Step {step:,} of {layout.steps:,} · {layout.width} × {layout.height} tiles · "
        f"volume {layout.volume:,} · {states}"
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


def _contents(scene: Scene, frame: Frame) -> Iterator[str]:
    yield from (_merge(scene, merge) for merge in frame.merges)
    for index in frame.growing:
        patch = scene.layout.patches[index]
        ring = symbols.cultivation(1 - (patch.start - frame.step - 1) / scene.lead_in_steps[index])
        notes = [f"Cultivating a magic state for step {patch.start}", scene.gate_text(patch.gate)]
        yield _group("cultivation", ring, notes, patch.tile)
    yield from (_patch(scene, index, frame.step) for index in frame.patches)


def _merge(scene: Scene, merge: Merge) -> str:
    links = merge_links(scene.layout, merge)
    path = "".join(f"M{a * SIZE} {b * SIZE}L{c * SIZE} {d * SIZE}" for (a, b), (c, d) in links)
    band = symbols.route(path, (o.pauli for o in merge.operands), merge.condition is not None)
    return _group("merge", band, [f"Merge {scene.product(merge)}", scene.gate_text(merge.gate)])


def _patch(scene: Scene, index: int, step: int) -> str:
    patch, role = scene.layout.patches[index], scene.role(index, step)
    label = symbols.LABELS.get(role) or scene.label(index)
    shape = symbols.patch(role, patch.z_sides, label)
    if step in patch.hadamards:
        shape += symbols.hadamard()
    if step == patch.end - 1 and scene.bases(index):
        shape += symbols.readout(scene.bases(index))
    notes = [f"{scene.patch_name(index)}: {scene.origin(index)}", scene.gate_text(patch.gate)]
    return _group("patch", shape, notes, patch.tile)


def _group(kind: str, shape: str, notes: list[str], tile: Tile | None = None) -> str:
    move = f' transform="translate({tile[0] * SIZE} {tile[1] * SIZE})"' if tile else ""
    tooltip = escape("\n".join(filter(None, notes)))
    return f'<g class="{kind}"{move}><title>{tooltip}</title>{shape}</g>'


def _legend(entries: list[tuple[str, str]], rows: int) -> Iterator[str]:
    for place, (symbol, meaning) in enumerate(entries):
        column, row = divmod(place, rows)
        x, y = column * _LEGEND_WIDTH, row * _LEGEND_ROW + _LEGEND_ROW // 2
        yield f'<g transform="translate({x + 14} {y}) scale(0.68)">{symbol}</g>'
        yield symbols.text(meaning, x + 36, y + 4.5, 13)

"""The legend of a picture: the symbols that some step of it shows, and no others."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from ftcompile.formats import palette, symbols
from ftcompile.formats.scene import Scene
from ftcompile.formats.waits import Wait
from ftcompile.layout import floorplan
from ftcompile.layout.model import Layout, Merge

SHARED_NAMES = "Two patches share a name while a qubit moves, or where uses of an ancilla overlap."

_BAR = "M-13 0H13"
_ROLES = {
    "qubit": ("Circuit qubit", "q0"),
    "ancilla": ("Circuit ancilla", "anc0"),
    "helper": ("Helper of a gate", "cx"),
    "t": ("T state", "T"),
    "ccz": ("CCZ state", "CCZ"),
    "y": ("Y state", "Y"),
}
"""The meaning of each role of a patch, and a label to show on it."""


class LegendEntry(NamedTuple):
    """`far_symbol` is what the viewer draws when it is zoomed out: nothing, for a detail."""

    meaning: str
    symbol: str
    far_symbol: str = ""


def legend(scene: Scene, first: int, stop: int) -> list[LegendEntry]:
    """What is drawn in the steps from `first` up to `stop`."""
    shown = _shown_on_patches(scene, first, stop)
    for merge in scene.layout.merges():
        if first <= merge.step < stop:
            shown |= _shown_by_merge(scene, merge)
    return [entry for key, entry in _entries().items() if key in shown] + _floors(scene.layout)


def viewer_marks(waits: list[Wait]) -> list[LegendEntry]:
    """What only the viewer draws."""
    halo = symbols.square(21, palette.HALO) + symbols.square(13, palette.ROLE["qubit"])
    entries = [LegendEntry("Pinned or pointed at", halo, halo)]
    if any(wait.tile is not None for wait in waits):
        frame = symbols.square(17, "none", f' stroke="{palette.CRITICAL}" stroke-width="6"')
        entries.append(LegendEntry("Tile waited for", frame, frame))
    return entries


def shares_names(scene: Scene, first: int, stop: int) -> bool:
    """Whether two patches stand for one qubit in any of the steps from `first` up to `stop`."""
    stays = defaultdict(list)
    for index, qubit in scene.qubits.items():
        start = max(scene.magic_until(index), first)
        end = min(scene.layout.patches[index].end, stop)
        if start < end:
            stays[qubit].append((start, end))
    pairs = (pair for own in stays.values() for pair in pairwise(sorted(own)))
    return any(start < end for (_, end), (start, _) in pairs)


def _shown_on_patches(scene: Scene, first: int, stop: int) -> set[str]:
    shown = set()
    for index, patch in enumerate(scene.layout.patches):
        growing_from = patch.start - scene.lead_in_steps[index]
        if max(growing_from, first) < min(patch.start, stop):
            shown.add("cultivation")
        start, end = max(patch.start, first), min(patch.end, stop)
        if start >= end:
            continue
        # A patch changes its role at most once.
        shown |= {scene.role(index, start), scene.role(index, end - 1), "z side", "x side"}
        if any(start <= step < end for step in patch.hadamards):
            shown.add("hadamard")
        if end == patch.end and scene.bases(index):
            shown.add("conditional readout" if "/" in scene.bases(index) else "readout")
    return shown


def _shown_by_merge(scene: Scene, merge: Merge) -> set[str]:
    move = scene.move_of(merge)
    if move is not None:
        return {"move" if move.kind == "move" else "turn"}
    paulis = "".join(sorted({operand.pauli for operand in merge.operands}))
    shown = {f"merge {paulis}"}
    if merge.condition is not None:
        shown.add("conditional merge")
    return shown


def _entries() -> dict[str, LegendEntry]:
    """Every symbol of a patch or a merge, in the legend's order."""

    def at_any_zoom(meaning: str, symbol: str) -> LegendEntry:
        return LegendEntry(meaning, symbol, symbol)

    def merge(meaning: str, paulis: str, *, hollow: bool = False) -> LegendEntry:
        return at_any_zoom(meaning, symbols.band(_BAR, symbols.merge_colour(paulis), hollow=hollow))

    def side(meaning: str, pauli: str, more: str = "") -> LegendEntry:
        line = f'<path d="M-16 0H16" stroke="{palette.PAULI[pauli]}" stroke-width="4"{more}/>'
        return LegendEntry(meaning, line)

    def badge(meaning: str, symbol: str) -> LegendEntry:
        return LegendEntry(meaning, f'<g transform="scale(1.8)">{symbol}</g>')

    entries = {}
    for role, (meaning, label) in _ROLES.items():
        small = symbols.square(17, palette.SMALL_ROLE[role])
        entries[role] = LegendEntry(meaning, symbols.patch(role, "ns", label), small)
    seedling = symbols.square(11, palette.ROLE["t"])
    move = symbols.band(_BAR, palette.MOVE)
    turn = f'<g transform="scale(1.5)">{symbols.turn(0, 0)}</g>'
    return entries | {
        "cultivation": LegendEntry("Cultivation", symbols.cultivation(2 / 3), seedling),
        "merge z": merge("Merge of Zs", "z"),
        "merge x": merge("Merge of Xs", "x"),
        "merge xz": merge("Merge of X and Z", "xz"),
        "conditional merge": merge("Conditional merge", "z", hollow=True),
        "move": LegendEntry("Move", move + symbols.arrow(0, 0, 1, 0), move),
        "turn": LegendEntry("Turn: out and back", turn, move),
        "z side": side("Side exposing Z", "z"),
        "x side": side("Side exposing X", "x", ' stroke-dasharray="8 4"'),
        "hadamard": badge("Transversal H", symbols.hadamard(0, 0)),
        "readout": badge("Readout, with basis", symbols.readout("X", 0, 0)),
        "conditional readout": badge("Conditional readout", symbols.readout("X/Y", 0, 0)),
    }


def _floors(layout: Layout) -> list[LegendEntry]:
    floors = {
        "Patch site": floorplan.DATA + floorplan.ANCILLA + floorplan.Y_SITE,
        "Routing tile": floorplan.ROUTING,
        "CCZ factory" if "ccz" in layout.supply.sources else "Factory": floorplan.DIGITS,
        "T factory": floorplan.T_FACTORY,
        "Border supply": floorplan.BORDER,
        "Dead tile": floorplan.DEAD,
    }
    present = set("".join(layout.floorplan.rows))
    entries = []
    for meaning, kinds in floors.items():
        if present & set(kinds):
            tile = symbols.square(17, palette.FLOOR[kinds[0]], ' rx="3"')
            entries.append(LegendEntry(meaning, tile, tile))
    return entries

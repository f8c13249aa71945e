"""The viewer: one page that holds its own data, script and style, and may load nothing else."""

import base64
import hashlib
import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from ftcompile.formats import palette, symbols
from ftcompile.formats.scene import ORIGINS, Scene, magic_counts, merge_links
from ftcompile.layout.critical_path import Hop, critical_path
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Readout
from ftcompile.support.text import printable

_SCRIPTS = ("model", "search", "chip", "timeline", "panel", "tooltip", "viewer", "controls")


class Report(NamedTuple):
    """An estimate as (label, value) rows: a few to show large, and then the details."""

    headline: Sequence[tuple[str, str]]
    details: Sequence[tuple[str, str]]


def to_html(layout: Layout, estimate: Report | str, step: int | None = None) -> str:
    """The page, opened at `step` or else at the busiest one.

    `estimate` is this layout's report, or the reason why it has none.
    """
    scene = Scene(layout)
    opening = scene.frame(scene.busiest_step() if step is None else step).step
    script = "\n".join(["'use strict';", *(_asset(f"{name}.js") for name in _SCRIPTS)])
    style = _asset("viewer.css")
    figures = {
        "Tiles": f"{layout.width:,} × {layout.height:,}",
        "Steps": f"{layout.steps:,}",
        "Volume": f"{layout.volume:,}",
        "Active volume": f"{layout.active_volume:,}",
        **{name: f"{count:,}" for name, count in magic_counts(layout).items()},
    }
    # With every "<" escaped, no name can close the element that holds the data.
    data = json.dumps(_data(scene, opening), separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}",
        name=_text(layout.circuit.name),
        figures=_rows(list(figures.items())),
        estimate=_estimate(estimate),
        warnings=_warnings(layout),
        legend=_legend(scene),
        data=data,
        script=script,
        style=style,
    )


def _asset(name: str) -> str:
    return (files(__package__) / "viewer" / name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _text(text: str) -> str:
    return escape(printable(text))


def _rows(rows: Sequence[tuple[str, str]]) -> str:
    return "".join(f"<div><dt>{_text(k)}</dt><dd>{_text(v)}</dd></div>" for k, v in rows)


def _estimate(estimate: Report | str) -> str:
    if isinstance(estimate, str):
        return f'<p class="warning">This layout has no estimate: {_text(estimate)}</p>'
    return f'<dl id="headline">{_rows(estimate.headline)}</dl><dl>{_rows(estimate.details)}</dl>'


def _warnings(layout: Layout) -> str:
    return "".join(
        f'<p class="warning">This circuit leaves garbage in register {_text(register.name)}, '
        "so it is not valid on superpositions.</p>"
        for register in layout.circuit.garbage
    )


def _legend(scene: Scene) -> str:
    return "".join(
        f'<li><svg viewBox="-22 -22 44 44" aria-hidden="true">{symbol}</svg>{meaning}</li>'
        for symbol, meaning in symbols.legend(scene.layout)
    )


def _data(scene: Scene, opening: int) -> dict[str, Any]:
    """The layout as rows of numbers. viewer/model.js names their columns."""
    layout = scene.layout
    merges = sorted(layout.merges(), key=lambda merge: merge.step)
    gates = {patch.gate for patch in layout.patches} | {merge.gate for merge in merges}
    gates |= {readout.gate for readout in layout.readouts()}
    path, numbers = critical_path(layout), {merge.outcome: i for i, merge in enumerate(merges)}
    return {
        "rows": layout.floorplan.rows,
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
        "path": [_hop(layout, hop, numbers) for hop in path.hops],
        "pathSteps": path.steps,
    }


def _gate(scene: Scene, index: int) -> list[Any]:
    gate = scene.layout.circuit.gates[index]
    return [gate.name, scene.gate_qubits(index), int(gate.condition is not None)]


def _hop(layout: Layout, hop: Hop, merge_numbers: dict[int, int]) -> list[Any]:
    """The kind of event, its merge or patch, the times when it starts and ends, and its cause."""
    event, cause = hop
    if isinstance(event, Merge):
        return ["merge", merge_numbers[event.outcome], event.step, event.step + 1, cause]
    if isinstance(event, Readout):
        return ["readout", event.patch, event.step, layout.patches[event.patch].end, cause]
    patch = layout.patches[event]
    return ["start", event, patch.start, patch.start + (patch.state == "y"), cause]


def _patch(scene: Scene, index: int) -> list[Any]:
    patch, readout = scene.layout.patches[index], scene.readouts.get(index)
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
        patch.gate,
        scene.bases(index),
        readout and readout.gate,
        scene.output_name(index),
        scene.lead_in_steps[index],
        patch.ccz,
        scene.label(index),
    ]


def _merge(layout: Layout, merge: Merge) -> list[Any]:
    """Each link is one number: twice the index of its first tile, plus 1 if it runs downward."""
    links = [sorted(link) for link in merge_links(layout, merge)]
    return [
        merge.step,
        [operand.patch for operand in merge.operands],
        "".join(operand.pauli for operand in merge.operands),
        [2 * (b * layout.width + a) + (d - b) for (a, b), (_, d) in links],
        int(merge.condition is not None),
        merge.gate,
    ]

"""The viewer: one page that holds its own data, script and style, and may load nothing else."""

import base64
import hashlib
import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import NamedTuple

from ftcompile.circuits.draws import title_of
from ftcompile.formats.legend import SHARED_NAMES, LegendEntry, legend, shares_names, viewer_marks
from ftcompile.formats.page_data import page_data
from ftcompile.formats.scene import Scene, magic_counts
from ftcompile.formats.waits import critical_waits
from ftcompile.layout.model import Layout
from ftcompile.support.text import printable

_SCRIPTS = (
    "model",
    "words",
    "search",
    "camera",
    "chip",
    "timeline",
    "panel",
    "listings",
    "tooltip",
    "address",
    "viewer",
    "controls",
)


class EstimateRows(NamedTuple):
    """An estimate as (label, value) rows: a few to show large, and then the details."""

    headline: Sequence[tuple[str, str]]
    details: Sequence[tuple[str, str]]


def to_html(layout: Layout, estimate: EstimateRows | str, step: int | None = None) -> str:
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
        "Volume (tiles × steps)": f"{layout.volume:,}",
        "Active volume (in use)": f"{layout.active_volume:,}",
        **{name: f"{count:,}" for name, count in magic_counts(layout).items()},
    }
    waits = critical_waits(layout)
    data = json.dumps(page_data(scene, waits, opening), separators=(",", ":"))
    # With every "<" escaped, no name can close the element that holds the data.
    data = data.replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}",
        name=_text(title_of(layout.circuit)),
        figures=_rows(list(figures.items())),
        estimate=_estimate(estimate),
        warnings=_warnings(layout),
        legend=_legend(legend(scene, 0, layout.steps) + viewer_marks(waits)),
        shared_names=SHARED_NAMES if shares_names(scene, 0, layout.steps) else "",
        data=data,
        script=script,
        style=style,
    )


def _asset(name: str) -> str:
    return (files(__package__) / "viewer" / name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    """How the page's security policy names the one script and the one style that may run."""
    digest = hashlib.sha256(source.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"


def _text(text: str) -> str:
    return escape(printable(text))


def _rows(rows: Sequence[tuple[str, str]]) -> str:
    return "".join(f"<div><dt>{_text(k)}</dt><dd>{_text(v)}</dd></div>" for k, v in rows)


def _estimate(estimate: EstimateRows | str) -> str:
    if isinstance(estimate, str):
        return f'<p class="warning">This layout has no estimate: {_text(estimate)}</p>'
    return f'<dl id="headline">{_rows(estimate.headline)}</dl><dl>{_rows(estimate.details)}</dl>'


def _warnings(layout: Layout) -> str:
    return "".join(
        f'<p class="warning">This circuit leaves garbage in register {_text(register.name)}, '
        "so it is not valid on superpositions.</p>"
        for register in layout.circuit.garbage
    )


def _legend(entries: list[LegendEntry]) -> str:
    """The style sheet shows each entry's `near` or `far` symbol, to suit the zoom."""
    return "".join(
        '<li><svg viewBox="-22 -22 44 44" aria-hidden="true">'
        f'<g class="near">{entry.symbol}</g><g class="far">{entry.far_symbol}</g>'
        f"</svg>{entry.meaning}</li>"
        for entry in entries
    )

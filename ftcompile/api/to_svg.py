"""A picture of one step of a layout."""

from typing import Unpack

from ftcompile.api.compile import drawable, layout_of
from ftcompile.api.load import Source
from ftcompile.api.options.compile import LayoutKeywords
from ftcompile.compiler.options import CompileOptions
from ftcompile.support.progress import Progress


def to_svg(
    source: Source,
    step: int | None = None,
    *,
    options: CompileOptions | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[LayoutKeywords],
) -> str:
    """The floorplan with one step drawn on it, as the text of an SVG file.

    Args:
        source: Anything that `load` takes.
        step: The step to draw, counted from 0; by default the busiest.
        options: How to compile a circuit. `compile`'s keywords are taken too, but for its seed.
        progress: Called with a text, the work done, and the total or None.

    >>> "Step 1 of" in to_svg("gidney:n=2", step=1, effort=0)
    True
    """
    from ftcompile.formats import svg

    return svg.to_svg(drawable(layout_of(source, options, progress=progress, **keywords)), step)

"""A layout as tqec's block graph."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

from ftcompile.api.compile import drawable, layout_of
from ftcompile.api.load import Source
from ftcompile.api.options.compile import LayoutKeywords
from ftcompile.circuits.draws import title_of
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.support.arguments import whole
from ftcompile.support.progress import Progress

if TYPE_CHECKING:
    import tqec

    from ftcompile.formats.pipes import Diagram


def to_tqec(
    source: Source,
    *,
    seed: int = 0,
    branch: str | None = None,
    options: CompileOptions | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[LayoutKeywords],
) -> "tqec.BlockGraph":
    """One branch of the layout as a block graph. This needs the extra `tqec`.

    Args:
        source: Anything that `load` takes.
        branch: The conditions that hold: `random` (the default), `all` or `none`.
        seed: Draws the random branch.
        options: How to compile a circuit. `compile`'s keywords are taken too, but for its seed.
        progress: Called with a text, the work done, and the total or None.

    >>> sorted(to_tqec("qreg q[2]; cx q[0], q[1]; h q[0];").ports)
    ['in q[0]', 'in q[1]', 'out q[0]', 'out q[1]']
    """
    try:
        from tqec import BlockGraph
    except ImportError:
        raise InputError(
            'to_tqec needs tqec: run pip install ".[tqec]", or export a file, which does not'
        ) from None
    layout = drawable(layout_of(source, options, progress=progress, **keywords))
    return BlockGraph.from_dict(json.loads(b"".join(block_graph_json(layout, seed, branch))))


def diagram_of(layout: Layout, seed: int = 0, branch: str | None = None) -> "Diagram":
    """The pipes of the same branch that `simulate` takes."""
    from ftcompile.formats.pipes import pipe_diagram

    seed = whole("seed", seed)
    if branch is None:
        return pipe_diagram(layout, seed)
    from ftcompile.api.options.simulate import SimulateOptions

    return pipe_diagram(layout, seed, SimulateOptions(branch=branch).skeleton().force)


def block_graph_json(layout: Layout, seed: int = 0, branch: str | None = None) -> Iterator[bytes]:
    """The file of one branch's block graph, in pieces."""
    from ftcompile.formats import tqec

    return tqec.to_tqec(diagram_of(layout, seed, branch), title_of(layout.circuit))

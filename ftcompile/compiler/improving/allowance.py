"""Which layouts the search has shortened, and how much work that may take."""

from ftcompile.compiler.improving.shortening import shortened
from ftcompile.layout.model import Layout

# At effort 1 these allow about the time of three attempts. They are budgets, and not tuned.
_MOST_WORK = 5000
_MOST_WORK_PER_OPERATION = 3
_MOST_OPERATIONS = 15_000
"""For a larger layout, feeding its waits back gains more in that time."""
_SCALES = {1: 1, 2: 5, 3: 20}
"""By effort: a factor on the three above."""
_MOST_VOLUME = 5_000_000
"""A draft keeps a word for each tile and step."""
_LEAST_STRETCH = 1.15
"""A layout that is this near its critical path, like a ripple's, is not held up by its routes.

It is a guess. On `gidney:n=64`, at 1.2, the pass takes off under 1%.
"""


def improved(layout: Layout, critical_steps: float, effort: int) -> Layout:
    """The layout, shortened as far as an effort from 1 up allows."""
    operations = len(layout.operations)
    scale = _SCALES[effort]
    if operations > scale * _MOST_OPERATIONS or layout.volume > _MOST_VOLUME:
        return layout
    if layout.steps < _LEAST_STRETCH * critical_steps:
        return layout
    return shortened(layout, scale * min(_MOST_WORK, _MOST_WORK_PER_OPERATION * operations))

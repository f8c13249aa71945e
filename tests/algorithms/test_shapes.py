"""A block that is laid out for its dearest table must have room for any other."""

from collections import Counter

import pytest

import ftcompile
from ftcompile.circuits.program_counts import block_calls
from ftcompile.layout.model import Merge


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "width", "merges"),
    [
        ("lookup-add 6x32", 33, 63),  # A fan-out to every bit, for each product.
        ("lookup-mod-add 6x21", 22, 64),  # And one for the modulus.
        ("phaseup 6", 8, 7),  # From each product of one half to all those of the other.
    ],
)
def test_the_compiler_does_not_profit_from_the_dearest_tables_pattern(name, width, merges):
    program = ftcompile.load("shor:n=2048")
    (block,) = (block for block in block_calls(program) if block.name == name)
    layout = ftcompile.compile(block.circuit, magic="ccz", closed=True, effort=0)
    widths = Counter(len(op.operands) for op in layout.operations if isinstance(op, Merge))
    assert sum(count for each, count in widths.items() if each >= width) >= merges

"""A block that is laid out for its dearest table must have room for any other."""

from collections import Counter
from functools import cache

import pytest

import ftcompile
from ftcompile.adders.family import AdderFamily
from ftcompile.adders.spec import Spec
from ftcompile.algorithms.residues.blocks import division_step
from ftcompile.circuits.program_counts import block_calls
from ftcompile.layout.model import Merge


@cache
def shapes_for_rsa():
    return {block.name: block.circuit for block in block_calls(ftcompile.load("shor:n=2048"))}


def lay_out(circuit):
    return ftcompile.compile(circuit, magic="ccz", closed=True, effort=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "width", "merges"),
    [
        ("lookup-add 6x32", 33, 63),  # A fan-out to every bit, for each product.
        ("lookup-mod-add 6x21", 22, 64),  # And one for the modulus.
        ("phaseup 6", 8, 7),  # From each product of one half to all those of the other.
        ("phaseups 7x6", 50, 7),  # From each product of the window to those of all seven parts.
    ],
)
def test_the_compiler_does_not_profit_from_the_dearest_tables_pattern(name, width, merges):
    layout = lay_out(shapes_for_rsa()[name])
    widths = Counter(len(op.operands) for op in layout.operations if isinstance(op, Merge))
    assert sum(count for each, count in widths.items() if each >= width) >= merges


@pytest.mark.parametrize("undo", [False, True])
def test_no_true_divisor_takes_more_states_than_the_shape(undo):
    """The compiler sees the constant, and drops the lowest Logical-And of its addition."""

    def magic_patches(divisor):
        step = division_step(AdderFamily(Spec("gidney", {})), divisor, 5, undo=undo)
        return sum(patch.state == "ccz" for patch in lay_out(step).patches)

    assert max(magic_patches(prime - 1) for prime in (19, 23, 29)) <= magic_patches(0b11111)

"""The layout of a lookup's dearest table serves for every other, in the same tiles and steps."""

import random
from itertools import groupby

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile import Builder, CompileOptions
from ftcompile.arithmetic import lookup
from ftcompile.arithmetic.products import normal_form
from ftcompile.circuits.circuit import Arithmetic
from tests.compiler.leaving_out import Shape

WIDTH = 13
"""The narrowest entry whose fan-outs are done on the chip, and not in the compiler's frame."""
QUICK = CompileOptions(closed=True, effort=0, supply="ccz")
IMPROVED = CompileOptions(closed=True, effort=1)
DENSE = CompileOptions(closed=True, effort=0, supply="ccz", floorplan="dense", reaction_steps=0.4)


def adding(table, width=WIDTH):
    builder = Builder()
    address = builder.register("address", 2)
    total = builder.register("b", width)
    with lookup.looked_up(builder, address, table, width) as entry:
        builder.append(f"gidney:n={width}", a=entry, b=total)
    return builder.finish("lookup-add")


def derived(shape, table, width=WIDTH):
    """The shape has a run of gates for each term, and a correction for each but the first."""
    gates = shape.layout.circuit.gates
    groups = groupby(enumerate(gates), key=lambda pair: (pair[1].name, pair[1].qubits[:-1]))
    runs = [[index for index, _ in group] for _, group in groups]
    writing = [run for run in runs if len(run) == width]
    corrections = [index for index, gate in enumerate(gates) if gate.condition]
    entry_bits = gates[corrections[0]].condition.bits
    left_out = set()
    unread = {}
    for term, constant in enumerate(normal_form(table)):
        zeros = [place for place in range(width) if not constant >> place & 1]
        left_out.update(writing[term][place] for place in zeros)
        if term:
            unread[corrections[term - 1]] = {entry_bits[place] for place in zeros}
    layout = shape.without(left_out, unread)
    promise = Arithmetic("lookup-add", width, table=tuple(map(hex, table)))
    return replace(layout, circuit=replace(layout.circuit, arithmetic=promise))


@pytest.mark.parametrize(
    "options", [QUICK, *(pytest.param(o, marks=pytest.mark.slow) for o in (IMPROVED, DENSE))]
)
def test_any_table_has_a_layout_with_the_dearest_ones_tiles_and_steps(options):
    dearest = adding(lookup.dearest_table(2, WIDTH))
    priced = ftcompile.compile(dearest, options)
    shape = Shape(dearest, options)
    draws = random.Random(0)
    # The table of zeros takes back the most, so its corrections wait for the most outcomes.
    for table in ([0] * 4, [draws.getrandbits(WIDTH) for _ in range(4)]):
        layout = derived(shape, table)
        assert (layout.tiles, layout.steps) == (priced.tiles, priced.steps)
        report = ftcompile.verify(layout, trials=8)
        assert report
        assert report.checks[-1].name == "arithmetic"


def test_patches_cannot_be_left_out_unless_the_frame_is_mended():
    shape = Shape(adding(lookup.dearest_table(2, WIDTH)), QUICK)
    layout = derived(shape, [0, 5, 9, 3])
    unmended = replace(shape.layout, circuit=layout.circuit)
    pairs = zip(shape.layout.operations, layout.operations, strict=True)
    operations = tuple(replace(new, condition=old.condition) for old, new in pairs)
    unmended = replace(unmended, patches=layout.patches, operations=operations)
    assert ftcompile.verify(unmended, trials=8).failures[0].name == "replay"


def test_a_narrow_entry_has_no_merges_to_leave_it_out_of():
    narrow = WIDTH - 1
    shape = Shape(adding(lookup.dearest_table(2, narrow), narrow), QUICK)
    with pytest.raises(AssertionError, match="in its frame"):
        derived(shape, [0, 5, 9, 3], narrow)

"""Each rule accepts the sample and rejects a layout that breaks it."""

import pytest
from msgspec.structs import replace

from ftcompile.checks.rules.violations import RULES, STRUCTURE, first_violation
from ftcompile.circuits.circuit import Addition, Circuit, Gate, Register
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.model import Layout, Merge, Operand, Output, Patch, Readout, Signal
from ftcompile.layout.supply import Supply
from tests.checks.samples import CONTROL, HELPER, MAGIC, TARGET, append, cnot_then_t, edit

GOOD = cnot_then_t()
ZZ, XX, HELPER_READOUT, INJECTION, MAGIC_READOUT = GOOD.operations


def patch(index, layout=GOOD, **changes):
    return edit(layout, "patches", index, **changes)


def operation(index, layout=GOOD, **changes):
    return edit(layout, "operations", index, **changes)


def listed(*operations):
    return replace(GOOD, operations=operations)


def chip(*rows, layout=GOOD):
    return replace(layout, floorplan=Floorplan("chip", rows))


def bystander(tile, start, end, state="z", layout=GOOD, **fields):
    readout = Readout(end, len(layout.patches), "z", 100 + len(layout.patches))
    patches = [Patch(tile, start, end, state, "ns", **fields)]
    return append(layout, patches=patches, operations=[readout])


def pair(*merges):
    """Two inputs side by side in the middle of a chip, with Z to the north and south."""
    return Layout(
        Circuit("pair", (Register("q", 0, 2),), ()),
        Floorplan("chip", ("rrrrrr",) * 5),
        Supply(),
        reaction_steps=1,
        steps=1000,
        patches=tuple(Patch((2 + q, 2), 0, 1000, "input", "ns", qubit=q) for q in range(2)),
        operations=tuple(
            Merge(step, tuple(Operand(q, pauli, side) for q, side in enumerate(sides)), route, bit)
            for bit, (step, pauli, sides, route) in enumerate(merges)
        ),
        signals=(),
        outputs=(Output(0), Output(1)),
    )


NORTH, SOUTH, DIRECT = ("z", "nn", ((2, 1), (3, 1))), ("z", "ss", ((2, 3), (3, 3))), ("x", "ew", ())
BORDER = replace(GOOD, supply=Supply("border"))
FACTORY = replace(patch(MAGIC, chip("Qrr1", "rrr1", "ArQr"), factory=0), supply=Supply("factory"))
TWO_STATES = bystander((3, 2), 5, 6, "t", FACTORY, factory=0)
MEASURED = replace(GOOD.circuit, gates=(*GOOD.circuit.gates, Gate("reset", (0,))))
SPOILT_ADDER = Circuit(
    "adder", (Register("a", 0, 1, "garbage"), Register("b", 1, 1)), (), addition=Addition(1)
)

VALID = {
    "sample": GOOD,
    "border": BORDER,
    "factory": FACTORY,
    "factory batch": replace(TWO_STATES, supply=Supply("factory", batch=2)),
    "factory period": replace(TWO_STATES, supply=Supply("factory", period_steps=2)),
    "tile reused at once": bystander((0, 1), 1, 2),
    "opposite sides": pair((0, *NORTH), (0, *SOUTH)),
    "neighbours": pair((0, *DIRECT)),
    "XX listed before an earlier ZZ": pair((1, *DIRECT), (0, *NORTH)),
    "H before the first merge": patch(
        HELPER, patch(CONTROL, hadamards=(0,)), flipped=True, hadamards=(1,)
    ),
    "constant condition": operation(0, append(GOOD, signals=[Signal(7, "xnor", ())]), condition=7),
    "no reaction time": replace(operation(4, patch(MAGIC, end=5), step=4), reaction_steps=0),
}

BROKEN = {
    "structure": {
        "source circuit": replace(GOOD, circuit=replace(GOOD.circuit, gates=(Gate("t", (9,)),))),
        "register a to be an input": replace(GOOD, circuit=SPOILT_ADDER),
        "steps is": replace(GOOD, steps=1 << 60),
        "reaction_steps is -1": replace(GOOD, reaction_steps=-1),
        "cultivation_steps is 0": replace(GOOD, supply=Supply(cultivation_steps=0)),
        "period_steps is 0": replace(GOOD, supply=Supply(period_steps=0)),
        "batch is 0": replace(GOOD, supply=Supply(batch=0)),
        "1 outputs for 2": replace(GOOD, outputs=GOOD.outputs[:1]),
        "0 records for 1": replace(GOOD, circuit=MEASURED),
        "record 0 is bit 50": replace(GOOD, circuit=MEASURED, records=(50,)),
        "from time 2 to 2": patch(HELPER, start=2),
        "from time -1": patch(HELPER, start=-1),
        "to 7": patch(MAGIC, end=7),
        "names qubit 2": patch(HELPER, qubit=2),
        "patch 2 names gate 2": patch(HELPER, gate=2),
        "names gate -1": operation(0, gate=-1),
        "input patch 1": patch(TARGET, qubit=0),
        "input patch 2": patch(HELPER, state="input"),
        "q[1] has no patch": patch(TARGET, state="z"),
        "two or more": operation(0, operands=ZZ.operands[:1]),
        "each once": operation(0, operands=(*ZZ.operands, Operand(CONTROL, "z", "n"))),
        "names patch -1": operation(2, patch=-1),
        "names patch 4": operation(0, operands=(*ZZ.operands, Operand(4, "z", "n"))),
        "output 0 names patch": edit(GOOD, "outputs", 0, patch=9),
        "or neither": operation(4, basis_if_set=None),
        "patch 2 ends 0 times": listed(ZZ, XX, INJECTION, MAGIC_READOUT),
        "patch 0 ends 2 times": append(GOOD, operations=[Readout(6, CONTROL, "z", 7)]),
        "bit 0 is defined twice": operation(1, outcome=0),
        "bit -1 is not": operation(1, outcome=-1),
        "signal 5 uses bit 6": replace(GOOD, signals=(Signal(5, "xor", (6,)), GOOD.signals[1])),
        "signal 7 uses bit 7": append(GOOD, signals=[Signal(7, "and", (7,))]),
        "depends on bit 50": operation(4, condition=50),
        "corrected by bit 50": edit(GOOD, "outputs", 0, z=50),
    },
    "lifetimes": {
        "start at time 0": patch(TARGET, start=1),
        "unflipped": patch(CONTROL, flipped=True),
        "rising order": patch(CONTROL, hadamards=(2, 2)),
        "outside steps 4 to 5": patch(MAGIC, hadamards=(3,)),
        "outside steps 0 to 5": patch(CONTROL, hadamards=(6,)),
        "until the final step": patch(CONTROL, end=5),
        "ready only from time 1": patch(HELPER, state="y"),
        "ready only from time 4": patch(MAGIC, start=4),
        "from time 3 to 5": operation(3, step=5),
        "before the patch is ready": operation(5, bystander((3, 2), 0, 1, "y"), step=0, basis="y"),
        "ends at time 3, but the patch at 2": operation(2, basis="y"),
        "ends at time 7": operation(4, step=6),
        "ends at time 2, but the patch at 3": patch(HELPER, end=3),
    },
    "supply": {
        "cultivation takes 4": replace(GOOD, supply=Supply(cultivation_steps=4)),
        "not on an M tile": chip("Qrrr", "rrrr", "ArQr", layout=BORDER),
        "patch 3 must name a factory": patch(MAGIC, FACTORY, factory=None),
        "patch 2 must name a factory": patch(HELPER, FACTORY, factory=0),
        "factory 1, which": patch(MAGIC, FACTORY, factory=1),
        "not beside": chip("Qrrr", "rrr1", "ArQ1", layout=FACTORY),
        "a factory takes 4": replace(FACTORY, supply=Supply("factory", period_steps=4)),
        "delivers 2 states": TWO_STATES,
    },
    "tiles": {
        "operation 0 is on tile (0, 1)": chip("QrMr", "Xrrr", "ArQr"),
        "patch 2 is on tile (0, 2)": chip("QrMr", "rrrr", "1rQr"),
        "(-1, 1), which is not usable": operation(0, route=((0, 1), (-1, 1))),
        "patch 0 and patch 4": bystander((0, 0), 5, 6),
        "patch 4 and the route of operation 1": bystander((1, 2), 0, 2),
        "cultivation of patch 3 and the route": operation(
            1, route=((1, 2), (1, 1), (1, 0), (2, 0))
        ),
        "cultivation of patch 3 and patch 4": bystander((2, 0), 2, 3),
        "operation 0 and the route of operation 1": pair(
            (0, *NORTH), (0, "z", "ss", (*SOUTH[2], (4, 3), (4, 2), (4, 1), (3, 1)))
        ),
        "operation 0 and the route of operation 0": operation(0, route=((0, 1), (0, 1))),
    },
    "sides": {
        "wants Z of patch 0": patch(CONTROL, z_sides="ew"),
        "wants X of patch 0": pair((0, "x", *NORTH[1:])),
        "opposite sides": pair((0, *NORTH), (0, *DIRECT)),
        "operation 1": pair((0, *DIRECT), (0, *DIRECT)),
        "operation 2": pair((0, *NORTH), (0, *SOUTH), (0, *NORTH)),
    },
    "routes": {
        "does not touch side s": operation(0, route=((1, 1),)),
        "not connected": operation(0, route=((0, 1), (1, 0))),
        "has no route": operation(0, route=()),
        "face each other": pair((0, "z", "nn", ())),
    },
    "boundaries": {
        "operation 0": patch(HELPER, flipped=True),
        "operation 3": patch(TARGET, hadamards=(3,)),
        "Z boundary of patch 2": patch(HELPER, hadamards=(1,)),
    },
    "reaction": {
        "known at time 4": operation(4, patch(MAGIC, end=5), step=4),
        "reaction_steps is 2": replace(GOOD, reaction_steps=2),
        "known at time 2": operation(3, replace(GOOD, reaction_steps=2), condition=5),
        "known at time 6": operation(3, condition=4),
    },
    "order": {
        "does not commute with operation 0": listed(XX, ZZ, *GOOD.operations[2:]),
        "after the readout": listed(ZZ, HELPER_READOUT, XX, INJECTION, MAGIC_READOUT),
        "outcome of operation 4": listed(ZZ, XX, INJECTION, MAGIC_READOUT, HELPER_READOUT),
        "outcome of operation 0": operation(0, condition=0),
        "too many": pair(*((999 - i, *(DIRECT if i % 2 else NORTH)) for i in range(1000))),
    },
}


@pytest.mark.parametrize("name", VALID)
def test_valid_layouts_pass(name):
    assert first_violation(VALID[name]) is None


@pytest.mark.parametrize(
    ("rule", "words"),
    [pytest.param(r, words, id=f"{r.name}: {words}") for r in RULES for words in BROKEN[r.name]],
)
def test_each_rule_names_its_fault(rule, words):
    layout = BROKEN[rule.name][words]
    assert rule is STRUCTURE or STRUCTURE.violation(layout) is None
    assert words in rule.violation(layout)
    assert first_violation(layout) is not None

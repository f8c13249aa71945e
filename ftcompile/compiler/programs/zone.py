"""The work zone: one floorplan that suits the dearest block, and has room for every other."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from msgspec import structs

from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.circuits.names import unused_name
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.families import BUILT_IN
from ftcompile.compiler.programs.plan import PlannedBlock
from ftcompile.compiler.search import settled_floorplan
from ftcompile.errors import InputError
from ftcompile.layout.floorplan import DATA, Floorplan
from ftcompile.layout.floorplan_file import read_floorplan
from ftcompile.layout.model import Layout

Job = tuple[Circuit, CompileOptions]
CompileAll = Callable[[list[Job]], list[Layout | InputError]]
"""Compiles some circuits, perhaps side by side. A refusal is returned in place of a layout."""

_GROWTH = 0.08
"""The share of sites that is added when a block does not fit, and twice that the next time."""
_LEAST_GROWTH = 3


class Zone(NamedTuple):
    """A floorplan, with the layouts that are known for it, by the numbers of their blocks."""

    floorplan: Floorplan
    layouts: dict[int, Layout]


def is_given(options: CompileOptions) -> bool:
    return options.floorplan not in BUILT_IN


def choose_zone(
    blocks: Sequence[PlannedBlock], options: CompileOptions, compile_all: CompileAll, retries: int
) -> Zone:
    """Compile the dearest block, with idle qubits for the sites that only others need.

    With such qubits only the floorplan is of use, so nothing is routed unless it takes a search.
    Each of the `retries` asks for more sites, and for every kind of factory.
    """
    if isinstance(options.floorplan, Floorplan):
        return Zone(options.floorplan, {})
    if is_given(options):
        return Zone(read_floorplan(options.floorplan), {})
    dearest = max(range(len(blocks)), key=lambda k: (not blocks[k].counts, blocks[k].weight()))
    circuit = blocks[dearest].circuit
    if blocks[dearest].counts is not None:  # It has no gates for a search to improve.
        options = replace(options, effort=0)
    others = [block for k, block in enumerate(blocks) if k != dearest or block.counts]
    sites = max((block.sites for block in others if block.shape != dearest), default=0)
    extra = 0
    if retries:
        extra = max(round(_GROWTH * max(sites, circuit.qubits)), _LEAST_GROWTH) << (retries - 1)
    marks = _missing_magic(circuit, others, options, every_kind=bool(retries))
    idle = max(sites - circuit.qubits, blocks[dearest].berths) + extra
    while True:
        padded = _padded(circuit, idle, marks)
        layouts = {}
        floorplan = None
        if padded is not circuit and not retries:
            floorplan = settled_floorplan(padded, options)
        if floorplan is None:
            (layout,) = compile_all([(padded, options)])
            if isinstance(layout, InputError):
                raise layout
            floorplan = layout.floorplan
            if padded is circuit:
                layouts[dearest] = layout
        short = sites + extra - len(list(floorplan.tiles_of(DATA)))
        if short <= 0:
            return Zone(floorplan, layouts)
        idle += short


def _missing_magic(
    circuit: Circuit, others: list[PlannedBlock], options: CompileOptions, *, every_kind: bool
) -> list[Gate]:
    """Gates on three new qubits that bring the factories which only the other blocks need."""
    sources = options.supply.sources
    toffolis, t_gates = PlannedBlock(circuit).magic()
    others_toffolis = any(block.magic()[0] for block in others)
    others_t = any(block.magic()[1] for block in others)
    if "ccz" not in sources:
        t_gates += toffolis
        others_t = others_t or others_toffolis
    first = circuit.qubits
    marks = []
    if "ccz" in sources and (every_kind or (others_toffolis and not toffolis)):
        marks.append(Gate("ccx", (first, first + 1, first + 2)))
    if not sources["t"].anywhere and (every_kind or (others_t and not t_gates)):
        marks.append(Gate("t", (first,)))
    return marks


def _padded(circuit: Circuit, idle: int, marks: list[Gate]) -> Circuit:
    size = max([idle, *(len(gate.qubits) for gate in marks)])
    if not size:
        return circuit
    name = unused_name("idle", [register.name for register in circuit.registers])
    registers = (*circuit.registers, Register(name, circuit.qubits, size))
    gates = (*circuit.gates, *marks)
    return structs.replace(circuit, registers=registers, gates=gates, function=None, origin=None)

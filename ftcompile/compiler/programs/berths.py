"""Letting qubits wait in the work zone, on sites that a narrow block does not need.

Those sites are *berths*, in one fixed order. A call with n qubits on berths has the first n, and
its block is compiled as if they were dead. To a join, such a qubit is one more operand.

Either every waiting qubit gets a berth, or only those for which a smaller annex has no slot.
"""

from collections import Counter
from dataclasses import replace

from ftcompile.circuits.passes import Operand, first_wire, strides_of, wires_reached
from ftcompile.circuits.program import (
    Allocate,
    Block,
    Body,
    Branch,
    Call,
    Free,
    Program,
    Rename,
    Repeat,
    Statement,
    Wires,
    statements,
)
from ftcompile.circuits.program_counts import ONCE, counted_in
from ftcompile.compiler.placement.chip import VERTICAL, Chip
from ftcompile.compiler.programs.merging import used_wires
from ftcompile.layout.floorplan import DEAD, Floorplan
from ftcompile.layout.program_layout import Home

_STACKS_KEPT = 4
"""The two front tiles of so many stacks are taken last. A block that is left only stacks of one
tile is not compiled for dense storage: a lookup-add of RSA-2048 then took 346 steps, not 251."""


def berths(chip: Chip) -> list[Home]:
    """The stacks from their backs, and then the work sites from the outside in."""
    centre = chip.work_centre if chip.work_sites else chip.sites[0]
    depth = {tile: stack.index(tile) for stack in chip.stacks for tile in stack}
    tiles = sorted(chip.data_sites, key=lambda t: (-depth.get(t, -1), -chip.span([t, centre]), t))
    nearest = sorted(chip.stacks, key=lambda stack: chip.span([stack[0], centre]))
    kept = [tile for stack in nearest[:_STACKS_KEPT] for tile in stack[:2]]
    tiles.sort(
        key=lambda tile: (tile not in depth, -kept.index(tile) if tile in kept else -len(kept))
    )
    homes: list[Home] = []
    for tile in tiles:
        faces_vertically = bool(chip.ports(tile, VERTICAL))
        if tile in chip.stack_axis:
            faces_vertically = chip.stack_axis[tile] == VERTICAL
        homes.append((chip.tile(tile), "ns" if faces_vertically else "ew"))
    return homes


def without(floorplan: Floorplan, taken: list[Home]) -> Floorplan:
    """The floorplan with some berths dead."""
    rows = [list(row) for row in floorplan.rows]
    for (x, y), _ in taken:
        rows[y][x] = DEAD
    return Floorplan(floorplan.name, tuple(map("".join, rows)))


def with_berths(program: Program, stored: frozenset[int], slots: int | None = None) -> Program:
    """The program with every call of a block naming the qubits that wait on berths meanwhile.

    Those that are `stored` or never used get none. With `slots`, so many of the rest wait in the
    annex, and the berths go to those that the last call left in the zone. Without, all get one but
    those that a pass number runs over.
    """
    unused = program.inputs - used_wires(program.body)
    return _Berther(program, stored, slots, {}, unused).program()


class _Berther:
    """Follows one program. A qubit keeps its berth for as long as it can, so that few must move."""

    def __init__(
        self,
        program: Program,
        stored: frozenset[int],
        slots: int | None,
        callees: dict[object, Program],
        unused: frozenset[int] = frozenset(),
    ) -> None:
        self._program = program
        self._stored = stored
        self._slots = slots
        self._callees = callees
        calls = [each for each in statements(program.body) if isinstance(each, Call)]
        self._left_out = stored | unused
        if slots is None:
            self._left_out |= wires_reached({q for call in calls for q in _moving(call)})
        self._live = set(program.inputs)
        self._berthed: list[int | None] = []
        self._in_zone: set[int] = set()
        """After the last call."""
        self._uses: Counter[int] = Counter()
        """By wire: how often it is an operand."""
        for statement, runs in counted_in(program.body, ONCE):
            if isinstance(statement, Call):
                self._uses.update(dict.fromkeys(map(first_wire, statement.operands), runs.worst))

    def program(self) -> Program:
        return replace(self._program, body=self._body(self._program.body))

    def _body(self, body: Body) -> Body:
        return tuple(map(self._statement, body))

    def _statement(self, statement: Statement) -> Statement:
        if isinstance(statement, Repeat | Branch):
            return statement._replace(body=self._body(statement.body))
        if isinstance(statement, Call):
            return self._call(statement)
        if isinstance(statement, Allocate):
            self._live.update(statement.wires)
        elif isinstance(statement, Free):
            self._live.difference_update(statement.wires)
        elif isinstance(statement, Rename):
            self._live.difference_update(statement.old)
            self._live.update(statement.new)
            names: dict[int | None, int] = dict(zip(statement.old, statement.new, strict=True))
            self._berthed = [names.get(wire, wire) for wire in self._berthed]
            self._in_zone = {names.get(wire, wire) for wire in self._in_zone}
        return statement

    def _call(self, call: Call) -> Call:
        chosen, slots = self._chosen(call)
        waiting = self._arranged(chosen)
        self._in_zone = chosen.union(map(first_wire, call.operands))
        callee = call.callee
        if isinstance(callee, Block):
            return call._replace(berthed=waiting)
        pairs = list(zip(callee.operands, map(first_wire, call.operands), strict=True))
        self._live.update(wire for _, wire in pairs)
        self._live.difference_update(wire for own, wire in pairs if own in callee.freed)
        stored = frozenset(own for own, wire in pairs if wire in self._stored)
        key = (callee, stored, len(waiting), slots)
        if key not in self._callees:
            wider = _with_more_inputs(callee, len(waiting))
            self._callees[key] = _Berther(wider, stored, slots, self._callees).program()
        return call._replace(callee=self._callees[key], operands=call.operands + waiting)

    def _chosen(self, call: Call) -> tuple[set[int], int | None]:
        """The qubits that get berths, and the slots that the others leave.

        A program that is called is given all the qubits, and chooses for its own calls.
        """
        waiting = self._live - self._left_out - set(map(first_wire, call.operands))
        if self._slots is None:
            return waiting, None
        movable = waiting - wires_reached(_moving(call))
        if not isinstance(call.callee, Block):
            return movable, self._slots - len(waiting - movable)
        ranked = sorted(movable, key=lambda wire: (wire not in self._in_zone, wire))
        return set(ranked[: max(len(waiting) - self._slots, 0)]), 0

    def _arranged(self, waiting: set[int]) -> tuple[int, ...]:
        """Of the qubits that need a berth, the least used get the deepest."""
        kept = [wire if wire in waiting else None for wire in self._berthed[: len(waiting)]]
        kept += [None] * (len(waiting) - len(kept))
        new = iter(sorted(waiting.difference(kept), key=lambda wire: (self._uses[wire], wire)))
        berthed = tuple(next(new) if wire is None else wire for wire in kept)
        self._berthed = list(berthed)
        return berthed


def _moving(call: Call) -> list[Operand]:
    return [operand for operand in call.operands if strides_of(operand)]


def _with_more_inputs(program: Program, count: int) -> Program:
    """The program with a last register that it never uses, for its caller's waiting qubits."""
    first = max(used_wires(program.body).union(program.operands), default=-1) + 1
    waiting = Wires("waiting", tuple(range(first, first + count)), "input")
    return replace(program, registers=(*program.registers, waiting))

"""A join: from its wiring to its moves, and from those to a layout that only moves patches."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Register
from ftcompile.compiler.placement.chip import HORIZONTAL, VERTICAL, Chip
from ftcompile.compiler.programs.annex import Extension
from ftcompile.compiler.programs.arrangement import Journey, Outside, Spot
from ftcompile.compiler.programs.moving import Move, route_join
from ftcompile.compiler.programs.wiring import Wiring
from ftcompile.layout.floorplan import OFFSETS, Side, Tile, neighbour
from ftcompile.layout.model import Layout, Merge, Operand, Output, Patch, Readout, Signal
from ftcompile.layout.program_layout import Home


class Join(NamedTuple):
    """The qubits that a join takes, and its moves in each step."""

    journeys: list[Journey]
    steps: list[list[Move]]

    def arrivals(self, place: Outside) -> list[int]:
        """The qubits that start there."""
        return [qubit for qubit, journey in enumerate(self.journeys) if journey.start == place]

    def room(self, place: Outside) -> int:
        """The most of its qubits that are there at once."""
        there = most = len(self.arrivals(place))
        for moves in self.steps:
            there += sum((move.target == place) - (move.source == place) for move in moves)
            most = max(most, there)
        return most


def homes(layout: Layout) -> list[Home]:
    """Where a block takes each of its operands."""
    inputs = [patch for patch in layout.patches if patch.state == "input"]
    inputs.sort(key=lambda patch: patch.qubit or 0)
    return [(patch.tile, patch.z_sides) for patch in inputs]


def moves(wiring: Wiring, before: list[Home], after: list[Home]) -> int:
    """How many qubits must change their place. The arguments are as for `route`."""
    count = sum(place in ("slot", "store") for place in (*wiring.sources, *wiring.fates))
    for source, home in zip(wiring.sources, after, strict=False):
        if isinstance(source, int) and before[source] != home:
            count += 1
    return count


def route(
    chip: Chip, gate: Tile | None, wiring: Wiring, before: list[Home], after: list[Home]
) -> Join:
    """`before` and `after` have each block's homes, and then the berths.

    The join's qubits are the operands before that are live, and then those that arrive.
    """

    def spot(home: Home) -> Spot:
        tile, z_sides = home
        return Spot(chip.index(tile), VERTICAL if z_sides == "ns" else HORIZONTAL)

    targets = list(zip(wiring.sources, map(spot, after), strict=False))
    staying = dict(targets)
    journeys = []
    for operand, (home, fate) in enumerate(zip(before, wiring.fates, strict=False)):
        if fate is None:
            journeys.append(Journey(spot(home), staying[operand]))
        elif fate != "nowhere":
            journeys.append(Journey(spot(home), fate))
    for source, target in targets:
        if not isinstance(source, int) and source != "nowhere":
            journeys.append(Journey(source, target))
    gate_number = None if gate is None else chip.index(gate)
    return Join(journeys, route_join(chip, gate_number, journeys, in_turn=wiring.in_turn))


def join_layout(
    name: str,
    join: Join,
    chip: Chip,
    annex: Extension,
    like: Layout,
    slots: Mapping[int, Tile] | None = None,
    vacant: Sequence[Tile] = (),
) -> Layout:
    """The layout of a join that has moves, with the supply and the reaction of another layout.

    `slots` has the slot of each qubit that arrives, and `vacant` those that are free. Without them
    it uses the farthest, so that no call of it has longer routes.
    """
    if slots is None:
        farthest = sorted(annex.slots, key=lambda slot: len(annex.way_to(slot)), reverse=True)
        slots = dict(zip(join.arrivals("slot"), farthest, strict=False))
        vacant = farthest[len(slots) :][::-1]
    writer = _JoinWriter(join, chip, annex, slots, vacant)
    for step, moves in enumerate(join.steps):
        for move in moves:
            writer.add(move, step)
    outputs = writer.outputs()
    return replace(
        like,
        circuit=Circuit(name, (Register("moved", 0, len(join.journeys)),), ()),
        floorplan=writer.store.floorplan,
        steps=len(join.steps),
        patches=tuple(writer.patches),
        operations=tuple(writer.operations),
        signals=tuple(writer.signals),
        outputs=outputs,
        records=(),
        entry_frame=None,
    )


def z_sides_facing(side: Side) -> Literal["ns", "ew"]:
    return "ns" if side in "ns" else "ew"


class _JoinWriter:
    """A move merges a patch with a new one, and reads it out. The outcomes go into its frame."""

    def __init__(
        self,
        join: Join,
        chip: Chip,
        annex: Extension,
        slots: Mapping[int, Tile],
        vacant: Sequence[Tile],
    ) -> None:
        self.store = Extension(annex.floorplan, annex.port, join.room("store"))
        """Slots beyond the port, which stand in for the yoked store."""
        self.operations: list[Merge | Readout] = []
        self.signals: list[Signal] = []
        self._chip = chip
        self._annex = annex
        self._end = len(join.steps)
        stored = dict(zip(join.arrivals("store"), self.store.slots, strict=False))
        self._vacant = {"slot": list(vacant), "store": self.store.slots[len(stored) :]}
        self.patches: list[Patch] = []
        waiting = {**slots, **stored}
        for qubit, (start, _) in enumerate(join.journeys):
            tile, z_sides = self._placed(start, waiting.get(qubit))
            self.patches.append(Patch(tile, 0, self._end, "input", z_sides, qubit=qubit))
        self._patch_of = list(range(len(join.journeys)))
        self._frames: list[dict[str, list[int]]] = [{"x": [], "z": []} for _ in join.journeys]

    def add(self, move: Move, step: int) -> None:
        old = self._patch_of[move.qubit]
        new = len(self.patches)
        source = self.patches[old].tile
        route = [self._chip.tile(tile) for tile in move.route]
        slot = None
        if not isinstance(move.source, Spot):
            route = self._way_to(move.source, source)[::-1] + route
            self._vacant[move.source].append(source)
        if not isinstance(move.target, Spot):
            slot = self._vacant[move.target].pop()
            route += self._way_to(move.target, slot)
        target, z_sides = self._placed(move.target, slot)

        other: Literal["x", "z"] = "x" if move.pauli == "z" else "z"
        self.patches[old] = replace(self.patches[old], end=step + 1)
        self.patches.append(Patch(target, step, self._end, other, z_sides))
        operands = (
            Operand(old, move.pauli, _side(source, route[0])),
            Operand(new, move.pauli, _side(target, route[-1])),
        )
        outcome = len(self.operations)
        self.operations.append(Merge(step, operands, tuple(route), outcome))
        self.operations.append(Readout(step + 1, old, other, outcome + 1))
        self._frames[move.qubit][other].append(outcome)
        self._frames[move.qubit][move.pauli].append(outcome + 1)
        self._patch_of[move.qubit] = new

    def outputs(self) -> tuple[Output, ...]:
        pairs = zip(self._patch_of, self._frames, strict=True)
        return tuple(Output(patch, self._xor(f["x"]), self._xor(f["z"])) for patch, f in pairs)

    def _xor(self, bits: list[int]) -> int | None:
        if len(bits) < 2:
            return bits[0] if bits else None
        bit = len(self.operations) + len(self.signals)
        self.signals.append(Signal(bit, "xor", tuple(bits)))
        return bit

    def _placed(self, place: Spot | Outside, slot: Tile | None) -> Home:
        if isinstance(place, Spot):
            return self._chip.tile(place.tile), "ns" if place.z_axis == VERTICAL else "ew"
        assert slot is not None
        extension = self._annex if place == "slot" else self.store
        return slot, z_sides_facing(extension.facing(slot))

    def _way_to(self, place: Outside, slot: Tile) -> list[Tile]:
        if place == "slot":
            return self._annex.way_to(slot)
        return self._annex.spine + self.store.way_to(slot)


def _side(tile: Tile, beside: Tile) -> Side:
    return next(side for side in OFFSETS if neighbour(tile, side) == beside)

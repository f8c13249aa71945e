"""A small program as one ordinary layout: every call and every join, with real slots."""

from msgspec.structs import replace

from ftcompile.circuits.circuit import Condition
from ftcompile.compiler.programs.joins import join_layout, z_sides_facing
from ftcompile.compiler.programs.laying_out import Routed
from ftcompile.compiler.programs.listing import Drop, Listing, Prepare, Run, joins_of
from ftcompile.compiler.programs.plan import Plan, homes_of, too_large
from ftcompile.compiler.programs.wiring import Wiring
from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import MAX_STEPS, Layout, Output
from ftcompile.layout.stitching import Stitcher

_MAX_ENTRIES = 10**7
"""Gates, patches, operands and signals in a stitched layout. This many take a few GB."""


def check_size(plan: Plan, routed: Routed) -> None:
    """Refuse a program whose blocks, with all their calls, are past a limit of one layout."""
    entries = 0
    steps = 0
    for number, layout in routed.layouts.items():
        calls = plan.blocks[number].calls.worst
        circuit = layout.circuit
        operands = sum(len(merge.operands) for merge in layout.merges())
        records = len(circuit.gates) + len(layout.patches) + len(layout.signals) + operands
        entries += calls * max(records, circuit.bits, 1)
        steps += calls * layout.steps
    if entries > _MAX_ENTRIES:
        why = f"it has too many gates, patches and signals, about {entries:.2g}"
        raise too_large(plan.name, why, _MAX_ENTRIES)
    if steps > MAX_STEPS:
        raise too_large(plan.name, f"it has too many steps, about {steps:.2g}", MAX_STEPS)


def stitch(plan: Plan, routed: Routed, listing: Listing) -> Layout:
    """All the plan's blocks must have been laid out."""
    player = _Player(plan, routed, listing)
    for event, wiring in joins_of(listing, homes_of(plan.blocks)):
        if isinstance(event, Prepare):
            player.prepare(event)
        elif isinstance(event, Drop):
            player.drop(event)
        else:
            player.run(event, wiring)
    return player.layout()


class _Player:
    """Follows which qubit is in which slot, and what the circuit's bits are in the layout."""

    def __init__(self, plan: Plan, routed: Routed, listing: Listing) -> None:
        self._routed = routed
        self._listing = listing
        self._whole = Stitcher()
        self._vacant = dict.fromkeys(reversed(routed.annex.slots))
        """The slots that are free. The last is taken first."""
        self._slots = set(self._vacant)
        self._last: tuple[int, ...] = ()
        """The qubits in the zone during the latest block."""
        self._bits: dict[int, int] = {}
        """By bit of the circuit that has been measured."""
        registers = [r for r in listing.circuit.registers if r.role == "input"]
        self._unplaced = {q for r in registers for q in r.indices}.difference(plan.unused)
        """The live qubits that have no patch."""
        for qubit, tile in zip(sorted(plan.unused), routed.annex.resting, strict=True):
            self._whole.hold(qubit, tile, "ns")

    def prepare(self, event: Prepare) -> None:
        x = None if event.one_if is None else self._holds(event.one_if)
        self._whole.qubits[event.qubit] = Output(x=x)
        self._unplaced.add(event.qubit)

    def drop(self, event: Drop) -> None:
        tile = self._whole.tile_of(event.qubit)
        if tile in self._slots:
            self._vacant[tile] = None
        self._unplaced.discard(event.qubit)
        value = self._whole.drop(event.qubit)
        if event.is_gate:
            self._whole.records.append(value)

    def run(self, event: Run, wiring: Wiring | None) -> None:
        if wiring is not None:
            self._join(wiring, event.in_zone)
        for qubit, berth in zip(event.berthed, self._routed.berths, strict=False):
            if qubit in self._unplaced:
                self._whole.hold(qubit, *berth)
        for qubit in sorted(self._unplaced.difference(event.in_zone)):
            slot, _ = self._vacant.popitem()
            self._whole.hold(qubit, slot, z_sides_facing(self._routed.annex.facing(slot)))
        self._unplaced = set()

        layout = self._routed.layouts[event.block]
        own = [q for r in layout.circuit.registers if r.role == "input" for q in r.indices]
        qubits = dict(zip(own, event.qubits, strict=True))
        records = self._whole.add(layout, qubits, event.gates.start - event.carriers)
        self._note_outcomes(event, records[event.carriers :])
        self._last = event.in_zone

    def _join(self, wiring: Wiring, operands: tuple[int, ...]) -> None:
        routed = self._routed
        join = routed.joins[wiring]
        if not join.steps:
            return
        qubits = [q for q, fate in zip(self._last, wiring.fates, strict=True) if fate != "nowhere"]
        qubits += [
            q for q, source in zip(operands, wiring.sources, strict=True) if source == "slot"
        ]
        slots = {own: self._tile(qubits[own]) for own in join.arrivals("slot")}
        like = routed.layouts[wiring.before]
        vacant = list(self._vacant)
        layout = join_layout("join", join, routed.chip, routed.annex, like, slots, vacant)
        self._whole.add(layout, dict(enumerate(qubits)))
        self._vacant |= dict.fromkeys(slots.values())
        for qubit in qubits:
            self._vacant.pop(self._tile(qubit), None)

    def _tile(self, qubit: int) -> Tile:
        tile = self._whole.tile_of(qubit)
        assert tile is not None
        return tile

    def _note_outcomes(self, event: Run, records: list[int]) -> None:
        whole = self._whole
        whole.records += records
        gates = self._listing.circuit.gates[event.gates.start : event.gates.stop]
        reading = [gate for gate in gates if gate.name in ("measure", "reset")]
        for gate, value in zip(reading, records, strict=True):
            if gate.bit is None:
                continue
            if gate.condition is not None:  # Unless that holds, the bit keeps its value.
                old = self._bit(gate.bit)
                differs = whole.signal("xor", (old, value))
                changes = whole.signal("and", (self._holds(gate.condition), differs))
                value = whole.signal("xor", (old, changes))
            self._bits[gate.bit] = value

    def _bit(self, bit: int) -> int:
        return self._bits[bit] if bit in self._bits else self._whole.signal("xor", ())

    def _holds(self, condition: Condition) -> int:
        whole = self._whole
        pairs = zip(condition.bits, condition.values, strict=True)
        met = [whole.signal("xor" if value else "xnor", [self._bit(bit)]) for bit, value in pairs]
        return whole.signal("xor" if condition.xor else "and", met)

    def layout(self) -> Layout:
        circuit = self._listing.circuit
        ends = {place: self._whole.qubits[q] for place, q in self._listing.endings.items()}
        outputs = [ends.get(qubit, Output()) for qubit in range(circuit.qubits)]
        like = replace(self._routed.layouts[0], floorplan=self._routed.annex.floorplan)
        return self._whole.layout(like, circuit, outputs)

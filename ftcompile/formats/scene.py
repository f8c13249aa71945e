"""What stands on the chip at each step, and the words for it. Every flat picture starts here.

Conditional operations are all present, since the layout reserves their worst case.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.formats.holders import qubits_held
from ftcompile.formats.labels import qubit_labels
from ftcompile.formats.moves import Move, PatchUses, find_moves
from ftcompile.layout.floorplan import Tile, neighbour
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge
from ftcompile.support.arguments import whole
from ftcompile.support.text import printable

ORIGINS = {
    "input": "input",
    "x": "prepared in |+⟩",
    "y": "prepared in |Y⟩",
    "z": "prepared in |0⟩",
    "t": "magic state |T⟩",
    "ht": "magic state H|T⟩",
    "ccz": "one of the three patches of a CCZ state",
}


class Frame(NamedTuple):
    """One step: the patches that are live, the ones being cultivated, and the merges."""

    step: int
    patches: list[int]
    growing: list[int]
    merges: list[Merge]


def merge_links(layout: Layout, merge: Merge) -> Iterator[tuple[Tile, Tile]]:
    """Each pair of tiles that a merge joins, its patches included, once."""
    yield from merge.links()
    # Two neighbours share their one link.
    operands = merge.operands if merge.route else merge.operands[:1]
    for operand in operands:
        tile = layout.patches[operand.patch].tile
        yield tile, neighbour(tile, operand.side)


def move_way(layout: Layout, move: Move) -> list[Tile]:
    """The tiles that a move passes, from its old patch to its new one."""
    joined = defaultdict(list)
    for one, other in merge_links(layout, move.merge):
        joined[one].append(other)
        joined[other].append(one)
    goal = layout.patches[move.new].tile
    onward = {goal: goal}
    queue = [goal]
    for tile in queue:
        for other in joined[tile]:
            if other not in onward:
                onward[other] = tile
                queue.append(other)
    way = [layout.patches[move.old].tile]
    while way[-1] != goal:
        way.append(onward[way[-1]])
    return way


def magic_counts(layout: Layout) -> dict[str, int]:
    """How many states of each kind that the supply makes are used."""
    used = {"ccz": layout.ccz_states, "t": layout.t_states}
    return {f"{magic.upper()} states": used[magic] for magic in layout.supply.sources}


class Scene:
    """A layout, indexed by step and by patch.

    `moves` is keyed by the outcome of each one's merge. `arrivals` has the moves and turns by their
    new patch, and `qubits` the circuit's qubit that a patch stands for.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.lead_in_steps = [layout.lead_in_steps(patch) for patch in layout.patches]
        self._uses = PatchUses(layout)
        self.readouts = self._uses.readouts
        self._merges: defaultdict[int, list[Merge]] = defaultdict(list)
        for merge in layout.merges():
            self._merges[merge.step].append(merge)
        moves = find_moves(layout, self._uses)
        self.moves = {move.merge.outcome: move for move in moves}
        self.arrivals = {move.new: move for move in moves if move.kind != "gate"}
        self.qubits = qubits_held(layout, self._uses, moves)
        self._qubit_names = [printable(name) for name in layout.circuit.qubit_names()]
        self._qubit_labels = qubit_labels(layout.circuit.registers)
        self._outputs = {o.patch: q for q, o in enumerate(layout.outputs) if o.patch is not None}
        scratch = (r for r in layout.circuit.registers if r.role == "ancilla")
        self._ancillas = {qubit for register in scratch for qubit in register.indices}

    def frames(self, first: int, stop: int) -> Iterator[Frame]:
        """The steps from `first` up to `stop`, holding one of them at a time."""
        taking_a_tile = defaultdict(list)
        for index, patch in enumerate(self.layout.patches):
            taking_a_tile[max(first, patch.start - self.lead_in_steps[index])].append(index)
        patches = self.layout.patches
        held: list[int] = []
        for step in range(first, stop):
            held = [i for i in held + taking_a_tile.get(step, []) if patches[i].end > step]
            live = [i for i in held if patches[i].start <= step]
            growing = [i for i in held if patches[i].start > step]
            yield Frame(step, live, growing, self._merges.get(step, []))

    def frame(self, step: int) -> Frame:
        """A step that the user chose. A layout of no steps still has an empty step 0."""
        step = whole("step", step)
        if not 0 <= step < max(self.layout.steps, 1):
            last = max(self.layout.steps - 1, 0)
            raise InputError(f"there is no step {step}; the layout has steps 0 to {last}")
        return next(self.frames(step, step + 1))

    def busiest_step(self) -> int:
        """The first of the steps in which the most tiles are merged or hold a magic state."""
        change = [0] * (self.layout.steps + 2)
        for index, patch in enumerate(self.layout.patches):
            if patch.state in MAGIC_STATES:
                change[max(patch.start - self.lead_in_steps[index], 0)] += 1
                change[self.magic_until(index)] -= 1
        load = list(accumulate(change))
        for step, merges in self._merges.items():
            load[step] += sum(len(merge.route) + len(merge.operands) for merge in merges)
        return load.index(max(load))

    def magic_until(self, index: int) -> int:
        """When a patch stops being an unspent magic state.

        An injected state stays one until its gate's conditional readout. The target of a
        Logical-And also starts as one, but holds a result once it has been merged.
        """
        patch, readout = self.layout.patches[index], self.readouts.get(index)
        if patch.state not in MAGIC_STATES:
            return patch.start
        if readout is not None and readout.condition is not None and readout.gate == patch.gate:
            return patch.end
        merges = self._uses.merges[index]
        return merges[0].step + 1 if merges else patch.end

    def role(self, index: int, step: int) -> str:
        """`t`, `ccz`, `y`, the circuit's `qubit` or `ancilla`, or else a gate's `helper`."""
        if step < self.magic_until(index):
            return MAGIC_STATES[self.layout.patches[index].state]
        if index in self.qubits:
            return "ancilla" if self.qubits[index] in self._ancillas else "qubit"
        return "y" if self.layout.patches[index].state == "y" else "helper"

    def origin(self, index: int) -> str:
        """How a patch starts. A CCZ state is named, so that its three patches can be matched."""
        patch = self.layout.patches[index]
        if index in self.arrivals:
            move = self.arrivals[index]
            if move.kind == "turn back":
                return "turned on this tile"
            return f"moved here from {self.layout.patches[move.old].tile}"
        if patch.ccz is not None:
            return f"{ORIGINS[patch.state]}, number {patch.ccz}"
        return ORIGINS[patch.state]

    def gate_of(self, index: int) -> int | None:
        """The gate that a patch was made for. One that only receives a move has none."""
        return None if index in self.arrivals else self.layout.patches[index].gate

    def move_of(self, merge: Merge) -> Move | None:
        """The move or half of a turn that is all that a merge does, if it is one."""
        move = self.moves.get(merge.outcome)
        return None if move is None or move.kind == "gate" else move

    def qubit_name(self, index: int) -> str:
        """The circuit's qubit that a patch stands for, if any."""
        return self._qubit_names[self.qubits[index]] if index in self.qubits else ""

    def label(self, index: int) -> str:
        """What fits on a patch: its qubit, such as `car12`, or else the gate that it serves."""
        if index in self.qubits:
            return self._qubit_labels[self.qubits[index]]
        while index in self.arrivals:
            index = self.arrivals[index].old
        gate = self.layout.patches[index].gate
        return "" if gate is None else self.layout.circuit.gates[gate].name

    def output_name(self, index: int) -> str:
        """The qubit that a patch carries out. After a swap it is not the one it brought in."""
        return self._qubit_names[self._outputs[index]] if index in self._outputs else ""

    def patch_name(self, index: int) -> str:
        return self.qubit_name(index) or f"patch {index}"

    def gate_qubits(self, index: int) -> list[str]:
        return [self._qubit_names[qubit] for qubit in self.layout.circuit.gates[index].qubits]

    def gate_text(self, index: int | None) -> str:
        """A gate of the source circuit, such as `gate 7: cx a[0], b[0]`."""
        if index is None:
            return ""
        gate = self.layout.circuit.gates[index]
        qubits = ", ".join(self.gate_qubits(index))
        condition = "if … " if gate.condition else ""
        return f"gate {index}: {condition}{gate.name} {qubits}"

    def bases(self, index: int) -> str:
        """How a patch is read out, such as `X` or `X/Y`. Outputs give the empty string."""
        readout = self.readouts.get(index)
        if readout is None:
            return ""
        if readout.basis_if_set in (None, readout.basis):
            return readout.basis.upper()
        return f"{readout.basis}/{readout.basis_if_set}".upper()

    def product(self, merge: Merge) -> str:
        """What a merge measures, such as `Z(a[0]) · X(patch 9)`."""
        return " · ".join(f"{o.pauli.upper()}({self.patch_name(o.patch)})" for o in merge.operands)

    def move_text(self, move: Move) -> str:
        """Such as `Move a[3] from (2, 1) to (5, 1)`."""
        name = self.patch_name(move.old)
        old, new = self.layout.patches[move.old].tile, self.layout.patches[move.new].tile
        if move.kind == "turn out":
            return f"Turn {name} on {old}: out to {new}"
        if move.kind == "turn back":
            return f"Turn {name} on {new}: back from {old}"
        return f"Move {name} from {old} to {new}"

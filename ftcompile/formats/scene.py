"""What stands on the chip at each step, and the words for it. Every flat picture starts here.

Conditional operations are all present, since the layout reserves their worst case.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ftcompile.errors import InputError
from ftcompile.formats.holders import qubits_held
from ftcompile.layout.floorplan import Tile, neighbour
from ftcompile.layout.model import MAGIC_STATES, Layout, Merge, Readout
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
    for operand in merge.operands if merge.route else merge.operands[:1]:
        tile = layout.patches[operand.patch].tile
        yield tile, neighbour(tile, operand.side)


def magic_counts(layout: Layout) -> dict[str, int]:
    """How many states of each kind that the supply makes are used."""
    used = {"ccz": layout.ccz_states, "t": layout.t_states}
    return {f"{magic.upper()} states": used[magic] for magic in layout.supply.sources}


class Scene:
    """A layout, indexed by step and by patch."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.lead_in_steps = [layout.lead_in_steps(patch) for patch in layout.patches]
        self.readouts: dict[int, Readout] = {op.patch: op for op in layout.readouts()}
        self._merges: defaultdict[int, list[Merge]] = defaultdict(list)
        self._first_merge: dict[int, int] = {}
        for merge in sorted(layout.merges(), key=lambda merge: merge.step):
            self._merges[merge.step].append(merge)
            for operand in merge.operands:
                self._first_merge.setdefault(operand.patch, merge.step)
        self._qubit_names = [printable(name) for name in layout.circuit.qubit_names()]
        self._outputs = {o.patch: q for q, o in enumerate(layout.outputs) if o.patch is not None}
        self._qubits = qubits_held(layout)
        scratch = (r for r in layout.circuit.registers if r.role == "ancilla")
        self._ancillas = {qubit for register in scratch for qubit in register.indices}

    def frames(self, first: int, stop: int) -> Iterator[Frame]:
        """The steps from `first` up to `stop`, holding one of them at a time."""
        arrivals = defaultdict(list)
        for index, patch in enumerate(self.layout.patches):
            arrivals[max(first, patch.start - self.lead_in_steps[index])].append(index)
        patches, held = self.layout.patches, list[int]()
        for step in range(first, stop):
            held = [i for i in held + arrivals.get(step, []) if patches[i].end > step]
            live = [i for i in held if patches[i].start <= step]
            growing = [i for i in held if patches[i].start > step]
            yield Frame(step, live, growing, self._merges.get(step, []))

    def frame(self, step: int) -> Frame:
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
        return self._first_merge.get(index, patch.end - 1) + 1

    def role(self, index: int, step: int) -> str:
        """`t`, `ccz`, `y`, the circuit's `qubit` or `ancilla`, or else a gate's `helper`."""
        if step < self.magic_until(index):
            return MAGIC_STATES[self.layout.patches[index].state]
        if index in self._qubits:
            return "ancilla" if self._qubits[index] in self._ancillas else "qubit"
        return "y" if self.layout.patches[index].state == "y" else "helper"

    def origin(self, index: int) -> str:
        """How a patch starts. A CCZ state is named, so that its three patches can be matched."""
        patch = self.layout.patches[index]
        return ORIGINS[patch.state] + ("" if patch.ccz is None else f", number {patch.ccz}")

    def qubit_name(self, index: int) -> str:
        """The circuit's qubit that a patch stands for, if any."""
        return self._qubit_names[self._qubits[index]] if index in self._qubits else ""

    def label(self, index: int) -> str:
        """What fits on a patch: its qubit, such as `car12`, or else the gate that it serves."""
        if index in self._qubits:
            register, _, place = self.qubit_name(index).removesuffix("]").rpartition("[")
            return register[:3] + place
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
        return f"gate {index}: {'if … ' if gate.condition else ''}{gate.name} {qubits}"

    def bases(self, index: int) -> str:
        """How a patch is read out, such as `X` or `X/Y`. Outputs give the empty string."""
        if (readout := self.readouts.get(index)) is None:
            return ""
        return "/".join(dict.fromkeys(filter(None, (readout.basis, readout.basis_if_set)))).upper()

    def product(self, merge: Merge) -> str:
        """What a merge measures, such as `Z(a[0]) · X(patch 9)`."""
        return " · ".join(f"{o.pauli.upper()}({self.patch_name(o.patch)})" for o in merge.operands)

"""Running layouts one after another, as one ordinary layout."""

from collections.abc import Iterable, Mapping
from typing import Literal

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit
from ftcompile.layout.floorplan import Tile
from ftcompile.layout.model import Layout, Merge, Operand, Output, Patch, Pauli, Readout, Signal


class Stitcher:
    """The layouts so far. A qubit's patch runs on through every seam, with its Pauli frame.

    The qubits are those of the whole. One with no patch is in 0, or in 1 if its frame says so.
    """

    def __init__(self) -> None:
        self.steps = 0
        self.records: list[int] = []
        self.qubits: dict[int, Output] = {}
        """Where each is now. Any other is an input that has no patch yet."""
        self._patches: list[Patch] = []
        self._hadamards: list[list[int]] = []
        self._operations: list[Merge | Readout] = []
        self._signals: list[Signal] = []
        self._bits = 0
        self._ccz_states = 0

    def add(self, layout: Layout, qubits: Mapping[int, int], first_gate: int = 0) -> list[int]:
        """Run a layout next, on the `qubits` of the whole for its own. Returns its records.

        Its inputs must be where they were left. One that is not closed cannot adapt to their
        frames, so it must come first or do nothing but move them.
        """
        old_bits = [op.outcome for op in layout.operations] + [s.bit for s in layout.signals]
        bits = {bit: new for new, bit in enumerate(old_bits, self._bits)}
        self._bits += len(bits)
        inputs = sorted(
            p.qubit for p in layout.patches if p.state == "input" and p.qubit is not None
        )
        arriving = {own: self.qubits.get(qubits[own], Output()) for own in inputs}
        places = self._add_patches(layout, qubits, first_gate)

        def renamed(bit: int | None) -> int | None:
            return None if bit is None else bits[bit]

        for op in layout.operations:
            if isinstance(op, Merge):
                operands = (Operand(places[o.patch], o.pauli, o.side) for o in op.operands)
                op = replace(op, operands=tuple(operands))
            else:
                op = replace(op, patch=places[op.patch])
            op = replace(op, outcome=bits[op.outcome], condition=renamed(op.condition))
            gate = _shifted(op.gate, first_gate)
            self._operations.append(replace(op, step=op.step + self.steps, gate=gate))

        # Each bit of the entry frame now reads the frame that the layout before left.
        entering: dict[int, int | None] = {}
        if layout.entry_frame is not None:
            for own, (x, z) in zip(inputs, layout.entry_frame, strict=True):
                frame = arriving.pop(own)
                entering |= {x: frame.x, z: frame.z}
        for signal in layout.signals:
            before = entering.get(signal.bit)
            read = tuple(bits[bit] for bit in signal.inputs) if before is None else (before,)
            self._signals.append(Signal(bits[signal.bit], signal.function, read))

        for own, qubit in qubits.items():
            output = layout.outputs[own]
            frame = arriving.get(own, Output())
            patch = None if output.patch is None else places[output.patch]
            flip_x = self.xor(renamed(output.x), frame.x)
            flip_z = self.xor(renamed(output.z), frame.z)
            self.qubits[qubit] = Output(patch, flip_x, flip_z, output.hadamard)
        self.steps += layout.steps
        for own, output in enumerate(layout.outputs):
            if own not in qubits and output.patch is not None:  # An ancilla, which is in 0.
                self._read(places[output.patch], "x" if output.hadamard else "z")
        return [bits[bit] for bit in layout.records]

    def hold(self, qubit: int, tile: Tile, z_sides: Literal["ns", "ew"]) -> None:
        """Start a patch now for a qubit that has none, and that the next layout does not use."""
        place = self._start(qubit, Patch(tile, 0, 1, "input", z_sides))
        self.qubits[qubit] = replace(self.qubits.get(qubit, Output()), patch=place)

    def tile_of(self, qubit: int) -> Tile | None:
        place = self.qubits[qubit].patch
        return None if place is None else self._patches[place].tile

    def drop(self, qubit: int) -> int:
        """Read a qubit out in Z, which takes no step. Returns the bit that holds its value."""
        output = self.qubits[qubit]
        self.qubits[qubit] = Output()
        basis: Pauli = "x" if output.hadamard else "z"
        flip = output.z if output.hadamard else output.x
        value = [] if flip is None else [flip]
        if output.patch is not None:
            value.append(self._read(output.patch, basis))
        return self.signal("xor", value)

    def _read(self, place: int, basis: Pauli) -> int:
        self._patches[place] = replace(self._patches[place], end=self.steps)
        self._operations.append(Readout(self.steps, place, basis, self._bits))
        self._bits += 1
        return self._bits - 1

    def signal(self, function: Literal["xor", "xnor", "and"], inputs: Iterable[int]) -> int:
        self._signals.append(Signal(self._bits, function, tuple(inputs)))
        self._bits += 1
        return self._bits - 1

    def xor(self, first: int | None, second: int | None) -> int | None:
        """None stands for 0."""
        if first is None or second is None:
            return second if first is None else first
        return self.signal("xor", (first, second))

    def layout(self, like: Layout, circuit: Circuit, outputs: Iterable[Output]) -> Layout:
        """The whole, on the chip of another layout."""
        outputs = tuple(outputs)
        patches = list(self._patches)
        for output in outputs:
            if output.patch is not None:
                patches[output.patch] = replace(patches[output.patch], end=self.steps)
        pairs = zip(patches, self._hadamards, strict=True)
        return replace(
            like,
            circuit=circuit,
            steps=self.steps,
            patches=tuple(replace(patch, hadamards=tuple(steps)) for patch, steps in pairs),
            operations=tuple(self._operations),
            signals=tuple(self._signals),
            outputs=outputs,
            records=tuple(self.records),
            entry_frame=None,
        )

    def _add_patches(self, layout: Layout, qubits: Mapping[int, int], first_gate: int) -> list[int]:
        """Add each patch, or lengthen the one that it takes over from. Returns their places."""
        triples = sorted({patch.ccz for patch in layout.patches if patch.ccz is not None})
        numbers = {old: new for new, old in enumerate(triples, self._ccz_states)}
        self._ccz_states += len(triples)
        places = []
        for patch in layout.patches:
            hadamards = patch.hadamards
            if patch.state == "input" and patch.qubit is not None:
                qubit = qubits[patch.qubit]
                place = self.qubits.get(qubit, Output()).patch
                if place is None and qubit in self.qubits and hadamards[:1] == (0,):
                    # A new patch simply starts with the boundaries that an H would give it.
                    patch = replace(patch, flipped=True)
                    hadamards = hadamards[1:]
                if place is None:
                    place = self._start(qubit, patch)
            else:
                ccz = None if patch.ccz is None else numbers[patch.ccz]
                place = self._append(replace(patch, ccz=ccz, gate=_shifted(patch.gate, first_gate)))
            self._patches[place] = replace(self._patches[place], end=patch.end + self.steps)
            self._hadamards[place] += [step + self.steps for step in hadamards]
            places.append(place)
        return places

    def _start(self, qubit: int, patch: Patch) -> int:
        """The first patch of a qubit, which is an input of the whole or else is prepared in 0."""
        if qubit in self.qubits:
            return self._append(replace(patch, state="z", qubit=None))
        return self._append(replace(patch, qubit=qubit))

    def _append(self, patch: Patch) -> int:
        self._patches.append(replace(patch, start=patch.start + self.steps))
        self._hadamards.append([])
        return len(self._patches) - 1


def _shifted(gate: int | None, first_gate: int) -> int | None:
    return None if gate is None else gate + first_gate

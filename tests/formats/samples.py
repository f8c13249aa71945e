"""Layouts built directly, so that these tests do not depend on what the compiler chooses."""

import random

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Register
from ftcompile.layout.floorplan import OFFSETS, Floorplan, neighbour
from ftcompile.layout.model import Layout, Merge, Operand, Output, Patch, Readout, Signal
from ftcompile.layout.supply import Supply

HOSTILE = "<img src=x onerror=document.title=1>&amp;\"'$script<!--<script>"
ALIKE_NAMES = (
    "qreg data_in[1]; qreg data_out[1]; qreg q[11]; qreg q1[1]; qreg A[1]; qreg a[1];"
    "cx data_in[0], data_out[0]; cx q[10], q1[0];"
)
OPPOSITE = {"n": "s", "s": "n", "e": "w", "w": "e"}


def cnot_and_t(name="cnot-and-t", register="q"):
    """`cx q[0], q[1]` through an ancilla, then a T on q[0] by injection.

    Step 0 has a direct merge, step 1 a routed one, step 3 the injection, and step 5 a readout in X
    or Y. The Pauli frame is left out, since no export reads it.
    """
    circuit = Circuit(name, (Register(register, 0, 2),), (Gate("cx", (0, 1)), Gate("t", (0,))))
    patches = (
        Patch((0, 1), 0, 6, "input", "ns", qubit=0),
        Patch((3, 1), 0, 6, "input", "ew", qubit=1),
        Patch((0, 0), 0, 2, "x", "ns", gate=0),
        Patch((1, 2), 3, 6, "t", "ew", gate=1),
    )
    across = ((1, 0), (2, 0), (3, 0))
    operations = (
        Merge(0, (Operand(0, "z", "n"), Operand(2, "z", "s")), (), 0, gate=0),
        Merge(1, (Operand(2, "x", "e"), Operand(1, "x", "n")), across, 1, gate=0),
        Readout(2, 2, "z", 2, gate=0),
        Merge(3, (Operand(0, "z", "s"), Operand(3, "z", "w")), ((0, 2),), 3, gate=1),
        Readout(5, 3, "x", 4, condition=3, basis_if_set="y", gate=1),
    )
    plan = Floorplan("sample", ("Arrr", "QrrQ", "rrrX"))
    return Layout(circuit, plan, Supply(), 1, 6, patches, operations, (), (Output(0), Output(1)))


def moving():
    """q[0] moves in step 1, and turns in steps 2 and 3. q[1] moves in step 4, the last.

    That move has to wait for tile (3, 1). As the compiler does, all carry an unrelated gate.
    """
    circuit = Circuit("moving", (Register("q", 0, 2),), (Gate("x", (1,)),))
    patches = (
        Patch((0, 0), 0, 2, "input", "ns", qubit=0),
        Patch((0, 2), 0, 5, "input", "ns", qubit=1),
        Patch((3, 0), 1, 3, "x", "ns", gate=0),
        Patch((3, 2), 2, 4, "x", "ns", gate=0),
        Patch((3, 0), 3, 5, "z", "ew", gate=0),
        Patch((4, 0), 4, 5, "x", "ns", gate=0),
    )
    lane = tuple((x, 1) for x in range(5))
    operations = (
        Merge(1, (Operand(0, "z", "s"), Operand(2, "z", "s")), lane[:4], 0, gate=0),
        Readout(2, 0, "x", 1, gate=0),
        Merge(2, (Operand(2, "z", "s"), Operand(3, "z", "n")), ((3, 1),), 2, gate=0),
        Readout(3, 2, "x", 3, gate=0),
        Merge(3, (Operand(4, "x", "s"), Operand(3, "x", "e")), (*lane[3:], (4, 2)), 4, gate=0),
        Readout(4, 3, "z", 5, gate=0),
        Merge(4, (Operand(1, "z", "n"), Operand(5, "z", "s")), lane, 6, gate=0),
        Readout(5, 1, "x", 7, gate=0),
    )
    plan = Floorplan("sample", ("QrrQQ", "rrrrr", "Qrrrr"))
    return Layout(circuit, plan, Supply(), 1, 5, patches, operations, (), (Output(4), Output(5)))


def walking_t():
    """A T gate that reads the data's patch, so that the qubit goes on in the state's."""
    circuit = Circuit("walking", (Register("q", 0, 1),), (Gate("t", (0,)),))
    patches = (
        Patch((0, 0), 0, 6, "input", "ns", qubit=0),
        Patch((0, 1), 3, 7, "t", "ns", gate=0),
    )
    operations = (
        Merge(3, (Operand(0, "z", "s"), Operand(1, "z", "n")), (), 0, gate=0),
        Readout(5, 0, "x", 1, condition=0, basis_if_set="y", gate=0),
    )
    plan = Floorplan("sample", ("Q", "r"))
    return Layout(circuit, plan, Supply(), 1, 7, patches, operations, (), (Output(1),))


def empty():
    """No patch, no operation and no step."""
    circuit = Circuit("empty", (Register("anc", 0, 1, "ancilla"),), ())
    return Layout(circuit, Floorplan("one", ("Q",)), Supply(), 1, 0, (), (), (), (Output(),))


def idle(steps=1, width=1):
    """One input and no operation."""
    circuit = Circuit("idle", (Register("q", 0, 1),), ())
    plan = Floorplan("row", ("Q" + "r" * (width - 1),))
    patch = Patch((0, 0), 0, steps, "input", "ns", qubit=0)
    return Layout(circuit, plan, Supply(), 1, steps, (patch,), (), (), (Output(0),))


def crowded(seed, steps=7):
    """Random operations that keep the rules of the grid, packed as tightly as those allow.

    They compute nothing in particular, but reuse tiles at once, in every order of preparations,
    merges, transversal Hs and readouts.
    """
    chip = _Chip(random.Random(seed))
    for step in range(steps):
        chip.prepare(step)
        chip.merge(step)
        chip.read_out(step + 1, steps)
    return chip.layout(steps)


class _Chip:
    plan = Floorplan("crowded", ("MMMM", "MrrM", "MMMM"))
    always = 1000

    def __init__(self, rng):
        self.rng, self.patches, self.operations = rng, [], []
        self.live, self.busy_until, self.inputs = {}, {}, 0

    def prepare(self, step):
        for tile in self.plan.tiles_of("Mr"):
            if tile in self.live or self.busy_until.get(tile, 0) > step or self.rng.random() > 0.3:
                continue
            states = ["x", "y", "z"] + ["input"] * 3 * (step == 0)
            state = self.rng.choice(states + ["t", "ht"] * (self.plan.kind(tile) == "M"))
            qubit = self.inputs if state == "input" else None
            self.inputs += state == "input"
            self.live[tile] = len(self.patches)
            sides, flipped = (
                self.rng.choice(["ns", "ew"]),
                qubit is None and self.rng.random() < 0.5,
            )
            self.patches.append(Patch(tile, step, -1, state, sides, flipped, qubit=qubit))

    def merge(self, step):
        ready = {}
        for tile, index in self.live.items():
            patch = self.patches[index]
            if (patch.state, patch.start) != ("y", step):
                ready[tile] = set(OFFSETS)
                if self.rng.random() < 0.25 and (patch.start < step or patch.state == "input"):
                    self.patches[index] = replace(patch, hadamards=(*patch.hadamards, step))
        tiles = list(self.plan.tiles_of("Mr"))
        free = {t for t in tiles if t not in self.live and self.busy_until.get(t, 0) <= step}
        for _ in range(12):
            route, ends = self._attempt(self.rng.choice(tiles), free, ready)
            shown = self.rng.random() < 0.5
            operands = [self._operand(tile, side) for tile, side in ends.items()]
            operands = tuple(o for o in operands if self._shows_z(o) == shown)
            if len(operands) < 2:
                continue
            free -= set(route)
            for operand in operands:
                ready[self.patches[operand.patch].tile] &= {OPPOSITE[operand.side]}
            condition = self.always if self.rng.random() < 0.25 else None
            self.operations.append(Merge(step, operands, route, len(self.operations), condition))

    def _attempt(self, first, free, ready):
        """A route grown from a free tile, or none from a patch, and the sides within reach."""
        if first not in free:
            side = self.rng.choice(list(OFFSETS))
            ends = {first: side, neighbour(first, side): OPPOSITE[side]}
            return (), {tile: side for tile, side in ends.items() if side in ready.get(tile, ())}
        route = [first]
        for _ in range(self.rng.randrange(12)):
            tile = neighbour(self.rng.choice(route), self.rng.choice(list(OFFSETS)))
            if tile in free and tile not in route:
                route.append(tile)
        ends = {t: s for t in ready for s in sorted(ready[t]) if neighbour(t, s) in route}
        return tuple(route), ends

    def _operand(self, tile, side):
        index = self.live[tile]
        return Operand(index, "z" if side in self.patches[index].z_sides else "x", side)

    def _shows_z(self, operand):
        patch = self.patches[operand.patch]
        return (operand.pauli == "z") != (patch.flipped + len(patch.hadamards)) % 2

    def read_out(self, time, steps):
        for tile, index in list(self.live.items()):
            if self.rng.random() < 0.35:
                bases = self.rng.choice(["x", "z", "y", "xy", "yx", "zx"] if time < steps else "xz")
                switch = (self.always, bases[1]) if len(bases) == 2 else ()
                self.operations.append(
                    Readout(time, index, bases[0], len(self.operations), *switch)
                )
                self.busy_until[tile] = time + ("y" in bases)
                self.patches[index] = replace(self.patches[index], end=self.busy_until[tile])
                del self.live[tile]

    def layout(self, steps):
        outputs = [Output(index, hadamard=self.rng.random() < 0.5) for index in self.live.values()]
        outputs += [Output()] * (self.inputs - len(outputs))
        more = Register("r", self.inputs, len(outputs) - self.inputs, "output")
        registers = tuple(r for r in (Register("q", 0, self.inputs), more) if r.size)
        return Layout(
            Circuit("crowded", registers, ()),
            self.plan,
            Supply("border"),
            0,
            steps,
            tuple(replace(p, end=steps) if p.end < 0 else p for p in self.patches),
            tuple(self.operations),
            (Signal(self.always, "xnor", ()),),
            tuple(outputs),
        )

"""The layout: patches on tiles, timed merges and readouts, and the bits that link them.

Steps count from 0, and "time s" is the moment when step s begins. Outcomes and signals share one
set of bit numbers. An outcome is 0 for the +1 eigenvalue.
docs/reference/layout-format.md is the reference.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from ftcompile.circuits.circuit import Circuit
from ftcompile.layout.floorplan import OFFSETS, Floorplan, Side, Tile, neighbour
from ftcompile.layout.fractions import exact
from ftcompile.layout.supply import PATCHES_PER_STATE, Magic, Supply
from ftcompile.support import notebook

Pauli = Literal["x", "z"]
Basis = Literal["x", "y", "z"]
State = Literal["input", "x", "y", "z", "t", "ht", "ccz"]
"""An input, the +1 eigenstate of a Pauli, |T⟩ = T|+⟩, |T⟩ relabelled by a logical H, or one of
three patches that together hold CCZ|+++⟩."""

MAX_STEPS = 10**8

MAGIC_STATES: dict[str, Magic] = {"t": "t", "ht": "t", "ccz": "ccz"}
"""The kind of magic state that a patch's state is taken from."""


class _Record(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    pass


class Patch(_Record, frozen=True):
    """A surface-code patch that holds `tile` from time `start` to time `end`, at least one step.

    Its logical X and Z keep their sides for life: `z_sides` expose Z and the other two X. State `y`
    spends the first step being prepared. A patch is *flipped* while its logical Z is the physical
    X. It starts so if `flipped`, and changes in the realignment round that opens each step in
    `hadamards`, which leaves its logical state alone.

    `factory` indexes `Floorplan.factories()`. `qubit` and `gate` index the source circuit: the
    qubit that an input is, and what any other patch was made for. The three patches of a CCZ
    state share a number, `ccz`.
    """

    tile: Tile
    start: int
    end: int
    state: State
    z_sides: Literal["ns", "ew"]
    flipped: bool = False
    hadamards: tuple[int, ...] = ()
    factory: int | None = None
    qubit: int | None = None
    gate: int | None = None
    ccz: int | None = None


class Operand(Struct, frozen=True, array_like=True, gc=False):
    """A patch's part in a merge: the logical operator, and the side it is reached through."""

    patch: int
    pauli: Pauli
    side: Side


class Merge(_Record, frozen=True, tag="merge", tag_field="op"):
    """Measure the product of the operands during one step. `route` is empty between neighbours.

    With a `condition` it runs only if that bit is 1, and otherwise its outcome is 0.
    """

    step: int
    operands: tuple[Operand, ...]
    route: tuple[Tile, ...]
    outcome: int
    condition: int | None = None
    gate: int | None = None

    def links(self) -> Iterator[tuple[Tile, Tile]]:
        """The pairs of route tiles that are joined: a spanning tree, so no route has a hole."""
        unseen = set(self.route[1:])
        queue = list(self.route[:1])
        for tile in queue:
            for side in OFFSETS:
                other = neighbour(tile, side)
                if other in unseen:
                    unseen.remove(other)
                    queue.append(other)
                    yield tile, other


class Readout(_Record, frozen=True, tag="readout", tag_field="op"):
    """Measure a patch away, beginning at time `step`.

    The basis is `basis_if_set` when the bit `condition` is 1, and otherwise `basis`. If either is Y
    the patch ends at time `step` + 1, and otherwise at time `step`. The outcome is known then.

    A readout that cannot be in Y may come `early` by a fraction of a step, inside the last step of
    its patch. Its outcome is known that much sooner, but the patch holds its tile as before.
    """

    step: int
    patch: int
    basis: Basis
    outcome: int
    condition: int | None = None
    basis_if_set: Basis | None = None
    gate: int | None = None
    early: float = 0  # A file omits the int 0, but would spell out 0.0.

    @property
    def time(self) -> Fraction | int:
        """When it begins, exactly."""
        if not self.early:
            return self.step
        return self.step - exact(self.early)


class Signal(Struct, frozen=True, array_like=True, gc=False):
    """A bit worked out in software from outcomes and earlier signals, in no time.

    The Pauli frame lives in these. `xnor` of no inputs is the constant 1.
    """

    bit: int
    function: Literal["xor", "xnor", "and"]
    inputs: tuple[int, ...]


class Output(_Record, frozen=True):
    """Where a qubit of the source circuit ends.

    Take the patch, or |0⟩ if there is none. Apply X if bit `x` is 1 and Z if bit `z` is 1, and then
    the logical H if `hadamard`.
    """

    patch: int | None = None
    x: int | None = None
    z: int | None = None
    hadamard: bool = False


class Layout(Struct, frozen=True, forbid_unknown_fields=True):
    """A circuit placed, routed and scheduled on a floorplan.

    `operations` are in a dependency order that keeps few patches entangled. It differs from the
    order in time only between operations that commute. `outputs` has one entry per qubit of
    `circuit`. `records` has the bit that holds the result of each of its `measure` and `reset`
    gates in turn; that bit means nothing when the gate's condition is false.

    A *closed* layout can follow itself, and has an `entry_frame`: for each input qubit in turn, the
    bits (x, z) of the Pauli frame that it arrives in, known at time 0. They are signals that read
    nothing, so the layout also runs alone. Stitching defines them from the outputs before.

    `reaction_steps` is the reaction time, rounded up. If that is not whole, `exact_reaction_steps`
    has it, and readouts may come early.
    """

    circuit: Circuit
    floorplan: Floorplan
    supply: Supply
    reaction_steps: int
    steps: int
    patches: tuple[Patch, ...]
    operations: tuple[Merge | Readout, ...]
    signals: tuple[Signal, ...]
    outputs: tuple[Output, ...]
    records: tuple[int, ...] = ()
    entry_frame: tuple[tuple[int, int], ...] | None = None
    exact_reaction_steps: float | UnsetType = UNSET

    @property
    def in_whole_steps(self) -> bool:
        """Whether nothing happens inside a step."""
        return self.exact_reaction_steps is UNSET

    @property
    def reaction(self) -> Fraction:
        """The steps between an outcome and its use, exactly."""
        if self.exact_reaction_steps is UNSET:
            return Fraction(self.reaction_steps)
        return exact(self.exact_reaction_steps)

    @property
    def width(self) -> int:
        return self.floorplan.width

    @property
    def height(self) -> int:
        return self.floorplan.height

    @property
    def tiles(self) -> int:
        return self.width * self.height

    @property
    def volume(self) -> int:
        return self.tiles * self.steps

    @property
    def t_states(self) -> int:
        return sum(MAGIC_STATES.get(patch.state) == "t" for patch in self.patches)

    @property
    def ccz_states(self) -> int:
        return sum(patch.state == "ccz" for patch in self.patches) // PATCHES_PER_STATE["ccz"]

    @property
    def active_volume(self) -> int:
        """The tile-steps in use, with conditional operations at their worst case."""
        return self.patch_volume + self.route_volume + self.supply_volume

    @property
    def patch_volume(self) -> int:
        return sum(patch.end - patch.start for patch in self.patches)

    @property
    def route_volume(self) -> int:
        return sum(len(merge.route) for merge in self.merges())

    @property
    def supply_volume(self) -> int:
        """The tile-steps spent making magic states."""
        blocks = self.floorplan.factories()
        volume = 0
        for magic, source in self.supply.sources.items():
            patches = [p for p in self.patches if MAGIC_STATES.get(p.state) == magic]
            volume += len(patches) * source.lead_in_steps
            per_period = source.batch * PATCHES_PER_STATE[magic]
            for factory, made in Counter(patch.factory for patch in patches).items():
                if factory is not None:
                    periods = ceil(made / per_period)
                    volume += periods * source.period_steps * len(blocks[factory])
        return volume

    def lead_in_steps(self, patch: Patch) -> int:
        """How long the patch's tile is held before it starts."""
        magic = MAGIC_STATES.get(patch.state)
        if magic is None:
            return 0
        source = self.supply.sources.get(magic)
        return 0 if source is None else source.lead_in_steps

    def merges(self) -> Iterator[Merge]:
        return (op for op in self.operations if isinstance(op, Merge))

    def readouts(self) -> Iterator[Readout]:
        return (op for op in self.operations if isinstance(op, Readout))

    def summary(self) -> dict[str, int]:
        """The figures that `ftcompile compile` prints."""
        keys = ("width", "height", "tiles", "steps", "volume", "active_volume")
        return {key: getattr(self, key) for key in (*keys, "t_states", "ccz_states")}

    def __repr__(self) -> str:
        size = f"{self.width} x {self.height} tiles, {self.steps} steps"
        return f"<Layout of {self.circuit.name!r}: {size}>"

    def _repr_svg_(self) -> str:
        return notebook.pictures["Layout"](self)

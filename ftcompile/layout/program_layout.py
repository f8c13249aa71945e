"""A program that is laid out: a layout for each distinct block and join, all on one chip.

These classes' fields are the keys of a program's file. docs/reference/programs.md has the rest.
"""

from fractions import Fraction
from math import ceil
from typing import Literal

from msgspec import Struct

from ftcompile.circuits.program import StatedCounts
from ftcompile.circuits.program_counts import Calls
from ftcompile.layout.floorplan import Floorplan, Tile
from ftcompile.layout.fractions import exact
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Supply
from ftcompile.support.tables import figures_html

Home = tuple[Tile, Literal["ns", "ew"]]
"""A tile, and the sides on which a patch there shows Z."""
Place = Literal["slot", "store", "nowhere"]
"""Where a qubit is while it is no operand: in a slot, in the yoked store, or not live at all."""


class BlockCounts(Struct, frozen=True, forbid_unknown_fields=True):
    """Those of `Counts` for one call of a block."""

    qubits: int
    t_count: int
    toffoli_count: int
    rotation_count: int
    reaction_depth: int


class Part(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A block or a join.

    `waiting` counts the patches that are on the chip but not in its layout, in a mean call.
    `most_waiting` counts those of them that are in the annex, in the fullest call.
    """

    name: str
    layout: Layout | None
    steps: int
    mean_calls: float
    worst_calls: int
    waiting: float
    most_waiting: int


class BlockPart(Part, frozen=True):
    """A block. Its layout is closed, unless it is the program's only call.

    One that has only `stated` counts is not `routed`: its layout merely holds its operands.
    One that `varies` is the dearest shape of its calls, and is the `shape` of any true form of them
    that was laid out. It keeps off so many of the program's first `berths`.
    """

    counts: BlockCounts
    routed: bool
    stated: StatedCounts | None = None
    shape: int | None = None
    berths: int = 0
    varies: bool = False


MOST_MOVES_ROUTED = 10_000
"""A join that moves more qubits would take minutes to route, and may be forecast."""


class JoinPart(Part, frozen=True):
    """The moves from one block to the next. With none to make, it has no layout and no steps.

    One of over `MOST_MOVES_ROUTED` may have steps but no layout.

    `sources` has, for each operand of the block `after`, an operand of the block `before` or where
    it comes from. `fates` has, for each of those, where it goes if it does not stay. The layout's
    qubits are the operands before that are live, and then those that arrive. The qubits on berths
    count as operands, after the block's own.
    """

    before: int
    after: int
    sources: tuple[int | Place, ...]
    fates: tuple[Place | None, ...]

    @property
    def loads(self) -> int:
        """The qubits that one call takes from the yoked store."""
        return self.sources.count("store")

    @property
    def stores(self) -> int:
        """The qubits that one call puts there."""
        return self.fates.count("store")


class Annex(Struct, frozen=True, forbid_unknown_fields=True):
    """Where qubits wait. Each of the `slots` lies beside the `aisle`, and shows it Z.

    The aisle ends on the chip's edge, in the yoked store's port. Inputs that no block uses lie on
    the `resting` tiles. `zone` is the width and height of the rest of the chip, where blocks run.
    """

    zone: tuple[int, int]
    aisle: tuple[Tile, ...] = ()
    slots: tuple[Tile, ...] = ()
    resting: tuple[Tile, ...] = ()


class ProgramLayout(Struct, frozen=True, forbid_unknown_fields=True):
    """A program's distinct blocks and joins, with how often each runs.

    Each of its `branches` waits one reaction. `qubits` is the most that are live at once. The
    `stored` registers wait in a yoked store beside the floorplan. `shots` and `notes` are the
    program's. On the `berths`, qubits wait in the work zone while a narrow block runs.
    """

    name: str
    floorplan: Floorplan
    annex: Annex
    supply: Supply
    exact_reaction_steps: float
    blocks: tuple[BlockPart, ...]
    joins: tuple[JoinPart, ...]
    branches: Calls
    qubits: int
    stored: tuple[str, ...] = ()
    stored_qubits: int = 0
    shots: float | None = None
    notes: tuple[str, ...] = ()
    berths: tuple[Home, ...] = ()

    @property
    def reaction(self) -> Fraction:
        return exact(self.exact_reaction_steps)

    @property
    def reaction_steps(self) -> int:
        """The reaction, rounded up."""
        return ceil(self.exact_reaction_steps)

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
    def parts(self) -> tuple[Part, ...]:
        return (*self.blocks, *self.joins)

    @property
    def mean_steps(self) -> float:
        """With each branch weighed by its chance. Blocks that are not routed are left out."""
        steps = sum(part.mean_calls * part.steps for part in self.parts)
        return steps + self.branches.mean * self.reaction_steps

    @property
    def worst_steps(self) -> int:
        """With every branch taken, and no fewer than the stitched layout has, if there is one."""
        steps = sum(part.worst_calls * part.steps for part in self.parts)
        return steps + self.branches.worst * self.reaction_steps

    def summary(self) -> dict[str, int]:
        """The figures that `ftcompile compile` prints."""
        return {
            "width": self.width,
            "height": self.height,
            "tiles": self.tiles,
            "steps": self.worst_steps,
            "mean_steps": round(self.mean_steps),
            "volume": self.tiles * self.worst_steps,
            "distinct_blocks": len(self.blocks),
            "distinct_joins": len(self.joins),
        }

    def __repr__(self) -> str:
        size = f"{self.width} x {self.height} tiles, {self.worst_steps:,} steps"
        return f"<ProgramLayout of {self.name!r}: {size}>"

    def _repr_html_(self) -> str:
        return figures_html({"program": self.name, **self.summary()})

"""What is priced: one chip, and everything that runs on it. A circuit is one block, called once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from ftcompile.circuits.draws import price_note
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.model import Layout
from ftcompile.layout.rewriting import rewriting_note
from ftcompile.layout.supply import Magic, StateSource, Supply
from ftcompile.resources.pricing.measurements import Measurements
from ftcompile.resources.pricing.run import RoutedRun, Run

Key = TypeVar("Key")


class Part(NamedTuple):
    """A distinct block, or a join between two, and how often it runs.

    Attributes:
        calls: The mean over the branches.
        worst_calls: Those on the dearer side of every branch.
        waiting: The qubits that idle meanwhile in plain patches, outside its own layout.
        accesses: The qubits that are loaded from a yoked store or put back during a mean call.
    """

    name: str
    run: Run
    calls: float = 1
    worst_calls: float = 1
    waiting: float = 0
    accesses: float = 0
    is_join: bool = False


class Factories(NamedTuple):
    """How many factories make one kind of state, and the tiles of the smallest in use."""

    number: int
    tiles: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Workload:
    """Sums over the parts are those of one run of the whole, and means over its branches.

    Attributes:
        laid_out: What it was measured on, which an estimate hands back.
        width, height, tiles: The floorplan's, but with any more tiles that a forecast block needs.
        storage_tiles: Those of the chip that only hold waiting qubits. The rest is the workspace.
        reaction_steps: Those that the parts were scheduled for, which may be a fraction.
        block_tiles: The tiles in each factory.
        fixed: The factories were not compiled to the size that a protocol needs.
        stored: The qubits that wait in a yoked store beside the chip.
        rewritten: Whether it takes other magic states than it does as written.
        notes: For the report of any estimate of it.
    """

    name: str
    parts: tuple[Part, ...]
    laid_out: Any
    floorplan: str
    width: int
    height: int
    tiles: int
    supply: Supply
    reaction_steps: float
    factories: Mapping[Magic, Factories]
    block_tiles: tuple[int, ...]
    fixed: bool
    storage_tiles: int = 0
    stored: int = 0
    rewritten: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of_layout(cls, layout: Layout, *, fixed: bool = False) -> "Workload":
        measured = Measurements(layout, fixed=fixed)
        notes = [
            f"The circuit leaves garbage in register {register.name}."
            for register in layout.circuit.garbage
        ]
        rewriting = rewriting_note(layout)
        if rewriting is not None:
            notes.append(rewriting)
        drawing = price_note(layout.circuit)
        if drawing is not None:
            notes.append(drawing)
        return cls(
            name=layout.circuit.name,
            parts=(Part(layout.circuit.name, RoutedRun(measured)),),
            laid_out=layout,
            floorplan=layout.floorplan.name,
            width=layout.width,
            height=layout.height,
            tiles=layout.tiles,
            supply=layout.supply,
            reaction_steps=float(layout.reaction),
            factories={
                magic: Factories(measured.factories(magic), measured.room(magic))
                for magic in measured.states
            },
            block_tiles=tuple(measured.block_tiles),
            fixed=fixed,
            rewritten=rewriting is not None,
            notes=tuple(notes),
        )

    @property
    def workspace_tiles(self) -> int:
        return self.tiles - self.storage_tiles

    @cached_property
    def sources(self) -> dict[Magic, StateSource]:
        return self.supply.sources

    def room(self, magic: Magic) -> int:
        """The tiles that a protocol has for making this kind of state."""
        return self.factories[magic].tiles

    @cached_property
    def steps(self) -> float:
        return sum(part.calls * part.run.steps for part in self.parts)

    def rounds(self, distance: int) -> float:
        """As scheduled, with no stalls."""
        return sum(part.calls * part.run.rounds(distance) for part in self.parts)

    @cached_property
    def states(self) -> dict[Magic, float]:
        """How many states of each kind are used."""
        return {
            magic: sum(part.calls * part.run.states.get(magic, 0) for part in self.parts)
            for magic in self.sources
            if any(magic in part.run.states for part in self.parts)
        }

    @property
    def rotation_error(self) -> float:
        return sum(part.calls * part.run.rotation_error for part in self.parts)

    @cached_property
    def exposure(self) -> Exposure:
        """What the chip exposes to noise, its waiting qubits included."""
        totals = [0.0] * len(Exposure._fields)
        waiting = 0.0
        for part in self.parts:
            waiting += part.calls * part.waiting * part.run.steps
            for feature, amount in enumerate(part.run.exposure):
                totals[feature] += part.calls * amount
        exposure = Exposure(*totals)
        return exposure._replace(idle=exposure.idle + waiting)

    @property
    def merges(self) -> float:
        return sum(part.calls * part.run.merges for part in self.parts)

    @property
    def inputs(self) -> int:
        """The most that any block starts with."""
        return max((part.run.inputs for part in self.parts if not part.is_join), default=0)

    @property
    def least_patches(self) -> float:
        """What the workspace must hold at once, for its widest block."""
        runs = [part.run for part in self.parts if not part.is_join]
        mean_idle = [run.exposure.idle / max(run.steps, 1) for run in runs]
        return max([self.inputs, *mean_idle])

    def causes(self) -> dict[str, float]:
        """The steps as scheduled, split by what makes them necessary. Joins count as routing."""
        each_part = []
        for part in self.parts:
            causes = {"routing": float(part.run.steps)} if part.is_join else part.run.causes()
            each_part.append((part.calls, causes))
        return sum_by_key(each_part)


def sum_by_key(weighted: Iterable[tuple[float, Mapping[Key, float]]]) -> dict[Key, float]:
    """Add up some mappings, each times its weight.

    >>> sum_by_key([(2, {"a": 1, "b": 2}), (1, {"a": 5})])
    {'a': 7, 'b': 4}
    """
    totals: dict[Key, float] = {}
    for weight, figures in weighted:
        for key, figure in figures.items():
            totals[key] = totals.get(key, 0) + weight * figure
    return totals

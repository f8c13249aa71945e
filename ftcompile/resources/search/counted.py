"""A block that is known only by its counts: its profile, and its forecast run on a given chip.

The profile is fitted to routed prices by `examples/benchmarks/counts_forecast.py`, which also
measures its error. From there on it is forecast as the search forecasts any design.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import msgspec

from ftcompile.circuits.program import StatedCounts
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic, Supply
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.pricing.run import Run, working_steps
from ftcompile.resources.pricing.stalls import Stalls
from ftcompile.resources.pricing.workload import Factories
from ftcompile.resources.search.design import Design, Provision
from ftcompile.resources.search.feasibility import round_up
from ftcompile.resources.search.forecast import ROOMIER_FAMILIES, Profile, footprint
from ftcompile.resources.supplies.protocol import Protocols

FIT_FILE = files("ftcompile.resources.search") / "counts_fit.json"

_T_PER_TOFFOLI = 4
"""Where Toffolis are made of T states, each is taken to be a Logical-And."""

# The smallest chip, as gidney:n=16, cuccaro:n=32 and lookup-add:address=4,n=16 take it.
_LEAST_TILES_PER_QUBIT = 1.2
_LEAST_SPARE_TILES = 22
_SLOWEST_STEPS_PER_TOFFOLI = 6.5


class Needs(NamedTuple):
    """`t` is the T gates that are no part of a Toffoli, and `depth` is in reactions."""

    qubits: int
    toffolis: int
    t: int
    depth: int
    rotation_error: float = 0.0

    @classmethod
    def stated(cls, qubits: int, counts: StatedCounts, rotation_error: float) -> "Needs":
        """With no depth stated, the gates run one after another."""
        depth = counts.toffolis + counts.t if counts.depth is None else counts.depth
        return cls(qubits, counts.toffolis, counts.t, depth, rotation_error)

    def profile(self, supply: Supply) -> Profile:
        return shipped_fit().profile(self, supply)

    @property
    def work(self) -> float:
        """In Toffolis."""
        return self.toffolis + self.t / _T_PER_TOFFOLI

    def states(self, supply: Supply) -> dict[Magic, int]:
        states: dict[Magic, int] = {"t": self.t + _T_PER_TOFFOLI * self.toffolis}
        if "ccz" in supply.sources:
            states = {"ccz": self.toffolis, "t": self.t}
        return {magic: number for magic, number in states.items() if number}


class Fit(msgspec.Struct, frozen=True):
    """How a layout grows with the counts, and how well that held on circuits kept out of the fit.

    A block's *breadth* is its Toffolis for each reaction of its depth. Of the `held_out` circuits,
    nine in ten had a forecast cost within `factor` of the routed one.
    """

    tiles_per_qubit: float
    tiles_per_root_qubit: float
    tiles_per_breadth: float
    steps_per_reaction: float
    steps_per_serial_toffoli: float
    steps_per_root_breadth: float
    first_steps: float
    waits_per_reaction: float
    live_share: float
    route_tiles_per_toffoli: float
    held_out: int = 0
    factor: float = 0.0

    def profile(self, needs: Needs, supply: Supply) -> Profile:
        qubits = max(needs.qubits, 1)
        depth = max(needs.depth, 1)
        breadth = needs.work / depth
        tiles = (
            self.tiles_per_qubit * qubits
            + self.tiles_per_root_qubit * math.sqrt(qubits)
            + self.tiles_per_breadth * min(breadth, qubits)
        )
        # No more Toffolis run at once than there are qubits for, whatever depth is claimed.
        layers = max(depth, 3 * needs.work / qubits)
        steps = (
            self.steps_per_reaction * layers
            + self.steps_per_serial_toffoli * min(needs.work, layers)
            + self.steps_per_root_breadth * math.sqrt(needs.work * layers)
            + self.first_steps
        )
        least_tiles = _LEAST_TILES_PER_QUBIT * qubits + _LEAST_SPARE_TILES
        return Profile(
            states=needs.states(supply),
            rotation_error=needs.rotation_error,
            tiles=tiles,
            steps=steps,
            reactions=self.waits_per_reaction * needs.depth,
            live=self.live_share * qubits,
            work=Exposure(route=self.route_tiles_per_toffoli * needs.work * math.sqrt(qubits)),
            least_tiles=min(least_tiles, tiles),
            slowest_steps=max(_SLOWEST_STEPS_PER_TOFFOLI * needs.work, steps),
        )


@cache
def shipped_fit() -> Fit:
    return msgspec.json.decode(FIT_FILE.read_bytes(), type=Fit)


def notes(blocks: Sequence[StatedCounts]) -> list[str]:
    """What a report must say of blocks that are known only by these counts."""
    if not blocks:
        return []
    fit = shipped_fit()
    found = [
        "What is known only by its counts is forecast, from a fit to routed circuits of under 300 "
        f"qubits. On nine in ten of {fit.held_out} others, its qubit-rounds were within "
        f"{round_up(fit.factor):g} times the routed price."
    ]
    if any(counts.depth is None for counts in blocks):
        found.append(
            "Counts with no depth are taken to be serial: one reaction for each Toffoli and T gate."
        )
    return found


class Workspace(NamedTuple):
    """Where a forecast block runs. `tiles` includes the factories. `family` is as in a design."""

    supply: Supply
    factories: Mapping[Magic, Factories]
    reaction_steps: float
    tiles: int = 0
    family: str | None = None

    @property
    def factory_tiles(self) -> float:
        return sum(each.number * footprint(each.tiles) for each in self.factories.values())


def tiles_wanted(profile: Profile, workspace: Workspace, max_tiles: int | None) -> int:
    """The chip that the compiler is forecast to take. Too low a limit is raised."""
    more_tiles, _ = ROOMIER_FAMILIES.get(workspace.family or "", (1, 1))
    usual = math.ceil(profile.tiles * more_tiles + workspace.factory_tiles)
    if max_tiles is None:
        return usual
    least = math.ceil(profile.least_tiles + workspace.factory_tiles)
    return max(min(usual, max_tiles), least)


class ForecastRun(Run):
    """Its schedule is the longer of its own steps and its supply's. All else counts as stalls."""

    routed = False

    def __init__(self, profile: Profile, workspace: Workspace) -> None:
        self._profile = profile
        self._workspace = workspace
        self.inputs = round(profile.live)
        self.states = {magic: round(number) for magic, number in profile.states.items()}
        self.rotation_error = profile.rotation_error
        self._reacting_steps = profile.reactions * workspace.reaction_steps
        _, fewer_steps = ROOMIER_FAMILIES.get(workspace.family or "", (1, 1))
        self._own_steps = fewer_steps * (profile.steps + self._reacting_steps)
        supplied_steps = map(self._supplied_steps, self.states)
        self.steps = math.ceil(max([self._own_steps, *supplied_steps]))

    def _supplied_steps(self, magic: Magic) -> float:
        source = self._workspace.supply.sources[magic]
        if not source.blocks:
            return 0
        batches = math.ceil(self.states[magic] / source.batch)
        return batches * source.period_steps / self._workspace.factories[magic].number

    @property
    def exposure(self) -> Exposure:
        return self._profile.work._replace(idle=self.patch_volume)

    @property
    def merges(self) -> float:
        return self._profile.slowest_steps

    @property
    def patch_volume(self) -> int:
        return round(self._profile.live * self.steps)

    @property
    def active_volume(self) -> int:
        in_supply = self.supply_volume({}, distance=0)
        return self.patch_volume + round(self._profile.work.route) + in_supply

    def rounds(self, distance: int) -> int:
        return self.steps * distance

    def supply_volume(self, fitting: Protocols, distance: int) -> int:
        volume = 0
        for magic, states in self.states.items():
            source = self._workspace.supply.sources[magic]
            volume += states * source.lead_in_steps
            if source.blocks:
                steps = working_steps(source, states, fitting.get(magic), distance)
                volume += steps * self._workspace.factories[magic].tiles
        return volume

    def stalls(self, fitting: Protocols, distance: int, assumptions: Assumptions) -> Stalls:
        workspace = self._workspace
        provisions = []
        unused_tiles = workspace.factory_tiles
        for magic in self.states:
            if magic not in fitting:
                continue
            protocol = fitting[magic]
            amount = workspace.supply.sources[magic].lead_in_steps
            if protocol.in_block:
                amount = workspace.factories[magic].number
                unused_tiles -= amount * footprint(protocol.tiles(distance))
            provisions.append(Provision(magic, protocol, amount))
        # Room in a factory that this protocol does not need is of no use to the block.
        tiles = round(workspace.tiles - unused_tiles)
        design = Design(workspace.supply.kind, distance, tuple(provisions), workspace.family, tiles)
        late = max(self._profile.forecast(design, assumptions).steps - self.steps, 0)
        return Stalls(mean_steps=late, p99_steps=late, waiting=late * self._profile.live)

    def causes(
        self, reaction_steps: Fraction | int = 0, stall_steps: float = 0
    ) -> dict[str, float]:
        """A forecast does not tell depth from routing."""
        reacting = min(self._reacting_steps, self._own_steps)
        beyond = self.steps - self._own_steps + stall_steps
        causes = {"depth": self._own_steps - reacting, "reaction": reacting}
        if self.states:
            return causes | {"routing": 0, "supply": beyond}
        return causes | {"routing": beyond, "supply": 0}

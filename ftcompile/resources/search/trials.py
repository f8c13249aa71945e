"""One thing for the search to try, and what it asks of the compiler."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ftcompile.layout.floorplan import T_FACTORY
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Magic, Supply, SupplyKind
from ftcompile.resources.hardware.machine import Hardware
from ftcompile.resources.supplies.catalog import KINDS
from ftcompile.resources.supplies.protocol import Protocol, tile_qubits

MAX_REACTION_STEPS = 100
"""A longer reaction dwarfs all else, so more steps would slow the compiler and change nothing.
Every wait is then scheduled in proportion, and the rest of it is priced as stalls."""

_MAX_WAIT_STEPS = 1000


class Chip(NamedTuple):
    """What the user has fixed. `given` says that the floorplan has factories of its own."""

    factories: int | None = None
    max_tiles: int | None = None
    max_qubits: int | None = None
    given: bool = False

    def tiles_at(self, distance: int) -> float:
        """The most tiles that both limits allow."""
        by_qubits = self.max_qubits // tile_qubits(distance) if self.max_qubits else math.inf
        return min(by_qubits, self.max_tiles or math.inf)

    def compiler_limit(self, distance: int) -> int | None:
        """`tiles_at` as the compiler takes it. A floorplan that is given cannot be made to fit."""
        tiles = self.tiles_at(distance)
        return None if tiles > MAX_TILES or self.given else max(int(tiles), 1)


class Needs(NamedTuple):
    """Options for the compiler, None where it may choose. Equal needs share one compilation."""

    supply: Supply
    reaction_steps: int
    max_tiles: int | None = None
    factories: int | None = None
    factory_tiles: int | None = None
    t_factories: int | None = None
    t_factory_tiles: int | None = None


Compiler = Callable[[Needs], Layout]


class Source(NamedTuple):
    """A protocol, and the `amount` of it: the factories, or the steps to reserve a tile for."""

    magic: Magic
    protocol: Protocol
    amount: int | None = None


class Trial(NamedTuple):
    kind: SupplyKind
    distance: int
    sources: tuple[Source, ...]

    @property
    def protocols(self) -> dict[Magic, Protocol]:
        return {source.magic: source.protocol for source in self.sources}

    def with_amounts(self, amounts: Mapping[Magic, int | None]) -> "Trial":
        sources = (s._replace(amount=amounts.get(s.magic, s.amount)) for s in self.sources)
        return self._replace(sources=tuple(sources))

    @property
    def untuned(self) -> "Trial":
        """The same protocols and distance, with no amounts."""
        return self.with_amounts(dict.fromkeys(self.protocols))

    def needs(self, hardware: Hardware, chip: Chip) -> Needs:
        reaction_steps = hardware.reaction_steps(self.distance)
        shrink = max(reaction_steps / MAX_REACTION_STEPS, 1)
        steps = {}
        for magic, protocol, amount in self.sources:
            wait = protocol.steps(self.distance) if protocol.in_block or not amount else amount
            steps[magic] = min(math.ceil(wait / shrink), _MAX_WAIT_STEPS)
        supply = KINDS[self.kind].supply(self.protocols, steps)
        blocks: dict[str, Any] = {}
        for magic, protocol, amount in self.sources:
            if protocol.in_block and not chip.given:
                prefix = "t_" if supply.sources[magic].blocks == T_FACTORY else ""
                blocks[f"{prefix}factories"] = amount
                blocks[f"{prefix}factory_tiles"] = protocol.tiles(self.distance)
        max_tiles = chip.compiler_limit(self.distance)
        return Needs(supply, min(reaction_steps, MAX_REACTION_STEPS), max_tiles, **blocks)

"""One way to run a circuit, and what it asks of the compiler."""

import math
from typing import Any, NamedTuple

from ftcompile.layout.floorplan import T_FACTORY
from ftcompile.layout.supply import Magic, Supply, SupplyKind
from ftcompile.resources.hardware.machine import Hardware
from ftcompile.resources.supplies.catalog import KINDS
from ftcompile.resources.supplies.protocol import Protocol

SMALLEST = 1
"""As `max_tiles`, this asks for the smallest chip that the compiler can use."""

MAX_REACTION_STEPS = 100
"""A longer reaction dwarfs all else, so more steps would slow the compiler and change nothing.
Every wait is then scheduled in proportion, and the rest of it is priced as stalls."""

_SHORT_REACTIONS = (0, 1 / 8, 1 / 4, 2 / 5, 1 / 2, 2 / 3, 1, 3 / 2)
"""In steps. A reaction is rounded up to one of these, or else to whole steps, so that neighbouring
distances share layouts."""

_MAX_WAIT_STEPS = 1000
"""The most that the compiler takes for a factory's period or for cultivation."""


def scheduled_reaction(hardware: Hardware, distance: int) -> float:
    """The steps of reaction time that a layout for this machine and distance is compiled for."""
    for steps in _SHORT_REACTIONS:
        if hardware.reaction_rounds / distance <= steps:
            return steps
    return hardware.reaction_steps(distance)


class Provision(NamedTuple):
    """How one kind of state is made.

    `amount` is the number of factories, or else the steps for which a cultivating tile is reserved.
    """

    magic: Magic
    protocol: Protocol
    amount: int = 1


class Design(NamedTuple):
    """A supply for one distance, and the chip to lay the circuit out on.

    With no `provisions`, the supply keeps the compiler's default timing. `family` replaces the
    automatic floorplan, and `max_tiles` makes the chip smaller than the compiler would choose.
    """

    kind: SupplyKind
    distance: int
    provisions: tuple[Provision, ...] = ()
    family: str | None = None
    max_tiles: int | None = None
    effort: int = 0

    def compile_options(self, hardware: Hardware, *, own_floorplan: bool) -> dict[str, Any]:
        """The fields of `CompileOptions` that the design sets. Equal ones give one layout."""
        supply = self.supply(hardware)
        reaction_steps = scheduled_reaction(hardware, self.distance)
        options: dict[str, Any] = {
            "supply": supply,
            "reaction_steps": min(reaction_steps, MAX_REACTION_STEPS),
            "max_tiles": self.max_tiles,
            "effort": self.effort,
        }
        if self.family is not None:
            options["floorplan"] = self.family
        for magic, protocol, amount in self.provisions:
            if own_floorplan or not protocol.in_block:
                continue
            prefix = "t_" if supply.sources[magic].blocks == T_FACTORY else ""
            options[f"{prefix}factories"] = amount
            options[f"{prefix}factory_tiles"] = protocol.tiles(self.distance)
        return options

    def supply(self, hardware: Hardware) -> Supply:
        """The supply as the compiler schedules it."""
        # Above 1 only if the reaction is cut to `MAX_REACTION_STEPS`, and every wait with it.
        shrink = max(hardware.reaction_steps(self.distance) / MAX_REACTION_STEPS, 1)
        protocols = {}
        steps = {}
        for magic, protocol, amount in self.provisions:
            wait = protocol.steps(self.distance) if protocol.in_block else amount
            protocols[magic] = protocol
            steps[magic] = min(math.ceil(wait / shrink), _MAX_WAIT_STEPS)
        return KINDS[self.kind].supply(protocols, steps)

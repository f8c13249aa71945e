"""One round on one tile: its gates, and how its measurements meet the stabilizers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ftcompile.layout.model import Pauli
from ftcompile.physical.geometry import Site, beside, colour
from ftcompile.physical.hooks import Order
from ftcompile.physical.round_kinds import SEVEN_TICK, RoundKind

LAST_LAYER = SEVEN_TICK.ticks - 1
"""A gadget is first written in seven layers: resets, five of gates, and measurements."""

RESET = {"x": "RX", "y": "RY", "z": "R"}
MEASURE = {"x": "MX", "y": "MY", "z": "M"}


class MovedError(NamedTuple):
    """Resets or measurements in layer `exact` whose error is written as a Y in layer `error`."""

    exact: int
    error: int
    sites: tuple[Site, ...]

    @property
    def of_measurement(self) -> bool:
        return self.exact > self.error


@dataclass(eq=False)
class Gadget:
    """A round, in the tile's own coordinates. Gadgets are cached, and compared by identity.

    Stabilizers go by the site of their measure qubit. `closes` has the measurements that give the
    value of each stabilizer handed in by the round before, and `opens` of each handed on to the
    next, whose data qubits are its `supports`. `checks` are detectors that lie wholly in this
    round. `qubits` are exposed to idle noise, in the layers of their `spans` or else in all.

    A gadget that `pauses` measures nothing: it hands on the stabilizers as they were handed in.
    """

    qubits: set[Site] = field(default_factory=set)
    gates: dict[tuple[int, str], list[Site]] = field(default_factory=lambda: defaultdict(list))
    closes: dict[Site, tuple[Site, ...]] = field(default_factory=dict)
    opens: dict[Site, tuple[Site, ...]] = field(default_factory=dict)
    supports: dict[Site, tuple[Site, ...]] = field(default_factory=dict)
    checks: list[tuple[Site, tuple[Site, ...]]] = field(default_factory=list)
    moved: MovedError | None = None
    kind: RoundKind = SEVEN_TICK
    spans: dict[Site, range] = field(default_factory=dict)
    pauses: bool = False

    @cached_property
    def idle(self) -> dict[int, list[Site]]:
        """In each layer, the qubits that are exposed and that none of its own gates touches."""
        busy = {(layer, site) for (layer, _), sites in self.gates.items() for site in sites}
        idle = defaultdict(list)
        for site in sorted(self.qubits):
            for layer in self.spans.get(site, range(self.kind.ticks)):
                if (layer, site) not in busy:
                    idle[layer].append(site)
        return dict(idle)

    def is_exact(self, layer: int, site: Site) -> bool:
        """Whether the error of the operation here is `moved` to another layer."""
        return self.moved is not None and layer == self.moved.exact and site in self.moved.sites

    def mirrored(self, image: Callable[[Site], Site]) -> "Gadget":
        """The same round with every site moved to its `image`."""

        def images(sites: Iterable[Site]) -> tuple[Site, ...]:
            return tuple(map(image, sites))

        moved = self.moved
        if moved is not None:
            moved = moved._replace(sites=images(moved.sites))
        return Gadget(
            qubits=set(images(self.qubits)),
            gates={key: list(images(sites)) for key, sites in self.gates.items()},
            closes={image(site): images(sites) for site, sites in self.closes.items()},
            opens={image(site): images(sites) for site, sites in self.opens.items()},
            supports={image(site): images(sites) for site, sites in self.supports.items()},
            checks=[(image(site), images(sites)) for site, sites in self.checks],
            moved=moved,
        )

    def add(self, layer: int, gate: str, *sites: Site) -> None:
        self.gates[layer, gate].extend(sites)

    def reset(self, site: Site, basis: str) -> None:
        self.qubits.add(site)
        self.add(0, RESET[basis], site)

    def measure(self, site: Site, basis: str) -> None:
        self.qubits.add(site)
        self.add(LAST_LAYER, MEASURE[basis], site)

    def cx(self, layer: int, site: Site, data: Site, outward: bool) -> None:
        """A CX with a measure qubit as its control if `outward`, and otherwise as its target."""
        self.add(layer, "CX", *((site, data) if outward else (data, site)))


def syndrome_round(
    checks: Mapping[Site, tuple[Site, ...]],
    order: Callable[[Site], Order],
    data: Iterable[Site],
    resets: Mapping[Site, Pauli],
    reads: Mapping[Site, Pauli],
) -> Gadget:
    """Measure every stabilizer once, between any resets and readouts of data qubits.

    Only the tile's own `data` is reset or read here; a neighbour sees to the rest.
    """
    gadget = Gadget(set(data))
    for site in sorted(gadget.qubits):
        if site in resets:
            gadget.reset(site, resets[site])
        if site in reads:
            gadget.measure(site, reads[site])
    for site, support in checks.items():
        basis = colour(site)
        gadget.reset(site, basis)
        for corner, layer in order(site).items():
            if beside(site, corner) in support:
                gadget.cx(layer, site, beside(site, corner), outward=basis == "x")
        gadget.measure(site, basis)

        # A reset or readout in the other basis leaves the stabilizer's value unknown.
        if all(resets.get(qubit, basis) == basis for qubit in support):
            if all(qubit in resets for qubit in support):
                gadget.checks.append((site, (site,)))
            else:
                gadget.closes[site] = (site,)
        if all(reads.get(qubit, basis) == basis for qubit in support):
            value = (site, *(qubit for qubit in support if qubit in reads))
            if len(value) > len(support):
                gadget.checks.append((site, value))
            else:
                gadget.opens[site] = value
                gadget.supports[site] = tuple(qubit for qubit in support if qubit not in reads)
    return gadget

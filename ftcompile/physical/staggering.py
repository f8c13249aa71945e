"""Retimes gadgets for the six-tick round, whose Z stabilizers run two ticks behind its X ones.

    layer        0   1    2    3    4    5    6    7
    X ancilla    R   TL   BR   BL   TR   M
    Z ancilla             R    BL   TR   BR   TL   M

Layers 6 and 7 share their ticks with layers 0 and 1 of the next round. Half the data qubits are
early, with the X ancillas, and the others late, so in those two ticks the rounds share no qubit.

The rounds of H and Y need all their ancillas in step. They can start no sooner than the late
qubits are free, and must end before the early ones are needed, which takes two more ticks. A Y step
finds them by pausing for one of its rounds. An H has only one round, so that round is made longer.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from ftcompile.physical.gadget import LAST_LAYER, MEASURE, RESET, Gadget
from ftcompile.physical.geometry import Site, Stabilizers, is_data
from ftcompile.physical.round_kinds import SIX_TICK, RoundKind

LAG = SIX_TICK.overlap

GATES_FIRST = (0, 1, 2, 3, 4, 5, 5)
GATES_LAST = (0, 0, 1, 2, 3, 4, 5)
"""Seven layers packed into six ticks, for a round whose CX gates take layers 1 to 4, or 2 to 5."""


def lag(site: Site) -> int:
    """The layer at which a qubit's part in a round begins. The same on every tile."""
    u, v = site
    on_even_diagonal = (u + v) % 4 == 0
    return 0 if on_even_diagonal == is_data(site) else LAG


def staggered(gadget: Gadget, kind: RoundKind) -> Gadget:
    """An ordinary round, given with its gates in layers 1 to 4, with each qubit at its own lag."""
    gates: dict[tuple[int, str], list[Site]] = defaultdict(list)
    for (layer, gate), sites in gadget.gates.items():
        if gate == "CX":
            for control, target in zip(sites[::2], sites[1::2], strict=True):
                ancilla = target if is_data(control) else control
                gates[layer + lag(ancilla), gate] += [control, target]
        else:
            packed = SIX_TICK.ticks - 1 if layer == LAST_LAYER else layer
            for site in sites:
                gates[packed + lag(site), gate].append(site)
    return _exposed(replace(gadget, gates=gates, kind=kind), lag, lambda s: lag(s) + kind.ticks)


def in_step(
    gadget: Gadget,
    layers: Sequence[int],
    kind: RoundKind,
    *,
    after_stagger: bool = False,
    before_stagger: bool = False,
) -> Gadget:
    """A round whose qubits keep in step, with its layer k moved to `layers[k]`.

    Next to a staggered round, its data qubits also wait from, or until, their turn in that one.
    """
    gates: dict[tuple[int, str], list[Site]] = defaultdict(list)
    for (layer, gate), sites in gadget.gates.items():
        gates[layers[layer], gate] += sites
    moved = gadget.moved
    if moved is not None:
        moved = moved._replace(exact=layers[moved.exact], error=layers[moved.error])

    def start(site: Site) -> int:
        return lag(site) if after_stagger else layers[0]

    def stop(site: Site) -> int:
        return lag(site) + kind.ticks if before_stagger else layers[-1] + 1

    return _exposed(replace(gadget, gates=gates, kind=kind, moved=moved), start, stop)


def pause(stabilizers: Stabilizers, *, after_stagger: bool) -> Gadget:
    """A round in which the data qubits of these stabilizers wait, until its last tick.

    It follows a staggered round, or else one that keeps time with the late qubits.
    """
    gadget = Gadget(
        qubits={site for support in stabilizers.values() for site in support},
        opens=dict.fromkeys(stabilizers, ()),
        supports=dict(stabilizers),
        kind=SIX_TICK,
        pauses=True,
    )
    start = lag if after_stagger else lambda _: LAG
    return _exposed(gadget, start, lambda _: SIX_TICK.ticks - 1)


def _exposed(gadget: Gadget, start: Callable[[Site], int], stop: Callable[[Site], int]) -> Gadget:
    """Expose each qubit from its reset or else `start`, to its measurement or else `stop`."""
    starts = {site: start(site) for site in gadget.qubits}
    stops = {site: stop(site) for site in gadget.qubits}
    for (layer, gate), sites in gadget.gates.items():
        if gate in RESET.values():
            starts.update(dict.fromkeys(sites, layer))
        elif gate in MEASURE.values():
            stops.update(dict.fromkeys(sites, layer + 1))
    return replace(gadget, spans={site: range(starts[site], stops[site]) for site in gadget.qubits})

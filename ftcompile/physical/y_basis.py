"""Y readout and preparation, as in Gidney, "Inplace access to the surface code Y basis" (2023).

One round moves a twist along the diagonal, which leaves a patch that holds no qubit. The remaining
rounds protect the result, and the last reads that empty patch out. Preparation is the same, run
backwards. All is written for a patch that exposes physical Z on top, and mirrored for the other.

The twist takes the diagonal from top right to bottom left. The other diagonal has full graphlike
distance, but lets a string of two-qubit Y faults through: 7 faults at d = 9. So that every fault
splits into edges within its own channel, d − 1 measurement or reset errors of a twist round are
written as Y errors across the adjacent CY.
"""

from collections.abc import Callable, Set
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from ftcompile.layout.model import Pauli
from ftcompile.physical.flow_solver import Flow, FlowSolver
from ftcompile.physical.gadget import LAST_LAYER, MEASURE, RESET, Gadget, MovedError, syndrome_round
from ftcompile.physical.geometry import (
    BL,
    BR,
    TL,
    TR,
    Shape,
    Site,
    Stabilizers,
    beside,
    colour,
    data_sites,
    is_data,
    middle_line,
    patch_shape,
    stabilizers,
    transposed,
)
from ftcompile.physical.hooks import Order
from ftcompile.physical.round_kinds import SIX_TICK, RoundKind
from ftcompile.physical.skeleton import OTHER
from ftcompile.physical.staggering import GATES_FIRST, GATES_LAST, LAG, in_step, pause

_BESIDE_TWIST = {"x": (BR, BL, TR, TL), "z": (BR, TR, BL, TL)}
"""The order of the CX gates in the other rounds of a Y readout."""

_TWIST_LAYERS = range(-1, SIX_TICK.ticks)
"""Among six-tick rounds the twist takes its seventh tick from the pause before it."""

_INVERSE = {RESET[b]: MEASURE[b] for b in RESET} | {MEASURE[b]: RESET[b] for b in RESET}


class YStep(NamedTuple):
    """A step's rounds. Physical Y is the parity of `sites` in round `twist`, plus `negated`."""

    rounds: tuple[Gadget, ...]
    twist: int
    sites: tuple[Site, ...]
    negated: bool


@cache
def y_step(
    distance: int, kind: RoundKind, z_on_top: bool, prepare: bool, other: Pauli | None
) -> YStep:
    """The d rounds of a Y readout or preparation.

    A patch that lives for this step alone is reset, or read, in the basis `other`.
    """
    step = _with_z_on_top(distance, prepare, other)
    if not z_on_top:
        step = _mirrored(step, transposed)
    elif kind.overlap:
        # Half a turn, so that the twist meets the corners BL and TR in the order that it does when
        # transposed. Otherwise d − 1 faults, some on two qubits, can cross it unseen.
        edge = 2 * distance
        step = _mirrored(step, lambda site: (edge - site[0], edge - site[1]))
    if not kind.overlap:
        return step
    if prepare:
        return _preparing_in_six_ticks(step, other)
    return _reading_in_six_ticks(step, stabilizers(distance, patch_shape(z_on_top)), other)


@cache
def _with_z_on_top(distance: int, prepare: bool, other: Pauli | None) -> YStep:
    """The step in seven-tick rounds, of which one lies on the patch's own side of the twist."""
    corner = (2 * distance - 1, 1)
    full = stabilizers(distance, patch_shape(True))
    empty = {
        site: tuple(qubit for qubit in support if qubit != corner)
        for site, support in stabilizers(distance, Shape("xxzz")).items()
        if support != (corner,)
    }
    y = dict.fromkeys(middle_line(distance, horizontal=True), "z")
    y |= dict.fromkeys(middle_line(distance, horizontal=False), "x")
    y[distance, distance] = "y"

    data = data_sites(distance)
    rest = [site for site in data if site != corner]
    bases: dict[Site, Pauli] = {(u, v): "x" if v <= u else "z" for u, v in rest}
    far_end = dict.fromkeys(data, other) if other else {}
    order = partial(_order_beside_twist, prepare)
    twist = _twist_round(distance, full.keys(), empty.keys())
    holds = [syndrome_round(empty, order, rest, {}, {})] * (distance - 3)
    flow: Flow
    if prepare:
        twist = _reversed(twist)
        flow = {}, y
        before, after = empty, full
        first = syndrome_round(empty, order, rest, resets=bases, reads={})
        last = syndrome_round(full, order, data, resets={}, reads=far_end)
        rounds = (first, *holds, twist, last)
    else:
        flow = y, {}
        before, after = full, empty
        first = syndrome_round(full, order, data, resets=far_end, reads={})
        last = syndrome_round(empty, order, rest, resets={}, reads=bases)
        rounds = (first, twist, *holds, last)
    solver = FlowSolver(twist)
    (sites,) = solver.annotate(before, after, [flow])
    return YStep(rounds, rounds.index(twist), sites, solver.is_negated(*flow, sites))


def _mirrored(step: YStep, image: Callable[[Site], Site]) -> YStep:
    mirrors = {gadget: gadget.mirrored(image) for gadget in set(step.rounds)}
    rounds = tuple(mirrors[gadget] for gadget in step.rounds)
    return step._replace(rounds=rounds, sites=tuple(map(image, step.sites)))


def _reading_in_six_ticks(step: YStep, full: Stabilizers, reset: Pauli | None) -> YStep:
    """A pause replaces the round before the twist, and the rest keep time with the early qubits."""
    _, twist, *after = step.rounds
    if reset is not None:
        twist = _resetting_data(twist, reset)
        full = {}
    retimed = {gadget: in_step(gadget, GATES_FIRST, SIX_TICK) for gadget in set(after)}
    rounds = (
        pause(full, after_stagger=True),
        in_step(twist, _TWIST_LAYERS, SIX_TICK),
        *(retimed[gadget] for gadget in after),
    )
    return step._replace(rounds=rounds)


def _preparing_in_six_ticks(step: YStep, read: Pauli | None) -> YStep:
    """The first rounds keep time with the late qubits. Then come a pause and the twist."""
    *before, twist, _ = step.rounds
    if read is not None:
        twist = _reading_data(twist, read)
    layers = [LAG + layer for layer in GATES_LAST]
    retimed = {gadget: in_step(gadget, layers, SIX_TICK) for gadget in set(before)}
    rounds = (
        *(retimed[gadget] for gadget in before),
        pause(before[-1].supports, after_stagger=False),
        in_step(twist, _TWIST_LAYERS, SIX_TICK, before_stagger=True),
    )
    return step._replace(rounds=rounds, twist=step.twist + 1)


def _resetting_data(twist: Gadget, basis: Pauli) -> Gadget:
    """The twist of a readout, on a patch that is only now reset."""
    known = [(site, records) for site, records in twist.closes.items() if colour(site) == basis]
    return replace(twist, gates=_gates_with(twist, 0, RESET[basis]), closes={}, checks=known)


def _reading_data(twist: Gadget, basis: Pauli) -> Gadget:
    """The twist of a preparation, on a patch that is read out at once."""
    known = [
        (site, (*records, *twist.supports[site]))
        for site, records in twist.opens.items()
        if colour(site) == basis
    ]
    gates = _gates_with(twist, LAST_LAYER, MEASURE[basis])
    return replace(twist, gates=gates, opens={}, supports={}, checks=known)


def _gates_with(gadget: Gadget, layer: int, gate: str) -> dict[tuple[int, str], list[Site]]:
    """The gadget's gates, and one more on every data qubit."""
    data = sorted(filter(is_data, gadget.qubits))
    return {**gadget.gates, (layer, gate): [*gadget.gates.get((layer, gate), ()), *data]}


def _order_beside_twist(prepare: bool, site: Site) -> Order:
    layers = (5, 4, 3, 2) if prepare else (1, 2, 3, 4)
    return dict(zip(_BESIDE_TWIST[colour(site)], layers, strict=True))


def _twist_round(distance: int, before: Set[Site], after: Set[Site]) -> Gadget:
    """Above the diagonal an ordinary round. Below it the code is mapped onto its dual, then H.

    A measure qubit needs no one-qubit gate: it is read in the basis that the gate would turn to.
    """
    edge = 2 * distance
    gadget = Gadget(set(data_sites(distance)))
    for site in sorted(before | after):
        u, v = site
        basis = colour(site)
        depth = (u + v - edge) // 2  # How far below the diagonal.
        reset_basis = read_basis = basis
        if u == edge:
            reset_basis, read_basis = "z", "x"
        elif v == edge:
            reset_basis, read_basis = "x", "z"
        if depth > 0:
            read_basis = OTHER[read_basis]
        gadget.reset(site, reset_basis)
        gadget.measure(site, "y" if depth == 0 else read_basis)
        outward = basis == "x"
        second, third = (TR, BL) if outward else (BL, TR)
        moves = [(1, TL, outward), (2, second, outward)] if site in before else []
        if depth < 0:
            moves += [(3, third, outward), (4, BR, outward)]
        elif depth == 0:
            gadget.add(3, "CY", site, beside(site, BL))
        else:
            moves.append((3, third, not outward))
            if depth > 1:
                moves.append((4, TL, not outward))
            elif u < edge:
                gadget.add(5, "CY", beside(site, TL), site)
        for layer, corner, away in moves:
            if all(0 < coordinate < edge for coordinate in beside(site, corner)):
                gadget.cx(layer, site, beside(site, corner), away)
    gadget.add(5, "H", *((u, v) for u, v in data_sites(distance) if u + v > edge))
    gadget.measure((edge - 1, 1), "y")
    # A wrong result after the last CY flips four detectors. It equals a Y error before that gate,
    # where stim can split it into its X and Z parts.
    gadget.moved = MovedError(LAST_LAYER, 4, tuple(gadget.gates[5, "CY"][1::2]))
    return gadget


def _reversed(gadget: Gadget) -> Gadget:
    """The gates of a round in reverse, with resets and measurements exchanged."""
    gates = {
        (LAST_LAYER - layer, _INVERSE.get(gate, gate)): sites
        for (layer, gate), sites in gadget.gates.items()
    }
    moved = gadget.moved
    if moved is not None:
        moved = moved._replace(exact=LAST_LAYER - moved.exact, error=LAST_LAYER - moved.error)
    return Gadget(gadget.qubits, gates, moved=moved)

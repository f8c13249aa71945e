"""Read a run as a CCZ and what is left over, from its phase on each of the 8 basis states.

A qubit's value is a truth table of 8 bits. Qubits 0 to 2 carry data, and the others enter in 0.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import permutations
from typing import NamedTuple

from ftcompile.circuits.phases import EIGHTHS
from ftcompile.synthesis.recognition.traced import T_GATES

LocalGate = tuple[str, tuple[int, ...]]
"""A gate's name, and its qubits as numbered within the run."""

_VARIABLES = (0b10101010, 0b11001100, 0b11110000)
_TRUE = 0b11111111
_STATES = range(8)
FEWEST_T = 3
"""The T gates on parities of several qubits in the cheapest Toffoli, that with a relative phase."""
_RELATIVE_COST = 4
"""More than three CZs, so that a whole Toffoli is preferred to its first four T gates."""
_CNOT_COST = 3
"""For a whole Toffoli. One that leaves two CNOTs is more likely an And and a neighbour's T."""


class Reading(NamedTuple):
    """The gates at the offsets `used`, and the entry phases, equal these parts in this order."""

    used: tuple[int, ...]
    before: tuple[LocalGate, ...]
    has_ccz: bool
    singles: tuple[int, ...]
    """By qubit: the eighths of its own phase."""
    pairs: tuple[int, ...]
    """By qubit: the power of controlled S between the other two. At most one is odd."""
    after: tuple[LocalGate, ...]
    cost: int
    """A score for what is left besides a whole Toffoli, which is 0 if nothing is."""

    @property
    def relative_target(self) -> int | None:
        """The only possible target, if a controlled S is left over."""
        return next((qubit for qubit, power in enumerate(self.pairs) if power % 2), None)


@lru_cache(maxsize=4096)
def read(gates: tuple[LocalGate, ...], entry: tuple[int, ...]) -> Reading | None:
    """The start of a run that is a CCZ with the least left over, if any is.

    `entry` has the phase that each qubit, data or ancilla, got just before the run.
    """
    best = _cheapest(gates, entry)
    if best is None or best.relative_target in gates[0][1]:
        return best
    if best.cost == 0:
        return best
    # A first CNOT that makes nothing cheaper is no part of the spelling.
    later = _cheapest(gates[1:], entry)
    if later is not None and later.cost <= best.cost:
        return None
    return best


def _cheapest(gates: Sequence[LocalGate], entry: Sequence[int]) -> Reading | None:
    best = None
    for reading in _readings(gates, entry):
        if reading.cost == 0:
            return reading
        if best is None or reading.cost < best.cost:
            best = reading
    return best


def _readings(gates: Sequence[LocalGate], entry: Sequence[int]) -> Iterator[Reading]:
    """Each start of the gates that returns the ancillas to 0, with its CNOTs first or last."""
    tables = [*_VARIABLES, *[0] * (len(entry) - len(_VARIABLES))]
    phases = [0] * len(_STATES)
    for table, eighths in zip(tables, entry, strict=True):
        _turn(phases, table, eighths)
    order = _phases_first(gates)
    t_count = 0
    for count, offset in enumerate(order, 1):
        name, wires = gates[offset]
        _apply(name, wires, tables, phases)
        if name in T_GATES:
            t_count += 1
        at_cut = count == len(order) or gates[order[count]][0] not in EIGHTHS
        if not at_cut or t_count < FEWEST_T or any(tables[len(_VARIABLES) :]):
            continue
        used = tuple(sorted(order[:count]))
        network = _network(tables[: len(_VARIABLES)])
        # With an ancilla, a control that is known to be 0 takes the CCZ away.
        needs_ccz = all(max(gates[offset][1]) < len(_VARIABLES) for offset in used)
        cnots_last = (), phases, network
        cnots_first = network, _at_exit(phases, tables), ()
        for before, seen, after in (cnots_last, cnots_first):
            has_ccz, singles, pairs = _monomials(seen)
            controlled_s = sum(power % 2 for power in pairs)
            # A Toffoli can absorb one controlled S. Without one, none may be left.
            if controlled_s > (1 if has_ccz else 0) or (needs_ccz and not has_ccz):
                continue
            cost = _RELATIVE_COST + len(network) if controlled_s else _CNOT_COST * len(network)
            czs = pairs.count(2)
            yield Reading(used, before, has_ccz, singles, pairs, after, cost + czs)


def _phases_first(gates: Sequence[LocalGate]) -> list[int]:
    """The offsets, with each phase right after the last other gate on its qubit."""
    last: dict[int, int] = {}
    keys = []
    for offset, (name, wires) in enumerate(gates):
        if name not in EIGHTHS:
            last.update(dict.fromkeys(wires, offset))
        keys.append(last.get(wires[0], -1))
    return sorted(range(len(gates)), key=keys.__getitem__)


def _apply(name: str, wires: Sequence[int], tables: list[int], phases: list[int]) -> None:
    """Update the truth tables and the phases by one gate. A Y is a Z and then an X."""
    first, last = wires[0], wires[-1]
    if name == "cx":
        tables[last] ^= tables[first]
    elif name == "swap":
        tables[first], tables[last] = tables[last], tables[first]
    elif name != "x":
        _turn(phases, tables[first] & tables[last], EIGHTHS.get(name, EIGHTHS["z"]))
    if name in ("x", "y"):
        tables[last] ^= _TRUE


def _turn(phases: list[int], table: int, eighths: int) -> None:
    """Add a phase to the states in which a truth table is 1."""
    for state in _STATES:
        if table >> state & 1:
            phases[state] += eighths


def _at_exit(phases: Sequence[int], tables: Sequence[int]) -> list[int]:
    """The phases by the state that leaves, instead of the state that entered."""
    x, y, z = tables[: len(_VARIABLES)]
    moved = [0] * len(_STATES)
    for state, phase in enumerate(phases):
        moved[(x >> state & 1) | (y >> state & 1) << 1 | (z >> state & 1) << 2] = phase
    return moved


def _monomials(phases: Sequence[int]) -> tuple[bool, tuple[int, ...], tuple[int, ...]]:
    """The coefficients of 4xyz, of x, y and z, and of 2yz, 2xz and 2xy, modulo 8."""
    none, x, y, xy, z, xz, yz, xyz = phases
    singles = ((x - none) % 8, (y - none) % 8, (z - none) % 8)
    pairs = (yz - y - z + none, xz - x - z + none, xy - x - y + none)
    cubic = xyz - xy - xz - yz + x + y + z - none
    return cubic % 8 != 0, singles, tuple([pair % 8 // 2 for pair in pairs])


def _network(tables: Sequence[int]) -> tuple[LocalGate, ...]:
    """The fewest CNOTs, and then X gates, that give the data qubits these truth tables."""
    linear = tuple([table ^ _TRUE if table & 1 else table for table in tables])
    flips = [("x", (qubit,)) for qubit, table in enumerate(tables) if table & 1]
    return (*_shortest_networks()[linear], *flips)


@cache
def _shortest_networks() -> dict[tuple[int, ...], tuple[LocalGate, ...]]:
    """Each of the 168 invertible maps of three bits, by breadth-first search."""
    networks: dict[tuple[int, ...], tuple[LocalGate, ...]] = {_VARIABLES: ()}
    queue = list(networks)
    for tables in queue:
        for control, target in permutations(range(len(_VARIABLES)), 2):
            after = (*tables[:target], tables[target] ^ tables[control], *tables[target + 1 :])
            if after not in networks:
                networks[after] = (*networks[tables], ("cx", (control, target)))
                queue.append(after)
    return networks

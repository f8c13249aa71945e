"""Runs of commuting CNOTs or CZs, regrouped so that one merge serves many gates."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ftcompile.circuits.circuit import Gate

Graph = dict[int, set[int]]
"""By wire: the wires with which it has a CZ."""
_MIN_CLIQUE = 5
"""Complementing a smaller set of wires removes too few CZs to pay for its S gates."""


def run_end(gates: Sequence[Gate], start: int) -> int:
    """Where the CZs from `start` on end, or the CNOTs from one control, under one condition."""
    first = gates[start]
    end = start + 1
    while end < len(gates):
        gate = gates[end]
        if gate.name != first.name or gate.condition != first.condition:
            break
        if gate.name == "cx" and gate.qubits[0] != first.qubits[0]:
            break
        end += 1
    return end


def graph_of(gates: Iterable[Gate]) -> Graph:
    """The pairs of wires that get an odd number of the CZs."""
    graph: Graph = defaultdict(set)
    for gate in gates:
        a, b = gate.qubits
        graph[a] ^= {b}
        graph[b] ^= {a}
    return graph


def take_cliques(graph: Graph) -> list[list[int]]:
    """Complement the densely joined sets of wires, and return them.

    A CZ on every pair of a set is an S on each of its wires and an S† on their parity.

    >>> graph = {a: {b for b in range(5) if b != a} for a in range(5)}
    >>> take_cliques(graph), any(graph.values())
    ([[0, 1, 2, 3, 4]], False)
    """
    cliques = []
    for centre in sorted(graph, key=lambda wire: (-len(graph[wire]), wire)):
        members = graph[centre] | {centre}
        size = len(members)
        if size < _MIN_CLIQUE:
            continue
        present = sum(len(graph[wire] & members) for wire in members) // 2
        missing = size * (size - 1) // 2 - present
        if present - missing > size + 1:  # The CZs that it saves, against the S gates it adds.
            cliques.append(sorted(members))
            for wire in members:
                graph[wire] ^= members - {wire}
    return cliques


def take_stars(graph: Graph) -> list[tuple[int, list[int]]]:
    """Cover the graph with stars, each a centre and its neighbours, and leave it without edges.

    No centre is in an earlier star, so its patch may still be |0⟩, which makes its merge cheaper.

    >>> take_stars({0: {1}, 1: {0, 2}, 2: {1, 3}, 3: {2}})
    [(2, [3]), (1, [0, 2])]
    """
    stars = []
    queue = sorted((-len(others), wire) for wire, others in graph.items())
    while queue:
        minus_degree, centre = heapq.heappop(queue)
        degree = len(graph[centre])
        if degree != -minus_degree:  # It has lost edges since it was queued.
            heapq.heappush(queue, (-degree, centre))
        elif degree:
            stars.append((centre, sorted(graph[centre])))
            for other in graph.pop(centre):
                graph[other].remove(centre)
    return stars[::-1]

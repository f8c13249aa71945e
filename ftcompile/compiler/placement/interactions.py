"""The interaction graph: which patches are merged together, and how often."""

from collections import Counter
from functools import cached_property
from itertools import combinations, pairwise

import networkx as nx

from ftcompile.compiler.lowering.products import patches_of
from ftcompile.compiler.lowering.surgery import Release, Surgery

_MAX_CLIQUE = 8
"""The patches of a wider task are linked in a chain, which keeps the graph linear in size."""
_MAX_LOCAL = 64
"""A wider task spans the chip wherever its patches are, so its links only break ties."""
_TASK_WEIGHT = 120
"""What one task adds to the links of each of its patches, in whole numbers."""
_MAX_PAIRINGS = 30
"""Rounds of `_clustered`. Each can halve the number of its runs, so these are plenty."""


class Interactions:
    """A graph of the patches, in which a link is the heavier the more tasks they share."""

    def __init__(self, surgery: Surgery) -> None:
        weights: Counter[tuple[int, int]] = Counter()
        first_used: dict[int, None] = {}
        spanning: set[int] = set()
        local: set[int] = set()
        for task in surgery.tasks:
            patches = patches_of(task.factors)
            first_used.update(dict.fromkeys(patches))
            if len(patches) > _MAX_LOCAL:
                spanning.update(patches)
                for pair in pairwise(patches):
                    weights.setdefault(pair, 1)
            elif not isinstance(task, Release):
                local.update(patches)
                if len(patches) > _MAX_CLIQUE:
                    for pair in pairwise(patches):
                        weights[pair] += _TASK_WEIGHT // 2
                else:
                    for pair in combinations(patches, 2):
                        weights[pair] += _TASK_WEIGHT // len(patches)
        self.graph: nx.Graph[int] = nx.Graph()
        self.graph.add_nodes_from(surgery.states)
        self.graph.add_weighted_edges_from((a, b, weight) for (a, b), weight in weights.items())
        self.discarded = surgery.discarded_inputs
        self.inputs = set(surgery.inputs) - self.discarded
        self.one_sided = surgery.one_sided
        self._bystanders = spanning - local
        """The patches that only chip-wide tasks use."""
        self._hubs = spanning & local
        """The patches that both chip-wide and local tasks use."""
        self.patches = [p for p in first_used | surgery.states if p not in self.discarded]
        """In the order of first use."""
        self.partners: dict[int, list[tuple[int, int]]] = {
            patch: [(other, edge["weight"]) for other, edge in links.items()]
            for patch, links in self.graph.adjacency()
        }
        """By patch: each that it is linked to, with the link's weight."""

    @cached_property
    def lines(self) -> list[list[int]]:
        """Ways to line the inputs up so that partners are close."""
        orders = (self.patches, nx.utils.cuthill_mckee_ordering(self.graph), self._clustered())
        return [self._spread([p for p in order if p in self.inputs]) for order in orders]

    def _spread(self, line: list[int]) -> list[int]:
        """Move the inputs of chip-wide tasks.

        The few that drive them go to the middle. Those that nothing else uses are dealt out
        evenly: they want no ancilla near, so a run of them would waste its region's free sites.
        """
        busy = [p for p in line if p not in self._bystanders]
        hubs = [p for p in busy if p in self._hubs]
        rest = [p for p in busy if p not in self._hubs]
        if len(hubs) <= len(rest):
            busy = rest[: len(rest) // 2] + hubs + rest[len(rest) // 2 :]
        groups = [busy, [p for p in line if p in self._bystanders]]
        share = {p: k / len(group) for group in groups for k, p in enumerate(group)}
        return sorted(line, key=share.__getitem__)

    def _clustered(self) -> list[int]:
        """Pair up the most strongly linked runs of patches, end to end, again and again."""
        runs = {patch: [patch] for patch in self.graph}
        home = {patch: patch for patch in self.graph}  # The key in `runs` of each patch's run.
        edges = [(a, b, weight) for a in self.graph for b, weight in self.partners[a] if a < b]
        for _ in range(_MAX_PAIRINGS):
            edges = [(a, b, weight) for a, b, weight in edges if home[a] != home[b]]
            links: dict[tuple[int, int], float] = {}
            for a, b, weight in edges:
                # Dividing by both lengths keeps a long run from swallowing all the others.
                pair = min(home[a], home[b]), max(home[a], home[b])
                links[pair] = links.get(pair, 0) + weight / len(runs[pair[0]]) / len(runs[pair[1]])
            paired: set[int] = set()
            for a, b in sorted(links, key=links.__getitem__, reverse=True):
                if a not in paired and b not in paired:
                    paired.update((a, b))
                    runs[a] = self._facing(runs[a], b, home)[::-1] + self._facing(runs[b], a, home)
                    home.update(dict.fromkeys(runs.pop(b), a))
        return [patch for run in runs.values() for patch in run]

    def _facing(self, run: list[int], other: int, home: dict[int, int]) -> list[int]:
        """The run, starting from the end that has more to do with the other run."""
        middle = (len(run) - 1) / 2
        pull = sum(
            (position - middle) * weight
            for position, patch in enumerate(run)
            for partner, weight in self.partners[patch]
            if home[partner] == other
        )
        return run[::-1] if pull > 0 else run

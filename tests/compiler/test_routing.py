"""The router alone, on random obstacles, against networkx on the whole graph."""

from random import Random

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.routing import WIDE, Router
from ftcompile.layout.floorplan import Floorplan
from ftcompile.support.masks import members

CHIP = Chip(Floorplan("open", ("r" * 12,) * 9))
BOX = Router(CHIP).box([CHIP.index((0, 0))], 12)


def obstacles(seed, share):
    random = Random(seed)
    free = [tile for tile in CHIP.graph if random.random() > share]
    return random, free, CHIP.graph.subgraph(free)


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_a_path_is_a_shortest_one_or_there_is_none(seed):
    random, free, graph = obstacles(seed, 0.35)
    start, goal = random.sample(free, 2)
    path, _ = Router(CHIP).path(BOX, CHIP.mask(free), 1 << start, 1 << goal)
    if nx.has_path(graph, start, goal):
        assert path.bit_count() == nx.shortest_path_length(graph, start, goal) + 1
        assert nx.has_path(graph.subgraph(members(path)), start, goal)
    else:
        assert path == 0


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.sampled_from([2, 3, 6, WIDE + 4]))
def test_a_tree_joins_every_patch_and_has_no_dead_end(seed, count):
    random, free, graph = obstacles(seed, 0.25)
    ports = [set(random.sample(free, 2)) for _ in range(count)]
    router, masks = Router(CHIP), [CHIP.mask(pair) for pair in ports]
    tree = router.tree(BOX, CHIP.mask(free), masks)
    joined = any(all(pair & part for pair in ports) for part in nx.connected_components(graph))
    assert bool(tree) == joined
    if tree:
        route = graph.subgraph(members(router.trimmed(tree, masks)))
        assert len(route) == router.trimmed(tree, masks).bit_count()
        assert nx.is_connected(route)
        touched = [pair & set(route) for pair in ports]
        assert all(touched)
        assert all({tile} in touched for tile, degree in route.degree if degree <= 1)


def test_a_path_keeps_off_plots_where_that_costs_nothing():
    chip = Chip(Floorplan("mine", ("rAr", "rrr")))
    router, (start, goal) = Router(chip), (1 << chip.index(t) for t in ((0, 0), (2, 1)))
    path, _ = router.path(router.box([chip.index((0, 0))], 3), chip.usable_mask, start, goal)
    assert path.bit_count() == 4
    assert not path & chip.parking_mask

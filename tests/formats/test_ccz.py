"""Every format shows a layout with CCZ states."""

import pytest

import ftcompile
from ftcompile.formats.legend import legend
from ftcompile.formats.scene import Scene
from tests.checks.test_supply import GOOD, VALID
from tests.formats.flows import layout_flows, spider_flows
from tests.formats.test_gltf import meshes
from tests.formats.test_slices import slices
from tests.formats.test_svg import drawn, texts
from tests.formats.test_tqec import block_graph

MIXED = VALID["cultivated T"]


def test_the_picture_tells_ccz_states_from_cultivated_t_states():
    labels = [texts(patch) for patch in drawn(MIXED, 6, "patch")]
    assert labels == [["q0"], ["q1"], ["q2"], ["CCZ"], ["CCZ"], ["CCZ"]]
    assert texts(drawn(MIXED, 11, "patch")[3]) == ["CCZ", "X/Z"]
    assert [len(drawn(MIXED, step, "cultivation")) for step in range(7)] == [1, 1, 1, 0, 0, 0, 0]
    assert "CCZ states: 1 · T states: 1" in ftcompile.to_svg(MIXED)


def test_the_legend_follows_the_supply():
    def meanings(layout):
        return {entry.meaning for entry in legend(Scene(layout), 0, layout.steps)}

    cultivated, blocks = meanings(MIXED), meanings(VALID["T from its block"])
    assert {"CCZ state", "T state", "CCZ factory"} <= cultivated & blocks
    assert (cultivated - blocks, blocks - cultivated) == ({"Cultivation"}, {"T factory"})


def test_the_slices_hold_no_tile_for_a_ccz_state_before_it_arrives():
    held = [[bool(rows[2][x]) for x in (0, 1, 3, 5)] for rows in slices(MIXED)]
    assert held[2] == [True, False, False, False]
    assert held[5:7] == [[False] * 4, [False, True, True, True]]


def test_the_model_has_three_cubes_and_a_stem_only_for_cultivation():
    assert len(meshes(GOOD)["ccz"].faces) == 3 * 5 * 2
    assert {"magic", "cultivation"} <= meshes(MIXED).keys() - meshes(GOOD).keys()


def test_the_block_graph_has_three_ports_for_a_state():
    ports = {label for label in block_graph(MIXED)["ports"] if label[0] in "CT"}
    assert ports == {"CCZ 7.3", "CCZ 7.4", "CCZ 7.5", "T 6"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_tqec_finds_the_flows_of_each_branch(seed):
    pytest.importorskip("tqec")
    graph = ftcompile.to_tqec(MIXED, seed=seed)
    graph.validate()
    assert spider_flows(graph) == layout_flows(MIXED, seed)

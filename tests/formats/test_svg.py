import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ftcompile
from ftcompile.errors import InputError
from ftcompile.formats.scene import Scene
from ftcompile.formats.svg import to_svg
from tests.formats import samples

SVG = "{http://www.w3.org/2000/svg}"


def drawn(layout, step, kind):
    root = ElementTree.fromstring(to_svg(layout, step))
    return [group for group in root.iter(f"{SVG}g") if group.get("class") == kind]


def texts(group, tag="text"):
    return [element.text for element in group.iter(SVG + tag)]


def test_a_routed_merge_joins_its_tiles_and_names_its_gate():
    [merge] = drawn(samples.cnot_and_t(), 1, "merge")
    assert texts(merge, "title") == ["Merge X(patch 2) · X(q[1])\ngate 0: cx q[0], q[1]"]
    links = merge.find(f"{SVG}path").get("d").split("M")[1:]
    assert sorted(links) == ["0 0L44 0", "132 44L132 0", "44 0L88 0", "88 0L132 0"]


def test_patches_cultivation_and_readouts_appear_in_their_steps():
    layout = samples.cnot_and_t()
    labels = [[texts(patch) for patch in drawn(layout, step, "patch")] for step in (1, 2, 5)]
    assert labels == [
        [["q0"], ["q1"], ["cx", "Z"]],
        [["q0"], ["q1"]],
        [["q0"], ["q1"], ["T", "X/Y"]],
    ]
    assert [len(drawn(layout, step, "cultivation")) for step in range(6)] == [1, 1, 1, 0, 0, 0]


def test_solid_sides_are_the_ones_that_expose_z():
    north_south, east_west = drawn(samples.cnot_and_t(), 2, "patch")
    for patch, direction in ((north_south, "H"), (east_west, "V")):
        [solid] = [path for path in patch.iter(f"{SVG}path") if not path.get("stroke-dasharray")]
        assert direction in solid.get("d")


@pytest.mark.parametrize("seed", range(5))
def test_every_step_holds_what_the_layout_has_then(seed):
    layout = samples.crowded(seed)
    for step in range(layout.steps):
        patches = drawn(layout, step, "patch")
        live = [patch for patch in layout.patches if patch.start <= step < patch.end]
        assert len(patches) == len(live)
        assert sum("H" in texts(p) for p in patches) == sum(step in p.hadamards for p in live)
        bands = drawn(layout, step, "merge") + drawn(layout, step, "move")
        assert len(bands) == sum(m.step == step for m in layout.merges())


def test_the_default_step_is_the_busiest():
    layout = samples.cnot_and_t()
    assert Scene(layout).busiest_step() == 1
    assert to_svg(layout) == to_svg(layout, 1) != to_svg(layout, 0)


def test_the_legend_lists_only_the_tiles_that_the_chip_has():
    [legend] = drawn(samples.cnot_and_t(), 0, "legend")
    assert {"Dead tile", "Cultivation", "Side exposing Z"} <= set(texts(legend))
    assert "Factory" not in texts(legend)


def test_the_legend_lists_only_what_the_step_shows():
    def listed(layout, step):
        return set(texts(drawn(layout, step, "legend")[0]))

    assert {"T state", "Conditional readout"} <= listed(samples.cnot_and_t(), 5)
    assert not {"Y state", "Move", "Merge of Zs", "Cultivation"} & listed(samples.cnot_and_t(), 5)
    assert "Move" in listed(samples.moving(), 1)
    assert "Merge of Zs" not in listed(samples.moving(), 1)


def test_moves_and_turns_are_named_and_point_their_way():
    layout = samples.moving()
    assert [texts(drawn(layout, step, "move")[0], "title") for step in (1, 2, 3)] == [
        ["Move q[0] from (0, 0) to (3, 0)"],
        ["Turn q[0] on (3, 0): out to (3, 2)"],
        ["Turn q[0] on (3, 0): back from (3, 2)"],
    ]
    _, *arrows = drawn(layout, 2, "move")[0].iter(f"{SVG}path")
    assert [arrow.get("d").split("L")[0] for arrow in arrows] == ["M132 26", "M132 70"]
    assert "share a name" in to_svg(layout, 1)
    assert "share a name" not in to_svg(layout, 0)


def test_qubits_with_alike_names_get_different_labels():
    layout = ftcompile.compile(samples.ALIKE_NAMES, effort=0)
    labels = [texts(patch)[0] for patch in drawn(layout, 0, "patch")]
    assert len(set(labels) - {"cx"}) == layout.circuit.qubits


def test_the_grid_page_s_pictures_can_be_drawn(tmp_path, monkeypatch):
    root = Path(__file__).parents[2]
    monkeypatch.setattr("sys.argv", ["grid_pictures.py", str(tmp_path)])
    runpy.run_path(str(root / "examples/grid_pictures.py"), run_name="__main__")
    shown = {path.name for path in root.glob("docs/images/grid-*.svg")}
    assert {path.name for path in tmp_path.iterdir()} == shown
    assert "3: Merge" in texts(ElementTree.parse(tmp_path / "grid-t-gate.svg"))


def test_a_name_stays_text():
    root = ElementTree.fromstring(to_svg(samples.cnot_and_t(samples.HOSTILE + "\x00\udc80")))
    assert root.find(f"{SVG}title").text == samples.HOSTILE + "\\x00\\udc80"
    tags = {element.tag.removeprefix(SVG) for element in root.iter()}
    assert tags == {"svg", "title", "desc", "g", "rect", "path", "circle", "text"}


@pytest.mark.parametrize("step", [-1, 6])
def test_a_step_outside_the_layout_is_refused(step):
    with pytest.raises(InputError, match=f"no step {step}; the layout has steps 0 to 5"):
        to_svg(samples.cnot_and_t(), step)


def test_a_layout_without_steps_shows_its_floorplan():
    assert drawn(samples.empty(), None, "patch") == []
    assert "1 × 1 tiles" in to_svg(samples.empty())

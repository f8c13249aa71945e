"""Finding, pinning, moves, waits, the legend, the address and the tooltip, in a real browser."""

from pathlib import Path

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.layout.model import Patch
from tests.checks.samples import append, chain_of_readouts, edit
from tests.formats import samples

pytestmark = pytest.mark.slow

HALO = "#ffd21f"
X_MERGE = "#e0433f"
MOVE = "#4b5468"
CRITICAL = "#f06a00"
STORED = Path(__file__).parents[1] / "compatibility/stored"
# For every item of every step: does the tooltip touch a tile of it, or leave the window?
COVERED = """(() => {
  const { model, camera } = viewer, faults = [];
  for (let step = 0; step < model.steps; step++) {
    viewer.go(step);
    for (const merge of viewer.frame.merges) {
      viewer.moveCursor(1);
      viewer.draw();
      const tip = viewer.tooltip.element.getBoundingClientRect();
      const stage = camera.canvas.getBoundingClientRect(), half = camera.scale / 2;
      const tiles = merge.links.flatMap((n) => [n >> 1, (n >> 1) + (n & 1 ? model.width : 1)]);
      const hit = tiles.map((tile) => camera.centreOf(tile)).filter(([x, y]) => camera.inView(x, y))
        .some(([x, y]) => x + stage.left + half > tip.left && x + stage.left - half < tip.right
          && y + stage.top + half > tip.top && y + stage.top - half < tip.bottom);
      faults.push(hit || !tip.width || tip.right > innerWidth || tip.bottom > innerHeight);
    }
  }
  return faults;
})()"""


def found(page, query):
    page.run(f"viewer.find({query!r})")
    return page.run("[...viewer.found].map((item) => item.id)")


def fragment(page, wanted):
    from selenium.webdriver.support.wait import WebDriverWait

    WebDriverWait(page.driver, 30, 0.05).until(lambda d: d.current_url.endswith(f"#{wanted}"))
    return f"#{wanted}"


def test_search_knows_qubits_registers_gates_and_patches(show):
    page = show(samples.cnot_and_t(register="Data"))
    for query in ("Data[1]", "data1", " DATA [ 1 ] ", "data[1", "Dat1"):
        assert found(page, query)[0] == "p1"
    assert found(page, "data[1]") == ["p1", "p2", "m0", "m1"]
    for query in ("t", "1", "gate 1", "#1", "t data[0]", "gate 1: t Data[0]"):
        assert found(page, query) == ["p3", "m2"]
    assert found(page, "cx data[0], data[1];") == ["p2", "m0", "m1"]
    assert found(page, "patch 3") == ["p3", "m2"]
    assert len(found(page, "data")) == 7
    for query, reason in (("7", "has 2 gates"), ("t data[1]", "Nothing"), ("(*[", "Nothing")):
        assert found(page, query) == []
        assert reason in page["listed"].text


def test_a_gate_that_is_kept_in_software_is_explained(show):
    page = show(ftcompile.compile("qreg q[2]; x q[0]; cx q[0], q[1];", effort=0))
    assert found(page, "gate 0") == []
    assert "no merge or patch of its own" in page["listed"].text


def test_typing_finds_and_enter_goes_there(show):
    page = show(samples.cnot_and_t(register=samples.HOSTILE), step=1)
    page.press("/", "t", " ")
    assert (page["find"].get_property("value"), page["play"].text) == ("t ", "Play")
    assert "2 matches" in page["listed"].text
    assert samples.HOSTILE in page["listed"].text
    assert page.run("document.images.length") == 0
    assert page.colour(2, 0) != X_MERGE
    page.press("ENTER", "ENTER")
    assert (page.step, page.colour(0, 2)) == (3, "#2f66e0")
    assert page["tooltip"].text.startswith("Merge Z(")
    page.press("ESCAPE", "ESCAPE", "ESCAPE", "LEFT", "LEFT")
    assert (page["listed"].is_displayed(), page.colour(2, 0)) == (False, X_MERGE)


def test_a_long_list_is_shown_in_pages(show):
    page = show(ftcompile.compile("qreg q[120];", effort=0))
    assert len(found(page, "q")) == 120
    assert len(page.rows("listed")) == 101
    page.press("[")
    assert "q[119]: input" in page["pinned"].text
    assert page.rows("listed")[0].get_property("textContent").endswith("100 earlier")


def test_a_click_pins_and_a_drag_does_not(show):
    page = show(samples.cnot_and_t(), step=1)
    page.click(2, 0)
    page.act(lambda chain: chain.move_to_element(page["name"]))
    assert page["tooltip"].text.startswith("Merge X(patch 2) · X(q[1])")
    assert page.colour(2, 0, down=0.25) == HALO
    page.rows("pinned")[0].click()
    page.rows("pinned")[0].click()
    assert "patch 2: prepared in |+⟩" in page["pinned"].text
    page.rows("pinned")[0].click()
    assert page.step == 0
    page.press("RIGHT")
    assert (page.step, page["whereabouts"].text) == (1, "Now on (0, 0)")
    page.click(2, 2)
    assert not page["pinned"].is_displayed()
    page.hover(0, 1)
    page.act(lambda chain: chain.click_and_hold().move_by_offset(30, 0).release())
    assert not page["pinned"].is_displayed()
    page.press("n", "ENTER")
    assert "Merge X(patch 2)" in page["pinned"].text
    page["unpin"].click()
    assert not page["pinned"].is_displayed()


def test_the_critical_path_is_listed_and_the_rest_fades(show):
    page = show(samples.cnot_and_t(), step=1)
    page["path"].click()
    page.settle()
    assert "takes 6 of the layout's 6 steps" in page["listed"].text
    state, merge, readout = (row.text for row in page.rows("listed"))
    assert state.endswith("Waits 3 steps for the supply")
    assert merge.startswith("Step 3\nMerge Z(q[0]) · Z(patch 3)")
    assert readout.endswith("in X or Y\nWaits 1 step for an outcome")
    assert page.colour(2, 0) != X_MERGE
    page.press("RIGHT", "RIGHT")
    assert page.colour(0, 2) == "#2f66e0"
    page.press("[")
    assert page.step == 5
    assert "Waiting for outcomes\n1 step (17%)" in page["listed"].text
    assert "Waiting for magic states\n3 steps (50%)" in page["listed"].text
    page.press("c")
    assert page["path"].get_attribute("aria-pressed") == "false"


def test_the_address_brings_back_the_step_and_the_selection(show):
    page = show(samples.cnot_and_t(), step=0)
    page.press("/", "q[1]", "ESCAPE", "RIGHT")
    page.click(2, 0)
    page.open(fragment(page, "step=1&pin=m1&find=q%5B1%5D"))
    assert (page.step, page["find"].get_property("value")) == (1, "q[1]")
    assert "Merge X(patch 2)" in page["pinned"].text
    page.run("location.hash = 'pin=m2&path=1'")
    fragment(page, "step=3&pin=m2&path=1")
    assert page["path"].get_attribute("aria-pressed") == "true"
    for wrong, step in (("#step=99&pin=p99", 5), ("#step=-1&pin=length", 0), ("#%&step=x", 0)):
        page.open(wrong)
        assert (page.step, page["pinned"].is_displayed()) == (step, False)


@pytest.mark.parametrize(
    "keywords", [{}, {"magic": "ccz"}, {"floorplan": "dense", "max_tiles": 40}], ids=str
)
def test_the_tooltip_hides_no_merge(show, keywords):
    layout = ftcompile.compile("gidney:n=4", effort=0, **keywords)
    page = show(layout)
    for zoom in (1, 3):
        page.run(f"viewer.camera.zoom({zoom})")
        assert page.run(COVERED) == [False] * len(list(layout.merges()))


def test_a_tooltip_with_no_room_leaves_the_chip(show):
    page = show(samples.cnot_and_t())
    everywhere = "Array.from({length: 900}, (_, i) => [i % 30 * 40, Math.floor(i / 30) * 40])"
    _, top = page.run(f"viewer.tooltip.place(300, 80, [0, 0], {everywhere})")
    assert top == page.run("viewer.camera.canvas.clientHeight")


def test_a_pinned_qubit_is_followed_through_a_move_and_a_turn(show):
    page = show(samples.moving(), step=0)
    page.click(0, 0)
    page.act(lambda chain: chain.move_to_element(page["name"]))
    assert "with 1 move and 1 turn, then output as q[0]" in page["pinned"].text
    for whereabouts, tile in (
        ("Now moving from (0, 0) to (3, 0)", (3, 0)),
        ("Now moving from (3, 0) to (3, 2)", (3, 2)),
        ("Now moving from (3, 2) to (3, 0)", (3, 0)),
        ("Now on (3, 0)", (3, 0)),
    ):
        page.press("RIGHT")
        assert page["whereabouts"].text == whereabouts
        assert page.run("viewer.model.position(viewer.pinnedNow().tile)") == [*tile]
        assert "read out" not in (page["pinned"].text + page["tooltip"].text).lower()
    assert page.colour(3, 0, down=0.46) == HALO
    page.click(3, 0)
    assert not page["pinned"].is_displayed()


def test_the_view_follows_a_pinned_qubit(show):
    page = show(samples.moving())
    page.resize(390, 844)
    page.open("#step=0&pin=p0&zoom=160&x=0.5&y=0.5")
    page.press("END")
    assert page.run("[viewer.camera.x, viewer.camera.y]") == [3.5, 0.5]


def test_a_qubit_is_followed_into_the_state_that_a_gate_injects(show):
    page = show(samples.walking_t())
    page.open("#step=6&pin=p0")
    assert page["whereabouts"].text == "Now on (0, 1)"
    assert page.rows("pinned")[0].text.endswith("For gate 0: t q[0]")


@pytest.mark.parametrize("source", ["cuccaro:n=6", "layout.json", "layout-2.json"])
def test_every_input_is_on_one_patch_in_every_step(show, source):
    if source.endswith(".json"):
        layout = ftcompile.load(STORED / source)
    else:
        layout = ftcompile.compile(source, floorplan="dense", max_tiles=36, effort=0)
        assert any(layout.patches[output.patch].state != "input" for output in layout.outputs[:12])
    page = show(layout)
    inputs = [index for index, patch in enumerate(layout.patches) if patch.state == "input"]
    followed = page.run(
        f"Array.from({{length: {layout.steps}}}, (_, step) => {inputs}"
        ".map((index) => viewer.model.follow(viewer.model.patches[index], step).index))"
    )
    for step, indices in enumerate(followed):
        assert len(set(indices)) == len(inputs)
        assert all(layout.patches[i].start <= step < layout.patches[i].end for i in indices)
    assert set(followed[-1]) <= {output.patch for output in layout.outputs}


def test_moves_and_turns_are_named_drawn_and_found(show):
    page = show(samples.moving(), step=1)
    assert page.colour(1, 1) == MOVE
    assert page["status"].text.startswith("3 patches · 0 merges · 1 move")
    assert page.hover(1, 1).startswith("Move q[0] from (0, 0) to (3, 0)\n")
    assert "gate" not in page.hover(1, 1) + page.hover(0, 0) + page.hover(3, 0)
    assert found(page, "moves") == ["m0", "m3"]
    assert found(page, "move q[1]") == ["m3"]
    assert found(page, "gate 0") == []
    assert found(page, "Turn") == ["m1", "m2"]
    assert "Turn q[0] on (3, 0): back from (3, 2)" in page.rows("listed")[1].text


def test_congestion_is_plotted_and_its_worst_step_named(show):
    page = show(samples.moving(), step=0)
    # Of 15 tiles, patches hold 2 in step 0, and 3 in each other step.
    shares = [0, 4 / 12, 1 / 12, 3 / 12, 5 / 12]
    assert page.run("[...viewer.model.congestionAt]") == pytest.approx(shares)
    caption = "Congestion is worst in step 4, when routes take 5 of 12 free tiles (42%)."
    assert page["congestion-caption"].text == caption
    heights = page.run(
        """[0, 1, 2, 3, 4].map((step) => {
          const { canvas, pitch } = viewer.congestionPlot;
          const column = canvas.getContext('2d').getImageData(12 + step * pitch, 0, 1, 24).data;
          return column.filter((value, place) => place % 4 === 3 && value > 127).length;
        })"""
    )
    assert heights == pytest.approx([24 * share / shares[4] for share in shares], abs=1)
    page["worst"].click()
    assert page.step == 4
    page.press("h")
    assert [row.text.split("\n")[0] for row in page.rows("listed")] == [
        f"Step {step}" for step in (4, 1, 3, 2)
    ]
    assert show(samples.idle())["congestion-caption"].text == "No merge has a route."


def test_a_patch_that_is_read_early_holds_its_tile_until_its_step_ends(show):
    """Patch 1 is read at time 1.8, and a T state is cultivated on its tile from time 2 to 5."""
    chain = edit(replace(chain_of_readouts(), steps=6), "patches", 3, end=6)
    state = Patch((1, 0), 5, 6, "t", "ew")
    page = show(edit(append(chain, patches=[state]), "outputs", 0, patch=4))
    page.press("c")
    last = page.rows("listed")[-1].text
    assert "Waits 3 steps for the supply" in last
    assert "tile (1, 0), held through step 1" in last


def test_a_wait_names_its_tile_and_what_held_it(show):
    page = show(samples.moving())
    page.press("c")
    assert "Operations that waited for a tile\n1 step (20%)" in page["listed"].text
    [row] = [row for row in page.rows("listed") if "Move q[1]" in row.text]
    assert row.text.endswith(
        "Waits for tile (3, 1), held through step 3 by the route of "
        "turn q[0] on (3, 0): back from (3, 2)"
    )
    row.click()
    page.settle()
    assert (page.step, page.colour(3, 1, down=0.47)) == (4, CRITICAL)


def test_the_legend_is_in_sight_and_has_what_the_layout_has(show):
    page = show(samples.cnot_and_t())
    for size in ((1280, 720), (390, 844)):
        page.resize(*size)
        assert page.in_sight(page["legend"])
    for meaning in ("Pinned", "Conditional readout", "T state", "Merge of Xs"):
        assert meaning in page["legend"].text
    for meaning in ("Y state", "Circuit ancilla", "Move", "Transversal H", "Conditional merge"):
        assert meaning not in page["legend"].text
    assert "Volume (tiles × steps)" in page["figures"].text
    assert "share a name" not in page["key"].text
    assert "share a name" in show(samples.moving())["key"].text


def test_the_legend_has_the_colours_of_a_chip_that_is_zoomed_out(show):
    page = show(samples.idle(width=200))
    swatch = page["legend"].find_element("css selector", ".far rect")
    assert swatch.is_displayed()
    assert swatch.get_attribute("fill") == page.colour(0, 0)
    page.press("+", "+", "+")
    assert not swatch.is_displayed()


def test_states_are_found_by_their_kind(show):
    for magic, other, state in (("cultivation", "ccz", "T"), ("ccz", "T", "ccz")):
        layout = ftcompile.compile("gidney:n=3", magic=magic, effort=0)
        page = show(layout)
        assert len(found(page, state)) == layout.t_states + 3 * layout.ccz_states > 0
        assert found(page, f"{state} states") == found(page, state)
        assert found(page, other) == []
        assert f"This layout has no {other.upper()} states" in page["listed"].text


def test_alike_names_are_told_apart(show):
    page = show(ftcompile.compile(samples.ALIKE_NAMES, effort=0))
    inputs = page.run("viewer.model.patches.filter((p) => p.qubit).map((p) => [p.label, p.qubit])")
    assert len(dict(inputs)) == 16
    for label, name in inputs:
        for query in (name, label):
            assert page.run(f"viewer.search.find({query!r})[0].qubit") == name


@pytest.mark.parametrize("size", [(1280, 720), (390, 844)], ids=str)
def test_the_tools_and_what_is_found_are_in_sight(show, size):
    page = show(samples.cnot_and_t())
    page.resize(*size)
    assert all(page.in_sight(page[name]) for name in ("find", "path", "heat", "fit", "play"))
    assert page["find"].size["width"] > 200
    assert page.run("document.documentElement.scrollWidth") == size[0]
    page.run("document.querySelector('#about > :last-child').scrollIntoView()")
    page.press("/", "q[1]")
    assert page.in_sight(page.rows("listed")[0])


def test_the_address_brings_back_zoom_and_pan(show):
    page = show(samples.cnot_and_t(), step=0)
    page.press("+")
    page.act(lambda chain: chain.drag_and_drop_by_offset(page["chip"], 56, -28))
    view = page.centre(0, 0) + page.centre(3, 2)
    page.open(fragment(page, "step=0&zoom=112&x=1.5&y=1.75"))
    assert page.centre(0, 0) + page.centre(3, 2) == pytest.approx(view, abs=1)
    page["fit"].click()
    fragment(page, "step=0")
    for wrong in ("zoom=-1", "zoom=x&x=1", "zoom=1e99&x=-1e99&y=NaN"):
        page.open(f"#{wrong}")
        assert -10 < page.run("viewer.camera.x") < 10
        assert page.run("viewer.camera.y") == 1.5
        assert 0 < page.run("viewer.camera.scale") <= 160


def test_a_click_in_a_list_keeps_the_focus_and_the_pin(show):
    page = show(samples.moving(), step=0)
    page.click(0, 0)
    row = page.rows("pinned")[2]
    row.click()
    assert (page.step, page.focus) == (3, row)
    page.press("[")
    assert (page.step, page.focus) == (2, page.rows("pinned")[1])
    found(page, "move")
    row = page.rows("listed")[1]
    row.click()
    assert (page.step, page.focus) == (4, row)
    assert "q[0]: input" in page["pinned"].text
    row.click()
    assert "Move q[1]" in page["pinned"].text
    page["unpin"].click()
    assert page.focus == page["chip"]


def test_what_a_list_describes_needs_no_tooltip_over_the_controls(show):
    page = show(samples.moving())
    page.resize(390, 500)
    found(page, "move")
    page.press("]")
    assert "Move q[0]" in page["pinned"].text
    assert not page["tooltip"].is_displayed()

"""The page as text, and then in a real browser."""

import json
import re
from html.parser import HTMLParser

import pytest

import ftcompile
from ftcompile.formats.html import EstimateRows, to_html
from tests.checks.test_supply import VALID
from tests.formats import samples


def tags(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, [a for a, _ in attributes]))
    parser.feed(page)
    return found


def test_the_page_refers_to_nothing_outside_itself():
    page = to_html(samples.cnot_and_t(), EstimateRows([("Distance", "3")], []))
    assert not {"src", "href"} & {name for _, names in tags(page) for name in names}
    assert not re.search(r"https?:|url\(|@import", page)
    assert "default-src 'none'" in page


def test_names_and_reasons_add_no_markup():
    reports = [EstimateRows([(text, text)], [(text, text)]) for text in ("a", samples.HOSTILE)]
    for plain, hostile in (("why", samples.HOSTILE), reports):
        page = to_html(samples.cnot_and_t(samples.HOSTILE, register=samples.HOSTILE), hostile)
        assert tags(page) == tags(to_html(samples.cnot_and_t(), plain))


def test_the_data_does_not_grow_with_idle_steps():
    short, long = (len(to_html(samples.idle(steps, width=100), "")) for steps in (10, 100_000))
    assert long - short < 100


@pytest.mark.slow
def test_a_file_name_full_of_html_is_plain_text(show, tmp_path):
    source = tmp_path / f"{samples.HOSTILE}.qasm"
    source.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; cx q[0], q[1]; t q[1];')
    page = show(source)
    assert samples.HOSTILE in page["name"].text
    assert samples.HOSTILE in page.driver.title
    assert page.run("[document.images.length, document.scripts.length]") == [0, 2]
    assert "patches" in page["status"].text


@pytest.mark.slow
def test_tooltips_name_the_gate_as_plain_text(show):
    name = f"</script>{samples.HOSTILE}"
    page = show(samples.cnot_and_t(register=name), step=1)
    gate = f"gate 0: cx {name}[0], {name}[1]"
    assert page.hover(2, 0).splitlines()[:2] == [f"Merge X(patch 2) · X({name}[1])", f"For {gate}"]
    assert f"Made for {gate}\nSteps 0 to 1, then read out in Z" in page.hover(0, 0)
    assert page.hover(1, 2).startswith("Cultivating a magic state for step 3\nFor gate 1: t ")
    assert page.hover(3, 2).startswith("Dead tile")
    assert page.run("document.images.length") == 0
    page.press("n")
    assert page["tooltip"].text.startswith("Merge X(patch 2)")
    assert page["spoken"].get_property("textContent").startswith("Merge X(patch 2)")


@pytest.mark.slow
def test_keys_buttons_slider_and_timeline_move_through_time(show):
    page = show(samples.cnot_and_t(), step=0)
    assert (page.step, page.colour(2, 0)) == (0, "#f1f3f7")
    page.press("RIGHT")
    assert (page.step, page.colour(2, 0)) == (1, "#e0433f")
    assert page["status"].text == "3 patches · 1 merge · 0 new magic states · 1 in cultivation"
    for key, step in (("END", 5), ("RIGHT", 5), ("LEFT", 4), ("HOME", 0), ("PAGE_UP", 5)):
        page.press(key)
        assert page.step == step
    page["back"].click()
    assert page.step == 4
    page.act(lambda chain: chain.move_to_element_with_offset(page["slider"], -90, 0).click())
    assert page.step == 2
    page.press("RIGHT", "RIGHT")
    assert page.step == 4
    page.act(lambda chain: chain.move_to_element_with_offset(page["timeline"], 90, 0).click())
    assert (page.step, page.colour(0, 2)) == (3, "#2f66e0")
    assert page["timeline-caption"].text.endswith("1 in all, and at most 1, in step 3.")


@pytest.mark.slow
def test_play_runs_to_the_end_and_space_pauses(show):
    from selenium.webdriver.support.wait import WebDriverWait

    page = show(samples.cnot_and_t(), step=3)
    page["play"].click()
    WebDriverWait(page.driver, 30, 0.05).until(lambda _: page["moment"].text == "Step 5")
    assert page["play"].text == "Play"
    page = show(samples.idle(steps=10_000))
    page.press("SPACE")
    assert page["play"].text == "Pause"
    page.press("SPACE")
    assert page["play"].text == "Play"


@pytest.mark.slow
def test_pan_zoom_and_the_heat_map(show):
    page = show(samples.cnot_and_t(), step=4)
    home, scale = page.centre(0, 0), page.run("viewer.camera.scale")
    page.act(lambda chain: chain.drag_and_drop_by_offset(page["chip"], 30, -20))
    assert page.centre(0, 0) == pytest.approx([home[0] + 30, home[1] - 20])
    page.press("+")
    assert page.run("viewer.camera.scale") == pytest.approx(1.4 * scale)
    page.run("viewer.camera.canvas.dispatchEvent(new WheelEvent('wheel', {deltaY: 400}))")
    assert page.run("viewer.camera.scale") < scale
    page["fit"].click()
    page.press("h")
    assert page.centre(0, 0) == home
    assert page["heat"].get_attribute("aria-pressed") == "true"
    assert (page.colour(2, 0), page.colour(2, 1)) == ("#ffeda0", "#f1f3f7")


@pytest.mark.slow
def test_the_page_shows_the_layout_that_was_priced(show):
    spec = "higher-radix:n=16,r=4"
    page = show(spec, hardware="qubit_gate_ns_e4")
    estimate = ftcompile.estimate(spec, hardware="qubit_gate_ns_e4")
    layout = estimate.layout
    assert f"{estimate.physical_qubits:,}" in page["estimate"].text
    assert json.loads(page["data"].get_property("textContent"))["rows"] == [*layout.floorplan.rows]
    assert page["slider"].get_property("max") == str(layout.steps - 1)
    totals = "['routesThrough', 'magicAt'].map((k) => viewer.model[k].reduce((a, b) => a + b))"
    assert page.run(totals) == [layout.route_volume, layout.t_states]


@pytest.mark.slow
def test_a_layout_without_steps_or_a_price_still_has_a_page(show):
    assert show(samples.empty())["status"].text.startswith("0 patches")
    page = show(samples.cnot_and_t(), p=0.05)
    assert "This layout has no estimate: " in page["estimate"].text
    assert page.hover(0, 1).startswith("q[0]: input\nSteps 0 to 5, then output as q[0]")


@pytest.mark.slow
def test_a_ccz_state_counts_once_and_is_not_cultivated(show):
    page = show(VALID["cultivated T"], step=6)
    assert page["status"].text == "6 patches · 3 merges · 1 new magic state · 0 in cultivation"
    assert "a CCZ state, number 7" in page.hover(3, 2)
    page.press("LEFT")
    assert page.hover(3, 2).startswith("Routing tile")
    assert page["timeline-caption"].text.endswith("2 in all, and at most 1, in step 3.")

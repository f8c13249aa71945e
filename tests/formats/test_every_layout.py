"""Every export takes each kind of layout that the compiler emits, or once emitted."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
import stim

import ftcompile
from ftcompile.api.export_formats import FORMATS
from tests.formats.flows import layout_flows, spider_flows
from tests.formats.test_gltf import validate  # noqa: F401

pytestmark = pytest.mark.slow

FAN_OUT = "qreg q[16];" + "".join(f"cx q[0], q[{target}];" for target in range(1, 16))
KINDS = {
    "CCZ states and delayed choices": ("lookup-add:address=2,n=3", {"magic": "ccz"}),
    "T blocks": ("qreg q[3]; t q[0]; ccx q[0], q[1], q[2];", {"magic": "ccz", "t_factories": 1}),
    "dense, with moves": ("gidney:n=5", {"floorplan": "dense", "max_tiles": 40}),
    "a wide merge": (FAN_OUT, {}),
    "readouts inside a step": ("gidney:n=6", {"reaction_steps": 0.4, "repeat": 2}),
    "a qubit that walks": (
        "qreg q[2];" + "t q[0]; h q[0];" * 12 + "cx q[0], q[1];",
        {"cultivation_steps": 8},
    ),
    "closed": ("gidney:n=3", {"closed": True}),
    "repeated": ("gidney:n=2", {"magic": "ccz", "floorplan": "dense", "repeat": 2}),
    "saved by 0.1.0": (Path(__file__).parents[1] / "compatibility/stored/layout.json", None),
}


@pytest.fixture(scope="module", params=KINDS)
def exported(request, tmp_path_factory):
    source, keywords = KINDS[request.param]
    saved = keywords is None
    layout = ftcompile.load(source) if saved else ftcompile.compile(source, effort=0, **keywords)
    folder = tmp_path_factory.mktemp("exports")
    for format in FORMATS:
        ftcompile.export(layout, folder / f"layout.{format}", format)
    return layout, folder / "layout"


def test_the_files_read_back(exported):
    layout, stem = exported
    assert ftcompile.load(stem.with_suffix(".json")) == layout
    assert len(json.loads(stem.with_suffix(".slices").read_text())) == layout.steps
    assert ElementTree.parse(stem.with_suffix(".svg")).find(".//*[@class='patch']") is not None
    circuit = stim.Circuit.from_file(stem.with_suffix(".stim")).without_noise()
    assert not circuit.compile_detector_sampler().sample(16, append_observables=True).any()
    assert ftcompile.load(ftcompile.to_qasm(layout.circuit)).qubits == layout.circuit.qubits


def test_tqec_finds_the_layouts_flows(exported):
    layout, stem = exported
    data = json.loads(stem.with_suffix(".tqec").read_text())
    graph = pytest.importorskip("tqec").BlockGraph.from_dict(data)
    graph.validate()
    assert spider_flows(graph) == layout_flows(layout)


def test_khronos_accepts_the_model(exported, validate):  # noqa: F811
    issues = validate(exported[1].with_suffix(".gltf"))
    assert (issues["numErrors"], issues["numWarnings"]) == (0, 0), issues["messages"]


def test_the_viewer_draws_every_step(exported, browser):
    layout, stem = exported
    browser.get(stem.with_suffix(".html").as_uri() + "#path=1")
    browser.execute_script(f"for (let s = 0; s < {layout.steps}; s++) viewer.go(s), viewer.draw()")
    assert browser.find_element("id", "moment").text == f"Step {layout.steps - 1}"
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]

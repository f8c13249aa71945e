"""The block graph, judged by tqec itself."""

import json
from functools import cache
from itertools import pairwise
from random import Random

import networkx as nx
import pytest

import ftcompile
from ftcompile.api.export import export
from ftcompile.checks.rules.violations import first_violation
from ftcompile.circuits.circuit import GATE_SIZES, Circuit, Gate, Register
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from ftcompile.formats.pipes import pipe_diagram
from ftcompile.formats.tqec import to_tqec
from ftcompile.layout.supply import Supply
from tests.checks.samples import random_circuit
from tests.formats import samples
from tests.formats.flows import circuit_flows, correlation_surfaces, layout_flows, spider_flows

compiled = cache(ftcompile.compile)


def block_graph(layout, seed=0, force=None):
    return json.loads(b"".join(to_tqec(pipe_diagram(layout, seed, force), layout.circuit.name)))


def kinds(data):
    return {tuple(cube["position"]): cube["kind"] for cube in data["cubes"]}


def test_a_cnot_and_a_t_give_the_expected_cubes():
    data = block_graph(samples.cnot_and_t(), force=True)
    cubes = kinds(data)
    assert data["step_layers"] == [1, 2, 3, 4, 5, 6]
    assert data["ports"] == {
        "in q[0]": [0, 1, 0],
        "out q[0]": [0, 1, 7],
        "in q[1]": [3, 1, 0],
        "out q[1]": [3, 1, 7],
        "T 3": [1, 2, 3],
    }
    assert [cubes[0, 1, 1], cubes[0, 0, 1]] == ["ZXX", "ZXX"]
    assert [cubes[x, 0, 2] for x in range(4)] == ["ZXZ", "ZXZ", "ZXZ", "XXZ"]
    assert [cubes[0, 2, 4], cubes[1, 2, 6]] == ["ZZX", "Y"]


def test_a_readout_that_goes_the_x_way_ends_a_step_sooner():
    cubes = kinds(block_graph(samples.cnot_and_t(), force=False))
    assert cubes[1, 2, 5] == "XZX"
    assert (1, 2, 6) not in cubes


@pytest.mark.parametrize("seed", range(30))
def test_cubes_never_share_a_position_and_pipes_join_them(seed):
    data = block_graph(samples.crowded(seed), seed)
    cubes = kinds(data)
    assert len(cubes) == len(data["cubes"])
    graph = nx.Graph((tuple(pipe["u"]), tuple(pipe["v"])) for pipe in data["pipes"])
    assert set(graph) == set(cubes)
    assert graph.number_of_edges() == len(data["pipes"])
    assert all(graph.degree[at] == 1 for at, kind in cubes.items() if kind in ("PORT", "Y"))


def test_the_random_layouts_are_valid_and_reach_the_awkward_cases():
    layouts = [samples.crowded(seed) for seed in range(30)]
    assert [first_violation(layout) for layout in layouts] == [None] * 30
    graphs = [block_graph(layout) for layout in layouts]
    assert {"ZZX", "XXZ", "Y", "PORT"} <= {kind for g in graphs for kind in kinds(g).values()}
    assert {"ZXOH", "XZOH"} <= {pipe["kind"] for g in graphs for pipe in g["pipes"]}
    layers = [g["step_layers"] for g in graphs]
    assert {b - a for row in layers for a, b in pairwise(row)} == {1, 2, 3}


def test_a_layout_without_patches_is_refused():
    with pytest.raises(InputError, match="no patch"):
        block_graph(samples.empty())


def test_an_absurd_size_is_refused_with_the_figure(monkeypatch):
    monkeypatch.setattr("ftcompile.formats.tqec.MAX_PIPES", 1000)
    with pytest.raises(InputError, match="5,001 pipes"):
        block_graph(samples.idle(steps=5000))


@pytest.fixture
def tqec():
    return pytest.importorskip("tqec")


def load(tqec, layout, tmp_path, **settings):
    """Export, and have tqec read and validate the file both of its ways."""
    path = tmp_path / "graph.tqec.json"
    export(layout, path, **settings)
    data = json.loads(path.read_text())
    for graph in (tqec.BlockGraph.from_json(path), tqec.BlockGraph.from_dict(data)):
        graph.validate()
        assert (graph.num_cubes, graph.num_pipes) == (len(data["cubes"]), len(data["pipes"]))
    return graph


@pytest.mark.slow
@pytest.mark.parametrize("branch", ["random", "all", "none"])
@pytest.mark.parametrize("spec", ["gidney:n=4", "higher-radix:n=6,r=2"])
def test_tqec_validates_adders_and_finds_their_flows(tqec, tmp_path, spec, branch):
    layout = compiled(spec)
    graph = load(tqec, layout, tmp_path, branch=branch)
    assert sum(label.startswith("T ") for label in graph.ports) == layout.t_states
    force = {"random": None, "all": True, "none": False}[branch]
    assert spider_flows(graph) == layout_flows(layout, force=force)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18))
def test_tqec_validates_random_circuits(tqec, tmp_path, seed):
    supply = Supply(["cultivation", "factory", "border"][seed % 3])
    options = CompileOptions(supply=supply, effort=0, seed=seed)
    layout = ftcompile.compile(random_circuit(Random(seed), 4, 25), options)
    assert spider_flows(load(tqec, layout, tmp_path, seed=seed)) == layout_flows(layout, seed)


def clifford_circuit(seed, names, qubits=4):
    rng = Random(seed)
    gates = [Gate("cx", (q, q + 1)) for q in range(qubits - 1)]
    for name in rng.choices(names, k=9):
        gates.append(Gate(name, tuple(rng.sample(range(qubits), GATE_SIZES[name]))))
    return Circuit("clifford", (Register("q", 0, qubits),), tuple(gates))


@pytest.mark.slow
@pytest.mark.parametrize("names", [["cx"], ["cx", "cz", "h", "s", "swap"]], ids=["cx", "clifford"])
@pytest.mark.parametrize("seed", range(10))
def test_correlation_surfaces_are_the_flows_of_the_circuit(tqec, tmp_path, names, seed):
    circuit = clifford_circuit(seed, names)
    graph = load(tqec, ftcompile.compile(circuit), tmp_path)
    assert correlation_surfaces(graph) == circuit_flows(circuit)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_crowded_layouts_keep_their_flows(tqec, tmp_path, seed):
    layout = samples.crowded(seed)
    assert spider_flows(load(tqec, layout, tmp_path, seed=seed)) == layout_flows(layout, seed)


@pytest.mark.slow
def test_a_layout_without_operations_is_the_identity(tqec, tmp_path):
    layout = samples.idle()
    assert correlation_surfaces(load(tqec, layout, tmp_path)) == circuit_flows(layout.circuit)


@pytest.mark.slow
def test_a_stray_hadamard_or_a_wrong_wall_is_noticed(tqec):
    layout = samples.cnot_and_t()
    data = block_graph(layout)
    for oracle in (correlation_surfaces, spider_flows):
        assert oracle(tqec.BlockGraph.from_dict(data)) == layout_flows(layout)
    next(pipe for pipe in data["pipes"] if pipe["v"] == data["ports"]["out q[1]"])["kind"] += "H"
    for oracle in (correlation_surfaces, spider_flows):
        assert oracle(tqec.BlockGraph.from_dict(data)) != layout_flows(layout)
    next(cube for cube in data["cubes"] if cube["kind"] == "XXZ")["kind"] = "ZZX"
    with pytest.raises(Exception, match="mismatched colors"):
        tqec.BlockGraph.from_dict(data).validate()

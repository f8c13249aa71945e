import re

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile import choose, estimate
from ftcompile.api.search import adders
from ftcompile.errors import InputError

ESTIMATE = {"error_model": "fowler-gidney", "effort": 0}
QUICK = {**ESTIMATE, "workers": 1}
NARROW = {**QUICK, "magic": "cultivation", "floorplan": "sparse"}
TWO_BITS = """OPENQASM 2.0; qreg a[2]; qreg b[2];
ccx a[0], b[0], b[1];
cx a, b;"""


@pytest.fixture(scope="module")
def choice():
    return choose(5, **QUICK)


@pytest.mark.slow
def test_the_search_varies_adder_floorplan_and_supply(choice):
    assert {"gidney", "higher-radix"} <= {p.source.partition(":")[0] for p in choice.designs}
    assert len({point.floorplan for point in choice.designs}) > 2
    assert {point.magic for point in choice.designs} == {"cultivation", "factory", "ccz"}


@pytest.mark.slow
def test_nothing_laid_out_beats_the_best_or_the_frontier(choice):
    assert choice.best.qubit_rounds == min(point.qubit_rounds for point in choice.designs)
    for point in choice.designs:
        assert any(
            e.physical_qubits <= point.physical_qubits and e.runtime_s <= point.runtime_s
            for e in choice.frontier
        )


@pytest.mark.slow
def test_every_point_is_a_clean_adder_that_estimate_reproduces(choice):
    for point in choice.frontier:
        assert ftcompile.verify(point.layout)
        assert not point.layout.circuit.garbage
        again = estimate(point.source, error_model="fowler-gidney", **point.options)
        assert again.as_dict() == point.as_dict()
        assert point.within_budget


@pytest.mark.slow
def test_impossible_limits_name_one_that_works():
    with pytest.raises(InputError, match="fits in 1,000 qubits") as caught:
        choose(3, max_qubits=1000, **NARROW)
    nearest = int(re.search(r"max_qubits=(\d+)", str(caught.value))[1])
    result = choose(3, minimize="runtime", max_qubits=nearest, **NARROW)
    assert (
        [e.physical_qubits for e in result.frontier] == [result.best.physical_qubits] == [nearest]
    )


def test_every_design_does_the_task():
    result = choose(3, task="subtract=true", **NARROW)
    assert all("subtract=true" in point.source for point in result.designs)
    assert result.best.layout.circuit.addition.subtract


@pytest.mark.slow
def test_the_fewest_qubits_come_from_an_adder_without_logical_and():
    best = choose(6, minimize="qubits", **NARROW | {"floorplan": "auto"}).best
    assert best.layout.circuit.qubits <= 2 * 6 + 1
    plain = estimate("takahashi-ripple:n=6", magic="cultivation", **ESTIMATE)
    assert best.physical_qubits < plain.physical_qubits


@pytest.mark.slow
def test_a_users_adder_is_tried_as_a_file_or_a_circuit(tmp_path):
    (tmp_path / "mine.qasm").write_text(TWO_BITS)
    named = replace(ftcompile.load(tmp_path / "mine.qasm"), name="in memory")
    result = choose(2, adders=[tmp_path / "mine.qasm", named], **NARROW)
    assert {"mine.qasm", "in memory"} <= {point.source for point in result.designs}


@pytest.mark.parametrize(
    ("n", "text", "message"),
    [(3, TWO_BITS, "n = 2, but the task has 3"), (2, TWO_BITS.replace("ccx", "//"), "does not do")],
)
def test_a_users_adder_must_do_the_task(n, text, message):
    with pytest.raises(InputError, match=message):
        choose(n, adders=text, **NARROW)


def test_only_an_adder_beaten_on_every_count_is_dropped():
    sizes = {
        "gidney:n=4": (9, 9, 9, 9),
        "narrow": (1, 8, 8, 8),
        "shallow": (8, 8, 1, 1),
        "beaten": (8, 8, 2, 1),
        "twin": (1, 8, 8, 8),
    }
    assert adders.undominated(sizes, sizes) == ["gidney:n=4", "narrow", "shallow"]


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (0, {}, "n=0"),
        (4, {"minimize": "fun"}, "volume, qubits or runtime"),
        (4, {"max_runtime": "5"}, "and a unit"),
        (4, {"task": "r=2"}, "choose sets r itself"),
        (2, {"budget": 1e-30}, "nearest feasible budget"),
        (4, {"hardware": ftcompile.load_hardware(p=0.02)}, "nearest feasible p"),
    ],
)
def test_bad_requests(n, options, message):
    with pytest.raises(InputError, match=message):
        choose(n, **QUICK, **options)


@pytest.mark.slow
def test_two_processes_give_the_same_answer(choice):
    assert choose(5, **{**QUICK, "workers": 2}).as_dict() == choice.as_dict()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_answer(choice):
    distributed = pytest.importorskip("distributed")
    size = {"n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, **size) as cluster:
        result = choose(5, **{**QUICK, "workers": None}, cluster=cluster.scheduler_address)
    assert result.as_dict() == choice.as_dict()

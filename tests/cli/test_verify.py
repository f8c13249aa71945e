import json

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.checks import computation, coverage
from ftcompile.circuits.circuit import Gate
from ftcompile.layout.storage import save_layout
from tests.checks.samples import append, cnot_then_t, edit


@pytest.fixture
def saved(tmp_path):
    def save(layout):
        save_layout(layout, tmp_path / "layout.json")
        return tmp_path / "layout.json"

    return save


def test_an_adder_spec_is_compiled_and_verified(cli):
    status, out, _ = cli("verify", "gidney:n=6", "--json", "--magic", "border", "--trials", 70)
    report = json.loads(out)
    assert (status, report["ok"], report["not_run"], report["trials"]) == (0, True, [], 70)
    assert {"tiles", "reaction", "replay", "addition"} < {c["name"] for c in report["checks"]}


def test_a_saved_layout_is_enough(cli, saved):
    status, out, err = cli("verify", saved(cnot_then_t()))
    assert (status, out.splitlines()[-1], err) == (0, "cnot-t: verified", "")


def test_a_failed_check_exits_with_1_and_the_same_bytes_each_time(cli, saved):
    path = saved(edit(cnot_then_t(), "outputs", 0, hadamard=True))
    result = cli("verify", path, "--seed", 5)
    assert result.status == 1
    assert result.out.endswith("cnot-t: FAILED (replay)\n")
    assert result == cli("verify", path, "--seed", 5)


def test_checks_that_rely_on_a_failed_one_are_listed_as_not_run(cli, saved):
    status, out, _ = cli("verify", saved(replace(cnot_then_t(), outputs=())), "--json")
    report = json.loads(out)
    assert (status, report["ok"], report["complete"]) == (1, False, False)
    assert [check["name"] for check in report["checks"]] == ["structure"]
    assert report["not_run"][-1] == {
        "name": "replay",
        "reason": "it relies on the check 'structure'",
    }


def test_strict_exits_with_1_if_a_check_did_not_run(cli, saved, monkeypatch):
    path = saved(cnot_then_t())
    assert cli("verify", path, "--strict").status == 0
    monkeypatch.setattr(computation, "_methods", lambda layout: [])
    monkeypatch.setattr(coverage, "FULL_STATE_QUBITS", 0)
    status, out, _ = cli("verify", path)
    assert status == 0
    assert "cnot-t: UNDECIDED" in out
    assert "verified" not in out
    for flags, status in (((), 0), (("--strict",), 1)):
        result = cli("verify", path, "--json", *flags)
        report = json.loads(result.out)
        assert (result.status, report["ok"]) == (status, not status)
        assert (report["verdict"], report["complete"]) == ("undecided", False)


def test_an_adder_with_qubits_set_to_zero_is_still_compared_with_integers(cli):
    status, out, _ = cli("verify", "gidney:n=3", "--zero", "a[1]", "--effort", 0, "--json")
    assert (status, json.loads(out)["checks"][-1]["name"]) == (0, "addition")
    adder = ftcompile.load("gidney:n=3")
    report = ftcompile.verify(append(adder, gates=[Gate("x", (4,))]), zero="a[1]", effort=0)
    assert (report.verdict, [check.name for check in report.failures]) == ("failed", ["addition"])


def test_a_name_cannot_forge_the_verdict(cli, saved):
    layout = edit(cnot_then_t(), "outputs", 0, z=None)
    forged = replace(layout, circuit=replace(layout.circuit, name="x: verified\n\x1b[8m"))
    assert cli("verify", saved(forged)).out.endswith("x: verified\\n\\x1b[8m: FAILED (replay)\n")


@pytest.mark.parametrize("flags", [("--trials", 0), ("--seed", -1), ("--magic", "border")])
def test_bad_flags_exit_with_2(cli, saved, flags):
    status, out, err = cli("verify", saved(cnot_then_t()), *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_a_truncated_layout_exits_with_2(cli, saved):
    path = saved(cnot_then_t())
    path.write_bytes(path.read_bytes()[:300])
    status, out, err = cli("verify", path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "cut short" in err


def test_a_report_is_true_only_if_it_is_ok():
    assert ftcompile.verify(cnot_then_t())
    assert not ftcompile.verify(replace(cnot_then_t(), reaction_steps=9))

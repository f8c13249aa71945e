"""The compiler says when it rewrites a circuit, and can be told not to."""

import json

import pytest

import ftcompile
from ftcompile import InputError, estimate

CUCCARO = "cuccaro:n=4"
QUICK = {"effort": 0, "magic": "border", "workers": 1}


@pytest.mark.parametrize("source", [CUCCARO, "vbe:n=3,carry_in=true", "draper:n=4"])
def test_a_baseline_keeps_its_toffolis(source):
    toffolis = sum(gate.name == "ccx" for gate in ftcompile.load(source).gates)
    kept = ftcompile.compile(source, magic="ccz", as_written=True, effort=0)
    assert kept.ccz_states == toffolis > ftcompile.compile(source, magic="ccz").ccz_states
    assert ftcompile.verify(kept)


def test_toffolis_spelled_in_t_gates_stay_t_gates():
    spelled = ftcompile.to_qasm(CUCCARO)
    kept = ftcompile.compile(spelled, magic="ccz", as_written=True, effort=0)
    assert kept.ccz_states == 0 < ftcompile.compile(spelled, magic="ccz", effort=0).ccz_states
    assert ftcompile.verify(kept)


def test_the_report_gives_both_counts():
    written = ftcompile.count(CUCCARO).t_count
    result = estimate(CUCCARO, **QUICK)
    assert result.rewritten
    assert f"takes {written} T states as written, to take {result.t_states} T" in result.notes[-1]
    assert estimate(result.layout).rewritten
    kept = estimate(CUCCARO, as_written=True, **QUICK)
    assert (kept.t_states, kept.rewritten, kept.options["as_written"]) == (written, False, True)
    assert kept.qubit_rounds > result.qubit_rounds


@pytest.mark.parametrize("magic", ["border", "ccz"])
def test_a_circuit_that_keeps_its_counts_gets_no_note(magic):
    assert not estimate("gidney:n=3", **{**QUICK, "magic": magic}).rewritten


def test_compile_and_sweep_say_so_too(cli):
    assert "--as-written stops it" in " ".join(cli("compile", CUCCARO, "--effort", 0).err.split())
    assert not cli("compile", CUCCARO, "--effort", 0, "--as-written").err
    flags = [CUCCARO, "--effort", 0, "--magic", "border", "--workers", 1]
    assert "the compiler rewrote it" in " ".join(cli("sweep", *flags).out.split())
    (row,) = json.loads(cli("sweep", *flags, "--as-written", "--json").out)
    assert row["rewritten"] is False


def test_every_command_that_compiles_takes_the_flag(cli, tmp_path):
    flags = ["--as-written", "--effort", 0]
    saved = tmp_path / "layout.json"
    assert cli("export", "cuccaro:n=2", "-o", saved, "--format", "json", *flags).status == 0
    assert ftcompile.load(saved).t_states == ftcompile.count("cuccaro:n=2").t_count
    assert cli("verify", "cuccaro:n=2", "--strict", *flags).status == 0
    sampling = ["--patch-level", "-d", 15, "--shots", 10, "--json"]
    kept, rewritten = (
        cli("simulate", "cuccaro:n=2", *sampling, *f).out for f in (flags, flags[1:])
    )
    assert kept != rewritten
    narrow = ["--magic", "border", "--floorplan", "paired", "--workers", 1, "--json"]
    chosen = json.loads(cli("choose", "-n", 2, *narrow, *flags).out)
    assert not any(point["rewritten"] for point in chosen["frontier"])


def test_a_saved_layout_is_already_compiled():
    with pytest.raises(InputError, match="drop as_written"):
        estimate(ftcompile.compile("gidney:n=2", effort=0), as_written=True)

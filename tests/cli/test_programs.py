"""The commands on a program that is too large to unroll."""

import json


def test_circuit_counts_a_program_and_the_toffolis_of_a_circuit(cli):
    status, out, _ = cli("circuit", "counts:qubits=1200,toffolis=9e7", "--json")
    figures = json.loads(out)
    assert status == 0
    assert (figures["qubits"], figures["toffoli_count"], figures["calls"]) == (1200, 9 * 10**7, 1)
    assert json.loads(cli("circuit", "gidney:n=8", "--json")[1])["toffoli_count"] == 7


def test_compile_refuses_to_stitch_a_large_program(cli):
    status, out, err = cli("compile", "shor:n=64")
    assert (status, out) == (2, "")
    assert "compile -o FILE.json" in err


def test_compile_saves_the_blocks_of_a_program_that_it_cannot_stitch(cli, tmp_path):
    path = tmp_path / "program.json"
    status, out, err = cli("compile", "counts:qubits=3,toffolis=5", "--json", "-o", path)
    assert status == 0
    assert "#block0" in err
    assert [block["calls"] for block in json.loads(out)["blocks"]] == [1]
    assert cli("verify", f"{path}#block0", "--strict")[0] == 0
    assert cli("verify", path, "--strict")[0] == 1


def test_a_long_repeat_is_saved_as_a_program_and_verified_against_its_source(cli, tmp_path):
    path = tmp_path / "loop.json"
    assert cli("compile", "gidney:n=1", "--repeat", 10**9, "--effort", 0, "-o", path)[0] == 0
    compare = ("verify", path, "--trials", 2, "--program", "gidney:n=1", "--repeat")
    assert cli(*compare, 10**9)[0] == 0
    assert cli(*compare, 10**8)[0] == 1

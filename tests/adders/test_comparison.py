import csv
import json
import xml.etree.ElementTree as ET

import pytest
from qiskit import qasm2

from ftcompile import compare, count, load, to_qasm, verify
from ftcompile.adders.catalog import ADDERS
from ftcompile.adders.comparison import METRICS
from ftcompile.adders.own import as_adder
from ftcompile.errors import InputError


@pytest.mark.parametrize(
    "spec",
    [
        "higher-radix:n=24",
        "higher-radix:n=14,sum=select,constant=12",
        "published:n=12,variant=star",
        "published:n=2,variant=star",
    ],
)
def test_the_best_radix_is_that_of_a_full_search(spec):
    every = compare(spec, r=range(1, 25))
    middle = {name: sorted(getattr(row, name) for row in every)[5] for name in METRICS}
    for metric in METRICS:
        for limits in [{}, *({name: limit} for name, limit in middle.items())]:
            allowed = [row for row in every if all(getattr(row, k) <= v for k, v in limits.items())]
            (best,) = compare(spec, best=metric, limits=limits)
            assert getattr(best, metric) == min(getattr(row, metric) for row in allowed)
            assert all(getattr(best, name) <= limit for name, limit in limits.items())


def test_an_adder_out_of_reach_is_never_dropped_silently():
    search = {"n": 32, "best": "t_count", "limits": {"t_depth": 24}}
    with pytest.raises(InputError, match=r"gidney cannot reach t_depth <= 24.*t_depth 32"):
        compare(["gidney", "higher-radix"], **search)
    misses = []
    rows = compare(["gidney", "higher-radix"], on_miss=misses.append, **search)
    assert [row.adder for row in rows] == ["higher-radix"]
    assert len(misses) == 1


def test_compare_fills_in_only_what_a_spec_leaves_open(cli):
    result = cli(
        "compare", "gidney", "higher-radix:r=2", "published:n=9", "-n", "4,8", "-r", "3-4", "--json"
    )
    rows = json.loads(result.out)
    assert [(row["n"], row["r"]) for row in rows] == [
        (4, None),
        (8, None),
        (4, 2),
        (8, 2),
        (9, 3),
        (9, 4),
    ]
    assert all(count(row["source"]).summary().items() <= row.items() for row in rows)
    assert "published:variant=diamond leaves garbage" in result.err


def test_compare_shows_every_adder_with_reaction_depth_beside_t_depth(cli):
    header, *lines = cli("compare", "-n", "8").out.splitlines()
    assert "t_depth  reaction_depth" in header
    assert [line.split()[0].partition(":")[0] for line in lines] == list(ADDERS)


def test_compare_writes_each_format(cli, tmp_path):
    command = ["compare", "gidney", "higher-radix:erase=ripple,subtract=true", "-r", "1..3", "-n"]
    for name, widths in [
        ("a.csv", 8),
        ("a.json", 8),
        ("a.txt", 8),
        ("a.png", "4,64"),
        ("a.svg", 8),
    ]:
        assert cli(*command, widths, "-o", tmp_path / name).status == 0
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    stored = json.loads((tmp_path / "a.json").read_text())
    assert [int(row["t_count"]) for row in rows] == [row["t_count"] for row in stored]
    assert (tmp_path / "a.txt").read_text() == cli(*command, 8).out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert ET.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert "radix r" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare gidney", "-n 16"),
        ("compare -n 4,x", "cannot read 'x'"),
        ("compare -n 9-4", "cannot read '9-4'"),
        ("compare -n 0", "1 to 65536"),
        ("compare -n 4 --format png", "-o FILE.png"),
        ("compare -n 4 -o table.xls", "text, csv, json, latex, png, svg"),
        ("compare -n 4 --format csv --json", "drop one"),
        ("compare -n 4 --against q", "n or r"),
        ("compare -n 4 --max-qubits 9", "--best"),
        ("compare -n 4 --best speed", "t_count, t_depth"),
        ("compare higher-radix -n 9 --best t_depth --max-qubits 9", "nearest"),
        ("circuit gidney:n=4 --by-step", "published"),
        ("circuit gidney:m=4", "it takes n"),
    ],
)
def test_bad_requests_get_one_line(cli, arguments, message):
    result = cli(*arguments.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


def test_adders_lists_specs_that_build(cli):
    listing = json.loads(cli("adders", "--json").out)
    text = cli("adders").out
    for name, entry in (listing["adders"] | listing["parts"]).items():
        assert name in text
        assert count(f"{name}:n=4").t_count > 0
        assert entry["options"].keys() <= listing["options"].keys()


def test_circuit_counts_and_saves(cli, tmp_path):
    path = tmp_path / "adder.qasm"
    figures = json.loads(cli("circuit", "gidney:n=4,out_of_place=true", "-o", path, "--json").out)
    assert [register.name for register in qasm2.load(path).qregs] == ["a", "b", "out"]
    again = json.loads(cli("circuit", path, "--json").out)
    assert {name: again[name] for name in METRICS} == {name: figures[name] for name in METRICS}


def test_circuit_declares_garbage_and_its_steps_add_up(cli):
    result = cli("circuit", "published:n=15,r=3", "--by-step", "--json")
    figures = json.loads(result.out)
    assert "garbage" in result.err
    assert figures["garbage_qubits"] == 4
    assert len(figures["steps"]) == 7
    assert all(sum(step[name] for step in figures["steps"]) == figures[name] for name in METRICS)


def test_an_own_adder_is_compared_at_its_own_width(cli, tmp_path):
    (path := tmp_path / "=mine $1_$.qasm").write_text(to_qasm("cuccaro:n=6"))
    mine, theirs = compare([load(path), "cuccaro"])
    assert (mine.n, mine.t_count, mine.qubits) == (6, theirs.t_count, theirs.qubits)
    rows = list(csv.DictReader(cli("compare", path, "gidney", "--format", "csv").out.splitlines()))
    assert [(row["adder"], row["n"]) for row in rows] == [
        ("'=mine $1_$.qasm", "6"),
        ("gidney", "6"),
    ]
    assert cli("compare", path, "gidney", "-n", "4,8", "-o", tmp_path / "plot.svg").status == 0
    with pytest.raises(InputError, match="cannot reach t_count <= 8"):
        compare(path, best="qubits", limits={"t_count": 8})


def test_an_own_adder_with_one_register_needs_its_width():
    text = "qreg q[5]; ccx q[0], q[1], q[2];"
    assert compare(text, n=2)[0].n == 2
    with pytest.raises(InputError, match="give one width, as in n=16"):
        compare(text)


def test_a_file_is_held_to_the_addition_that_its_registers_imply():
    for options, adds in (("", True), (",subtract=true", False)):
        adder = as_adder(load(to_qasm(f"gidney:n=3,carry_out=true{options}")))
        report = verify(adder, effort=0)
        assert bool(report) == adds
        assert report.ok == adds
    with pytest.raises(InputError, match="not known to be an adder"):
        as_adder(load("less-than:n=3"))


@pytest.mark.parametrize(
    "spec",
    [
        "gidney:n=5,carry_out=true",
        "cuccaro:n=5,carry_in=true",
        "higher-radix:n=9,r=2,controlled=true",
        "draper:n=6,out_of_place=true",
        "published:n=6,r=2",
    ],
)
def test_an_own_adder_is_checked_and_refused_without_its_last_cnot(spec):
    text = to_qasm(spec)
    assert compare(text)[0].checked
    assert compare(load(spec))[0].checked
    head, _, tail = text.rpartition("\ncx ")
    with pytest.raises(InputError, match="does not add"):
        compare(head + "\n// " + tail)


def test_right_sums_with_a_wrong_phase_are_refused_unless_they_are_measured():
    text = to_qasm("cuccaro:n=3")
    with pytest.raises(InputError, match="relative phases"):
        compare(text + "s b[1];")
    assert compare(text + "s b[1]; creg sum[3]; measure b -> sum;")[0].checked


def test_an_own_subtractor_is_compared_only_with_subtractors():
    text = to_qasm("cuccaro:n=3,subtract=true")
    assert compare([text, "gidney:subtract=true"])[0].checked
    with pytest.raises(InputError, match="does not add: b"):
        compare([text, "gidney"])


def test_a_circuit_that_cannot_be_checked_says_so(cli, tmp_path):
    (path := tmp_path / "mine.qasm").write_text("qreg x[2]; qreg y[2]; cx x, y;")
    assert [row.checked for row in compare([path, "gidney"])] == [False, True]
    assert "not checked to add" in " ".join(cli("compare", path).err.split())
    assert compare("mod-add:n=3,modulus=5")[0].checked

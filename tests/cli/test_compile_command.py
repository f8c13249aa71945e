import json
import subprocess
import sys

import pytest

import ftcompile


def test_compile_prints_the_figures_of_the_layout_that_it_saves(cli, tmp_path):
    status, out, err = cli("compile", "gidney:n=3", "--json", "-o", tmp_path / "adder.json")
    figures, saved = json.loads(out), json.loads((tmp_path / "adder.json").read_text())["layout"]
    rows = saved["floorplan"]["rows"]
    assert (status, err) == (0, "")
    assert (figures["width"], figures["height"]) == (len(rows[0]), len(rows))
    assert figures["volume"] == figures["tiles"] * saved["steps"]
    assert figures["t_states"] == 8
    held = sum(patch["end"] - patch["start"] for patch in saved["patches"])
    routed = sum(len(operation.get("route", ())) for operation in saved["operations"])
    assert figures["active_volume"] == held + routed + 3 * 8


@pytest.mark.parametrize(("given", "whole"), [("0.4", 1), ("1.5", 2), ("2", 2)])
def test_a_fraction_of_a_step_has_a_key_of_its_own(cli, given, whole):
    status, out, _ = cli("compile", "gidney:n=2", "--reaction-steps", given, "--json")
    figures = json.loads(out)
    assert status == 0
    assert repr(figures["reaction_steps"]) == repr(whole)
    assert figures["exact_reaction_steps"] == float(given)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gidny:n=3"], "gidny"),
        (["missing.qasm"], "missing.qasm: cannot read it"),
        (["gidney:n=3", "--magic", "free"], "choose from cultivation, factory, border"),
        (["gidney:n=3", "--effort", "9"], "from 0 to 3"),
        (["gidney:n=3", "--effort", "lots"], "--effort"),
        (["gidney:n=3", "--floorplan", "no/such.txt"], "no/such.txt: cannot read it"),
        (["gidney:n=3", "-o", "no/such/folder.json"], "cannot write it"),
        (["gidney:n=3", "--factories", "2"], "--magic factory"),
        (["gidney:n=3", "--magic", "border", "--cultivation-steps", "2"], "--magic cultivation"),
        (["gidney:n=3", "--t-factories", "1"], "--t-factories has no effect without --magic ccz"),
        (
            ["gidney:n=3", "--magic", "ccz", "--t-factories", "1", "--cultivation-steps", "2"],
            "--cultivation-steps has no effect when T states come from factories",
        ),
        (["gidney:n=3", "--repeat", "0"], "--repeat is 0"),
        (["gidney:n=3", "--repeat", "1000000000"], "too many"),
        (["gidney:n=3", "--max-tiles", "4"], "--max-tiles"),
        (["two\nlines.qasm"], r"two\nlines"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments, cause):
    status, out, err = cli("compile", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def compiled(cli, path, *arguments):
    status, out, err = cli("compile", *arguments, "--effort", 0, "--json", "-o", path)
    assert status == 0, err
    layout = ftcompile.load(path)
    assert layout.summary().items() <= json.loads(out).items()
    assert ftcompile.verify(layout, trials=4)
    return layout


def test_repeat_joins_copies_of_the_closed_layout(cli, tmp_path):
    block = ftcompile.compile("gidney:n=3", closed=True, effort=0)
    layout = compiled(cli, tmp_path / "a.json", "gidney:n=3", "--repeat", 3)
    assert (layout.steps, layout.t_states) == (3 * block.steps, 3 * block.t_states)


def test_max_tiles_bounds_the_floorplan(cli, tmp_path):
    limit = ftcompile.compile("gidney:n=8", effort=0).tiles - 1
    assert compiled(cli, tmp_path / "a.json", "gidney:n=8", "--max-tiles", limit).tiles <= limit


def test_ccz_states_serve_the_and_and_factories_the_loose_t(cli, tmp_path):
    (source := tmp_path / "a.qasm").write_text("qreg q[3]; ccx q[0], q[1], q[2]; h q[2]; t q[2];")
    flags = "--magic ccz --zero q[2] --t-factories 2 --t-factory-tiles 4 --t-period-steps 5"
    layout = compiled(cli, tmp_path / "a.json", source, *flags.split())
    assert (layout.ccz_states, layout.t_states, layout.supply.t_period_steps) == (1, 1, 5)
    assert sum(patch.state == "input" for patch in layout.patches) == 2
    plan = layout.floorplan
    assert sum(plan.kind(block[0]) == "T" for block in plan.factories()) == 2


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from ftcompile.cli.app import run; run(['--help']); "
        "print(*{'numpy', 'networkx', 'stim', 'matplotlib', 'scipy'} & set(sys.modules), end='.')"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "compile" in done.stdout
    assert done.stdout.endswith("\n.")


def test_every_public_name_imports():
    assert all(getattr(ftcompile, name) for name in ftcompile.__all__)

"""Keywords, objects for names, results in memory, progress, displays and wording."""

import ast
import inspect
import re
import sys
from dataclasses import fields
from pathlib import Path
from xml.etree import ElementTree

import pytest
import stim

import ftcompile
from ftcompile import Circuit, CompileOptions, InputError, Supply
from ftcompile.api.options.compile import CompileKeywords
from ftcompile.circuits.circuit import Gate, Register
from ftcompile.support.arguments import argument, command_line
from ftcompile.support.workers import open_workers

ADDER = "gidney:n=2"
CNOT = "OPENQASM 2.0; qreg q[2]; cx q[0], q[1];"
FUNCTIONS = [name for name in ftcompile.__all__ if inspect.isfunction(getattr(ftcompile, name))]
VERBS = {
    "load": ftcompile.load,
    "count": ftcompile.count,
    "to_qasm": ftcompile.to_qasm,
    "compile": ftcompile.compile,
    "verify": ftcompile.verify,
    "estimate": ftcompile.estimate,
    "to_stim": ftcompile.to_stim,
    "to_svg": ftcompile.to_svg,
    "simulate": lambda source, **more: ftcompile.simulate(source, 3, 1e-3, **more),
    "simulate_patches": lambda source, **more: ftcompile.simulate_patches(source, 3, 1e-3, **more),
    "export": lambda source, **more: ftcompile.export(source, "a.svg", **more),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def layout():
    return ftcompile.compile(ADDER, effort=0)


def test_keywords_and_option_objects_give_the_same_layout():
    supply = Supply("factory", period_steps=5)
    options = CompileOptions(floorplan="paired", supply=supply, factories=2, effort=0, seed=3)
    shared = {"floorplan": "paired", "factories": 2, "effort": 0, "seed": 3}
    wanted = ftcompile.compile(ADDER, options)
    assert wanted.supply == supply
    assert ftcompile.compile(ADDER, magic="factory", period_steps=5, **shared) == wanted
    assert ftcompile.compile(ADDER, supply=supply, **shared) == wanted
    assert ftcompile.compile(ADDER, options, magic="factory", seed=None) == wanted
    assert ftcompile.compile(ADDER, options, period_steps=2).supply.period_steps == 2


def test_a_default_factory_size_follows_the_kind_of_state():
    quick = CompileOptions(effort=0)
    wanted = ftcompile.compile(ADDER, magic="ccz", effort=0)
    assert ftcompile.compile(ADDER, quick, magic="ccz") == wanted


def test_every_field_of_the_options_and_the_supply_is_a_documented_keyword():
    names = {field.name for field in fields(CompileOptions)} | set(Supply.__struct_fields__)
    assert names - {"kind"} <= CompileKeywords.__annotations__.keys()
    assert CompileKeywords.__annotations__.keys() <= set(
        re.findall(r"\w+", ftcompile.compile.__doc__)
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"efort": 0}, "did you mean effort"),
        ({"effort": "high"}, "effort is 'high'; it must be a whole number"),
        ({"magic": "free"}, "unknown magic-state supply 'free'"),
        ({"magic": "border", "supply": "border"}, "give one"),
        ({"factories": 2}, "factories has no effect without magic='factory' or magic='ccz'"),
        ({"options": "paired"}, "options is a str; it must be a CompileOptions"),
    ],
)
def test_a_bad_keyword_is_named_as_python_spells_it(keywords, message):
    with pytest.raises(InputError, match=message):
        ftcompile.compile(ADDER, **keywords)


def test_an_unknown_keyword_is_also_a_type_error():
    with pytest.raises(TypeError):
        ftcompile.count(ADDER, effort=0)


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize(("qubits", "message"), [((0, 5), "qubit 5"), ((0, 0), "twice")])
def test_a_circuit_made_by_hand_is_validated(verb, qubits, message):
    with pytest.raises(InputError, match=message):
        VERBS[verb](Circuit("mine", (Register("q", 0, 2),), (Gate("cx", qubits),)))


@pytest.mark.parametrize("verb", VERBS)
def test_every_verb_that_reads_a_circuit_takes_zero(verb):
    with pytest.raises(InputError, match="cannot start 'nothing' in zero"):
        VERBS[verb](CNOT, zero="nothing")


@pytest.mark.parametrize("verb", ["compile", "verify", "estimate", "to_stim", "to_svg", "export"])
def test_slow_verbs_report_progress(verb):
    calls = []
    VERBS[verb](ADDER, progress=lambda *call: calls.append(call))
    assert calls
    assert all(text and (total is None or 0 <= done <= total) for text, done, total in calls)


def test_objects_in_memory_are_what_export_writes(layout):
    settings = {"distance": 5, "p": 2e-3, "noise": "si1000", "branch": "all", "steps": (0, 4)}
    ftcompile.export(layout, "a.stim", **settings)
    circuit = ftcompile.to_stim(layout, **settings)
    assert circuit.approx_equals(stim.Circuit.from_file("a.stim"), atol=1e-8)
    assert circuit != ftcompile.to_stim(layout, **settings | {"noise": "uniform"})
    ftcompile.export(layout, "a.svg", step=1)
    assert ftcompile.to_svg(layout, 1) == Path("a.svg").read_text(encoding="utf-8")


def test_hardware_gives_to_stim_its_p(layout):
    quiet = ftcompile.load_hardware("qubit_gate_ns_e4")
    assert ftcompile.to_stim(layout, hardware=quiet) == ftcompile.to_stim(layout, p=1e-4)
    assert ftcompile.to_stim(layout, p=1e-3, hardware=quiet) == ftcompile.to_stim(layout)


def test_to_tqec_says_what_to_install(layout, monkeypatch):
    monkeypatch.setitem(sys.modules, "tqec", None)
    with pytest.raises(InputError, match="pip install"):
        ftcompile.to_tqec(layout)


def test_objects_stand_for_names(layout):
    fit = ftcompile.load_calibration("uniform")
    assert ftcompile.estimate(layout, error_model=fit).error == ftcompile.estimate(layout).error
    assert not ftcompile.export(layout, "a.html", error_model=fit).notes
    assert CompileOptions(supply="factory") == CompileOptions(supply=Supply("factory"))


def test_a_floorplan_made_by_hand_is_used_or_refused():
    plan = ftcompile.Floorplan("mine", ["rrrrr", "rQrQr", "rrrrr", "rArAr"])
    assert ftcompile.compile(CNOT, floorplan=plan).floorplan.rows == plan.rows
    for rows in (["QrQ", "r"], ["Q?Q"], "QrQ"):
        with pytest.raises(InputError):
            ftcompile.Floorplan("mine", rows)


@pytest.mark.parametrize("source", [ADDER, "qreg q[1];"])
def test_a_notebook_shows_a_layouts_picture(source):
    picture = ElementTree.fromstring(ftcompile.compile(source, effort=0)._repr_svg_())
    assert picture.tag.endswith("svg")


@pytest.mark.parametrize(
    "make",
    [
        lambda layout: layout.circuit,
        ftcompile.count,
        lambda layout: ftcompile.verify(layout, trials=1),
        ftcompile.estimate,
        lambda layout: ftcompile.export(layout, "a.svg"),
        lambda layout: ftcompile.simulate(layout, 3, 1e-3, shots=5, workers=1),
        lambda layout: ftcompile.simulate(layout, 3, 1e-3, shots=5, workers=1)[0],
        lambda layout: ftcompile.simulate_patches(layout, 3, 1e-3, shots=5),
        lambda layout: ftcompile.simulate_patches(layout, 3, 1e-3, shots=5)[0],
        lambda _: ftcompile.compare(["gidney"], n=[4]),
        lambda _: ftcompile.compare(["gidney"], n=[4])[0],
        lambda _: ftcompile.load_calibration("uniform"),
        lambda _: ftcompile.load_hardware("gidney-2025"),
    ],
)
def test_a_notebook_shows_every_other_result_as_a_table(make):
    circuit = Circuit("<b>mine", (Register("<b>q", 0, 2),), (Gate("cx", (0, 1)),))
    html = make(ftcompile.compile(circuit, effort=0))._repr_html_()
    assert "<table>" in html and "<b>mine" not in html and "<b>q" not in html


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_its_arguments_and_has_an_example(name):
    function = getattr(ftcompile, name)
    arguments, _, example = function.__doc__.partition(">>>")
    named = [
        p.name for p in inspect.signature(function).parameters.values() if p.kind != p.VAR_KEYWORD
    ]
    assert "Args:" in arguments and f"{name}(" in example
    assert set(named) <= set(re.findall(r"\w+", arguments))


def test_only_the_command_line_is_told_of_flags():
    package = Path(ftcompile.__file__).parent
    found = [
        f"{path.relative_to(package)}: {text}"
        for path in package.rglob("*.py")
        if path.parent.name != "cli" and "--" in (code := path.read_text(encoding="utf-8"))
        for text in _strings_for_python(ast.parse(code))
        if re.search(r"(^|[ (])--[a-z]", text)
    ]
    assert not found


def _strings_for_python(node):
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    for_shell = isinstance(node, ast.keyword) and node.arg in ("shell", "flag")
    # A calibration records the command line that repeats it.
    is_command = isinstance(node, ast.FunctionDef) and "command" in node.name
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (is_docstring or for_shell or is_command):
        for child in ast.iter_child_nodes(node):
            yield from _strings_for_python(child)


def test_one_fault_is_worded_for_each_caller(cli):
    Path("a.qasm").write_text("qreg q[1]; rz(0.3) q[0];")
    assert "--rotation-error" in cli("compile", "a.qasm").err
    with pytest.raises(InputError, match=" rotation_error"):
        ftcompile.compile("a.qasm")


@pytest.mark.slow
def test_workers_word_messages_as_their_caller_does():
    with command_line(), open_workers(2) as pool:
        assert list(pool.run(argument, ["max_tiles"])) == [("max_tiles", "--max-tiles")]


def test_the_version_is_the_one_that_the_command_prints(cli):
    assert re.fullmatch(r"\d+\.\d+\.\d+", ftcompile.__version__)
    assert cli("--version").out == f"ftcompile {ftcompile.__version__}\n"

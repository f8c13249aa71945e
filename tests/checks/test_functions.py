"""A circuit that is promised as a Python function."""

import json
import pickle
from pathlib import Path

import pytest
from msgspec.structs import replace

import ftcompile
from ftcompile.layout.storage import encode_layout
from tests.checks import rare


def multiplier(n, promise, wrong_on=None, below=None):
    builder = ftcompile.Builder()
    a, b = builder.register("a", n, below=below), builder.register("b", n)
    out = builder.register("out", 2 * n, zero=True)
    for place in range(n):
        adder = f"gidney:n={n + 1},a_bits={n},controlled=true"
        builder.append(adder, ctrl=a[place], a=b, b=out[place : place + n + 1])
    if wrong_on is not None:
        rare.mark(builder, a + b, wrong_on, lambda match: builder.cx(match, out[0]))
    return builder.finish("multiplier", promise=promise)


def times(a, b):
    return {"out": a * b}


def test_a_multiplier_is_known_to_multiply_from_its_file_alone(tmp_path):
    circuit = multiplier(2, lambda a, b: {"out": a * b})
    assert pickle.loads(pickle.dumps(circuit)) == circuit
    ftcompile.export(ftcompile.compile(circuit, effort=0), tmp_path / "a", "json")
    assert ftcompile.load(tmp_path / "a").circuit == circuit
    report = ftcompile.verify(tmp_path / "a")
    assert report
    assert (report.checks[-1].name, report.inputs) == ("function", "all")


@pytest.mark.slow
def test_one_wrong_product_in_65536_is_found():
    (failure,) = ftcompile.verify(multiplier(8, times, wrong_on=0x35C6), effort=0).failures
    assert (failure.name, failure.detail) == ("function", "out[0] should end as 0 for a=198, b=53")


def test_a_register_that_the_function_leaves_out_must_not_change():
    (failure,) = ftcompile.verify(multiplier(2, lambda a, b: {}), effort=0).failures
    assert "out[" in failure.detail


def test_the_function_is_called_only_within_the_bounds():
    def bounded(a, b):
        assert a < 3
        return times(a, b)

    report = ftcompile.verify(multiplier(2, bounded, below=3), effort=0)
    assert report
    assert report.inputs == "all"


@pytest.mark.parametrize("flipped", [0, 1])
def test_a_wide_function_is_sampled_and_says_so(flipped):
    builder = ftcompile.Builder()
    a, b = builder.register("a", 70), builder.register("b", 70)
    builder.xor(a, b)
    builder.x(b[0])
    circuit = builder.finish(promise=lambda a, b: {"b": a ^ b ^ flipped})
    report = ftcompile.verify(circuit, effort=0)
    assert bool(report) == flipped
    assert report.inputs == "sampled"
    assert ("all 4,096 inputs that were recorded" in report.checks[-1].detail) == flipped


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda a, b: a * b, r"promise\(a=0, b=0\) returns int; return values by name"),
        (lambda a, b: {"product": 0}, "returns 'product'; the inputs and outputs are a, b, out"),
        (lambda a, b: {"out": a - b}, r"promise\(a=0, b=1\) .* from 0 to 2\^4"),
        (lambda a, b: {"out": a / 1}, "no integer"),
        (lambda a, b: {"out": a // b}, "raises ZeroDivisionError"),
        (lambda x: {}, "raises TypeError"),
    ],
)
def test_a_bad_function_is_refused_at_once(function, words):
    with pytest.raises(ftcompile.InputError, match=words):
        multiplier(2, function)


@pytest.mark.parametrize(
    "damage",
    [
        {"cases": 15},
        {"cases": -1, "inputs": ["0"] * 4},
        {"inputs": ["0"]},
        {"results": [["anc", ["0"]]]},
        {"results": [["out", ["0"]]]},
        {"results": [["out", ["__import__('os')", "0", "0", "0"]]]},
        {"results": [["out", ["fffff", "0", "0", "0"]]]},
    ],
)
def test_a_damaged_table_fails_the_structure(damage, tmp_path):
    path = tmp_path / "a"
    ftcompile.export(ftcompile.compile(multiplier(2, times), effort=0), path, "json")
    file = json.loads(path.read_text())
    file["layout"]["circuit"]["function"].update(damage)
    path.write_text(json.dumps(file))
    (failure,) = ftcompile.verify(path).failures
    assert failure.name == "structure"
    assert "function" in failure.detail


@pytest.mark.parametrize("copies", [0, -1, 7])
def test_a_damaged_origin_fails_the_structure(copies):
    layout = ftcompile.compile("gidney:n=2", effort=0, repeat=2)
    origin = replace(layout.circuit.origin, copies=copies)
    report = ftcompile.verify(replace(layout, circuit=replace(layout.circuit, origin=origin)))
    assert [check.name for check in report.failures] == ["structure"]


def test_a_stored_file_of_version_3_opens_whole():
    path = Path(__file__).with_name("layout-3.json")
    layout = ftcompile.load(path)
    assert layout.circuit.origin.circuit.function.cases == 16
    assert encode_layout(layout) == path.read_bytes()
    assert ftcompile.verify(layout)

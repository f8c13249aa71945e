import codecs
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftcompile import Hardware, load_hardware
from ftcompile.errors import InputError
from ftcompile.resources.hardware.units import format_time, parse_time

LAB_FILE = Path(__file__).parents[2] / "examples" / "estimate" / "lab.toml"
LAB_TEXT = LAB_FILE.read_text(encoding="utf-8")
LAB = Hardware(name="lab", p=5e-4, round_time_s=1.1e-6, reaction_time_s=63e-6)


def load(tmp_path, data):
    path = tmp_path / "machine.toml"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return load_hardware(path)


@pytest.mark.parametrize(
    ("name", "p", "round_time_s"),
    [
        ("gidney-2025", 1e-3, 1e-6),
        ("qubit_gate_ns_e3", 1e-3, 400e-9),
        ("qubit_gate_ns_e4", 1e-4, 400e-9),
        ("qubit_gate_us_e3", 1e-3, 600e-6),
        ("qubit_gate_us_e4", 1e-4, 600e-6),
    ],
)
def test_presets_have_their_published_figures(name, p, round_time_s):
    hardware = load_hardware(name)
    assert (hardware.p, hardware.round_time_s) == (p, round_time_s)


def test_single_values_replace_those_of_the_default():
    assert load_hardware().reaction_time_s == 10e-6
    assert load_hardware(p=2e-4, round_time="0.5us") == Hardware(
        name="gidney-2025, modified", p=2e-4, round_time_s=5e-7, reaction_time_s=1e-5
    )


@pytest.mark.parametrize(("time", "steps"), [("0", 0), ("1ns", 1), ("2.1us", 1), ("2.11us", 2)])
def test_reaction_steps_round_up_but_not_a_whole_ratio(time, steps):
    assert load_hardware(round_time="300ns", reaction_time=time).reaction_steps(7) == steps


@pytest.mark.parametrize(
    "data",
    [
        LAB_TEXT,
        LAB_TEXT.rstrip(),
        LAB_TEXT.replace(" = ", " =\xa0").replace("5e-4", '"0.0005"'),
        LAB_TEXT.replace("\n", " \t\r\n").replace(" = ", "\t=\t"),
        LAB_TEXT.replace("\n", "\r"),
        LAB_TEXT.replace(" µs", "\xa0μs") + "# 量子 कम्प्यूटर\n",
        codecs.BOM_UTF8 + LAB_TEXT.encode(),
        LAB_TEXT.encode("utf-16"),
        LAB_TEXT.encode("utf-16-le"),
        LAB_TEXT.encode("utf-16-be"),
        (LAB_TEXT.replace("µ", "u") + "# Zürich\n").encode("cp1252"),
    ],
    ids=lambda _: "",
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, data):
    assert load(tmp_path, data) == LAB


def test_a_file_may_start_from_a_preset_and_give_gate_times(tmp_path):
    hardware = load(tmp_path, 'base = "qubit_gate_ns_e4"\ngate_time="25ns"\nreadout_time="0.3us"')
    assert (hardware.p, hardware.round_time_s) == (1e-4, 700e-9)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (LAB_TEXT.replace("round_time", "round_tme"), "'round_tme'; did you mean round_time"),
        (LAB_TEXT + "colour = 3", "unknown key 'colour'; use name, base, p"),
        (LAB_TEXT.replace('"63 us"', "63"), "reaction_time needs a unit"),
        (LAB_TEXT.replace('"63 us"', "false"), "reaction_time needs a unit"),
        (LAB_TEXT.replace('"63 us"', "63 us"), "not valid TOML.*line 6"),
        (LAB_TEXT.replace("63 us", "63 MHz"), "reaction_time is '63 MHz'.*ns, us, ms"),
        (LAB_TEXT.replace("63 us", "63 Ms"), "reaction_time is '63 Ms'"),
        (LAB_TEXT.replace("63 us", "6,3 us"), "reaction_time is '6,3 us'"),
        (LAB_TEXT.replace("63 us", "-1 us"), "zero or more"),
        (LAB_TEXT.replace("1.1 µs", "0 s"), "the round time is 0 s"),
        (LAB_TEXT.replace("5e-4", "nan"), "p must be a finite number"),
        (LAB_TEXT.replace("5e-4", "true"), "p must be a finite number"),
        (LAB_TEXT.replace("5e-4", "5"), "p is 5"),
        (LAB_TEXT.replace("version = 1", "version = 2"), "reads version = 1"),
        (LAB_TEXT + 'gate_time = "5ns"', "either round_time, or both"),
        (LAB_TEXT.encode("cp1252"), "round_time is not UTF-8"),
        ("[hardware]\n" + LAB_TEXT, r"drop the \[hardware\] heading"),
        ("p = 1e-3", "lacks round_time, reaction_time"),
        ('base = "qubit_gate_ns_e5"', "not a preset; did you mean"),
        ("p = " + "[" * 5000, "not valid TOML"),
        ("p = " + "9" * 5000, "not valid TOML"),
        ("#" * 100_000, "larger than the limit"),
    ],
    ids=lambda _: "",
)
def test_a_bad_file_is_refused_by_name(tmp_path, data, message):
    with pytest.raises(InputError, match=rf"machine\.toml: .*{message}"):
        load(tmp_path, data)


def test_an_unknown_name_lists_the_presets():
    with pytest.raises(InputError, match="neither a preset nor a file; use gidney-2025, qubit_"):
        load_hardware("ions")


KEYS = "p name base version round_time gate_time readout_time reaction_time p.q".split()  # noqa: SIM905
VALUES = ["1", "0", "1e-3", "inf", "-1", "true", "[1]", "{a=1}", "1979-05-27", "00:00:01", '""']
VALUES += ['"1us"', '"1e99 h"', '"gidney-2025"', '"\\u0000"', "0x" + "f" * 400]
tables = st.dictionaries(st.sampled_from(KEYS), st.sampled_from(VALUES), max_size=4).map(
    lambda table: "\n".join(f"{k} = {v}" for k, v in {"base": VALUES[-3], **table}.items()).encode()
)
damaged = st.builds(
    lambda at, cut, junk: LAB_TEXT.encode()[:at] + junk + LAB_TEXT.encode()[at + cut :],
    st.integers(0, len(LAB_TEXT)),
    st.integers(0, 8),
    st.binary(max_size=4),
)


@settings(max_examples=400)
@given(tables | damaged | st.binary(max_size=40))
def test_any_file_gives_hardware_or_one_line(tmp_path_factory, data):
    try:
        hardware = load(tmp_path_factory.getbasetemp(), data)
    except InputError as error:
        assert "machine.toml" in str(error)
    else:
        assert 0 < hardware.p < 1
        assert hardware.reaction_steps(3) >= 0


@given(st.floats(1e-9, 1e9))
def test_a_printed_time_reads_back(seconds):
    assert parse_time(format_time(seconds), "it") == pytest.approx(seconds, rel=6e-3)

"""Layout and floorplan files."""

import contextlib
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ftcompile
from ftcompile import InputError
from ftcompile.layout.floorplan_file import parse_floorplan, read_floorplan
from ftcompile.layout.storage import save_layout
from ftcompile.support.files import atomic_writer, read_text

ROOT = Path(__file__).parents[2]
VERSION_1 = Path(__file__).parent / "layout-v1.json"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def test_format_version_1_opens_whole(tmp_path):
    layout = ftcompile.load(VERSION_1)
    report = ftcompile.verify(layout)
    assert report
    assert report.complete
    save_layout(layout, tmp_path / "again.json")
    assert ftcompile.load(tmp_path / "again.json") == layout


def test_version_2_opens_whole():
    layout = ftcompile.load(VERSION_1.with_name("layout-v2.json"))
    assert ftcompile.verify(layout, strict=True)
    assert (layout.ccz_states, layout.supply.t_period_steps, len(layout.entry_frame)) == (1, 4, 3)


def test_version_3_opens_whole():
    layout = ftcompile.load(VERSION_1.with_name("layout-v3.json"))
    assert ftcompile.verify(layout, strict=True)
    assert (layout.reaction_steps, layout.exact_reaction_steps) == (1, 0.4)
    assert any(readout.early for readout in layout.readouts())


@pytest.mark.parametrize("path", sorted(ROOT.glob("layouts/*.json")), ids=lambda path: path.stem)
def test_shipped_layouts_verify(path):
    assert ftcompile.verify(path)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_layout_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = json.dumps(json.loads(VERSION_1.read_text()), indent="\t").replace("\n", " \r\n")
    (tmp_path / "saved.txt").write_bytes(text.encode(encoding))
    assert ftcompile.load(tmp_path / "saved.txt") == ftcompile.load(VERSION_1)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_floorplan_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "plan").write_bytes("# 床 план\r\n\r\nQ\tr\tA  \r\nrrX".encode(encoding))
    assert read_floorplan(tmp_path / "plan").rows == ("QrA", "rrX")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("QrQ\n\nQr", "plan:3: this row has 2 tiles and the first has 3"),
        ("QrQ\nQ?Q", r"plan:2:2: '\?' is not a kind of tile"),
        ("# nothing", "plan: the floorplan has no tiles"),
        (("r" * 2000 + "\n") * 600, "plan:501: more than the limit"),
    ],
    ids=["ragged", "unknown", "empty", "huge"],
)
def test_a_bad_floorplan_is_refused_by_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_floorplan(text, "plan")


@given(st.text("QrAX1#?é \t\n", max_size=30))
def test_any_text_is_a_floorplan_or_refused(text):
    with contextlib.suppress(InputError):
        assert parse_floorplan(text, "plan").width > 0


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged or cut short"),
        (lambda text: "", "damaged or cut short"),
        (lambda text: '{"a":' + "[" * 100_000, "damaged or cut short"),
        (lambda text: "{}", "not a layout"),
        (lambda text: text.replace('"version":1', '"version":99'), "version 99 is unknown"),
        (lambda text: text.replace('"steps"', '"stepz"'), "unknown field `stepz`"),
        (lambda text: text.replace('"ns"', '"up"'), r"\$.layout.patches\[\d+\].z_sides"),
        (lambda text: text.replace('"rows":["', '"rows":["r'), "rectangle"),
    ],
)
@pytest.mark.parametrize("command", ["verify", "estimate", "compile"])
def test_a_bad_layout_gets_one_line_and_status_2(cli, tmp_path, command, edit, message):
    (tmp_path / "bad.json").write_text(edit(VERSION_1.read_text()))
    status, out, err = cli(command, tmp_path / "bad.json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    with pytest.raises(InputError, match=message):
        ftcompile.load(tmp_path / "bad.json")


def test_a_file_past_its_limit_is_refused(tmp_path):
    (tmp_path / "big").write_text("x" * 11)
    with pytest.raises(InputError, match="larger than the limit of 10 bytes"):
        read_text(tmp_path / "big", max_bytes=10)


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_writer(tmp_path / "kept") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

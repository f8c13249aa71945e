"""Every command that compiles keeps to `--max-tiles`."""

import json

import pytest

import ftcompile

pytestmark = pytest.mark.slow

QUICK = "--effort 0 --magic cultivation"


@pytest.mark.parametrize("name", ["a.svg", "a.html"])
def test_export_keeps_to_the_limit(cli, tmp_path, name):
    assert ftcompile.compile("gidney:n=5", effort=0).tiles > 40
    result = cli("export", "gidney:n=5", "-o", tmp_path / name, "--max-tiles", 40, *QUICK.split())
    width, _, height = result.err.split("; ")[1].split()[:3]
    assert int(width) * int(height) <= 40


def test_choose_keeps_to_the_limit(cli):
    line = f"choose -n 3 --workers 1 --floorplan dense --json {QUICK} --max-tiles 30"
    frontier = json.loads(cli(*line.split()).out)["frontier"]
    assert {point["options"]["max_tiles"] for point in frontier} == {30}
    assert max(point["tiles"] for point in frontier) <= 30


@pytest.mark.parametrize(
    "line",
    [
        "verify gidney:n=2",
        "simulate gidney:n=2 --workers 1",
        "sweep gidney:n=2 --workers 1",
        "choose -n 2 --workers 1",
    ],
)
def test_too_few_tiles_are_refused(cli, line):
    result = cli(*line.split(), *QUICK.split(), "--max-tiles", 2)
    assert "--max-tiles is 2" in " ".join((result.out + result.err).split())

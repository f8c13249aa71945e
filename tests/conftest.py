from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from ftcompile.api.search.layouts import KEPT
from ftcompile.cli.app import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


SLOW_EXAMPLES = ("ftcompile.api.calibrate.calibrate",)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A docstring cannot carry a marker of its own."""
    for item in items:
        if item.name in SLOW_EXAMPLES:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True, scope="module")
def searches_share_layouts():
    """Many tests price the same few circuits. test_search.py checks that this changes no result."""
    with KEPT.shared():
        yield


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return call


@pytest.fixture
def shared():
    """The reference material beside the checkout, which users do not have."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no reference material beside the checkout")
    return folder

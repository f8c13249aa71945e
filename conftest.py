"""How the examples in docstrings are run."""

from importlib.util import find_spec

import pytest

NEEDS_AN_EXTRA = {"ftcompile.api.to_tqec.to_tqec": "tqec"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if extra := NEEDS_AN_EXTRA.get(item.name):
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.skipif(not find_spec(extra), reason=f"needs {extra}"))


@pytest.fixture(autouse=True)
def examples_write_to_a_scratch_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))

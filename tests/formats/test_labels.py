from hypothesis import given, settings
from hypothesis import strategies as st

from ftcompile.circuits.circuit import Register
from ftcompile.formats.labels import qubit_labels


def labels(names, size):
    return qubit_labels([Register(name, size * place, size) for place, name in enumerate(names)])


def test_labels_stay_short_unless_they_would_clash():
    assert labels(["carry", "sum_low", "sum_high", "sum"], 1) == ["car0", "slo0", "shi0", "sum0"]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.text("ab_1#\\x0\x00", min_size=1, max_size=6), unique=True, max_size=8))
def test_no_two_labels_are_alike(names):
    assert len(set(labels(names, 12))) == 12 * len(names)

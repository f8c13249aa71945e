import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftcompile.resources.results.choice import Goal, Point, frontier
from ftcompile.support.arguments import command_line


def point(qubits, rounds):
    return Point("adder", "sparse", "cultivation", 15, qubits, rounds / 1e6, qubits * rounds)


SMALL, MIDDLE, FAST = POINTS = point(100, 9001), point(200, 3000), point(900, 1000)


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6))))
def test_the_frontier_is_exactly_what_nothing_beats(pairs):
    unbeaten = {
        a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in pairs)
    }
    assert frontier(point(*pair) for pair in pairs) == [point(*pair) for pair in sorted(unbeaten)]


@pytest.mark.parametrize(
    ("goal", "best"),
    [
        (Goal(), MIDDLE),
        (Goal("qubits"), SMALL),
        (Goal("runtime"), FAST),
        (Goal("runtime", max_qubits=200), MIDDLE),
        (Goal("qubits", max_runtime_s=3e-3), MIDDLE),
    ],
)
def test_the_best_under_limits(goal, best):
    assert min(POINTS, key=goal.rank) == best


@pytest.mark.parametrize(
    ("goal", "remedy"),
    [
        (Goal(max_qubits=99), "is --max-qubits 100"),
        (Goal(max_runtime_s=1e-4), "is --max-runtime 1ms"),
        (Goal("volume", 150, 4e-3), "is --max-qubits 200, or --max-runtime 9.01ms"),
        (Goal("volume", 50, 8e-4), "is --max-qubits 200 with --max-runtime 3ms"),
    ],
)
def test_impossible_limits_name_the_nearest_that_work(goal, remedy):
    with command_line():
        assert str(goal.refusal(POINTS)).endswith(remedy)

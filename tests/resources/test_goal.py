import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftcompile.resources.search.goal import Goal, Shortlist, Size
from ftcompile.resources.search.limits import refusal
from ftcompile.support.arguments import command_line


def size(qubits, rounds):
    return Size(qubits / 50, qubits, rounds, rounds / 1e6, qubits * rounds)


def shortlist(goal, sizes):
    found = Shortlist(goal)
    for each in sizes:
        found = found.adding(each, (), None)
    return found


SMALL, MIDDLE, FAST = SIZES = size(100, 9001), size(200, 3000), size(900, 1000)
pairs = st.tuples(st.integers(1, 6), st.integers(1, 6))


@given(st.lists(pairs))
def test_the_frontier_is_exactly_what_nothing_beats(found):
    unbeaten = {
        a for a in found if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in found)
    }
    kept = shortlist(Goal(frontier=True), [size(*pair) for pair in found])
    assert [entry.size for entry in kept.entries] == [size(*pair) for pair in sorted(unbeaten)]


@given(st.lists(pairs), pairs, pairs, st.booleans())
def test_whatever_would_get_onto_the_list_is_wanted_by_any_bound_on_it(found, new, less, frontier):
    kept = shortlist(Goal(frontier=frontier), [size(*pair) for pair in found])
    if kept.adding(size(*new), (), None) != kept:
        assert kept.wants(size(*map(min, new, less)))


def test_a_bound_on_cost_rules_out_what_qubits_and_rounds_alone_would_not():
    kept = shortlist(Goal(frontier=True), SIZES)
    assert kept.wants(size(150, 2000))
    assert not kept.wants(size(150, 2000)._replace(qubit_rounds=3e6))


@pytest.mark.parametrize(
    ("goal", "best"),
    [
        (Goal(), MIDDLE),
        (Goal("qubits"), SMALL),
        (Goal("runtime"), FAST),
        (Goal("runtime", max_qubits=200), MIDDLE),
        (Goal("runtime", max_tiles=2), SMALL),
        (Goal("qubits", max_runtime_s=3e-3), MIDDLE),
    ],
)
def test_the_best_under_limits(goal, best):
    assert shortlist(goal, SIZES).best.size == best


@pytest.mark.parametrize(
    ("goal", "remedy"),
    [
        (Goal(max_qubits=99), "is --max-qubits 100"),
        (Goal(max_runtime_s=1e-4), "is --max-runtime 1ms"),
        (Goal(max_tiles=1), "try 2, the nearest feasible limit"),
        (Goal("volume", 150, 4e-3), "is --max-qubits 200, or --max-runtime 9.01ms"),
        (Goal("volume", 50, 8e-4), "is --max-qubits 200 with --max-runtime 3ms"),
    ],
)
def test_impossible_limits_name_the_nearest_that_work(goal, remedy):
    def best_under(other):
        found = shortlist(other, SIZES)
        return found.best.size if found else None

    with command_line():
        assert str(refusal(goal, "layout", best_under)).endswith(remedy)

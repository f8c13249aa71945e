from hypothesis import given
from hypothesis import strategies as st

from ftcompile.support.workers import Workers
from ftcompile.support.workers.ordered import in_order


class Shuffled(Workers):
    """Several workers that finish in any order."""

    def __init__(self, count, random):
        super().__init__()
        self._count = count
        self._random = random

    @property
    def capacity(self):
        return self._count

    def take(self, waiting=None):
        self._random.shuffle(self._not_started)
        return super().take(waiting)


def records(pool, numbers):
    """Each number that is above all before it, with its square. Multiples of 3 need no job."""
    found = []

    def wanted(number):
        return not found or number > found[-1][0]

    def job_of(number):
        return number if number % 3 else None

    for pair in in_order(pool, lambda number: number**2, numbers, job_of, wanted, key=int):
        found.append(pair)  # `wanted` reads the list as it grows.
    return found


@given(st.lists(st.integers(0, 20)), st.integers(1, 5), st.randoms(use_true_random=False))
def test_any_pool_gives_what_one_worker_would(numbers, count, random):
    highs = [n for index, n in enumerate(numbers) if n > max(numbers[:index], default=-1)]
    expected = [(n, n**2 if n % 3 else None) for n in highs]
    assert records(Shuffled(count, random), numbers) == expected

"""Work ahead on a pool, and give the results as one worker alone would have got them."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from ftcompile.support.workers.pool import Workers

Item = TypeVar("Item")
Output = TypeVar("Output")

_MOST_AHEAD = 4
"""While one job is slow, the others go at most so many times the pool's capacity beyond it."""

_MOST_WAITING = 200
"""Items without jobs cost little, but drawing them all at once would pass none of them over."""


def in_order(
    pool: Workers,
    function: Callable[[Any], Output],
    items: Iterable[Item],
    job_of: Callable[[Item], Any],
    wanted: Callable[[Item], bool] = lambda _: True,
    key: Callable[[Item], Hashable] = id,
) -> Iterator[tuple[Item, Output | None]]:
    """Yield each item that is still `wanted` when its turn comes, with `function` of its job.

    The caller may stop wanting an item because of an earlier result, but never start again. Items
    with the same `key` share one job while they wait. An item whose job is None gets None.

    >>> list(in_order(Workers(), abs, ["-2", "0", "3"], int, wanted=lambda item: item != "0"))
    [('-2', 2), ('3', 3)]
    """
    pool.abandon()
    upcoming = iter(items)
    waiting: deque[tuple[Item, int]] = deque()
    numbers: dict[Hashable, int] = {}
    results: dict[int, Output | None] = {}
    submitted = 0

    def start_next() -> bool:
        nonlocal submitted
        for item in upcoming:
            if not wanted(item):
                continue
            if key(item) not in numbers:
                numbers[key(item)] = submitted
                job = job_of(item)
                if job is None:
                    results[submitted] = None
                else:
                    pool.submit(partial(_numbered, function), (submitted, job))
                submitted += 1
            waiting.append((item, numbers[key(item)]))
            return True
        return False

    def jobs_ahead() -> int:
        return pool.pending + sum(result is not None for result in results.values())

    while waiting or start_next():
        item, number = waiting[0]
        if number in results or not wanted(item):
            waiting.popleft()
            if wanted(item):
                yield item, results[number]
            if all(other != number for _, other in waiting):
                del numbers[key(item)]
                results.pop(number, None)
            continue
        while pool.pending < pool.capacity and jobs_ahead() < _MOST_AHEAD * pool.capacity:
            if len(waiting) >= _MOST_WAITING or not start_next():
                break
        (finished, _), result = pool.take()
        if finished in numbers.values():
            results[finished] = result


def _numbered(function: Callable[[Any], Output], job: tuple[int, Any]) -> Output:
    return function(job[1])

"""How long the worker pool takes to start, to serve a later run, and to close."""

import argparse
import statistics
import time

from ftcompile.support.workers import open_workers

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--runs", type=int, default=500, help="How many later runs to time.")
runs = parser.parse_args().runs

opened = time.perf_counter()
with open_workers(2) as pool:
    results = pool.run(abs, [-1, -2])
    next(results)
    first = time.perf_counter()
    next(results)
    second = time.perf_counter()
    later = []
    for _ in range(runs):
        start = time.perf_counter()
        list(pool.run(abs, [-1, -2]))
        later.append(time.perf_counter() - start)
    closing = time.perf_counter()
closed = time.perf_counter()

print(f"first result         {1000 * (first - opened):7.2f} ms")
print(f"from a second worker {1000 * (second - opened):7.2f} ms")
print(f"a later run (median) {1000 * statistics.median(later):7.2f} ms")
print(f"closing              {1000 * (closed - closing):7.2f} ms")

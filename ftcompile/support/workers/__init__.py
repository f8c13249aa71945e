"""Run jobs on this machine's cores or on a Dask cluster, and take the results as they finish."""

from contextlib import AbstractContextManager, closing, nullcontext

from ftcompile.errors import InputError
from ftcompile.support.arguments import argument
from ftcompile.support.workers.cores import core_count
from ftcompile.support.workers.pool import Workers

__all__ = ["Workers", "core_count", "open_workers"]

MAX_WORKERS = 4096


def open_workers(
    workers: int | None = None, cluster: str | None = None, *, apart: bool = False
) -> AbstractContextManager[Workers]:
    """A pool of up to `workers` processes (by default one per core), or the cluster at `cluster`.

    A process starts when a job finds none idle, and lives until the `with` block ends. One that
    dies is replaced, and its job is run again. Leaving the block abandons the jobs in flight and
    leaves no process behind.

    One worker is the calling process itself, unless it is to be `apart`: long calls into compiled
    code would hold up Ctrl-C and a progress bar.

    >>> with open_workers(1) as pool:
    ...     sorted(pool.run(abs, [-2, 3]))
    [(-2, 2), (3, 3)]
    """
    if cluster is not None:
        if workers is not None:
            raise InputError(
                "a cluster brings its own workers; "
                f"give {argument('workers')} or {argument('cluster')}"
            )
        from ftcompile.support.workers.cluster import join_cluster

        return join_cluster(cluster)
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers is {workers}; it must be from 1 to {MAX_WORKERS:,}")
    count = workers or core_count()
    if count == 1 and not apart:
        return nullcontext(Workers())
    from ftcompile.support.workers.processes import ProcessPool

    return closing(ProcessPool(count))

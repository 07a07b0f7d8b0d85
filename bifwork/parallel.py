"""Work that is mostly Python, spread over processes: on all local cores, or on a Dask cluster.

The work and its items are pickled. They hold a model as its tables, and each worker compiles its own code.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, as_completed
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

from bifwork import progress
from bifwork.cluster import Cluster
from bifwork.errors import ComputationError, InputError
from bifwork.workers import Workers, in_a_worker

T = TypeVar("T")
R = TypeVar("R")

_alone = ContextVar("alone", default=False)  # set in a worker, whose cores are all busy already
_cluster = ContextVar[Cluster | None]("cluster", default=None)


class WorkerDied(ComputationError):
    pass


@contextmanager
def using(scheduler: str | None) -> Iterator[None]:
    """Within the block, work goes to the Dask scheduler at this address. None changes nothing."""
    if scheduler is None:
        yield
        return
    with closing(Cluster(scheduler)) as cluster:
        token = _cluster.set(cluster)
        try:
            yield
        finally:
            _cluster.reset(token)


def _each(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    token = _alone.set(True)
    try:
        return [work(item) for item in items]
    finally:
        _alone.reset(token)


def cores() -> int:
    """How many this process may keep busy: those of its affinity and its quota, or one if it is itself a worker."""
    if _alone.get() or in_a_worker():
        return 1
    import loky

    try:
        return loky.cpu_count()
    except ValueError as error:
        raise InputError(f"LOKY_MAX_CPU_COUNT must be a whole number: {error}") from None


def _stays_here(batches: int) -> bool:
    return _alone.get() or not _cluster.get() and (batches < 2 or cores() < 2)


@contextmanager
def _started(work: Callable[[T], R], batches: Sequence[Sequence[T]]) -> Iterator[list[Future[list[R]]]]:
    jobs = [partial(_each, work, batch) for batch in batches]
    if cluster := _cluster.get():
        yield [cluster.submit(job) for job in jobs]
        return
    pool, futures = Workers(), []
    try:
        for job in jobs:
            try:
                futures.append(pool.submit(job))
            except BrokenExecutor as error:  # an earlier job has killed its worker already
                futures.append(Future())
                futures[-1].set_exception(error)
        yield futures
    finally:
        if len(futures) < len(jobs) or not all(future.done() for future in futures):
            pool.kill()  # or Ctrl-C would wait for all that is queued


def _outcome(future: Future[R]) -> R:
    cluster = _cluster.get()
    try:
        return future.result()
    except (InputError, ComputationError):
        raise
    except Exception as error:
        if isinstance(error, cluster.crash if cluster else BrokenExecutor):
            raise WorkerDied("the worker process died; it may have run out of memory") from None
        if cluster is None:
            raise
        if isinstance(error, CancelledError):
            raise cluster.lost() from None
        raise ComputationError(f"the work failed on the Dask cluster at {cluster.address}: {error!r}") from error


def on_all_cores(work: Callable[[T], R], items: Sequence[T], description: str, batch: int = 8) -> list[R]:
    """The results, in the order of the items. A worker takes a `batch` at a time; less than two are done here."""
    if _stays_here(len(items) // batch):
        return [work(item) for item in progress.each(items, description)]
    with _started(work, [items[k : k + batch] for k in range(0, len(items), batch)]) as futures:
        return [result for future in progress.each(futures, description) for result in _outcome(future)]


def each_when_done(
    work: Callable[[T], R], items: Sequence[T], description: str, take: Callable[[int, R], None]
) -> dict[int, WorkerDied]:
    """For long jobs: `take` gets the position and result of each as it ends. Returns those that kill their worker."""
    if _stays_here(len(items)):
        for position, item in enumerate(progress.each(items, description)):
            take(position, work(item))
        return {}

    def attempt(positions: Sequence[int]) -> dict[int, WorkerDied]:
        died = {}
        with _started(work, [[items[position]] for position in positions]) as futures:
            waiting = dict(zip(futures, positions))
            for future in as_completed(futures):
                position = waiting.pop(future)
                try:
                    results = _outcome(future)
                except WorkerDied as error:
                    died[position] = error
                else:
                    take(position, results.pop())  # the future would hold on to it
                    advance()
        return died

    with progress.task(description, len(items)) as advance:
        died, guilty = attempt(range(len(items))), dict[int, WorkerDied]()
        # One death ends every job of a local pool, and Dask blames every job that the worker held.
        # The earliest go again alone, until one of them is seen to cause it.
        while died:
            first, *rest = sorted(died)
            again = attempt([first])
            guilty |= again
            died = attempt(rest) if again else {position: died[position] for position in rest}
        return guilty

"""The local pool of worker processes, which last no longer than the process that started them."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

R = TypeVar("R")

IDLE = 60  # seconds, after which a worker ends
# There is a worker for each core, so the threads of its linear algebra would only get in the way.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"


def in_a_worker() -> bool:
    """Whether this runs in anyone's pool: of multiprocessing, loky, joblib or Dask."""
    if multiprocessing.parent_process() is not None:
        return True
    if get_worker := getattr(sys.modules.get("distributed"), "get_worker", None):
        with suppress(ValueError):  # a Dask worker need not have a process of its own
            return get_worker() is not None
    return False


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe to which nothing is written. The system closes it however this process ends, even by SIGKILL."""
    return multiprocessing.Pipe(duplex=False)


def _start_worker(lifeline: Any) -> None:
    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process, and the first ends the others
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _sheltered() -> Iterator[None]:
    """A process that starts in this block is deaf to Ctrl-C from its first moment."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing.resource_tracker import ensure_running

    ensure_running()  # its start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Workers:
    """One for each core. They serve one piece of work after another."""

    def __init__(self) -> None:
        import loky

        self._pool = loky.get_reusable_executor(
            timeout=IDLE, initializer=_start_worker, initargs=_lifeline()[:1], env=_ONE_THREAD
        )

    def submit(self, job: Callable[[], R]) -> Future[R]:
        with _sheltered():
            return self._pool.submit(job)

    def kill(self) -> None:
        self._pool.shutdown(kill_workers=True)

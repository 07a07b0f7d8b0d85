"""A Dask cluster, as a pool of workers."""

import asyncio
import logging
import re
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from bifwork.build import build
from bifwork.errors import ComputationError, InputError

R = TypeVar("R")

PATIENCE = 4  # seconds, for the scheduler to answer
_one_at_a_time = threading.Lock()  # a Dask worker may have threads, but flint's precision is one for the process


def _on_worker(expected: str, job: Callable[[], R]) -> R:
    if build() != expected:
        raise ComputationError("a Dask worker has another version of bifwork; install the same one on all machines")
    with _one_at_a_time:
        return job()


async def _who_answers(address: str) -> str:
    """Dask's own time limit does not hold for a server that takes the connection and then says nothing."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
        return str((await asyncio.wait_for(server.identity(), PATIENCE))["type"])


class Cluster:
    def __init__(self, address: object) -> None:
        # Given no address, Dask would start a cluster of its own.
        if not isinstance(address, str) or not re.fullmatch(r"(\w+://)?[^\s/]+:[0-9]{1,5}", address):
            raise InputError(f"scheduler: an address such as tcp://HOST:PORT is needed, not {address!r}")
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise InputError(
                'a scheduler needs Dask, which is not installed: pip install "dask[distributed]"'
            ) from None
        try:
            with ThreadPoolExecutor(1) as thread:  # a notebook has an event loop running in this one
                kind = thread.submit(asyncio.run, _who_answers(address)).result()
            if kind != "Scheduler":
                raise ValueError(f"this is a {kind.lower()}, not a scheduler")
            self._client = Client(address, timeout=PATIENCE, set_as_default=False)
        except OSError:
            raise InputError(f"no Dask scheduler answers at {address}") from None
        except Exception as error:  # an unknown protocol, missing certificates, or a server of another kind
            raise InputError(f"scheduler {address}: {error}") from None
        self.address, self.crash, self._pool = address, KilledWorker, self._client.get_executor(pure=False)
        if not self._client.nthreads():
            print(f"The scheduler at {address} has no workers yet; waiting for some.", file=sys.stderr)

    def submit(self, job: Callable[[], R]) -> Future[R]:
        """The job goes whole: Dask would look for its own keys among separate arguments."""
        if self._client.status != "running":
            raise self.lost()
        return self._pool.submit(partial(_on_worker, build(), job))

    def lost(self) -> ComputationError:
        return ComputationError(f"the Dask scheduler at {self.address} was lost, or has cancelled the work")

    def close(self) -> None:
        """This withdraws the work that is left, too."""
        log = logging.getLogger("distributed.client")  # it would print a traceback if the scheduler is gone
        was, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was

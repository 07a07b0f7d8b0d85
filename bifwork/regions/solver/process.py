"""z3, in a process of its own, since only a process can be stopped at any moment.

It decides polynomial formulas over the reals exactly (Jovanović and de Moura, Solving non-linear arithmetic, 2012).
"""

import json
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from bifwork.errors import ComputationError

CLOCK_TICK = 0.02  # seconds by which a timer may fire early


class Value(NamedTuple):
    """An irrational one is rounded, and has the coefficients of a `polynomial` of which it is a root."""

    value: Fraction
    polynomial: tuple[int, ...]


class Reply(NamedTuple):
    """`verdict` is "sat", "unsat" or "unknown". An unknown one has `failed` if z3 crashed or gave up in time."""

    verdict: str = "unknown"
    point: tuple[Value, ...] = ()
    failed: bool = False


class Solver:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def close(self) -> None:
        if self._process:
            self._process.kill()
            with suppress(OSError):  # what was not yet sent has nowhere to go
                self._process.communicate()
            self._process = None

    def reply(self, script: str, count: int, deadline: float, steps: int = 0) -> Reply:
        """With the values of so many parameters. `steps` bounds z3's own count of its work, unless it is 0."""
        if monotonic() >= deadline:
            return Reply()
        if fresh := self._process is None:
            command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)
        assert self._process and self._process.stdin and self._process.stdout
        if fresh and not self._process.stdout.readline():
            raise ComputationError("the solver did not start. It needs the package z3-solver.")
        request = [script, count, max(1e-3, deadline - monotonic()), steps]
        with suppress(OSError):
            print(json.dumps(request), file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()).endswith("\n"):
            is_early = monotonic() < deadline - CLOCK_TICK  # at the deadline the process ends itself
            self.close()
            return Reply(failed=is_early)
        found = json.loads(line)
        point = (Value(Fraction(one["value"]), tuple(map(int, one["polynomial"]))) for one in found.get("point", ()))
        return Reply(found["verdict"], tuple(point), found["verdict"] == "unknown")

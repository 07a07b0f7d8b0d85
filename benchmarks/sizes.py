"""How reading grows with the size of the input. Each figure comes from a process of its own."""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import bifwork
from bifwork.model.model import right_sides
from bifwork.model.totals import find_totals
from bifwork.readers.points import read_points


def states(n):
    u = ["0", *(f"u{k}" for k in range(n)), "0"]
    yield "[parameters]\nlam = 1\n[equations]"
    yield from (f'{b} = "{(n + 1) ** 2}*({a} - 2*{b} + {c}) + lam*exp({b})"' for a, b, c in zip(u, u[1:], u[2:]))


def definitions(n):
    yield f'[equations]\nx = "d{n}"\n[define]\nd0 = "x"'
    yield from (f'd{k + 1} = "d{k}/(1 + {k}*x)  + x"' for k in range(n))


def regions(n):
    yield '[equations]\nx = "a - x"\n[parameters]\na = 0\n[regions]'
    yield from (f'R{k} = {{ where = "{k} <= a < {k + 1}", sample = {{ a = {k} }} }}' for k in range(n))


def points(n):
    yield "a,b"
    yield from (f"{a:.9f},{b:.9f}" for a, b in np.random.default_rng(0).random((n, 2)))


def read_model(path):
    model = bifwork.load(path)
    find_totals(right_sides(model), model.states)


JOBS = {
    "states of Bratu's problem, with the search for conserved totals": (states, read_model, 500),
    "definitions in a chain": (definitions, read_model, 500),
    "regions, each with a sample": (regions, read_model, 500),
    "points of two parameters": (points, lambda path: read_points(path, "ab"), 100_000),
}


def measure(job, size):
    lines, read, _ = JOBS[job]
    with TemporaryDirectory() as folder:
        with (path := Path(folder, "input")).open("w") as file:
            file.writelines(line + "\n" for line in lines(size))
        start = time.process_time()
        read(path)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return f"{size:,}: {time.process_time() - start:.2f} s, {megabytes} MB"


def report(folder):
    for job, (_, _, size) in JOBS.items():
        runs = (subprocess.check_output([sys.executable, __file__, job, str(n)]) for n in (size, 10 * size))
        yield f"{job}:  {';  '.join(run.decode().strip() for run in runs)}"


if __name__ == "__main__":
    print(measure(sys.argv[1], int(sys.argv[2])))

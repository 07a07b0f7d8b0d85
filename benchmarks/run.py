"""Measure bifwork beside AUTO-07p, in one run. Needs Debian's auto-07p and gfortran.

    python benchmarks/run.py

The two sides take turns, and each figure is a median, so that a busy machine slows both alike.
"""

import json
import os
import platform
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bifwork

BIFWORK = str(Path(sys.executable).with_name("bifwork"))
ROUNDS = 9
MODEL = """
[equations]
x = "x*(-x^2 + (1 - b)*x - y + b)"
y = "y*(({c} - 0.25)*x - 0.25*b)"
[parameters]
b = 0.3
[domain]
x = [0, inf]
y = [0, inf]
"""
# Folds, branch points and Hopf points are all detected. Diagnostics are off, which favours AUTO.
CONSTANTS = """
NDIM=2, IPS=1, IRS=0, ILP=1, ICP=[1], ISP=2, ISW=1, JAC=1, NPAR=1, MXBF=0, IID=0, IPLT=0
NMX={steps}, NPR=1000000, ITMX=8, ITNW=7, NWTN=3, EPSL=1e-10, EPSU=1e-10, EPSS=1e-8
DS={step}, DSMIN=1e-12, DSMAX={step}, IADS=1, RL0=0.05, RL1=4
"""
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def timed(command: list[str], folder: Path, text: str = "", **environment: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(
        command, cwd=folder, input=text, env=os.environ | environment, capture_output=True, text=True, check=True
    )
    return time.perf_counter() - start, done.stdout


def peak_megabytes(command: list[str], folder: Path, **environment: str) -> tuple[float, float]:
    """Seconds and peak memory. A small launcher measures, since a child starts with its parent's peak."""
    seconds, output = timed([sys.executable, "-c", LAUNCHER, *command], folder, **environment)
    return seconds, float(output)


def medians(ours: Callable[[int], float], theirs: Callable[[int], float]) -> tuple[float, float, float]:
    pairs = [(ours(turn), theirs(turn)) for turn in range(ROUNDS + 1)][1:]  # the first round warms the caches
    return (*map(statistics.median, zip(*pairs)), statistics.median(a / b for a, b in pairs))


def auto_folder(root: Path, name: str) -> Path:
    folder = root / name
    folder.mkdir()
    shutil.copy(Path(__file__).with_name("predator_prey.f90"), folder / "model.f90")
    (folder / "c.model").write_text(CONSTANTS.format(steps=1000, step=0.02))
    (folder / "job.auto").write_text("run('model')\n")
    return folder


def diagram_command(model: Path) -> list[str]:
    return [BIFWORK, "diagram", str(model), "--vary", "b=0.05:4", "--no-cycles", "--json"]


def whole_process(root: Path) -> tuple[float, float, float]:
    """Both sides start from source text: AUTO compiles and links, bifwork finds and follows every branch."""

    def ours(turn: int) -> float:
        model = root / f"model{turn}.toml"
        model.write_text(MODEL.format(c=f"1.{'0' * 12}{turn}"))
        seconds, output = timed(diagram_command(model), root)
        assert [point["kind"] for point in json.loads(output)["points"]] == ["hopf", "transcritical"]
        return seconds

    def theirs(turn: int) -> float:
        seconds, output = timed(["auto-07p", "job.auto"], auto_folder(root, f"auto{turn}"))
        assert re.search(r"HB +\d+ +6\.0000", output), output
        return seconds

    return medians(ours, theirs)


def one_step(root: Path) -> tuple[float, float, float]:
    """The extra time for more steps over the same branch, through its Hopf point, so start-up cancels."""
    folder = auto_folder(root, "steps")
    timed(["auto-07p", "job.auto"], folder)
    (root / "steps.toml").write_text(MODEL.format(c=1))
    model = bifwork.load(root / "steps.toml")

    def our_run(step: float) -> tuple[float, int]:
        start = time.perf_counter()
        control = {"step": step, "max_step": step, "max_steps": 10**6, "direction": "up"}
        found = bifwork.branch(model, {"b": (0.05, 2.5)}, {"x": 0.1, "y": 0.36}, **control)
        assert [point.kind for point in found.points] == ["hopf"]
        return time.perf_counter() - start, len(found.branches[0].stable)

    def their_run(step: float) -> tuple[float, int]:
        constants = CONSTANTS.format(steps=10**6, step=step).replace("RL1=4", "RL1=2.5")
        seconds, output = timed(["./model.exe"], folder, constants, OMP_NUM_THREADS="1")
        assert "HB" in output
        return seconds, sum(line.split()[:1] == ["1"] for line in (folder / "fort.7").open())

    def per_step(run: Callable[[float], tuple[float, int]]) -> float:
        (short, few), (long, many) = run(2e-2), run(2e-4)
        return (long - short) / (many - few)

    return medians(lambda _: per_step(our_run), lambda _: per_step(their_run))


def many_points(root: Path) -> tuple[float, float]:
    chance = random.Random(0)
    rows = (",".join(f"{chance.uniform(0.1, top):.4g}" for top in (8, 3, 2, 6)) for _ in range(100_000))
    (root / "points.csv").write_text("\n".join(["alpha,beta,gamma,delta", *rows]))
    command = [BIFWORK, "regime", "amensalism-harvest", "--points", "points.csv", "--json"]
    runs = [peak_megabytes(command, root) for _ in range(4)][1:]
    return statistics.median(run[0] for run in runs), max(run[1] for run in runs)


def main() -> None:
    if not (shutil.which("auto-07p") and shutil.which("gfortran")):
        sys.exit("This needs AUTO-07p and gfortran: apt-get install auto-07p gfortran")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        ours, theirs, ratio = whole_process(root)
        print(f"whole process    {ours:6.2f} s   AUTO {theirs:5.2f} s   ratio {ratio:.2f}  (target 4)")
        ours, theirs, ratio = one_step(root)
        print(f"one step         {1e6 * ours:6.2f} us  AUTO {1e6 * theirs:5.1f} us  ratio {ratio:.2f}  (target 0.5)")
        print("100,000 points   {:6.2f} s   {:.0f} MB".format(*many_points(root)))
        atlas = [BIFWORK, "atlas", "amensalism-harvest", "--vary", "alpha=0.1:8", "--vary", "delta=0.1:5"]
        atlas += ["--set", "beta=1.2", "--set", "gamma=0.8", "-o", "atlas"]
        for job, command in {"diagram": diagram_command(root / "steps.toml"), "atlas": atlas}.items():
            first = peak_megabytes(command, root, BIFWORK_CACHE=str(root / f"cache-{job}"))
            later = peak_megabytes(command, root, BIFWORK_CACHE=str(root / f"cache-{job}"))
            print(f"{job:8} first   {first[0]:6.1f} s   {first[1]:.0f} MB;  later {later[0]:.1f} s, {later[1]:.0f} MB")


if __name__ == "__main__":
    main()

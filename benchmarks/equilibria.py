"""Branches of equilibria, beside AUTO-07p: the whole process, and one continuation step."""

import json
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import auto_07p
from measure import BIFWORK, MODELS, medians, timed

import bifwork

MODEL = MODELS / "predator_prey.toml"


def _constants(steps: int, step: float, high: float) -> dict[str, Any]:
    """Folds, branch points and Hopf points are all detected."""
    constants = {"NDIM": 2, "IPS": 1, "IRS": 0, "ICP": [1], "NPAR": 1, "NMX": steps, "RL0": 0.05, "RL1": high}
    return constants | {"EPSL": 1e-10, "EPSU": 1e-10, "EPSS": 1e-8, "DS": step, "DSMIN": 1e-12, "DSMAX": step}


def whole_process(root: Path) -> tuple[float, float, float]:
    """Both sides start from source text: AUTO compiles and links, bifwork finds and follows every branch."""

    def ours(turn: int) -> float:
        # A slightly different model each time, so that nothing about it can have been cached.
        options = ["--vary", "b=0.05:4", "--set", f"c=1.{'0' * 12}{turn}", "--no-cycles", "--json"]
        seconds, output = timed([*BIFWORK, "diagram", str(MODEL), *options], root)
        assert [point["kind"] for point in json.loads(output)["points"]] == ["hopf", "transcritical"]
        return seconds

    def theirs(turn: int) -> float:
        folder = auto_07p.prepare(root / f"auto{turn}", "predator_prey", _constants(1000, 0.02, 4))
        seconds, output = auto_07p.build_and_run(folder)
        assert re.search(r"HB +\d+ +6\.0000", output), output
        return seconds

    return medians(ours, theirs)


def one_step(root: Path) -> tuple[float, float, float]:
    """The extra CPU time for more steps over the same branch, through its Hopf point, so start-up cancels."""
    folder = auto_07p.prepare(root / "steps", "predator_prey", _constants(1000, 0.02, 4))
    auto_07p.build_and_run(folder)
    model = bifwork.load(MODEL)

    def our_run(step: float) -> tuple[float, int]:
        start = time.process_time()
        control = {"step": step, "max_step": step, "max_steps": 10**6, "direction": "up"}
        found = bifwork.branch(model, {"b": (0.05, 2.5)}, {"x": 0.1, "y": 0.36}, **control)
        assert [point.kind for point in found.points] == ["hopf"]
        return time.process_time() - start, len(found.branches[0].stable)

    def their_run(step: float) -> tuple[float, int]:
        seconds, rows = auto_07p.run(folder, _constants(10**6, step, 2.5)), auto_07p.rows(folder)
        assert any(row.kind == "hopf" for row in rows)
        return seconds, len(rows)

    def per_step(run: Callable[[float], tuple[float, int]]) -> float:
        (short, few), (long, many) = run(2e-2), run(2e-4)
        return (long - short) / (many - few)

    return medians(lambda _: per_step(our_run), lambda _: per_step(their_run))


def report(root: Path) -> Iterator[str]:
    auto_07p.require()
    ours, theirs, ratio = whole_process(root)
    yield f"whole process  {ours:5.2f} s   AUTO {theirs:5.2f} s   ratio {ratio:.2f}  (target 4)"
    ours, theirs, ratio = one_step(root)
    yield f"one step       {1e6 * ours:5.2f} us  AUTO {1e6 * theirs:5.1f} us  ratio {ratio:.2f}  (target 0.5)"

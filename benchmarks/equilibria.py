"""Branches of equilibria, beside AUTO-07p: the whole process, one continuation step, and one branch."""

import json
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import auto_07p
import numpy as np
from measure import BIFWORK, MODELS, cpu_seconds, medians, timed

import bifwork
from bifwork.continuation.engine import StepControl
from bifwork.continuation.equilibria.branch import branch_through
from bifwork.continuation.equilibria.ends import end_point
from bifwork.exploration.scales import range_scaling
from bifwork.steady_states.system import System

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


class Branch(NamedTuple):
    model: str
    window: dict[str, tuple[float, float]]
    start: dict[str, float]
    hopf: list[float]  # the reference values
    step: float  # AUTO's longest, with which it takes about as many steps as bifwork


BRANCHES = [
    Branch("predator_prey", {"b": (0.05, 2.5)}, {"x": 0.1, "y": 0.36}, [0.6], 0.015),
    Branch(
        "hodgkin_huxley",
        {"I": (0, 200)},
        {"V": -65, "m": 0.05, "h": 0.6, "n": 0.32},
        [9.775437995393126, 154.522433665808],
        0.8,
    ),
    Branch("lorenz", {"r": (2, 30)}, {"x": 2, "y": 2, "z": 1.5}, [470 / 19], 0.18),
]


def _error(case: Branch, found: list[float]) -> str:
    """AUTO prints eleven digits."""
    return f"{max(1e-11, *(abs(value / wanted - 1) for value, wanted in zip(found, case.hopf, strict=True))):.0e}"


def _from_its_start(model: bifwork.Model, case: Branch) -> Callable[[], list[float]]:
    """AUTO's task: with the model compiled and a first point given, follow the branch and locate its points and end."""
    first = bifwork.branch(model, case.window, case.start, direction="up").branches[0]
    ((varied, ends),) = case.window.items()
    system, point = System(model, varied), np.array([row[0] for row in (first.state | first.parameters).values()])
    scaling = range_scaling(system, *ends, [point])

    def work() -> list[float]:
        branch = branch_through(system, scaling, point, StepControl(ds=0.02), (1,))
        zeros = [branch.zero_of(k, *rows) for k, changes in enumerate(branch.clear_changes()) for rows in changes]
        end_point(branch, 1, [])
        return sorted({sample.point[-1] for _, sample in zeros})

    return work


def one_branch(root: Path, case: Branch) -> Iterator[str]:
    """A step's time is the extra CPU time for more steps over the same branch, so start-up cancels."""
    model, ((varied, (low, high)),) = bifwork.load(MODELS / f"{case.model}.toml"), case.window.items()

    def constants(step: float) -> dict[str, Any]:
        return _constants(10**6, step, high) | {"NDIM": len(model.states), "RL0": low}

    auto_07p.build_and_run(folder := auto_07p.prepare(root / case.model, case.model, constants(case.step)))

    def our_run(share: float) -> tuple[float, int, list[float]]:
        start = time.process_time()
        control = {"step": 0.02 * share, "max_step": 0.02 * share, "max_steps": 10**6, "direction": "up"}
        found = bifwork.branch(model, case.window, case.start, **control)
        return time.process_time() - start, len(found.branches[0].stable), [p.parameters[varied] for p in found.points]

    def their_run(share: float) -> tuple[float, int, list[float]]:
        idle = auto_07p.run(folder, constants(case.step) | {"NMX": 1})
        seconds, rows = auto_07p.run(folder, constants(case.step * share)), auto_07p.rows(folder)
        return seconds - idle, len(rows), [row.parameter for row in rows if row.kind == "hopf"]

    def per_step(run: Callable[[float], tuple[float, int, list[float]]]) -> float:
        (short, few, _), (long, many, _) = run(1), run(0.01)
        return (long - short) / (many - few)

    (_, count, found), (_, other_count, other) = our_run(1), their_run(1)
    yield f"{case.model}: {count} points, error {_error(case, found)};  AUTO {other_count}, {_error(case, other)}"
    ours, theirs, ratio = medians(lambda _: per_step(our_run), lambda _: per_step(their_run))
    yield f"  one step     {1e6 * ours:5.2f} us  AUTO {1e6 * theirs:5.1f} us  ratio {ratio:.2f}  (target 0.5)"
    work = _from_its_start(model, case)
    for task, run, note in (
        ("the branch  ", lambda _: cpu_seconds(work), f"(target 0.5)  error {_error(case, work())}"),
        ("a whole call", lambda _: our_run(1)[0], "with the set-up, the start and the Lyapunov coefficients"),
    ):
        ours, theirs, ratio = medians(run, lambda _: their_run(1)[0], 25)
        yield f"  {task} {1e3 * ours:5.2f} ms  AUTO {1e3 * theirs:5.1f} ms  ratio {ratio:.2f}  {note}"


def report(root: Path) -> Iterator[str]:
    auto_07p.require()
    ours, theirs, ratio = whole_process(root)
    yield f"whole process  {ours:5.2f} s   AUTO {theirs:5.2f} s   ratio {ratio:.2f}  (target 4)"
    for case in BRANCHES:
        yield from one_branch(root, case)

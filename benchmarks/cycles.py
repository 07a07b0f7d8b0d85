"""Families of cycles, beside AUTO-07p: one family from its Hopf point, with its special points located."""

import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import auto_07p
import numpy as np
from cycle_cases import CASES, Case, Found, judged
from measure import MODELS, ROUNDS, cpu_seconds, medians

import bifwork
from bifwork.exploration.one_parameter.cycle_results import landmark_of, usual_sizes
from bifwork.model.model import window_of
from bifwork.periodic.chart import Chart, Flow
from bifwork.periodic.ends import CycleBranch
from bifwork.periodic.locate import PROMISED
from bifwork.periodic.problem import CycleProblem
from bifwork.periodic.starts import at_hopf

MESHES = (50, 75, 100, 150, 200, 300, 400, 600, 800)


class _CompiledOnce(Flow):
    """A chart differentiates and compiles the equations, which is left aside on both sides."""

    chart: Chart | None = None

    def chart_for(self, states: np.ndarray) -> Chart:
        self.chart = self.chart or super().chart_for(states)
        return self.chart


class Ours:
    """The equilibria are found beforehand, as they are for AUTO."""

    def __init__(self, case: Case) -> None:
        self.case, self.model = case, bifwork.load(MODELS / f"{case.model}.toml").updated(case.parameters)
        equilibria = bifwork.diagram(self.model, case.window, cycles=False)
        self.flow = _CompiledOnce(self.model, window_of(self.model, case.window, 1), usual_sizes(equilibria))
        self.landmarks = [landmark_of(point, self.flow.varied) for point in equilibria.points]

    def family(self) -> CycleBranch:
        hopf = next(landmark for landmark in self.landmarks if landmark.kind == "hopf")
        value = float(hopf.parameters[0])
        others = [*self.case.marked, *(other.parameters[0] for other in self.landmarks if other is not hopf)]
        room = abs(np.append(others, list(self.case.window.values())) - value).min()
        start = at_hopf(self.flow, hopf.state, value, 2 * np.pi / hopf.period, room)
        return CycleProblem(self.landmarks, self.case.marked).follow(start)

    def found(self) -> tuple[Found, int]:
        """The special points, and the number of cycles."""
        branch = self.family()
        values = (branch.family.period(e.cycle) if e.kind == "mark" else e.cycle.point[-1] for e in branch.specials)
        return [(special.kind, value) for special, value in zip(branch.specials, values)], len(branch.cycles)

    def diagram(self) -> None:
        bifwork.diagram(self.model, self.case.window, marks=dict.fromkeys(self.case.window, self.case.marked))


class Theirs:
    def __init__(self, case: Case, states: int, folder: Path) -> None:
        ((low, high),) = case.window.values()
        common = {"NDIM": states, "RL0": low, "RL1": high, "DSMIN": 1e-9}
        step = (high - low) / 500
        steady = common | {"IPS": 1, "IRS": 0, "ICP": [1], "DS": step, "DSMAX": step}
        steady |= {"EPSL": 1e-10, "EPSU": 1e-10, "EPSS": 1e-8, "PAR": dict(enumerate(case.parameters.values(), 2))}
        self.case, self.folder = case, auto_07p.prepare(folder, case.fortran, steady)
        auto_07p.build_and_run(folder)
        auto_07p.run(folder, steady)
        shutil.copy(folder / "fort.8", folder / "fort.3")
        hopf = next(row for row in auto_07p.rows(folder) if row.kind == "hopf")
        self.constants: dict[str, Any] = common | {"IPS": 2, "IRS": hopf.label, "ICP": [1, 11], "THL": {11: 0}}
        self.constants |= {"NCOL": 4, "IAD": 3, "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-5}
        self.constants |= {"UZR": {1: case.marked}} if case.marked else {}
        self.constants |= {"DS": case.constants["DSMAX"] / 10} | case.constants

    def seconds(self, intervals: int) -> float:
        """Without the start of the process, which is the time of a run that stops at its first cycle."""
        constants = self.constants | {"NTST": intervals}
        idle = auto_07p.run(self.folder, constants | {"NMX": 1})
        return auto_07p.run(self.folder, constants) - idle

    def found(self, intervals: int) -> tuple[Found, int]:
        self.seconds(intervals)
        rows = auto_07p.rows(self.folder)
        found = [(row.kind, row.period if row.kind == "mark" else row.parameter) for row in rows if row.kind]
        return found + [("homoclinic", rows[-1].parameter)] * ("UZSTOP" in self.constants), len(rows)

    def meshes(self, missed: int) -> list[int]:
        """The usual mesh, and the first that is accurate and misses no more than so many points."""
        verdicts = ((mesh, *judged(self.case, self.found(mesh)[0])) for mesh in MESHES)
        enough = next((mesh for mesh, error, lost in verdicts if error <= PROMISED and lost <= missed), MESHES[-1])
        return sorted({MESHES[0], enough})


def _accuracy(case: Case, found: Found, cycles: int) -> str:
    """The reference values have eleven digits, so no smaller error can be told."""
    error, missed = judged(case, found)
    return f"{cycles:3} cycles, error {max(error, 1e-11):.0e}" + f", misses {missed} of {len(case.reference)}" * bool(
        missed
    )


def _compare(case: Case, folder: Path) -> Iterator[str]:
    ours = Ours(case)
    theirs = Theirs(case, len(ours.model.states), folder)
    whole = statistics.median([cpu_seconds(ours.diagram) for _ in range(ROUNDS // 2 + 2)][1:])
    yield f"{case.name}: bifwork {_accuracy(case, *ours.found())}; the whole diagram takes {1e3 * whole:.0f} ms"
    # What the finest mesh misses is lost between two steps, and is not held against a coarser one.
    for mesh in theirs.meshes(judged(case, theirs.found(MESHES[-1])[0])[1]):
        mine, other, ratio = medians(lambda _: cpu_seconds(ours.family), lambda _, mesh=mesh: theirs.seconds(mesh))
        yield (
            f"  {1e3 * mine:5.1f} ms  AUTO {1e3 * other:5.1f} ms  ratio {ratio:.2f}  (target 0.5)"
            f"  at {mesh:3} intervals: {_accuracy(case, *theirs.found(mesh))}"
        )


def report(root: Path) -> Iterator[str]:
    auto_07p.require()
    for number, case in enumerate(CASES):
        yield from _compare(case, root / f"family{number}")

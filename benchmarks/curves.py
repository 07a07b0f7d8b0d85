"""Bazykin's curves of folds and Hopf points, beside AUTO-07p, which is shown where they are."""

from collections.abc import Iterator
from pathlib import Path

import auto_07p
import numpy as np
from measure import MODELS, cpu_seconds, medians

import bifwork
from bifwork.continuation.bifurcations.codimension_two import analysed
from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.bifurcations.defining_systems import Degeneracy
from bifwork.continuation.bifurcations.problem import curve_through
from bifwork.continuation.bifurcations.sheets import Sheets
from bifwork.continuation.bifurcations.starts import starts_at
from bifwork.exploration.results import Diagram
from bifwork.exploration.scales import plane_scaling
from bifwork.exploration.two_parameters.plane_survey import Seed
from bifwork.steady_states.system import System

WINDOW = {"a": (0.01, 0.98), "d": (0.0005, 3)}
# The values of a at two cusps, two Bogdanov-Takens points and a Bautin point.
REFERENCE = [0.08876730806100797, 0.901232691938992, 0.4536243277781295, 0.8607044593098513, 0.9566231980352828]
DEGENERACIES = {"fold": Degeneracy.ZERO_EIGENVALUE, "hopf": Degeneracy.IMAGINARY_PAIR}
STEADY = {"NDIM": 2, "IPS": 1, "EPSL": 1e-10, "EPSU": 1e-10, "EPSS": 1e-8, "DSMIN": 1e-12, "DSMAX": 0.3, "NMX": 3000}


def _accuracy(found: list[float]) -> str:
    errors = [min((abs(value / wanted - 1) for value in found), default=1) for wanted in REFERENCE]
    close = [error for error in errors if error < 1e-4]
    return f"{len(close)} of {len(errors)} points of codimension two, error {max([1e-11, *close]):.0e}"


class Theirs:
    def __init__(self, folder: Path) -> None:
        self.folder, self.rows, self.runs = folder, list[auto_07p.Row](), []
        auto_07p.build_and_run(auto_07p.prepare(folder, "bazykin", STEADY | {"IRS": 0, "ICP": [2], "NMX": 1}))
        # The fold curve is a loop, which AUTO would go round until its steps ran out. The Hopf curve has two pieces.
        self._add(0.3, 1.5, "fold", ("BT1", "BT2"))
        self._add(0.3, 1.5, "hopf", ("BT1", "BT1"))
        self._add(0.93, 16.5, "hopf", ("BT1", "BT1"))

    def _add(self, a: float, x: float, kind: str, stops: tuple[str, str]) -> None:
        """Both ways from the first such point along d, from the equilibrium with this x."""
        y = (1 - 0.01 * x) * (1 + a * x)
        start = {"U": {1: x, 2: y}, "PAR": {1: a, 2: (x / (1 + a * x) - 1) / y}}
        auto_07p.run(self.folder, STEADY | start | {"IRS": 0, "ICP": [2], "DS": 0.01, "RL0": 0, "RL1": 3})
        label = next(row.label for row in auto_07p.rows(self.folder) if row.kind == kind)
        curve = STEADY | {"IRS": label, "ISW": 2, "ICP": [1, 2], "RL0": 0.01, "RL1": 0.98, "UZSTOP": {2: [0.0005, 3]}}
        solutions = (self.folder / "fort.8").read_bytes()
        self.runs += [(solutions, curve | {"DS": step, "STOP": [stop]}) for step, stop in zip((0.01, -0.01), stops)]

    def seconds(self) -> float:
        total, self.rows = 0.0, []
        for solutions, constants in self.runs:
            (self.folder / "fort.3").write_bytes(solutions)
            total += -auto_07p.run(self.folder, constants | {"NMX": 1}) + auto_07p.run(self.folder, constants)
            self.rows += auto_07p.rows(self.folder)
        return total


class Ours:
    """Like AUTO, with the model compiled and a point on each curve."""

    def __init__(self, found: Diagram) -> None:
        self.system = System(found.model, *WINDOW)
        rows = [np.column_stack([*(branch.state | branch.parameters).values()]) for branch in found.branches]
        self.seeds = [
            Seed(DEGENERACIES[branch.kind], own[len(own) // 3], np.empty(0))
            for branch, own in zip(found.branches, rows)
        ]
        some = list(np.vstack(rows)[::20])
        self.sheets = Sheets(self.system, plane_scaling(self.system, list(WINDOW.values()), some, some))

    def follow(self) -> list[BifurcationCurve]:
        return [
            curve_through(next(starts_at(self.sheets.through(seed.point, seed.sides), seed.point, seed.degeneracy)))
            for seed in self.seeds
        ]

    def examine(self) -> list[float]:
        return [special.point[-2] for curve in self.follow() for special in analysed(curve, self.sheets).points]


def report(root: Path) -> Iterator[str]:
    auto_07p.require()
    model, theirs = bifwork.load(MODELS / "bazykin.toml"), Theirs(root / "bazykin")
    ours = Ours(found := bifwork.diagram(model, WINDOW, cycles=False))
    theirs.seconds()
    yield f"AUTO, {len(theirs.rows)} rows: {_accuracy([row.parameter for row in theirs.rows if row.code])}"
    tasks = {
        f"the curves alone, {sum(len(curve.places) for curve in ours.follow())} rows": ours.follow,
        f"with {_accuracy(ours.examine())}": ours.examine,
        f"a whole call, which searches for them: {_accuracy([point.parameters['a'] for point in found.points])}": (
            lambda: bifwork.diagram(model, WINDOW, cycles=False)
        ),
    }
    for task, work in tasks.items():
        mine, other, ratio = medians(lambda _, work=work: cpu_seconds(work), lambda _: theirs.seconds())
        yield f"  {1e3 * mine:5.1f} ms  AUTO {1e3 * other:4.1f} ms  ratio {ratio:4.1f}  (target 0.5)  {task}"

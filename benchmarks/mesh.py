"""The cost of a Newton step against the size of the mesh."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from cycle_cases import CASES
from cycles import Ours
from measure import ROUNDS, cpu_seconds

from bifwork.collocation.layout import COUNT, HALVE
from bifwork.periodic.family import Cycle, Family

INTERVALS_TIMED = 50_000  # in each round, so that a coarse mesh is timed as well as a fine one


def _step_seconds(family: Family, cycle: Cycle) -> float:
    """A step of length zero from a solution: one Jacobian, its factors, the tangent and the multipliers."""
    top, repeats = family.curve.top, int(INTERVALS_TIMED / cycle.point[COUNT])

    def steps() -> None:
        for _ in range(repeats):
            assert family.step(cycle)
            family.set(top=top)

    return statistics.median(cpu_seconds(steps) for _ in range(ROUNDS)) / repeats


def report(root: Path) -> Iterator[str]:
    for case in (CASES[0], CASES[2]):
        branch = Ours(case).family()
        family, cycle = branch.family, next(special.cycle for special in branch.specials if special.kind == "mark")
        cycle = family.step(cycle)
        while cycle:
            count, seconds = int(cycle.point[COUNT]), _step_seconds(family, cycle)
            yield f"{case.name:15} {count:5} intervals  {1e3 * seconds:6.2f} ms  {1e6 * seconds / count:5.2f} us each"
            cycle = family.step(cycle, meshing=HALVE)

"""Where a diagram's points lie on its branches, and the stretches between them that are alike."""

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.results import Branch, Diagram, Point
from bifwork.kinds import CONNECTIONS, Kind

UNDECIDED = "undecided"
ENDLESS = (*CONNECTIONS, Kind.SNIC)  # ends at which the period grows without bound


class Stretch(NamedTuple):
    """`quality` is the stability, or on a Hopf curve the criticality. Other bifurcation curves have none."""

    branch: Branch
    quality: str
    rows: slice


def row_of(point: Point, branch: Branch) -> int | None:
    """None where the branch only tends to the point, as at a homoclinic end."""
    pairs = [(column, point.parameters[key]) for key, column in branch.parameters.items()]
    pairs += (
        [(branch.period, point.period)] if branch.period is not None and point.period and not branch.iterates else []
    )
    pairs += [(column, point.state[key]) for key, column in branch.state.items()]
    misses = np.sum([abs(column - value) / (abs(column).max() or 1) for column, value in pairs], axis=0)
    return int(misses.argmin()) if misses.min() < 1e-7 else None


def points_by_row(diagram: Diagram, number: int) -> dict[int, list[Point]]:
    found: dict[int, list[Point]] = {}
    for point in diagram.points:
        if number in point.branches and (row := row_of(point, diagram.branches[number])) is not None:
            found.setdefault(row, []).append(point)
    return found


def qualities(branch: Branch) -> list[str]:
    """That of each row."""
    if branch.l1 is not None:
        return np.select([branch.l1 < 0, branch.l1 > 0], ["supercritical", "subcritical"], UNDECIDED).tolist()
    if len(branch.parameters) == 1:
        return np.select([branch.stable, branch.unstable > 0], ["stable", "unstable"], UNDECIDED).tolist()
    return [""] * len(branch.stable)


def heights(branch: Branch, state: str) -> list[Floats]:
    """What is drawn of a state: its value, the two sides of its envelope, or each point of a map's orbit."""
    if branch.iterates:
        return list(branch.iterates[state].T)
    return (
        [branch.maximum[state], branch.minimum[state]] if branch.minimum and branch.maximum else [branch.state[state]]
    )


def stretches(diagram: Diagram, number: int) -> list[Stretch]:
    """Each ends at the row where the next begins. The few undecided rows at a bifurcation are left to its marker."""
    branch = diagram.branches[number]
    rows = qualities(branch)
    # A bifurcation's own row falls to either side by rounding, so its neighbours decide.
    special = {
        row for row, points in points_by_row(diagram, number).items() if any(p.kind != Kind.MARK for p in points)
    }
    steps = [
        after if before == UNDECIDED or (row in special and after != UNDECIDED) else before
        for row, (before, after) in enumerate(zip(rows, rows[1:]))
    ] or rows
    cuts = [0, *(row for row in range(1, len(steps)) if steps[row] != steps[row - 1]), len(steps)]
    columns = [*branch.parameters.values(), *(side for state in branch.state for side in heights(branch, state))]
    return [
        Stretch(branch, steps[a], slice(a, b + 1))
        for a, b in zip(cuts, cuts[1:])
        if steps[a] != UNDECIDED or any(np.ptp(column[a : b + 1]) > 0.005 * np.ptp(column) for column in columns)
    ]


def all_stretches(diagram: Diagram) -> list[Stretch]:
    return [stretch for number in range(len(diagram.branches)) for stretch in stretches(diagram, number)]

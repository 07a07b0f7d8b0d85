"""A diagram as the rows of a spreadsheet: along its branches, or round its orbits."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bifwork.exploration.results import Diagram, Orbit, Point
from bifwork.kinds import Kind
from bifwork.render.stretches import UNDECIDED, points_by_row, qualities
from bifwork.render.tables.rows import Rows, apart_from

Cells = dict[str, Any]


def _labels(points: Sequence[Point]) -> str:
    return " ".join(point.label for point in points)


def _point_cells(points: Sequence[Point]) -> Cells:
    """Where several share a row, the first that has a number gives it."""
    cells: Cells = {"point": _labels(points), "kind": " ".join(point.kind for point in points)}
    for point in reversed(points):
        given = {key: getattr(point, key) for key in ("period", "frequency", "l1", "criticality", "coefficient")}
        given |= {f"coefficient_{key}": value for key, value in (point.coefficients or {}).items()}
        given |= dict(zip(("frequency", "second_frequency"), point.frequencies or ()))
        cells |= {key: value for key, value in given.items() if value is not None}
    return cells


def _along(diagram: Diagram, number: int, special: dict[int, list[Point]]) -> Iterator[tuple[list[float], Cells]]:
    """The parameters and states of each row, and its other cells."""
    branch = diagram.branches[number]
    arrays = {"period": branch.period, "frequency": branch.frequency, "l1": branch.l1}
    for state in branch.state if branch.minimum and branch.maximum else ():
        arrays |= {f"min_{state}": (branch.minimum or {})[state], f"max_{state}": (branch.maximum or {})[state]}
    columns = {
        key: [value if np.isfinite(value) else None for value in array.tolist()]
        for key, array in arrays.items()
        if array is not None
    }
    columns |= {"stable": branch.stable.tolist(), "unstable": [None if k < 0 else k for k in branch.unstable.tolist()]}
    if branch.l1 is not None:
        bifurcations = {row for row, points in special.items() if any(point.kind != Kind.MARK for point in points)}
        words = enumerate(qualities(branch))
        columns["criticality"] = [None if word == UNDECIDED or row in bifurcations else word for row, word in words]
    places = np.column_stack([*(branch.parameters[key] for key in diagram.window), *branch.state.values()])
    ends = {0: branch.ends[0].reason, len(places) - 1: branch.ends[1].reason}
    for row, place in enumerate(places.tolist()):
        cells = {"branch": number, "branch_kind": branch.kind, "end": ends.get(row)}
        cells |= _point_cells(special[row]) if row in special else {}
        yield place, cells | {key: column[row] for key, column in columns.items() if column[row] is not None}


def branch_rows(diagram: Diagram) -> Rows:
    """A point that is no row of a branch has a row of its own, at the end."""
    rows, placed = list[tuple[list[float], Cells]](), set[str]()
    for number in range(len(diagram.branches)):
        special = points_by_row(diagram, number)
        rows += _along(diagram, number, special)
        placed |= {point.label for points in special.values() for point in points}
    for point in (point for point in diagram.points if point.label not in placed):
        rows.append(
            ([*(point.parameters[key] for key in diagram.window), *point.state.values()], _point_cells([point]))
        )
    keys = [
        "stable",
        "unstable",
        "point",
        "kind",
        "branch_kind",
        "end",
        "criticality",
        "coefficient",
        "frequency",
        "l1",
    ]
    envelope = [f"{side}_{state}" for state in diagram.model.states for side in ("min", "max")]
    used = {key for _, cells in rows for key in cells}
    keys += [key for key in ("period", *envelope) if key in used]
    keys += sorted(used - {"branch", *keys})
    first, *others = apart_from([*diagram.window, *diagram.model.states], "branch", *keys)
    yield [first, *diagram.window, *diagram.model.states, *others]
    yield from ([cells.get("branch"), *place, *map(cells.get, keys)] for place, cells in rows)


def _round(orbit: Orbit, constant: list[Any]) -> Rows:
    return ([*constant, *sample] for sample in np.column_stack([orbit.time, *orbit.state.values()]).tolist())


def orbit_rows(diagram: Diagram) -> Rows:
    """A cycle's index is its position in its branch's arrays. An orbit that a branch only tends to has none."""
    headings = apart_from([*diagram.window, *diagram.model.states], "branch", "cycle", "point", "period", "time")
    yield [*headings[:3], *diagram.window, *headings[3:], *diagram.model.states]
    placed = set[str]()
    for number, branch in enumerate(diagram.branches):
        special = points_by_row(diagram, number) if branch.orbits else {}
        placed |= {point.label for points in special.values() for point in points}
        for row, orbit in enumerate(branch.orbits or ()):
            # As text, since these are the same on every row of the orbit and formatting them is most of the work.
            parameters = [repr(float(branch.parameters[key][row])) for key in diagram.window]
            period = None if branch.period is None else repr(float(branch.period[row]))
            yield from _round(orbit, [number, row, _labels(special.get(row, [])), *parameters, period])
    for point in diagram.points:
        if point.orbit and point.label not in placed:
            place = [point.parameters[key] for key in diagram.window]
            yield from _round(point.orbit, [min(point.branches, default=None), None, point.label, *place, point.period])

"""A connection of a planar flow in two parameters, as a curve for the engine: the zeros of one gap."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation import engine
from bifwork.continuation.bifurcations import ends as track_ends
from bifwork.continuation.engine import DIVERGED, Path, Steps, follow_rows, take_step
from bifwork.continuation.equilibria import ends
from bifwork.exploration.lines import passes
from bifwork.exploration.one_parameter.links import CLOSED, Link
from bifwork.exploration.results import Branch, End, Point
from bifwork.model.numbers import spell_values
from bifwork.periodic.bifurcation_curves import EXPLANATIONS as OF_CYCLES
from bifwork.periodic.ends import FAILURES

STEPS = Steps(first=0.02, most=0.15, limit=300, event=0.15, least=1e-4, closure=1e-3)
MOST_BEND = 2e-3  # how far the parameters may land from their prediction, relative to their sizes
NUDGE = 1e-5
EXPLANATIONS = (
    ends.EXPLANATIONS
    | track_ends.EXPLANATIONS
    | {
        "saddle-node": OF_CYCLES["saddle-node"],
        "heteroclinic": "its orbit runs into a further saddle, and breaks in two",
    }
)
EDGE = 0  # the first monitor; the second says whether a known curve is met


@dataclass(frozen=True, eq=False)
class Seam:
    window: dict[str, tuple[float, float]]
    is_known: Callable[[Link], bool]  # whether a connection lies on a curve that has been followed
    found: dict[bytes, tuple[Link, float]] = field(default_factory=dict)  # by point, with the gap's slope leftwards
    hidden: int = 0
    walls: int = 0

    @property
    def bounds(self) -> Floats:
        """A range that keeps clear of zero is stepped by decades."""
        low, high = np.array(list(self.window.values())).T
        floors = np.where(low * high > 0, np.minimum(high - low, 3 * np.minimum(abs(low), abs(high))), high - low)
        return np.array([low, high, floors, high - low, np.zeros(2)])

    def sizes(self, point: Floats) -> Floats:
        return np.array([engine.size_of(self.bounds, j, value) for j, value in enumerate(point)])

    def at(self, near: Link, point: Floats) -> Link | None:
        return near.moved(dict(zip(self.window, point.tolist())))

    def solve(self, near: Link, point: Floats, move: Floats, slope: float, reach: float) -> tuple[Link, float] | None:
        """The connection on a line through `point`, by the secant method; and the gap's slope along it."""
        link, offset = self.at(near, point), 0.0
        for _ in range(8):
            if link is None or not abs(offset + (step := -link.gap / slope if slope else np.inf)) < reach:
                break
            if abs(step) < 1e-8 and abs(link.gap) < CLOSED or abs(link.gap) < 1e-11:
                return link, slope
            before, link, offset = link, self.at(link, point + (offset + step) * move), offset + step
            slope = (link.gap - before.gap) / step if link and abs(before.gap) > 1e-8 else slope
        return None

    def across(self, near: Link, point: Floats, axis: int) -> Link | None:
        """The connection near `point` at which this parameter has just that value."""
        move = self.sizes(point) * (np.arange(2) != axis)
        here, beside = self.at(near, point), self.at(near, point + NUDGE * move)
        found = here and beside and self.solve(here, point, move, (beside.gap - here.gap) / NUDGE, 0.1)
        return found[0] if found else None


@take_step.register(Seam)
def _step(seam: Seam, path: Path, k: int, length: float, steps: Steps, single: bool, noise: float) -> float:
    start, (low, high) = path.points[k], seam.bounds[:2]
    (near, slope), sizes = seam.found[start.tobytes()], seam.sizes(start)
    heading = path.tangents[k] / sizes / np.hypot(*path.tangents[k] / sizes)
    with np.errstate(divide="ignore", invalid="ignore"):
        rooms = np.where(heading != 0, (np.where(heading > 0, high, low) - start) / (heading * sizes), np.inf)
    is_last = rooms.min() <= length
    point = np.clip(start + min(length, rooms.min()) * heading * sizes, low, high)
    if is_last:
        point[rooms.argmin()] = np.where(heading > 0, high, low)[rooms.argmin()]
        found = (link, slope) if (link := seam.across(near, point, int(rooms.argmin()))) else None
    else:
        found = seam.solve(near, point, sizes * [-heading[1], heading[0]], slope, 0.3 * length)
    if found is None or ((landed := found[0].values(seam.window)) < low).any() or (landed > high).any():
        return DIVERGED
    chord = (landed - start) / sizes
    chord = chord / np.hypot(*chord) if chord.any() else heading
    seam.found[landed.tobytes()] = found
    path.points[k + 1], path.tangents[k + 1] = landed, (chord + 0.7 * (chord - heading)) * sizes
    path.monitors[k + 1] = 1 - 2 * np.array([is_last, seam.is_known(found[0])])
    return float(np.sqrt(np.hypot(*(landed - point) / sizes) / min(MOST_BEND, 0.1 * length)))


def _weakest_rate(link: Link) -> float:
    saddles = [link.sight.frame.equilibria[link.sight.starts[index][0]] for index in link.pair]
    return min(float(abs(saddle.eigenvalues).min(initial=np.inf)) for saddle in saddles)


def _why_stalled(links: Sequence[Link]) -> str:
    last, sight = links[-1], links[-1].sight
    frame, rates = sight.frame, [_weakest_rate(link) for link in links]
    if rates[-1] < 0.1 * max(rates) < np.inf:
        return "saddle-node"
    states, own = np.column_stack(list(last.orbit.state.values())), [sight.starts[index][0] for index in last.pair]
    if any(sight.follower.ground.on_open_wall(state, 2e-3 * frame.sizes) for state in (*last.extent, *last.saddles)):
        return "domain"
    passed = (abs(states[:, None] - frame.places) / frame.sizes).max(axis=2).min(axis=0) < 0.1 * frame.spacings
    if any(near and role.passing and k not in own for k, (near, role) in enumerate(zip(passed, sight.follower.roles))):
        return "heteroclinic"
    return "stalled"


def _leg(seam: Seam, start: Link, tangent: Floats, slope: float) -> tuple[list[Link], str]:
    path = Path(np.zeros((STEPS.limit, 2)), np.zeros((STEPS.limit, 2)), np.ones((STEPS.limit, 2)))
    path.points[0], path.tangents[0] = start.values(seam.window), tangent
    seam.found[path.points[0].tobytes()] = start, slope
    count, reason = follow_rows(seam, path, path.points[0].copy(), STEPS, False, 0.0)
    links = [seam.found[point.tobytes()][0] for point in path.points[:count]]
    if reason == engine.WALL:
        return links, "window" if path.monitors[count - 1, EDGE] < 0 else "joins"
    return links, _why_stalled(links) if reason == engine.STALLED else ends.REASONS[reason]


class Curve(NamedTuple):
    branch: Branch
    marks: list[Link]

    def points(self, number: int) -> list[Point]:
        return [link.point((number,), is_mark=True) for link in self.marks]

    def doubts(self, number: int) -> Iterator[str]:
        for end, row in zip(self.branch.ends, (0, -1)):
            if end.reason in FAILURES:
                where = spell_values({key: column[row] for key, column in self.branch.parameters.items()}, 7)
                yield f"Branch {number} is unfinished at {where}: {end.explanation}."


def _unstable(link: Link) -> int:
    """Whether the cycles beside a loop repel, which the trace at its saddle tells; -1 for any other connection."""
    values = link.sight.frame.equilibria[link.sight.starts[link.pair[0]][0]].eigenvalues
    return int(values.real.sum() > 0) if link.kind == "homoclinic" and len(values) else -1


def _branch(seam: Seam, links: Sequence[Link], reasons: Sequence[str]) -> Branch:
    def named(rows: Sequence[Floats]) -> dict[str, Floats]:
        return dict(zip(links[0].model.states, np.array(rows).T + 0.0))

    unstable, (back, ahead) = np.array(list(map(_unstable, links))), (End(why, EXPLANATIONS[why]) for why in reasons)
    return Branch(
        links[0].kind,
        dict(zip(seam.window, np.array([link.values(seam.window) for link in links]).T)),
        named([link.saddles[0] for link in links]),
        unstable == 0,
        unstable,
        (back, ahead),
        minimum=named([link.extent[0] for link in links]),
        maximum=named([link.extent[1] for link in links]),
        orbits=tuple(link.orbit for link in links),
    )


def follow_connection(seam: Seam, start: Link, marked: Sequence[Sequence[float]]) -> Curve | None:
    """None if the gap has no slope there."""
    point = start.values(seam.window)
    beside = [seam.at(start, point + move) for move in NUDGE * np.diag(seam.sizes(point))]
    slopes = np.array([(link.gap - start.gap) / NUDGE if link else np.nan for link in beside])
    if not (slope := float(np.hypot(*slopes))) > 0:
        return None
    tangent = seam.sizes(point) * [slopes[1], -slopes[0]] / slope
    links, ahead = _leg(seam, start, tangent, slope)
    earlier, back = ([start], ahead) if ahead == "closed" else _leg(seam, start, -tangent, -slope)
    links = earlier[:0:-1] + links
    points, marks = np.array([link.values(seam.window) for link in links]), list[Link]()
    for axis, value in [(k, value) for k in (0, 1) for value in marked[k]]:
        for row, guess in passes(points[:, axis] - value, points):
            marks += filter(None, [seam.across(links[row], np.where(np.arange(2) == axis, value, guess), axis)])
    return Curve(_branch(seam, links, (back, ahead)), marks)


def lies_on(link: Link, branch: Branch, seam: Seam) -> bool:
    """Whether the branch passes the link's parameters, with an orbit that holds the link's."""
    if branch.kind not in ("homoclinic", "heteroclinic") or not branch.minimum or not branch.maximum:
        return False
    point = link.values(seam.window)
    offsets = (np.column_stack(list(branch.parameters.values())) - point) / seam.sizes(point)
    steps = np.diff(offsets, axis=0)
    shares = np.clip(-(offsets[:-1] * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-300), 0, 1)
    extents = np.array([np.column_stack(list(ends.values())) for ends in (branch.minimum, branch.maximum)])
    for row in np.flatnonzero(np.hypot(*(offsets[:-1] + shares[:, None] * steps).T) < 1.5 * MOST_BEND):
        least, most = extents[0, row : row + 2].min(axis=0), extents[1, row : row + 2].max(axis=0)
        if ((least - 0.1 * (most - least) <= link.extent[0]) & (link.extent[1] <= most + 0.1 * (most - least))).all():
            return True
    return False

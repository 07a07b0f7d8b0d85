"""What all collectors share in making a diagram: each special point once, and the warnings about points and ends."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from bifwork.arrays import Floats
from bifwork.continuation.points import ROUGH, SpecialPoint
from bifwork.continuation.scaling import Scaling
from bifwork.exploration.results import Point
from bifwork.kinds import FAILURES, EndReason, Setting
from bifwork.model.numbers import as_floats
from bifwork.steady_states.system import System

SAME_POINT = 30  # times the uncertainty, within which two sightings are of one point

Sighting = TypeVar("Sighting")


def merged(
    sightings: Iterable[tuple[Sighting, int]], is_same: Callable[[Sighting, Sighting], bool]
) -> list[tuple[Sighting, list[int]]]:
    """A point on several branches is seen from each. The first sighting stands for all, and gets their numbers."""
    points: list[tuple[Sighting, list[int]]] = []
    for sighting, number in sightings:
        if through := next((through for known, through in points if is_same(sighting, known)), None):
            through.append(number)
        else:
            points.append((sighting, [number]))
    return points


def place_of(special: SpecialPoint, system: System) -> Floats:
    """Without the hidden unknowns."""
    return special.point[-len(system.unknowns) :]


def point_of(special: SpecialPoint, system: System, scaling: Scaling, branches: Iterable[int]) -> Point:
    place = scaling.clipped(place_of(special, system)) + 0.0
    varied = dict(zip(system.unknowns[system.size :], place[system.size :].tolist()))
    return Point(
        kind=special.kind,
        parameters=as_floats(system.model.parameters) | varied,
        state=system.named(place),
        branches=tuple(sorted(set(branches))),
        period=system.period if system.is_map else None,
        **special.details,
    )


def point_warnings(special: SpecialPoint, system: System) -> Iterator[str]:
    if special.radius > ROUGH:
        yield (
            f"The {special.kind} near {system.place(place_of(special, system))} is degenerate or ill-conditioned, "
            f"and is located only to about {special.radius:.0e}, relative."
        )
    if special.degenerate:
        where = system.place(place_of(special, system))
        yield f"The {special.kind} near {where} is degenerate: a coefficient is zero or undefined."


def unexplained_warning(where: str) -> str:
    return f"Stability changes near {where}, but no bifurcation was located."


def end_warnings(number: int, setting: Setting, reasons: Iterable[EndReason], places: Iterable[str]) -> Iterator[str]:
    for reason, where in zip(reasons, places):
        if reason in FAILURES:
            yield f"Branch {number} is unfinished at {where}: {reason.explanation(setting)}."


def and_more(count: int, what: str = "more") -> str:
    """The end of a sentence that has named the first of so many."""
    return f" and at {count - 1} {what}." if count > 1 else "."

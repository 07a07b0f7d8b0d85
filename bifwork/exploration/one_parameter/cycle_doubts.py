"""Warnings about a branch of cycles: one for each kind of doubt, however often it arises."""

from collections.abc import Iterator, Sequence

import numpy as np

from bifwork.collocation.layout import ERROR, MULTIPLIERS
from bifwork.exploration.one_parameter.cycle_results import explanation, place
from bifwork.periodic.ends import FAILURES, Leg
from bifwork.periodic.locate import PROMISED
from bifwork.periodic.special_points import SKIPPED, UNEXPLAINED


def and_more(count: int, what: str = "more") -> str:
    """The end of a sentence that has named the first of so many."""
    return f" and at {count - 1} {what}." if count > 1 else "."


def _on_accuracy(number: int, legs: Sequence[Leg]) -> Iterator[str]:
    special = {id(event.cycle) for leg in legs for event in leg.events}
    rows = [(leg.family, cycle) for leg in legs for cycle in leg.cycles if id(cycle) not in special]
    if rough := [pair for pair in rows if pair[1].point[ERROR] > PROMISED]:
        family, worst = max(rough, key=lambda pair: pair[1].point[ERROR])
        yield (
            f"On branch {number}, {len(rough)} of the cycles may not be right to {PROMISED:g}. "
            f"The worst, at {place(family, worst)}, may be off by {worst.point[ERROR]:.0e}, relative."
        )
    listed = [(leg.family, e) for leg in legs for e in leg.events if e.kind not in (UNEXPLAINED, SKIPPED)]
    if vague := [pair for pair in listed if pair[1].cycle.point[ERROR] > PROMISED]:
        family, event = max(vague, key=lambda pair: pair[1].cycle.point[ERROR])
        error = f"{event.cycle.point[ERROR]:.0e}"
        if event.parameter_error is not None and event.parameter_error < 0.1 * event.cycle.point[ERROR]:
            error += f" in its period, and {max(event.parameter_error, 1e-9):.0e} in {family.flow.varied[-1]}"
        yield (
            f"On branch {number}, {len(vague)} of the special points may not be right to {PROMISED:g}. "
            f"The worst, the {event.kind} near {place(family, event.cycle)}, has a relative error of about {error}."
        )


def _on_stability(number: int, legs: Sequence[Leg]) -> Iterator[str]:
    if unknown := [(leg.family, c) for leg in legs for c in leg.cycles if np.isnan(c.point[MULTIPLIERS])]:
        yield (
            f"On branch {number}, the multipliers could not be settled, and a bifurcation may be missing, "
            f"at {place(*unknown[0])}{and_more(len(unknown), 'more cycles')}"
        )
    for kind, what in (
        (UNEXPLAINED, "the stability changes although no bifurcation was located"),
        (SKIPPED, "there are too many bifurcations to locate. One is left out"),
    ):
        if found := [(leg.family, event.cycle) for leg in legs for event in leg.events if event.kind == kind]:
            yield f"On branch {number}, {what} at about {place(*found[0])}{and_more(len(found), 'more places')}"


def doubts(number: int, legs: Sequence[Leg]) -> Iterator[str]:
    for leg in legs:
        if leg.reason in FAILURES:
            why = explanation(leg.reason, leg.family.flow)
            yield f"Branch {number} is unfinished at {place(leg.family, leg.cycles[-1])}: {why}."
    yield from _on_accuracy(number, legs)
    if legs[0].family.m == 1:
        yield from _on_stability(number, legs)

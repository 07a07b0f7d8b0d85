"""Warnings about a branch of cycles: one for each kind of doubt, however often it arises."""

from collections.abc import Iterator

import numpy as np

from bifwork.collocation.layout import MULTIPLIERS
from bifwork.continuation.points import ROUGH
from bifwork.exploration.listing import and_more, end_warnings
from bifwork.exploration.one_parameter.cycle_results import WholeBranch, place
from bifwork.kinds import Kind
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import PROMISED
from bifwork.periodic.special_points import SpecialCycle

MUCH_BETTER = 0.1  # a parameter's error that is below this share of the period's is told apart
_UNLISTED = {
    Kind.UNEXPLAINED: "the stability changes although no bifurcation was located",
    Kind.SKIPPED: "there are too many bifurcations to locate. One is left out",
}


def _on_accuracy(family: Family, cycles: list[Cycle], specials: list[SpecialCycle]) -> Iterator[str]:
    are_special = {id(special.cycle) for special in specials}
    if rough := [cycle for cycle in cycles if cycle.error > PROMISED and id(cycle) not in are_special]:
        worst = max(rough, key=lambda cycle: cycle.error)
        yield (
            f"{len(rough)} of the cycles may not be right to {PROMISED:g}. "
            f"The worst, at {place(family, worst)}, may be off by {worst.error:.0e}, relative."
        )
    if vague := [special for special in specials if special.kind.label and special.cycle.error > PROMISED]:
        special = max(vague, key=lambda special: special.cycle.error)
        error = f"{special.cycle.error:.0e}"
        if special.parameter_error is not None and special.parameter_error < MUCH_BETTER * special.cycle.error:
            error += f" in its period, and {max(special.parameter_error, ROUGH):.0e} in {family.flow.varied[-1]}"
        yield (
            f"{len(vague)} of the special points may not be right to {PROMISED:g}. "
            f"The worst, the {special.kind} near {place(family, special.cycle)}, has a relative error of about {error}."
        )


def _on_stability(family: Family, cycles: list[Cycle], specials: list[SpecialCycle]) -> Iterator[str]:
    if unknown := [cycle for cycle in cycles if np.isnan(cycle.point[MULTIPLIERS])]:
        yield (
            "the multipliers could not be settled, and a bifurcation may be missing, "
            f"at {place(family, unknown[0])}{and_more(len(unknown), 'more cycles')}"
        )
    for kind, what in _UNLISTED.items():
        if found := [special.cycle for special in specials if special.kind == kind]:
            yield f"{what} at about {place(family, found[0])}{and_more(len(found), 'more places')}"


def doubts(number: int, whole: WholeBranch) -> Iterator[str]:
    family = whole.halves[0].family
    cycles = [cycle for half in whole.halves for cycle in half.cycles]
    specials = [special for half in whole.halves for special in half.specials]
    ends = (place(family, half.cycles[-1]) for half in whole.halves)
    yield from end_warnings(number, whole.setting, (half.reason for half in whole.halves), ends)
    texts = list(_on_accuracy(family, cycles, specials))
    if family.m == 1:
        texts += _on_stability(family, cycles, specials)
    yield from (f"On branch {number}, {text}" for text in texts)

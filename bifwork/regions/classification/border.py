"""The border: polynomials in the parameters, off whose zeros no equilibrium appears, leaves or changes its stability.

It has false factors too: neutral saddles, and changes outside the domain. Sampling tells them from the true ones.
The notion is that of Yang and Xia, Real solution classification for parametric semi-algebraic systems, 2005.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from bifwork import progress
from bifwork.algebra.points import ROOT
from bifwork.algebra.polynomials import Orthant, Polynomial, degree_in, distinct
from bifwork.algebra.resultants import discriminant, resultant
from bifwork.algebra.work import TooHard, Work
from bifwork.regions.classification.families import Families, Family

ONE_TASK = 0.5  # of the work that is left


@dataclass(eq=False)
class Border:
    """`factors` are irreducible, each under its text. Those of the `lacking` families were not all found."""

    factors: dict[str, Polynomial] = field(default_factory=dict)
    lacking: list[Family] = field(default_factory=list)

    def take(self, polynomial: Polynomial, orthant: Orthant, work: Work) -> None:
        self.factors |= {str(factor): factor for factor, _ in orthant.changing_factors(polynomial, work)}


def norm(family: Family, polynomial: Polynomial, work: Work) -> Polynomial:
    """It is zero where the polynomial is zero at one of the family's roots, real or not."""
    return resultant(family.polynomial, polynomial, ROOT, work) if degree_in(polynomial, ROOT) > 0 else polynomial


def _tasks(family: Family) -> Iterator[tuple[int, Family, Polynomial | None]]:
    """With a guess at its size. None stands for the discriminant."""
    yield family.degree * len(family.polynomial), family, None
    for test in distinct([family.parts[-1], *family.wall_factors, *family.tests]):
        yield family.degree * len(test), family, test


def border_of(families: Families, orthant: Orthant, work: Work) -> Border:
    border = Border({str(factor): factor for factor in families.assumed})
    tasks = sorted((task for family in families.families for task in _tasks(family)), key=lambda task: task[0])
    for _, family, test in progress.each(tasks, "Deriving the surfaces"):
        part = work.part(ONE_TASK * work.left)
        try:
            found = discriminant(family.polynomial, ROOT, part) if test is None else norm(family, test, part)
            border.take(found, orthant, part)
        except TooHard:
            if family not in border.lacking:
                border.lacking.append(family)
    return border

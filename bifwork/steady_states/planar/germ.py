"""A planar field near the origin of a chart, and the changes of chart that a blow-up is made of."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from bifwork.arrays import Floats
from bifwork.steady_states.planar.bivariate import Terms, collected, shifted
from bifwork.steady_states.planar.reals import NIL, Real, Undecided

MOST_TERMS = 6000


class TooShort(Undecided):
    """More terms of the Taylor series might decide."""

    def __init__(self) -> None:
        super().__init__("the terms of its series that were computed do not decide")


@dataclass(frozen=True)
class Germ:
    """x' = p, y' = q, up to a positive factor. Terms of degree `order` and above are not to be relied on."""

    p: Terms
    q: Terms
    order: float = math.inf
    back: Callable[[Floats, Floats], tuple[Floats, Floats]] = lambda x, y: (x, y)  # to the first chart

    @property
    def linear(self) -> list[Real]:
        """The Jacobian, row after row."""
        self.need(1)
        return [terms.get(key, NIL) for terms in (self.p, self.q) for key in ((1, 0), (0, 1))]

    def need(self, degree: float) -> None:
        if degree >= self.order:
            raise TooShort

    def turned(self, quarters: int) -> Germ:
        """With the x axis where it gets to by this many right angles, anticlockwise."""
        if not quarters % 4:
            return self
        p = {(j, i): -weight if i % 2 else weight for (i, j), weight in self.q.items()}
        q = {(j, i): weight if i % 2 else -weight for (i, j), weight in self.p.items()}
        return Germ(p, q, self.order, lambda x, y: self.back(-y, x)).turned(quarters - 1)

    def moved(self, height: Real) -> Germ:
        """With the origin at this height on the y axis."""
        p, q = (shifted(terms, NIL, height) for terms in (self.p, self.q))
        if len(p) + len(q) > MOST_TERMS:
            raise Undecided("its blow-up grows too long")
        offset = float(height)
        return Germ(p, q, self.order, lambda x, y: self.back(x, y + offset))

    def blown_up(self) -> Germ:
        """In x and y/x, for x > 0. The origin becomes the y axis, which is then called the divisor."""
        p = {(i + j, j): weight for (i, j), weight in self.p.items()}
        q = collected(
            [((i + j - 1, j), weight) for (i, j), weight in self.q.items()]
            + [((i + j - 1, j + 1), -weight) for (i, j), weight in self.p.items()]
        )
        shared = min((i for i, _ in (*p, *q)), default=math.inf)
        self.need(shared + 1)
        p, q = ({(i - int(shared), j): weight for (i, j), weight in terms.items()} for terms in (p, q))
        return Germ(p, q, self.order - 1 - shared, lambda x, y: self.back(x, x * y))

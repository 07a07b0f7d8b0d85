"""How often the field turns along a small square round the origin, by Sturm's chains and so without sampling."""

from typing import Any

from flint import fmpq, fmpq_poly

from bifwork.steady_states.planar.bivariate import Terms
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import rounded


def _cauchy_index(top: Any, bottom: Any) -> int:
    """Twice the upward jumps of top/bottom at its poles in [-1, 1], less the downward. One at an end counts half."""
    chain = [bottom, top]
    while not chain[-1].is_zero():
        rest = -(chain[-2] % chain[-1])
        chain.append(rest if rest.is_zero() else rest / abs(rest.leading_coefficient()))
    signs = [[(link(end) > 0) - (link(end) < 0) for link in chain[:-1]] for end in (-1, 1)]
    before, after = (sum(abs(a - b) for a, b in zip(row, row[1:])) for row in signs)
    return before - after


def _on_right_edge(terms: Terms, size: Any, bits: int) -> Any:
    weights = [fmpq(0)] * (1 + max((j for _, j in terms), default=0))
    for (i, j), weight in terms.items():
        weights[j] += rounded(weight, bits) * size ** (i + j)
    return fmpq_poly(weights)


def winding_number(germ: Germ, smallness: int) -> float:
    """Along the square that reaches 2^-smallness from the origin."""
    size, total = fmpq(1, 2**smallness), 0
    for quarters in range(4):
        turned = germ.turned(quarters)
        p, q = (_on_right_edge(terms, size, min(1500, 12 * smallness)) for terms in (turned.p, turned.q))
        for _ in range(quarters):  # back to the components that all edges share
            p, q = -q, p
        total += _cauchy_index(p, q)
    return total / 4

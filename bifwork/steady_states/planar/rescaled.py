"""The orbits round a singular point of a rational field: a 0/0, as in ratio-dependent predation, or the end of a pole.

Times its common denominator, the field is a polynomial with the same orbits, which can be blown up. That is a change of
time only where the denominator keeps one sign, so the result holds within the domain, and says nothing beyond it.
"""

from fractions import Fraction

from bifwork.arrays import Floats
from bifwork.steady_states.planar.bivariate import Terms, combined, shifted
from bifwork.steady_states.planar.blow_up import walk_round
from bifwork.steady_states.planar.field import PlanarField
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import Undecided, precisely, rational, sign
from bifwork.steady_states.planar.sectors import rays_from
from bifwork.steady_states.results import Ray
from bifwork.steady_states.system import System


def _sign_near(terms: Terms, inward: list[int]) -> int:
    """That of a polynomial near the origin, where each coordinate has its `inward` sign or, for 0, either; else 0.

    A term that another divides is negligible beside that one, so it is enough that the rest agree.
    """
    signs = set()
    for powers, weight in terms.items():
        if not any(other != powers and other[0] <= powers[0] and other[1] <= powers[1] for other in terms):
            signs.add(sign(weight) * inward[0] ** (powers[0] % 2) * inward[1] ** (powers[1] % 2))
    return signs.pop() if len(signs) == 1 else 0


def rescaled_rays(system: System, state: Floats) -> tuple[Ray, ...]:
    """Every characteristic orbit, anticlockwise. None unless the point is singular, and the change of time is sound."""
    if len(system.sides_around(state, 0 * state)) > 1 or (cleared := PlanarField.near(system, state).cleared) is None:
        return ()
    plane = system.independent
    inward = [int(state[j] == system.low[j]) - int(state[j] == system.high[j]) for j in plane]
    with precisely():
        point = [rational(Fraction(repr(value))) for value in state[plane].tolist()]
        p, q, top, bottom = (shifted(cleared.terms(polynomial), *point) for polynomial in cleared[:4])
        if any((0, 0) in terms for terms in (p, q, bottom)):
            return ()
        try:
            way = _sign_near(top, inward) * _sign_near(bottom, inward)
            germ = Germ(combined((way, p)), combined((way, q)))
            return rays_from(walk_round(germ), fewest=False) if way else ()
        except Undecided:
            return ()

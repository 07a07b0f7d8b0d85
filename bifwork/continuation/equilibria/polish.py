"""A Hopf point in higher precision, for when rounding in the Jacobian hides where a real part vanishes."""

from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.points import PRECISE
from bifwork.continuation.scalar_roots import ZeroSearch
from bifwork.model.derivatives import jacobian
from bifwork.steady_states.precise import values_at
from bifwork.steady_states.system import System

NEWTON_STEPS = 3  # for the state, from a start that is all but right
SECANT_STEPS = 5
FURTHEST = 100  # times the expected error; a point that moves more is another one


def polish_hopf(system: System, point: Floats, sides: Floats, frequency: float, reach: float) -> Floats | None:
    """Secant steps in the parameter, from within `reach` of the answer. Residuals and entries are exact."""
    equations = system.bound(system.piece(system.equations, sides))
    entries = jacobian(equations, system.states)
    at = dict(zip(system.unknowns, map(Fraction, point.tolist())))

    def matrix() -> Floats:
        return values_at(entries, at).reshape(system.size, -1)

    def real_part(value: float) -> float:
        at[system.unknowns[-1]] = Fraction(value)
        for _ in range(NEWTON_STEPS):
            for state, change in zip(system.states, np.linalg.solve(matrix(), values_at(equations, at)).tolist()):
                at[state] -= Fraction(change)
        eigenvalues = np.linalg.eigvals(system.within_totals(matrix()))
        return float(eigenvalues[np.argmin(abs(eigenvalues - 1j * frequency))].real)

    start = float(point[-1])
    try:
        search = ZeroSearch(start + reach, real_part(start + reach))
        search.record(start, real_part(start))
        for value in search.places(SECANT_STEPS):
            if abs(search.step) <= PRECISE * abs(search.place):
                break
            search.record(value, real_part(value))
    except (ValueError, OverflowError, np.linalg.LinAlgError):  # not finite, or singular
        return None
    if abs(search.step) > PRECISE * abs(search.place) or abs(search.place - start) > FURTHEST * reach:
        return None
    return np.array([float(value) for value in at.values()])

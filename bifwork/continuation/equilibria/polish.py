"""A Hopf point in higher precision, for when rounding in the Jacobian hides where a real part vanishes."""

from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.derivatives import jacobian
from bifwork.steady_states.precise import values_at
from bifwork.steady_states.system import System


def polish_hopf(system: System, point: Floats, sides: Floats, frequency: float, reach: float) -> Floats | None:
    """Secant steps in the parameter, from within `reach` of the answer. Residuals and entries are exact."""
    equations = system.bound(system.piece(system.equations, sides))
    entries = jacobian(equations, system.states)
    at = dict(zip(system.unknowns, map(Fraction, point.tolist())))

    def real_part(value: float) -> float:
        at[system.unknowns[-1]] = Fraction(value)
        for _ in range(3):
            matrix = values_at(entries, at).reshape(system.size, -1)
            for state, change in zip(system.states, np.linalg.solve(matrix, values_at(equations, at)).tolist()):
                at[state] -= Fraction(change)
        spectrum = np.linalg.eigvals(system.within_totals(values_at(entries, at).reshape(system.size, -1)))
        return float(spectrum[np.argmin(abs(spectrum - 1j * frequency))].real)

    try:
        a, b = float(point[-1] + reach), float(point[-1])
        at_a = real_part(a)
        for _ in range(6):
            at_b = real_part(b)
            if at_b == at_a or abs(change := at_b * (b - a) / (at_b - at_a)) <= 1e-11 * abs(b):
                break
            a, at_a, b = b, at_b, b - change
        else:
            return None
    except (ValueError, OverflowError, np.linalg.LinAlgError):  # not finite, or singular
        return None
    return np.array([float(value) for value in at.values()]) if abs(b - point[-1]) <= 100 * reach else None

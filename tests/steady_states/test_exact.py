"""The bound on the work of a resultant."""

import numpy as np
import pytest
from scipy.optimize import brentq

from bifwork import Model
from bifwork.steady_states.cases import Case
from bifwork.steady_states.exact import exact_roots
from bifwork.steady_states.polynomials import Numerators
from bifwork.steady_states.system import System


def roots_of(equations):
    system = System(Model(equations))
    return exact_roots(Numerators(Case.of(system.bound(system.equations), system.model.domain)))


def test_short_equations_of_high_degree_are_solved():
    lows, _ = roots_of({f"x{i}": f"2.718281828459045/(1 + x{(i + 1) % 3}^4) - x{i}" for i in range(3)})
    assert lows == pytest.approx(np.full((1, 3), brentq(lambda x: np.e / (1 + x**4) - x, 0, 3)))


def test_long_equations_with_long_weights_are_refused():
    """Their degrees and numbers of terms are moderate, but one resultant would take minutes."""
    random = np.random.default_rng(0)

    def dense():
        terms = [f"x^{i}*y^{j}" for i in range(13) for j in range(13 - i)]
        return " + ".join(f"{term}*{random.integers(1, 2**60)}/{random.integers(1, 2**60)}" for term in terms)

    assert roots_of({"x": dense(), "y": dense()}) is None

import numpy as np
import pytest
from scipy.optimize import brentq

from bifwork.continuation.scalar_roots import ZeroSearch


def tried_by(search, function, most=60):
    places = []
    for place in search.places(most):
        places.append(place)
        search.record(place, function(place))
    return places


@pytest.mark.parametrize(
    ("function", "a", "b"),
    [
        (lambda x: np.cos(x) - x, 0.0, 1.0),
        (lambda x: x**10 - 0.5, 1.3, 0.0),  # plain regula falsi keeps one end, and takes hundreds of trials
        (lambda x: np.arctan(50 * (x - 0.3)), -2.0, 5.0),  # the plain secant method leaves the bracket
    ],
)
def test_a_bracket_is_never_left_and_shrinks_to_rounding(function, a, b):
    places = tried_by(ZeroSearch.between(a, function(a), b, function(b)), function)
    assert min(a, b) < min(places) and max(places) < max(a, b) and len(places) < 25
    assert places[-1] == pytest.approx(brentq(function, a, b, xtol=1e-15), abs=1e-14)


@pytest.mark.parametrize("other", [2.0, 0.0, np.nan])
def test_nothing_is_tried_without_a_change_of_sign(other):
    assert not list(ZeroSearch.between(0.0, 1.0, 1.0, other).places())


def test_the_secant_method_has_the_order_of_the_golden_ratio():
    errors = abs(np.array(tried_by(ZeroSearch(2.0, 2.0, slope=4.0), lambda x: x * x - 2, 5)) - np.sqrt(2))
    # Each error is the product of the two before it, times f'' / 2 f'.
    assert errors[-1] == pytest.approx(errors[-2] * errors[-3] / np.sqrt(8), rel=1e-2)


def test_a_kept_slope_gives_the_chord_method_and_a_flat_one_no_step():
    search = ZeroSearch(1.0, 1.0, slope=2.0)
    for _ in range(3):
        search.record_step(search.place + search.step, keep_slope=True)  # f(x) = x
    assert search.place == 1 / 8
    assert not list(ZeroSearch(1.0, 1.0, slope=0.0).places())

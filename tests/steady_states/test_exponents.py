"""A negative number has every whole power, however large the exponent is and however it is written."""

import pytest

import bifwork


@pytest.mark.parametrize(
    ("rate", "roots"),
    [
        ("x^1024 - 1", [-1, 1]),
        ("x^1025 + 1", [-1]),
        ("x^-1024 - 1", [-1, 1]),
        ("x^(512*n) - 1", [-1, 1]),
        ("x^(n + 1) + 8", [-2]),
        ("x^(n + 0.5) - 32", [4]),
    ],
)
def test_the_roots_of_a_power(rate, roots):
    found = bifwork.equilibria(bifwork.Model({"x": rate}, {"n": 2}))
    assert sorted(point.state["x"] for point in found) == pytest.approx(roots)


@pytest.mark.parametrize(("exponent", "n"), [("n", 3), ("10*n", "0.3"), ("n + 1", 2)])
def test_a_pitchfork_whose_exponent_is_a_parameter(exponent, n):
    (point,) = bifwork.diagram(bifwork.Model({"x": f"r*x - x^({exponent})"}, {"r": 1, "n": n}), {"r": (-1, 1)}).points
    assert (point.kind, point.criticality, point.coefficient) == ("pitchfork", "supercritical", pytest.approx(-1))

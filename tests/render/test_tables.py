import pytest

import bifwork
from bifwork.render.text.layout import area_text, headline, table, wrapped


def test_the_tutorials_answers_fit_a_terminal():
    equations = {"prey": "prey*((prey - l)*(1 - prey) - predator)", "predator": "predator*(prey - m)"}
    model = bifwork.Model(equations, {"l": 0.2, "m": 0.7}, domain=dict.fromkeys(equations, (0, "inf")))
    results = [bifwork.equilibria(model), bifwork.portrait(model), bifwork.diagram(model, {"m": (0.4, 1.1)})]
    results += [bifwork.regime("amensalism-harvest"), bifwork.load("leslie-gower-refuge")]
    results += [bifwork.simulate("leslie-gower-noise", 20, paths=200, seed=1)]
    assert [line for result in results for line in repr(result).splitlines() if len(line) > 80] == []


def test_a_long_last_cell_goes_on_in_its_column_or_beneath_its_row():
    spectrum = "0.05474 ± 0.5187i, -0.006008 ± 0.1i"
    assert table(["state", "eigenvalues"], [["x" * 52, spectrum]]).splitlines()[1:] == [
        f"  {'x' * 52}  0.05474 ± 0.5187i,",
        f"  {' ' * 52}  -0.006008 ± 0.1i",
    ]
    assert table(["state", "kind"], [["x" * 70, spectrum]]).splitlines()[1:] == [f"  {'x' * 70}", f"      {spectrum}"]
    assert table(["state", "95%"], [["x" * 76, 1.089]]).splitlines()[1:] == [f"  {'x' * 76}  1.089"]


def test_a_line_breaks_within_no_value_range_or_number():
    model = bifwork.Model({"x": "alpha - delta*x"}, {"alpha": 1, "delta": 1, "epsilon": 0.01, "gamma": 1})
    assert headline(model, "4 bifurcation curves", {"alpha": (0.05, 0.6), "delta": (0.01, 0.5)}).splitlines() == [
        "model at epsilon = 0.01, gamma = 1; alpha from 0.05 to 0.6 and",
        "  delta from 0.01 to 0.5: 4 bifurcation curves.",
    ]
    assert wrapped("x" * 75 + " a = 1 " + "9" * 90).splitlines() == ["x" * 75, "  a = 1", "  " + "9" * 90]


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0.00%"), (1e-9, "under 0.0001%"), (3e-5, "0.003%"), (0.63607, "63.61%"), (1, "100.00%")]
)
def test_an_area_that_is_there_never_reads_as_zero(share, text):
    assert area_text(share) == text

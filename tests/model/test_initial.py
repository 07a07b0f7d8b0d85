"""Initial values that are formulas. In the exchange x <-> y, both rest at half of their sum."""

import math
import pickle

import pytest

import bifwork
from bifwork import InputError, Model

EXCHANGE = {"x": "k*(y - x)", "y": "k*(x - y)"}


def exchange(x="2*dose", y=1, **tables):
    return Model(EXCHANGE, {"k": 1, "dose": 2} | tables.pop("more", {}), initial={"x": x, "y": y}, **tables)


def rest(model, **parameters):
    (point,) = bifwork.equilibria(model, parameters=parameters)
    return point.state["x"]


@pytest.mark.parametrize("totals", [{}, {"N": "x + y"}])
def test_the_total_follows_the_parameter(totals):
    model = exchange(totals=totals)
    assert (rest(model), rest(model, dose=4.5)) == pytest.approx((2.5, 5))
    changed = model.updated({"dose": 3})
    assert pickle.loads(pickle.dumps(changed)) == Model(**changed.to_dict()) == changed
    assert model.initial == {"x": 4, "y": 1}


def test_saved_initial_values_are_numbers_beside_their_formulas():
    model = exchange()
    saved = model.to_dict()
    assert float(saved["initial"]["x"]) == 2 * model.parameters["dose"]
    assert saved["initial_formulas"] == {"x": "2*dose"}


def test_a_value_that_is_set_replaces_the_formula():
    model = exchange(totals={"N": "x + y"})
    assert rest(model, N=8, dose=100) == rest(model.updated({"N": 8}), dose=100) == pytest.approx(4)
    assert rest(model.updated(initial={"x": 9}), dose=100) == pytest.approx(5)


def test_a_formula_may_use_definitions_and_be_irrational():
    assert exchange("root", define={"root": "sqrt(dose)"}).initial["x"] == pytest.approx(math.sqrt(2), rel=1e-15)


@pytest.mark.parametrize("totals", [{}, {"N": "x + y"}])
@pytest.mark.parametrize("formula", ["2*dose", "if(dose > 2, 3, 1)"])
def test_a_diagram_that_would_hold_a_moving_total_is_refused(totals, formula):
    with pytest.raises(InputError, match="dose cannot be varied.*conserved total"):
        bifwork.diagram(exchange(formula, totals=totals), {"dose": (1, 3)})


def test_a_classification_needs_a_name_for_a_moving_total():
    with pytest.raises(InputError, match="follows a free parameter"):
        bifwork.classify(exchange())


def test_a_parameter_that_only_shares_out_the_total_can_be_varied():
    (branch,) = bifwork.diagram(exchange("k", "6 - k", totals={"N": "x + y"}), {"k": (1, 3)}).branches
    assert branch.state["x"] == pytest.approx(3)


def test_an_undefined_formula_stops_only_what_needs_it():
    model = Model({"x": "a - x"}, {"a": 1}, initial={"x": "1/a"}).updated({"a": 0})
    assert rest(model) == 0
    assert model.updated({"a": 2}).initial == {"x": 0.5}
    with pytest.raises(InputError, match="1/a has no finite value"):
        bifwork.simulate(model, 1)
    with pytest.raises(InputError, match="no finite value.*N needs it"):
        exchange("1/dose", totals={"N": "x + y"}).updated({"dose": 0})


@pytest.mark.parametrize(
    ("formula", "more", "message"),
    [("y", {}, "no state or total"), ("N", {}, "no state or total"), ("dose", {"N": 7}, "make this total 3")],
)
def test_refusals(formula, more, message):
    with pytest.raises(InputError, match=message):
        exchange(formula, totals={"N": "x + y"}, more=more)

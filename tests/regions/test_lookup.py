import math
import re
from fractions import Fraction

import numpy as np
import pytest

import bifwork
from bifwork import Catalogue, InputError


def logistic(**regions):
    tables = {name: where if isinstance(where, dict) else {"where": where} for name, where in regions.items()}
    return Catalogue({"x": "r*x*(1 - x) - h"}, {"r": 1, "h": 0.1}, regions=tables, assume="r > 0 and h > 0")


@pytest.mark.parametrize(
    ("alpha", "region"), [(0.3, "R2b"), ("0.3 + 1e-40", "R41"), ("0.3 - 1e-40", "R2a"), (0.30000000000000004, "R41")]
)
def test_a_boundary_is_decided_exactly(harvest, alpha, region):
    fixed = {"beta": 1, "gamma": 0.1, "delta": 3}
    assert bifwork.regime(harvest, parameters=fixed | {"alpha": alpha}).region == region
    assert bifwork.regime(harvest, parameters=fixed, points={"alpha": [alpha]})[0].region == region


def test_irrational_conditions():
    catalogue = logistic(low="h < sqrt(r)", on="h == sqrt(r)", high="h > sqrt(r)")
    points = {"r": [0.09, 2, 2], "h": [0.3, "1.41421356237309504880", "1.41421356237309504881"]}
    assert [verdict.region for verdict in bifwork.regime(catalogue, points=points)] == ["on", "low", "high"]


def test_a_grid_matches_the_formulas_in_input_order(predator_prey):
    grid = [{"b": Fraction(i, 10), "delta": Fraction(j, 20)} for i in range(1, 21) for j in range(1, 20)]

    def region(b, delta):
        first, second, third = 1 / (b + 1), (2 - b) / (b + 1), (1 - b) / (1 + b)
        steps = [(first, "I", "S1"), *[(second, "II-a", "S2")] * (b > 1), (third, "II-b", "S3")]
        return next((on if delta == level else above for level, above, on in steps if delta >= level), "III")

    assert [verdict.region for verdict in bifwork.regime(predator_prey, points=grid)] == [region(**p) for p in grid]


def test_a_surface_inside_a_region_gets_its_own_summary(harvest):
    """R2a includes alpha = alpha_c, where E22 is a saddle-node."""
    points = {"alpha": [0.5, 0.9], "beta": [1, 1], "gamma": [0.8, 0.8], "delta": [1.5, 1.5]}
    inside, on = bifwork.regime(harvest, points=points)
    assert (inside.region, inside.summary["sinks"], inside.summary["other"]) == ("R2a", 1, 0)
    assert (on.region, on.summary["sinks"], on.summary["other"], on.evidence) == ("R2a", 0, 1, "computed")


def test_nearby_boundaries(predator_prey):
    regime = bifwork.regime(predator_prey, parameters={"b": 0.7})
    found = {(near.parameter, near.direction): (near.value, near.kind, near.into) for near in regime.nearby}
    assert found["b", "down"] == (pytest.approx(0.6), "hopf", "III")
    assert found["b", "up"] == (pytest.approx(1.4), "none", "II-a")
    assert found["delta", "up"] == (pytest.approx(1 / 1.7), "transcritical", "I")
    assert (regime.nearby[0].parameter, regime.conjecture) == ("b", True)


def test_on_a_boundary_both_sides_are_at_distance_zero(predator_prey):
    nearby = bifwork.regime(predator_prey, parameters={"b": 0.6}).nearby
    assert {(n.direction, n.into, n.change) for n in nearby if n.parameter == "b"} == {
        ("up", "II-b", 0),
        ("down", "III", 0),
    }


def test_an_unnamed_boundary_gets_its_kind_from_the_engine():
    catalogue = logistic(safe="h < r/8", risky="r/8 <= h < r/4", lost="h >= r/4")
    graph = catalogue.graph()
    assert (graph["safe"]["risky"]["kind"], graph["risky"]["lost"]["kind"]) == ("none", "fold")
    assert not graph.has_edge("safe", "lost")


def test_gaps_and_overlaps_name_no_region():
    found = bifwork.regime(logistic(a="h < 0.2", b="0.1 < h < 0.3"), points={"h": [0.05, 0.15, 0.5]})
    assert [verdict.region for verdict in found] == ["a", None, None]
    assert sorted(found.warnings) == [
        "point 2 lies in the regions a and b at once, so none is named.",
        "point 3 lies in no region, so none is named.",
    ]


def test_a_false_claim_is_not_repeated():
    regime = bifwork.regime(logistic(all={"where": "h > 0", "summary": {"sinks": 2}}))
    assert regime.summary["sinks"] == 1
    assert "claims sinks = 2" in regime.warnings[0]


def test_a_region_with_two_portraits_is_computed_point_by_point():
    values = np.linspace(0.01, 0.5, 40)
    found = bifwork.regime(logistic(all="h > 0"), points={"h": values})
    assert [verdict.summary["sinks"] for verdict in found] == (values < 0.25).tolist()
    uniform = bifwork.regime(logistic(all="h > 0"), points={"h": values / 10})
    assert ({verdict.evidence for verdict in uniform}, uniform.warnings) == ({"computed"}, ())


def test_sampled_summaries_are_marked_as_possibly_wrong():
    found = bifwork.regime(logistic(all="h > 0"), points={"h": np.linspace(0.01, 0.2, 1000)})
    sampled = sum(verdict.evidence == "sampled" for verdict in found)
    assert sampled > 800 and found[0].evidence == found[999].evidence == "computed"
    assert re.match(f"The {sampled} summaries .* may be wrong", found.warnings[0])
    assert "sampled" in repr(found).split("Warning")[0]


def test_one_extreme_point_with_another_portrait_is_not_outvoted():
    values = np.insert(np.linspace(0.01, 0.2, 400), 123, 0.26)
    found = bifwork.regime(logistic(all="h > 0"), points={"h": values})
    assert [verdict.summary["sinks"] for verdict in found] == (values < 0.25).tolist()


def test_the_points_nearest_a_boundary_are_computed():
    r, share = np.random.default_rng(1).uniform((1, 0.01), (2, 0.24), (400, 2)).T
    r[7], share[7] = 1.5, 0.2505
    found = bifwork.regime(logistic(low="h < 0.251*r", high="h >= 0.251*r"), points={"r": r, "h": r * share})
    assert [verdict.summary["sinks"] for verdict in found] == (share < 0.25).tolist()


def test_few_points_beyond_a_hopf_value_get_their_own_summary():
    """The inner equilibrium is stable for d > (1 + A)/2; (0, 0) always is."""
    equations = {"x": "x*(x - A)*(1 - x) - x*y", "y": "y*(x - d)"}
    regions = {"both": {"where": "A < d < 1"}}
    catalogue = Catalogue(equations, {"A": 0.2, "d": 0.7}, domain=dict.fromkeys("xy", (0, "inf")), regions=regions)
    values = np.append(np.linspace(0.61, 0.95, 60), 0.59)
    found = bifwork.regime(catalogue, points={"d": values})
    assert [verdict.summary["sinks"] for verdict in found] == (1 + (values > 0.6)).tolist()


@pytest.mark.parametrize("share", [0.2499, 0.2501, 0.24])
def test_a_misplaced_threshold_is_not_of_kind_none(share):
    catalogue = logistic(low=f"h < {share}*r", high=f"h >= {share}*r")
    regime = bifwork.regime(catalogue)
    assert {near.kind for near in regime.nearby} == {catalogue.graph()["low"]["high"]["kind"]} == {"unknown"}
    assert "not identified" in regime.warnings[0]
    atlas = bifwork.atlas(catalogue, {"r": (0.5, 2), "h": (0.01, 0.6)})
    assert [boundary.kind for boundary in atlas.boundaries] == ["unknown"]
    assert "The portraits of high and low differ" in atlas.warnings[-1]


def test_a_float32_is_the_decimal_that_it_prints_as():
    catalogue, value = logistic(low="h < 0.1", on="h == 0.1", high="h > 0.1"), np.float32(0.1)
    assert bifwork.regime(catalogue, parameters={"h": value}).region == "on"
    for points in ({"h": np.array([value])}, {"h": [value]}, {"h": np.array(value)}, [{"h": value}]):
        found = bifwork.regime(catalogue, points=points)
        assert (found[0].region, found.parameters["h"].tolist()) == ("on", [0.1])


def test_a_plain_model_has_a_summary_and_no_region():
    regime = bifwork.regime(bifwork.Model({"x": "x - x^3"}))
    assert (regime.region, regime.summary["sinks"], regime.summary["sources"]) == (None, 2, 1)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"b": [1, -1]}, "point 2: b = -1 is outside the parameter space"),
        ({"b": [math.nan]}, "point 1, b"),
        ({"detla": [1]}, "Did you mean 'delta'?"),
        ({"b": [1], "c": [1, 2]}, "differ in length"),
    ],
)
def test_bad_points(predator_prey, points, message):
    with pytest.raises(InputError, match=re.escape(message)):
        bifwork.regime(predator_prey, points=points)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ({}, "'where' is missing"),
        ({"where": "h"}, "a comparison"),
        ({"where": "h = 1"}, "write =="),
        ({"where": "x > 0"}, "depends on the state 'x'"),
        ({"where": "h > 0", "group": ["A"]}, "Did you mean 'groups'?"),
        ({"where": "h > 1", "sample": {"h": 1}}, "does not satisfy"),
        ({"where": "h > 0", "equilibria": {"E": "sadle"}}, "Did you mean 'saddle'?"),
        ({"where": "h > 0", "equilibria": {"E": "sink"}, "summary": {"sinks": 2}}, "listed equilibria make 1"),
    ],
)
def test_a_bad_region_is_explained(region, message):
    with pytest.raises(InputError, match=r"\[regions.A\].*" + re.escape(message)):
        logistic(A=region)


def test_a_catalogue_is_rebuilt_from_its_dictionary(harvest):
    assert Catalogue(**harvest.to_dict()).regions == harvest.regions
    assert Catalogue(**harvest.to_dict()) == harvest


def test_the_verdicts_of_many_points_can_be_sliced():
    found = bifwork.regime("rosenzweig-macarthur", points={"b": [0.3, 1, 5]})
    assert found[1:] == (found[1], found[2]) and found[::-1] == (found[2], found[1], found[0])

import csv
import json
from fractions import Fraction

import pytest
from matplotlib.figure import Figure

import bifwork
from bifwork import ComputationError, InputError
from bifwork.regions.computed import make_atlas as computed_atlas
from bifwork.regions.stack import make_stack
from bifwork.render.figures.region_map import region_colours

# Two equilibria where a + c > 0, so their share of the window is (1 + c)/2: first the smaller, then the larger.
FOLD = bifwork.Model({"x": "a + c - b*x^2"}, {"a": 0, "b": 1, "c": 0.1})
WINDOW, SLICES = {"a": (-1, 1), "b": (1, 2)}, {"c": ("-1/3", "2/3", 2)}


def catalogue(**regions):
    tables = {name: {"where": where} for name, where in regions.items()}
    return bifwork.Catalogue(FOLD.equations, FOLD.parameters, regions=tables, assume="c > -3")


STATED = catalogue(two="a + c > 0", edge="a + c == 0", none="a + c < 0")


@pytest.fixture(scope="module")
def stack():
    return bifwork.atlas(FOLD, WINDOW, slices=SLICES)


def test_a_portrait_keeps_its_name_and_colour(stack):
    assert [one.value for one in stack.slices] == [Fraction(-1, 3), Fraction(2, 3)]
    areas = {region.name: (region.summary["sinks"], region.areas) for region in stack.regions}
    assert areas == {
        "A": (1, pytest.approx((1 / 3, 5 / 6), abs=1e-5)),
        "B": (0, pytest.approx((2 / 3, 1 / 6), abs=1e-5)),
    }
    first, second = stack.atlases
    assert region_colours(first) == region_colours(second)
    assert [(b.between, b.kind) for b in first.boundaries] == [(("A", "B"), "fold")]
    assert first.boundaries[0].effect.startswith("From B to A, sinks go from 0 to 1")
    assert second.boundaries[0].effect.startswith("From A to B, sinks go from 1 to 0")


def test_only_the_names_in_a_warning_change(monkeypatch, tmp_path):
    def doubted(*arguments, real=computed_atlas.region_at):
        region, _ = real(*arguments)
        return region, ("Regions A and B are only words here.",) * region.summary["sinks"]

    monkeypatch.setattr(computed_atlas, "region_at", doubted)
    for _ in ("computed", "kept"):
        first, second = bifwork.atlas(FOLD, WINDOW, slices=SLICES, resume=tmp_path).atlases
        assert first.warnings == second.warnings == ("Region A: Regions A and B are only words here.",)


def test_computed_regions_take_the_published_names_of_all_slices():
    split = catalogue(early="a + c > 0 and c < 0", late="a + c > 0 and c >= 0", none="a + c <= 0")
    found = bifwork.atlas(split, WINDOW, slices=SLICES, computed=True)
    assert [{r.name for r in atlas.regions} for atlas in found.atlases] == [{"early + late", "none"}] * 2


def test_a_published_region_that_changes_its_portrait_is_told():
    found = bifwork.atlas(catalogue(all="b > 0"), WINDOW, slices={"c": (-2, 2, 2)})
    assert found.regions[0].portrait is None
    assert found.warnings == ("Region all holds more than one portrait: those shown at c = -2 and 2 differ.",)


def test_it_reopens_whole_and_answers_at_its_slices_only(stack, tmp_path):
    stack.save(path := tmp_path / "stack.json")
    assert bifwork.load_atlas(path).to_dict() == stack.to_dict() == json.loads(path.read_text())
    assert (stack.to_dict()["format"], stack.to_dict()["format_version"]) == ("bifwork-stack", 1)
    assert [bifwork.regime(path, parameters={"c": c}).region for c in ("-1/3", "2/3")] == ["B", "A"]
    points = {"a": [0, 0, 0.5, -0.9], "c": ["2/3", "-1/3", -1 / 3, 2 / 3]}
    assert [(v.region, v.summary["sinks"]) for v in bifwork.regime(path, points=points)] == [("A", 1), ("B", 0)] * 2
    with pytest.raises(InputError, match="c = 0.1 is not one of the slices.* -1/3 and 2/3"):
        bifwork.regime(path)
    with pytest.raises(InputError, match="point 2: c = 0.6667 is not one of the slices"):
        bifwork.regime(stack, points={"c": ["2/3", 0.6667]})
    with pytest.raises(InputError, match="point 2: a = 3 is outside the atlas"):
        bifwork.regime(stack, points={"c": ["2/3", "-1/3"], "a": [0, 3]})


def test_a_damaged_stack_is_refused(stack, tmp_path):
    data = stack.to_dict()
    data["slices"][0]["atlas"] = data["slices"][1]["atlas"]
    (path := tmp_path / "stack.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match="damaged: the slice at c = -1/3 holds the atlas of another value"):
        bifwork.load_atlas(path)


def test_slices_that_fail_or_lie_outside_are_part_of_the_result(monkeypatch, tmp_path):
    def failing(model, *rest, real=make_stack.atlas_of):
        return real(model, *rest) if model.parameters["c"] != -2 else 1 / 0

    monkeypatch.setattr(make_stack, "atlas_of", failing)
    bifwork.atlas(STATED, WINDOW, slices={"c": (-4, 0, 3)}).save(tmp_path / "stack.json")
    found = bifwork.load_atlas(tmp_path / "stack.json")
    assert [one.status for one in found.slices] == ["outside", "failed", "done"]
    assert found.regions[0].areas == (None, None, pytest.approx(0.5))
    assert "At c = -2: There is no atlas: ZeroDivisionError: division by zero." in found.warnings
    assert "outside the parameter space" in repr(found).splitlines()[3]
    found.save(tmp_path / "stack.csv")
    rows = list(csv.DictReader((tmp_path / "stack.csv").read_text().splitlines()))
    assert [(row["c"], row["status"], row["region"]) for row in rows][1:3] == [
        ("-2.0", "failed", ""),
        ("0.0", "done", "two"),
    ]
    found.plot(axes := Figure().subplots(1, 3))
    assert [[text.get_text() for text in ax.texts] for ax in axes[:2]] == [["outside the parameter space"], ["failed"]]
    assert {text.get_text() for text in axes[2].texts} == {"two", "none"}
    assert bifwork.regime(found, parameters={"c": 0}, points={"a": [0]})[0].region == "edge"
    with pytest.raises(InputError, match="c = -2 is a slice without an atlas: ZeroDivisionError"):
        bifwork.regime(found, parameters={"c": -2})
    with pytest.raises(InputError, match="no slice has an atlas.*outside the parameter space"):
        bifwork.atlas(STATED, WINDOW, slices={"c": (-5, -4, 2)})
    with pytest.raises(ComputationError, match="no slice has an atlas. At c = -2"):
        bifwork.atlas(STATED, WINDOW, slices={"c": (-4, -2, 2)})


def test_kept_slices_serve_the_same_request_only(monkeypatch, tmp_path):
    def computed(model=STATED, window=WINDOW, slices=(2, 3, 2), **more):
        calls.clear()
        bifwork.atlas(model, window, slices={"c": slices}, resume=tmp_path, **more)
        return [model.parameters["c"] for model in calls]

    calls, real = [], make_stack.atlas_of
    monkeypatch.setattr(make_stack, "atlas_of", lambda model, *rest: calls.append(model) or real(model, *rest))
    assert (computed(), computed()) == ([2, 3], [])
    damaged = next(tmp_path.rglob("*.slice"))
    damaged.write_bytes(damaged.read_bytes().replace(b'"sinks": 1', b'"sinks": 7'))
    assert len(computed()) == 1
    assert computed(slices=(2, 4, 3)) == [4]
    assert computed(window=WINDOW | {"b": (1, 3)}) == computed(domain={"x": (0, 9)}) == [2, 3]
    assert computed(catalogue(all="b > 0")) == [2, 3]
    monkeypatch.setattr("bifwork.regions.stack.kept.build", lambda: "another")
    assert computed() == [2, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slices": {"a": (0, 1, 3)}}, "varied already"),
        ({"slices": {"x": (0, 1, 3)}}, "is a state"),
        ({"slices": {"c": (0, 1)}}, "low, high, count"),
        ({"slices": {"c": (1, 0, 3)}}, "is empty"),
        ({"slices": {"c": (0, "inf", 3)}}, "must be finite"),
        ({"slices": {"c": (0, 1, 1)}}, "from 2 to 1000"),
        ({"slices": {"c": (0, 1, 2.5)}}, "whole number"),
        ({"slices": {"c": (1, "1 + 1e-15", 50)}}, "too narrow"),
        ({"slices": {}}, "one parameter"),
        ({"slices": SLICES, "resume": True}, "path of a folder"),
        ({"slices": SLICES, "scheduler": ""}, "an address such as"),
        ({"resume": "folder"}, "with slices only"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        bifwork.atlas(FOLD, WINDOW, **options)

"""What a look-up makes of an atlas that is too coarse, edited or damaged."""

import json
from copy import deepcopy
from functools import reduce
from operator import getitem

import numpy as np
import pytest

import bifwork
from bifwork import InputError, Model
from bifwork.regions.lookup import in_atlas

# Two sinks where 27 (a - c)^2 < 4 b^3, and one elsewhere.
CUSP = Model({"x": "a - c + b*x - x^3"}, {"a": 0, "b": 1, "c": 0})
WIDE = {"a": (-1e6, 1e6), "b": (-1, 2)}


def sinks(verdicts):
    return [verdict.summary["sinks"] for verdict in verdicts]


def as_before_checksums(data):
    return {key: value for key, value in data.items() if key not in ("seams", "checksum")}


@pytest.fixture(scope="module")
def cusp():
    return bifwork.atlas(CUSP, {"a": (-1, 1), "b": (-1, 2)}).to_dict()


@pytest.fixture(scope="module")
def wide():
    return bifwork.atlas(CUSP, WIDE, parameters={"c": 1000}).to_dict()


@pytest.fixture(scope="module")
def stack():
    return bifwork.atlas(CUSP, WIDE, slices={"c": (0, 1000, 2)}).to_dict()


@pytest.fixture
def saved(tmp_path):
    def save(data, place=(), value=None):
        data = deepcopy(data)
        if place:
            reduce(getitem, place[:-1], data)[place[-1]] = value
        (tmp_path / "atlas.json").write_text(json.dumps(data))
        return tmp_path / "atlas.json"

    return save


@pytest.mark.parametrize(("window", "c"), [((-1e6, 1e6), 1000), ((-1e6, 1e6), 0), ((0, 1e6), 0), ((-1e12, 1e12), 0)])
def test_one_point_among_many_in_a_region_too_thin_for_the_atlas(saved, window, c):
    atlas = bifwork.atlas(CUSP, {"a": window, "b": (-1, 2)}, parameters={"c": c})
    assert len(atlas.regions) == 1 and any("too thin" in text for text in atlas.warnings)
    a, b = np.random.default_rng(1).uniform((window[0], -1), (window[1], 2), (5000, 2)).T
    a[2345], b[2345] = c + 0.1, 1
    found = bifwork.regime(saved(atlas.to_dict()), points={"a": a, "b": b})
    assert sinks(found) == (1 + (27 * (a - c) ** 2 < 4 * b**3)).tolist()


def test_a_single_point_in_or_beside_such_a_region(wide, saved):
    inside, beside = (bifwork.regime(saved(wide), parameters={"a": a}) for a in (1000, 2000))
    assert sinks([inside, beside]) == [2, 1] and "too thin" in beside.warnings[0]


def test_such_a_region_in_a_stack(stack, saved):
    found = bifwork.regime(saved(stack), points={"a": [0, 1000, 0, 1000], "c": [0, 0, 1000, 1000]})
    assert sinks(found) == [2, 1, 1, 2]


def test_an_older_atlas_opens_whole_and_is_checked_or_warned_of(wide, saved):
    path = saved(as_before_checksums(wide))
    assert bifwork.load_atlas(path).to_dict() == json.loads(path.read_text())
    few = bifwork.regime(path, points={"a": [1000, 2000]})
    assert sinks(few) == [2, 1] and "At 1 of 2 points" in few.warnings[0]
    assert "earlier bifwork" in bifwork.regime(path, points={"a": np.linspace(2000, 3000, 100)}).warnings[0]


def test_an_atlas_that_is_mostly_wrong_is_not_believed_at_the_rest(wide, saved, monkeypatch):
    monkeypatch.setattr(in_atlas, "MOST_COMPUTED", 30)
    found = bifwork.regime(saved(wide, ["seams"], []), points={"a": np.linspace(999.9, 1000.1, 50)})
    assert (sinks(found).count(2), sinks(found).count(None)) == (30, 20) and "other 20" in found.warnings[0]


def test_a_point_on_the_frame_where_the_equations_break_down():
    atlas = bifwork.atlas(Model({"x": "b - x/a"}, {"a": 1, "b": 1}), {"a": (0, 1), "b": (1, 2)})
    assert sinks(bifwork.regime(atlas, points={"a": [0, 0.5]})) == [None, 1]


@pytest.mark.parametrize("kind", ["cusp", "stack"])
@pytest.mark.parametrize(
    ("place", "value"),
    [
        (["model", "equations", "x"], "a - c - b*x - x^3"),
        (["model", "domain", "x"], ["0", "inf"]),
        (["model", "time"], "discrete"),
        (["window", "b"], [-1, 3]),
    ],
)
def test_an_edited_atlas_is_refused(request, saved, kind, place, value):
    path = saved(request.getfixturevalue(kind), place, value)
    for options in ({}, {"points": {"a": [0]}}):
        with pytest.raises(InputError, match="changed after it was made"):
            bifwork.regime(path, **options)


def test_an_atlas_that_was_only_renamed_and_written_anew_opens(cusp, saved):
    path = saved(cusp, ["model", "name"], "mine")
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True, indent=2).replace("-1.0,", "-1,"))
    path.write_text(path.read_text().replace('"sinks": 2,', '"sinks": 2.0,'))
    found = bifwork.regime(path, points={"a": [0, 0.9]})
    assert (sinks(found), found.warnings, found[0].evidence) == ([2, 1], (), "atlas")


def test_an_older_atlas_with_edited_equations_is_not_believed(cusp, saved):
    assert bifwork.regime(saved(as_before_checksums(cusp))).warnings == ()
    path = saved(as_before_checksums(cusp), ["model", "equations", "x"], "a - c - b*x - x^3")
    batch, single = bifwork.regime(path, points={"b": [1, -0.5]}), bifwork.regime(path, parameters={"a": 0.9})
    assert sinks(batch) == [1, 2] and "edited" in batch.warnings[0] and "edited" in single.warnings[-1]


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["boundaries", 0, "curves", 0], [[0, 0]], "curve has fewer than 2 points"),
        (["boundaries", 0, "curves", 0, 0], [1e308, 0], "outside the window"),
        (["boundaries", 0, "errors"], [], "does not have errors"),
        (["boundaries", 0, "errors", 0], [], "an error for each"),
        (["boundaries", 0, "errors", 0, 0], None, "an error for each"),
        (["boundaries", 0, "errors", 0, 0], -1, "an error for each"),
        (["regions", 0, "outline", 0, 0], [[0, 0], [1, 1]], "outline has fewer than 4 points"),
        (["regions", 0, "outline", 0], [], "not a list of polygons"),
        (["regions", 0, "attractors", 0, "kind"], [], "where text should"),
        (["regions", 0, "equilibria", 0, "state"], {"x": "far"}, "damaged"),
        (["unresolved_outline"], [[[[0, 0], [1, 1]]]], "outline has fewer"),
        (["regions", 0, "summary", "sinks"], -1, "where a count should"),
        (["format_version"], "1", "not a number"),
        (["window", "a"], [1, 1], "empty or endless"),
        (["window"], {"a": [-1, 1]}, "not in two"),
    ],
)
def test_damage_is_named(cusp, saved, place, value, message):
    with pytest.raises(InputError, match=message):
        bifwork.load_atlas(saved(as_before_checksums(cusp), place, value))

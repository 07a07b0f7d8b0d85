"""The parameter space, the limits on work, and bad input."""

import itertools

import pytest

import bifwork
from bifwork.algebra import work
from bifwork.regions.classification import effort, proof

FOLD = bifwork.Model({"x": "a - b*x^2"}, {"a": 1, "b": 2})


@pytest.mark.parametrize(
    ("assume", "counts"),
    [(None, [2]), ("a < 1", [2]), ("a < 0", [0]), ("a > -1", [0, 2]), ("a real", [0, 2]), (["a real", "a*b < 0"], [0])],
)
def test_a_parameter_has_the_sign_of_its_default_unless_told_otherwise(assume, counts):
    assert [len(region.equilibria) for region in bifwork.classify(FOLD, assume=assume).regions] == counts


def test_an_assumption_takes_regions_away():
    found = bifwork.classify("amensalism-harvest", assume="delta < beta*gamma")
    shipped = {bifwork.regime("amensalism-harvest", parameters=region.sample).region for region in found.regions}
    assert (shipped, found.proved) == ({"R11", "R2a", "R3a"}, True)
    assert all(surface.kinds != ["fold"] for surface in found.surfaces)
    assert bifwork.audit(found.catalogue(), samples=3).findings == ()


def test_a_closed_edge_is_named_as_left_out():
    found = bifwork.classify(FOLD, assume="a >= 0")
    assert [entry.what for entry in found.unfinished] == ["the edge a = 0"]


def test_what_is_set_becomes_a_constant():
    catalogue = bifwork.classify("amensalism", parameters={"beta": 3}).catalogue()
    regions = [verdict.region for verdict in bifwork.regime(catalogue, points={"delta": ["2.999", 3, "3.001"]})]
    assert (list(catalogue.parameters), len(set(regions))) == (["delta"], 3)


def test_with_everything_set_there_is_one_region():
    (region,) = bifwork.classify("amensalism", parameters={"beta": 3, "delta": 3}).regions
    assert sorted(region.equilibria.values()) == ["non-hyperbolic", "saddle", "source"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assume": "a == b"}, "equality"),
        ({"assume": "x > 0"}, "x is a state"),
        ({"assume": "c > 0"}, "unknown name 'c'"),
        ({"assume": "sqrt(a) > b"}, "whole powers"),
        ({"assume": "a > b and b > a"}, "no point"),
        ({"assume": "a > 2", "parameters": {"a": 1}}, "false at the values"),
        ({"assume": 3}, "must be a condition"),
        ({"effort": "hgih"}, "high"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(bifwork.InputError, match=message):
        bifwork.classify(FOLD, **options)


def test_without_the_decomposition_the_regions_are_the_same_but_not_proved(classified, monkeypatch):
    proved = classified("rosenzweig-macarthur")
    monkeypatch.setattr(proof, "MOST_CELLS", 1)
    found = bifwork.classify("rosenzweig-macarthur")
    assert [region.where for region in found.regions] == [region.where for region in proved.regions]
    assert not found.proved
    assert "proof" in found.unfinished[0].what
    assert "conjecture}" in found.to_latex().split(r"\begin{document}")[1]


@pytest.mark.parametrize("readings", [3, 30, 300, 1000, 3000])
def test_whenever_the_time_runs_out_the_answer_says_so_and_holds_at_its_samples(readings, monkeypatch):
    """The clock stands still, and then jumps past the limit."""
    start, calls = effort.monotonic(), itertools.count()
    for module in (effort, work):
        monkeypatch.setattr(module, "monotonic", lambda: start + 1000 * (next(calls) > readings))
    found = bifwork.classify("amensalism-harvest", time_limit=100)
    assert "time ran out" in str(found)
    for region in found.regions:
        assert bifwork.regime(found.catalogue(), parameters=region.sample).region == region.name
        computed = bifwork.equilibria("amensalism-harvest", parameters=region.sample)
        assert sorted(one.unstable for one in computed) == sorted(region.unstable.values())


def test_the_answer_is_the_same_in_every_run():
    assert bifwork.classify("rosenzweig-macarthur").to_dict() == bifwork.classify("rosenzweig-macarthur").to_dict()

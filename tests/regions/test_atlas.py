import math

import pytest
from scipy.integrate import quad

import bifwork
from bifwork import Catalogue, InputError


def atlas_of(regions, assume=None):
    tables = {name: {"where": where} for name, where in regions.items()}
    catalogue = Catalogue({"x": "a - b - x^2"}, {"a": 1, "b": 0.5}, regions=tables, assume=assume)
    return bifwork.atlas(catalogue, {"a": (-1, 1), "b": (-1, 1)})


def areas(atlas):
    return {region.name: region.area for region in atlas.regions}


def test_areas_match_integrals(harvest_atlas):
    def share(bottom, top):
        def height(delta):
            return max(0, min(8, top(delta)) - max(0.1, bottom(delta)))

        return quad(height, 0.1, 5, points=[0.125, 0.96, 1.2556, 2.16, 3.36], limit=200)[0] / (7.9 * 4.9)

    def fold(delta):
        return (delta + 0.96) ** 2 / 4.8

    def rare_x(delta):
        return 1.8 * (delta - 1.2)

    found = areas(harvest_atlas)
    assert found["R2a"] == pytest.approx(share(lambda d: 0, lambda d: min(0.8 * d, rare_x(d))), abs=1e-6)
    assert found["R32"] == pytest.approx(share(rare_x, lambda d: fold(d) * (d > 3.36)), abs=1e-6)
    assert found["R5"] == pytest.approx(
        share(lambda d: max(0.8 * d, rare_x(d)), lambda d: fold(d) * (0.96 < d < 3.36)), abs=1e-6
    )
    assert sum(found.values()) == pytest.approx(1)
    assert (harvest_atlas.unresolved, harvest_atlas.warnings) == (0, ())


def test_tangent_curves_make_no_false_neighbours(harvest, harvest_atlas):
    whole = {frozenset((a, b)) for a, b, relation in harvest.graph().edges(data="relation") if relation == "boundary"}
    assert {frozenset(boundary.between) for boundary in harvest_atlas.boundaries} == whole


def test_boundary_regions_get_an_exact_point_in_the_window(harvest_atlas):
    regions = {region.name: region for region in harvest_atlas.boundary_regions}
    assert sorted(regions) == ["R12", "R22", "R2b", "R33", "R3b", "R42"]
    assert all(region.sample["beta"] == 1.2 and region.summary["other"] for region in regions.values())


def test_vertices_lie_on_their_curves(harvest_atlas):
    (curve,) = next(b for b in harvest_atlas.boundaries if b.between == ("R11", "R5")).curves
    alpha, delta = curve[1:-1].T
    assert alpha == pytest.approx((delta + 0.96) ** 2 / 4.8, rel=1e-12)


def test_a_hole_and_a_band_far_thinner_than_the_grid():
    disc = "(a - 0.5)^2 + (b + 0.5)^2 < 0.04"
    regions = {"none": "a < b", "band": "b <= a < b + 1e-6", "disc": disc, "rest": f"a >= b + 1e-6 and not {disc}"}
    atlas = atlas_of(regions)
    assert areas(atlas)["disc"] == pytest.approx(math.pi / 100, rel=1e-3)
    assert areas(atlas)["band"] == pytest.approx(5e-7, rel=0.01)
    kinds = {boundary.between: boundary.kind for boundary in atlas.boundaries}
    assert kinds == {("band", "none"): "fold", ("band", "rest"): "none", ("disc", "rest"): "none"}
    assert len(next(region for region in atlas.regions if region.name == "rest").outline[0]) == 2


def test_gaps_overlaps_and_the_outside_are_counted():
    atlas = atlas_of({"left": "a < 0", "middle": "-0.2 < a < 0.6"}, assume="b > -0.5")
    assert (atlas.unresolved, atlas.outside) == (pytest.approx(0.3 * 0.75), pytest.approx(0.25))
    assert any("more than one portrait" in warning for warning in atlas.warnings)


def test_a_condition_that_is_undefined_in_part_of_the_window():
    atlas = atlas_of({"under": "b < sqrt(a)", "other": "not b < sqrt(a)"})
    assert areas(atlas)["under"] == pytest.approx((1 + 2 / 3) / 4, abs=1e-3)


def test_a_window_that_meets_the_parameter_space_only_off_its_middle():
    catalogue = Catalogue({"x": "a - x"}, {"a": 1}, regions={"all": {"where": "a < 5"}}, assume="a >= 0.3")
    assert bifwork.diagram(catalogue, {"a": (-1, 0.3)}).branches
    with pytest.raises(InputError, match="outside the parameter space"):
        bifwork.diagram(catalogue, {"a": (-1, "0.3 - 1e-30")})


def test_bad_windows(predator_prey):
    with pytest.raises(InputError, match="outside the parameter space"):
        bifwork.atlas(predator_prey, {"b": (-2, -1), "c": (1, 2)})
    with pytest.raises(InputError, match="exactly 2"):
        bifwork.atlas(predator_prey, {"b": (1, 2)})
    with pytest.raises(InputError, match="outside the parameter space"):
        bifwork.atlas(predator_prey, {"b": (-2, -1), "c": (1, 2)}, computed=True)


@pytest.mark.parametrize("rate", ["1.97 - a - b - x^2", "0.99 - a - x^2"])
def test_a_second_portrait_in_a_corner_or_along_the_rim(rate):
    catalogue = Catalogue({"x": rate}, {"a": 0, "b": 0}, regions={"all": {"where": "a < 5"}})
    (warning,) = bifwork.atlas(catalogue, {"a": (-1, 1), "b": (-1, 1)}).warnings
    assert "more than one portrait" in warning


def test_a_stated_none_between_different_portraits_gets_a_warning():
    regions = {"two": {"where": "a > b"}, "empty": {"where": "a <= b"}}
    boundaries = {"line": {"on": "a == b", "kind": "none"}}
    catalogue = Catalogue({"x": "a - b - x^2"}, {"a": 1, "b": 0}, regions=regions, boundaries=boundaries)
    (warning,) = bifwork.atlas(catalogue, {"a": (-1, 1), "b": (-1, 1)}).warnings
    assert "The portraits of empty and two differ" in warning

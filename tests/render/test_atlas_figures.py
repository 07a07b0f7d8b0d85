from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import bifwork
from bifwork.regions.catalogues.entries import BOUNDARY_KINDS
from bifwork.render.figures.region_graph import graph_layout
from bifwork.render.figures.region_map import inner_points, region_colours
from bifwork.render.figures.style import boundary_line, boundary_name


@pytest.fixture(scope="module")
def strips():
    regions = {"low": "a < 0.5", "thin": "0.5 <= a < 0.5005", "high": "a >= 0.5005"}
    tables = {name: {"where": where} for name, where in regions.items()}
    return bifwork.atlas(
        bifwork.Catalogue({"x": "a + b - x"}, {"a": 1, "b": 0}, regions=tables), {"a": (0, 1), "b": (0, 1)}
    )


def test_kinds_of_boundary_differ_without_their_colours():
    kinds = {*BOUNDARY_KINDS, "leaves-domain", "unknown"}
    assert len({boundary_line(kind)[1:] for kind in kinds}) == len(set(map(boundary_name, kinds))) == len(kinds)


def test_many_portraits_have_as_many_colours(strips):
    many = tuple(replace(strips.regions[0], name=f"R{k}", portrait=f"p{k % 30}") for k in range(31))
    colours = region_colours(replace(strips, regions=many))
    assert len(set(colours.values())) == 30 and colours["R30"] == colours["R0"]


def test_the_map_names_a_region_that_its_lines_hide(strips):
    ax = strips.plot(Figure().subplots())
    assert ax.get_title().endswith("Too thin to see at this scale: thin")
    assert {"low", "thin", "high"} <= {text.get_text() for text in ax.texts}


def test_labels_point_into_a_curved_sliver():
    x = np.linspace(0, 1, 200)
    sliver = shapely.Polygon([*zip(x, x**2), *zip(x[::-1], x[::-1] ** 2 + 1e-6)])
    spots, depth = inner_points(sliver)
    assert shapely.contains_xy(sliver, *spots.T).all() and np.ptp(spots[:, 0]) > 0.5 and 0 < depth <= 5e-7


def test_two_boundaries_between_the_same_regions_have_separate_lines(strips):
    first = strips.boundaries[0]
    second = replace(first, kind="hopf")
    _, lines = graph_layout(replace(strips, boundaries=(*strips.boundaries, second)))
    assert np.linalg.norm(lines[first] - lines[second], axis=1).max() > 0.1

import csv
import itertools
import json
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Annotation, Text

import bifwork
from bifwork.render.figures.portrait import basin_colours
from bifwork.render.figures.style import symbol
from bifwork.render.files import check_output

SIGNATURES = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}
RESULTS = {
    "equilibria": lambda: bifwork.equilibria("amensalism"),
    "no equilibria": lambda: bifwork.equilibria(bifwork.Model({"x": "1"})),
    "diagram": lambda: bifwork.diagram("rosenzweig-macarthur", {"b": (0.05, 4)}),
    "empty diagram": lambda: bifwork.diagram(bifwork.Model({"x": "p"}, {"p": 1}), {"p": (1, 2)}),
    "two parameters": lambda: bifwork.diagram("rosenzweig-macarthur", {"b": (0.4, 2), "delta": (0.1, 0.9)}),
    "no curves": lambda: bifwork.diagram(bifwork.Model({"x": "p*q - x"}, {"p": 1, "q": 1}), {"p": (1, 2), "q": (1, 2)}),
    "portrait": lambda: bifwork.portrait("rosenzweig-macarthur"),
    "phase line": lambda: bifwork.portrait(bifwork.Model({"x": "sqrt(x) - x"})),
    "continuum": lambda: bifwork.portrait(bifwork.Model({"x": "x*(1 - x - y)", "y": "y*(1 - x - y)"})),
    "projection": lambda: bifwork.portrait(bifwork.Model({"x": "y", "y": "z", "z": "x - x^3 - y - z"})),
    "regime": lambda: bifwork.regime("amensalism"),
    "regimes": lambda: bifwork.regime("amensalism", points={"beta": [1, 2, 3]}),
    "atlas": lambda: bifwork.atlas("amensalism", {"beta": (0.1, 3), "delta": (0.1, 3)}),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_prints_draws_and_saves(kind, tmp_path):
    result = RESULTS[kind]()
    assert repr(result).startswith(result.model.name)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert "<img" in result._repr_html_()
    ax = pyplot.subplots()[1]
    assert result.plot(ax) is ax and ax.get_xlabel()
    for ending in (*SIGNATURES, "json", "csv"):
        result.save(tmp_path / f"result.{ending}")
    assert all((tmp_path / f"result.{e}").read_bytes().startswith(start) for e, start in SIGNATURES.items())
    saved = json.loads((tmp_path / "result.json").read_text())
    assert saved == result.to_dict() and saved["format_version"] == 1
    with (tmp_path / "result.csv").open(encoding="utf-8") as file:
        assert len({len(row) for row in csv.reader(file)}) == 1


def test_an_outcome_keeps_its_colour_whatever_the_size_of_its_basin():
    def colours(model, **parameters):
        portrait = bifwork.portrait(model, parameters=parameters, basins=True)
        found = zip(portrait.basins, basin_colours(portrait), strict=True)
        return [(round(basin.state["x"]), colour) for basin, colour in found if basin.state]

    box = {"x": (0, 2), "y": (0, 2)}
    rivals = bifwork.Model({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}, {"a": 2, "b": 3}, domain=box)
    first, second = colours(rivals)
    assert colours(rivals, a=3, b=2) == [second, first] and first[1] != second[1]
    assert colours(rivals, a=0.5) == [first]
    wells = bifwork.Model({"x": "(x - a)*(1 - x^2)", "y": "-y"}, {"a": 0.5}, domain={"x": (-2, 2), "y": (-1, 1)})
    first, second = colours(wells)
    assert colours(wells, a=-0.5) == [second, first] and first[1] != second[1]


def test_a_saddle_does_not_hide_the_attractor_beside_it():
    ax = bifwork.equilibria(bifwork.Model({"x": "x*(x - 1e-3)*(1 - x)", "y": "-y"})).plot()
    layers = {line.get_marker(): line.get_zorder() for line in ax.lines}
    assert layers["o"] > layers["X"]


def test_a_projection_says_that_it_is_one():
    portrait = RESULTS["projection"]()
    for result in (portrait, bifwork.equilibria(portrait.model)):
        assert result.plot().get_title() == "3 states, projected on $x$ and $y$"
    assert "projected" not in RESULTS["equilibria"]().plot().get_title()


def test_a_misspelt_option_of_a_figure_is_named(tmp_path):
    diagram = RESULTS["empty diagram"]()
    with pytest.raises(TypeError, match="'state' is no option .* only states, log, period"):
        diagram.plot(state="x")
    with pytest.raises(TypeError, match="'log' is no option .* takes none"):
        bifwork.equilibria(diagram.model).save(tmp_path / "equilibria.csv", log="x")


def test_stable_is_solid_and_unstable_is_dashed():
    ax = bifwork.diagram(bifwork.Model({"x": "p - x^2"}, {"p": 0}), {"p": (-1, 1)}).plot()
    curves = [line for line in ax.lines if len(line.get_xdata()) > 1]
    assert sorted((np.sign(line.get_ydata().mean()), line.is_dashed()) for line in curves) == [(-1, True), (1, False)]


def labels_apart(ax):
    ax.figure.draw_without_rendering()
    labels = [text for text in ax.texts if isinstance(text, Annotation) and text.get_text()]
    boxes = [Text.get_window_extent(label) for label in labels]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    return [label.get_text() for label in labels]


def test_the_map_and_the_graph_label_everything(harvest_atlas):
    assert len(labels_apart(harvest_atlas.plot())) == 6 + 3
    assert len(labels_apart(harvest_atlas.plot(graph=True))) == 8


def test_names_are_set_as_in_a_paper():
    names = ["alpha", "lambda", "Delta", "k1", "mu_max", "prey"]
    assert list(map(symbol, names)) == ["$α$", "$λ$", "$Δ$", r"$k_\mathrm{1}$", r"$μ_\mathrm{max}$", "prey"]


def test_a_diagram_takes_an_axes_for_each_state():
    diagram = bifwork.diagram(bifwork.Model({"x": "p - x", "y": "2*p - y"}, {"p": 0}), {"p": (0, 1)})
    axes = pyplot.subplots(1, 2, squeeze=False)[1]
    assert diagram.plot(ax=axes) is axes[0, 0]
    for ax, slope in zip(axes.flat, (1, 2)):
        assert ax.lines[0].get_ydata() == pytest.approx(slope * ax.lines[0].get_xdata()) and ax.get_xlabel()
    with pytest.raises(bifwork.InputError, match="there are 3 for x, y"):
        diagram.plot(ax=pyplot.subplots(3)[1])
    with pytest.raises(bifwork.InputError, match="one axes"):
        bifwork.equilibria(diagram.model).plot(ax=axes)


def test_a_map_of_a_faulty_catalogue_with_a_region_in_two_pieces():
    regions = {"ends": {"where": "a < -0.5 or a > 0.6"}, "middle": {"where": "-0.7 < a < 0.3"}}
    catalogue = bifwork.Catalogue({"x": "a + b - x"}, {"a": 0, "b": 0}, regions=regions)
    atlas = bifwork.atlas(catalogue, {"a": (-1, 1), "b": (-1, 1)})
    ax = atlas.plot()
    assert sorted(labels_apart(ax)) == ["ends", "ends", "middle"]
    hatched = {patch.get_hatch(): patch.get_path().vertices[:, 0] for patch in ax.patches if patch.get_hatch()}
    spans = [[across.min(), across.max()] for across in hatched.values()]
    assert np.array(spans) == pytest.approx(np.array([[0.3, 0.6], [-0.7, -0.5]]))
    assert [text.get_text() for text in ax.get_legend().texts] == ["in no region", "in several regions"]
    assert [text.get_text() for text in atlas.plot(graph=True).texts] == ["ends", "middle"]


@pytest.mark.parametrize("name", ["run-1.5", "run.v2", "atlas", "there.old"])
def test_an_atlas_folder_may_have_a_point_in_its_name(tmp_path, name):
    (tmp_path / "there.old").mkdir()
    check_output(tmp_path / name, atlas=True)

"""Data frames, against pandas' own reading of the CSV files."""

import sys

import pandas as pd
import pytest

import bifwork

FOLD = bifwork.Model({"x": "a - x^2"}, {"a": 1, "b": 1, "c": 0})
WINDOW = {"a": (-1, 1), "b": (0, 1)}
GAP = bifwork.Catalogue({"x": "a - x^2"}, {"a": 1, "b": 1}, regions={"R": {"where": "a > 0"}})
NOISY = bifwork.Model({"x": "-x"}, initial={"x": 1}, noise={"x": "0.1"})


def number(cell):
    return float(cell or "nan")


@pytest.mark.parametrize(
    "compute",
    [
        lambda: bifwork.equilibria("rosenzweig-macarthur"),
        lambda: bifwork.equilibria(FOLD, parameters={"a": -1}),
        lambda: bifwork.portrait(FOLD),
        lambda: bifwork.diagram("rosenzweig-macarthur", {"b": (0.4, 1)}),
        lambda: bifwork.diagram(FOLD, WINDOW),
        lambda: bifwork.regime("rosenzweig-macarthur"),
        lambda: bifwork.regime(GAP, points={"a": [-1, 1]}),
        lambda: bifwork.atlas(GAP, WINDOW),
        lambda: bifwork.atlas(
            bifwork.Catalogue(**GAP.to_dict() | {"parameters": FOLD.parameters}), WINDOW, slices={"c": (0, 1, 2)}
        ),
        lambda: bifwork.audit(GAP, samples=2),
        lambda: bifwork.simulate(NOISY, 1, noise=False),
        lambda: bifwork.simulate(NOISY, 1, paths=8, seed=1),
    ],
)
def test_every_result_has_the_table_of_its_file(compute, tmp_path):
    (result := compute()).save(tmp_path / "a.csv")
    frame = result.to_pandas()
    read = pd.read_csv(
        tmp_path / "a.csv", engine="python", converters=dict.fromkeys(frame.select_dtypes(float), number)
    )
    assert list(frame) == list(read)
    for heading in frame:
        assert frame[heading].isna().tolist() == read[heading].isna().tolist()
        assert frame[heading].dropna().tolist() == read[heading].dropna().tolist()
    assert frame.attrs["warnings"] == list(result.warnings)


def test_orbits_are_numbers(predator_prey):
    diagram = bifwork.diagram(predator_prey, {"b": (0.4, 1)})
    frame = diagram.to_pandas(orbits=True)
    family = next(branch for branch in diagram.branches if branch.kind == "cycle")
    assert all(pd.api.types.is_numeric_dtype(frame[heading]) for heading in frame if heading != "point")
    assert frame.groupby("cycle").period.first().tolist() == family.period.tolist()
    assert frame.groupby("cycle").b.first().tolist() == family.parameters["b"].tolist()
    with pytest.raises(bifwork.InputError, match="only a diagram"):
        bifwork.equilibria(FOLD).to_pandas(orbits=True)


@pytest.mark.parametrize("name", ["=1+1", "-", "'=quoted", "12"])
def test_text_stays_as_it_is(name):
    catalogue = bifwork.Catalogue({"x": "a - x"}, {"a": 1}, regions={name: {"where": "a > 0"}})
    assert bifwork.regime(catalogue).to_pandas().region.tolist() == [name]


def test_the_names_of_a_model_keep_their_columns():
    (row,) = bifwork.equilibria(bifwork.Model({"name": "1 - name", "kind": "2 - kind"})).to_pandas().itertuples()
    assert (row.name, row.kind, row.kind_) == (1, 2, "stable node")
    catalogue = bifwork.Catalogue({"x": "area - x"}, {"area": 1, "region": 7}, regions={"R": {"where": "area > 0"}})
    (row,) = bifwork.atlas(catalogue, {"area": (3, 4), "region": (6, 8)}).to_pandas().itertuples()
    assert (row.region_, row.area_) == ("R", pytest.approx(1)) and 3 < row.area < 4 and 6 < row.region < 8
    (row,) = bifwork.regime(catalogue).to_pandas().itertuples()
    assert (row.region, row.region_) == (7, "R")


def test_without_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    monkeypatch.delitem(sys.modules, "bifwork.render.tables.frames", raising=False)
    with pytest.raises(bifwork.InputError, match="pip install pandas"):
        bifwork.equilibria(FOLD).to_pandas()


def test_a_csv_file_keeps_its_own_headings_apart_from_the_models(tmp_path):
    model = bifwork.Model({"kind": "region - kind"}, {"region": 1})
    bifwork.equilibria(model).save(tmp_path / "equilibria.csv")
    bifwork.regime(model, points={"region": [1, 2]}).save(tmp_path / "regimes.csv")
    assert (tmp_path / "equilibria.csv").read_text().startswith("name,kind,kind_,")
    assert (tmp_path / "regimes.csv").read_text().startswith("region,region_,")

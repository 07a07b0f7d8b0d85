import csv
import re
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

import bifwork


@pytest.fixture
def saved(tmp_path):
    def saved(diagram, **options):
        diagram.save(tmp_path / "rows.csv", **options)
        with (tmp_path / "rows.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file, strict=True))

    return saved


def column(rows, key):
    return np.array([float(row[key]) for row in rows])


def words_of(diagram):
    return " ".join(repr(diagram).split())


def test_the_text_gives_periods_and_why_a_family_ends(folded, looped):
    assert re.search(r"CF1 cycle-fold -0\.25 \S+ \S+ period 6\.2831853 ", words_of(folded))
    assert "on a cycle, period 6.2831853" in words_of(folded)
    assert "cycle, stable and unstable, period 6.2832 from a = 0 (hopf) to a = 1 (window)" in words_of(folded)
    assert re.search(r"HC1 homoclinic -0\.0565551\d* \S+ \S+ unbounded period", words_of(looped))
    assert "8.8858 to inf" in repr(looped) and "homoclinic: its period grows without bound" in repr(looped)


def test_the_text_of_two_parameters_gives_criticality_and_coefficients(plane, every_kind):
    assert re.search(r"hopf, supercritical and subcritical from a = 0, b = \S+ \(window\)", words_of(plane))
    assert re.search(r"GH1 bautin (\S+ ){4}second Lyapunov coefficient -4, frequency 1 ", words_of(plane))
    for words in ("cubic coefficient 2", "normal form (a: 1, b: -1)", "frequencies 2 and 3", "on a torus curve"):
        assert words in words_of(every_kind)


def test_the_csv_of_a_family(folded, saved):
    rows = [row for row in saved(folded) if row["branch_kind"] == "cycle"]
    radius = column(rows, "max_x")
    assert column(rows, "a") == pytest.approx(radius**4 - radius**2, abs=1e-4)
    assert column(rows, "min_y") == pytest.approx(-radius, abs=1e-4)
    assert column(rows, "period") == pytest.approx(2 * np.pi)
    assert [row["end"] for row in rows] == ["hopf", *[""] * (len(rows) - 2), "window"]
    special = [(row["kind"], float(row["a"]), row["criticality"]) for row in rows if row["point"]]
    assert special == [
        ("hopf", pytest.approx(0), "subcritical"),
        ("cycle-fold", pytest.approx(-0.25), ""),
        ("mark", 0.75, ""),
    ]


def test_a_point_that_a_branch_only_tends_to_has_its_own_row(looped, saved):
    (row,) = (row for row in saved(looped) if row["kind"] == "homoclinic")
    point = next(point for point in looped.points if point.kind == "homoclinic")
    assert (row["branch"], row["period"]) == ("", "")
    assert (float(row["a"]), float(row["x"])) == (point.parameters["a"], point.state["x"])


def test_the_csv_of_two_parameters(plane, every_kind, saved):
    rows = [row for row in saved(plane) if row["branch_kind"] == "hopf"]
    assert column(rows, "l1") == pytest.approx(2 * column(rows, "b"), abs=1e-9)
    for row in rows:
        side = "subcritical" if float(row["b"]) > 0 else "supercritical"
        assert row["criticality"] in (("", side) if row["kind"] == "bautin" else (side,))
    points = {row["point"]: row for row in saved(every_kind)}
    assert (points["BT1"]["coefficient_b"], points["HH1"]["second_frequency"]) == ("-1.0", "3.0")


def test_orbits_are_tidy_rows(folded, saved):
    rows = saved(folded, orbits=True)
    assert list(rows[0]) == ["branch", "cycle", "point", "a", "period", "time", "x", "y"]
    orbits = {key: list(part) for key, part in groupby(rows, lambda row: (int(row["branch"]), int(row["cycle"])))}
    assert list(orbits) == [(1, index) for index in range(len(folded.branches[1].period))]
    (marked,) = (part for part in orbits.values() if part[0]["point"].startswith("M"))
    time, z = column(marked, "time"), column(marked, "x") + 1j * column(marked, "y")
    assert (float(marked[0]["a"]), time[0], time[-1]) == pytest.approx((0.75, 0, 2 * np.pi))
    assert z == pytest.approx(1.5**0.5 * np.exp(1j * (time + np.angle(z[0]))), abs=1e-4)


def test_the_homoclinic_orbit_is_exported_without_a_period(looped, saved):
    rows = [row for row in saved(looped, orbits=True) if row["point"] == "HC1"]
    saddle = next(point.state["x"] for point in looped.points if point.kind == "homoclinic")
    assert {(row["cycle"], row["period"]) for row in rows} == {("", "")}
    assert column(rows, "x").max() == pytest.approx(saddle, abs=1e-4)


def test_the_orbits_on_a_curve_of_connections(looped, saved):
    model = bifwork.Model({"x": "y", "y": "a + b*x + x^2 - x*y"}, {"a": 0, "b": 0})
    rows = saved(bifwork.diagram(model, {"a": (-0.2, 0.2), "b": (-0.6, 0.6)}, marks={"b": -0.5}), orbits=True)
    ((cycle, a, b, period),) = {(r["cycle"], r["a"], r["b"], r["period"]) for r in rows if r["point"].startswith("M")}
    loop = next(point for point in looped.points if point.kind == "homoclinic")
    assert cycle and not period and (float(a), float(b)) == pytest.approx((loop.parameters["a"], -0.5))


def test_a_name_in_the_model_keeps_its_column(saved):
    equations = {"time": "period*time - y - time*(time^2 + y^2)", "y": "time + period*y - y*(time^2 + y^2)"}
    diagram = bifwork.diagram(bifwork.Model(equations, {"period": 0}), {"period": (-1, 1)})
    assert list(saved(diagram, orbits=True)[0])[3:] == ["period", "period_", "time_", "time", "y"]
    last = saved(diagram)[-1]
    assert (float(last["period"]), float(last["period_"])) == pytest.approx((1, 2 * np.pi))


def test_a_bad_request_for_orbits_writes_nothing(folded, tmp_path):
    with pytest.raises(bifwork.InputError, match="must end in .csv"):
        folded.save(tmp_path / "orbits.json", orbits=True)
    with pytest.raises(bifwork.InputError, match="only a diagram"):
        bifwork.equilibria(folded.model).save(tmp_path / "orbits.csv", orbits=True)
    with pytest.raises(TypeError, match="orbit"):
        folded.save(tmp_path / "orbits.csv", orbit=True)
    assert not list(tmp_path.iterdir())


def test_the_manuals_example_of_cycles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text("utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[1], names := {})
    assert names["cycle"].period == pytest.approx(64.724439616)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cycles.pdf", "orbits.csv"]

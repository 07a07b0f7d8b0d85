import csv
import json
import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import bifwork
from bifwork.cli.main import app


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_command_s_json_and_csv_agree(tmp_path):
    options = "--time 5 --from x=0.3 --paths 20 --seed 0 --step 0.25 --keep 2 --threshold y=0.5 --json -o"
    done = CliRunner().invoke(app, ["simulate", "leslie-gower-noise", *options.split(), str(tmp_path / "paths.csv")])
    answer, rows = json.loads(done.stdout), rows_of(tmp_path / "paths.csv")
    assert (answer["format"], answer["format_version"]) == ("bifwork-simulation", 1)
    assert [answer["ensemble"][key] for key in ("size", "seed", "step")] == [20, 0, 0.25]
    assert answer["ensemble"]["extinction"]["y"]["threshold"] == 0.5
    assert float(rows[-1]["x mean"]) == answer["final"]["mean"]["x"] and rows[0]["x without noise"] == "0.3"
    assert [float(row["y path 2"]) for row in rows] == answer["ensemble"]["paths"]["y"][1]


def test_what_has_no_value_is_empty_in_every_format(tmp_path):
    found = bifwork.simulate(bifwork.Model({"x": "x^2"}, noise={"x": "x/10"}), 2, start={"x": 1}, paths=20, seed=0)
    for ending in ("csv", "json", "svg"):
        found.save(tmp_path / f"a.{ending}")
    assert {value for key, value in rows_of(tmp_path / "a.csv")[-1].items() if key.startswith("x")} == {""}
    assert json.loads((tmp_path / "a.json").read_text())["ensemble"]["paths"]["x"][0][-1] is None
    assert "No path reaches t = 2" in repr(found) and "nan" not in repr(found)


def test_paths_are_drawn_over_the_orbit_without_noise():
    found = bifwork.simulate("leslie-gower-noise", 5, paths=20, keep=3, seed=0)
    ax = found.plot(Figure().subplots(), states="y", log="y")
    orbit, *paths, _ = ax.lines
    assert (orbit.get_ydata() == found.orbit.state["y"]).all() and ax.get_yscale() == "log"
    assert [path.get_ydata().tolist() for path in paths] == found.ensemble.paths["y"].tolist()
    assert all(path.get_zorder() > orbit.get_zorder() for path in paths)


def test_the_manual_s_example(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text("utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(1 - 1.6**2 / 2, abs=0.02)
    assert (tmp_path / "paths.png").stat().st_size > 10_000

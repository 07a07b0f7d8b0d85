"""The files of a classification, the command, and the formulas on a computed atlas."""

import json
import os
import shutil
import subprocess

import pytest
from typer.testing import CliRunner

import bifwork
from bifwork.cli.main import app


@pytest.fixture
def compiled(tmp_path):
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("BIFWORK_REQUIRE_TOOLS") else pytest.skip)("needs Debian's texlive-latex-base")

    def run(found):
        found.save(tmp_path / "paper.tex")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout
        return done.stdout

    return run


@pytest.mark.parametrize("name", ["amensalism-harvest", "holling-power", "rosenzweig-macarthur"])
def test_the_paper_compiles_within_its_margins(classified, compiled, name):
    assert "Overfull" not in compiled(classified(name))


def test_awkward_names_compile_and_stay_apart(populations, compiled):
    model = populations({"u": "u*(λ - R_0 - u/F1) - lambda*u/(E0 + u)"}, "λ R_0 F1 lambda E0", name="50% of a_b & {c}")
    found = bifwork.classify(model, assume="not (λ < R_0 or F1 ≥ 9)")
    assert found.define.keys().isdisjoint(model.parameters)
    assert "Output written" in compiled(found)
    assert bifwork.audit(found.catalogue(), samples=3).findings == ()


def test_the_command_writes_a_catalogue_that_the_others_take(tmp_path):
    def run(*arguments):
        done = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
        assert done.exit_code == 0
        return json.loads(done.stdout)

    answer = run("classify", "amensalism-harvest", "-o", path := tmp_path / "derived.toml")
    assert (answer["format"], answer["proved"], len(answer["regions"])) == ("bifwork-classification", True, 6)
    assert run("audit", path, "--samples", 4)["findings"] == []
    window = "--vary", "alpha=0.1:8", "--vary", "delta=0.1:5", "--set", "beta=1.2", "--set", "gamma=0.8"
    ours, theirs = ([r["area"] for r in run("atlas", one, *window)["regions"]] for one in (path, "amensalism-harvest"))
    assert sorted(ours) == pytest.approx(sorted(theirs), abs=1e-5)


def test_there_is_no_figure(classified, tmp_path):
    with pytest.raises(bifwork.InputError, match=r"\.toml, \.tex"):
        classified("amensalism").save(tmp_path / "figure.png")
    with pytest.raises(bifwork.InputError, match="no figure"):
        classified("amensalism").plot()


def test_the_table_and_the_notebook_have_every_region(classified):
    found = classified("rosenzweig-macarthur")
    frame = found.to_pandas().set_index("region")
    assert frame["E*"].fillna("absent").tolist() == ["absent", "sink", "source", "= E1", "non-hyperbolic"]
    assert found._repr_html_().count("<tr>") == 1 + len(found.regions)


def test_a_computed_atlas_has_the_formulas_of_its_local_boundaries(populations):
    model = populations({"x": "x*(x - l)*(1 - x) - x*y", "y": "y*(x - m)"}, "l m")
    atlas = bifwork.atlas(model, {"l": (0.05, 0.5), "m": (0.3, 1.1)})
    labels = {(boundary.kind, boundary.label) for boundary in atlas.boundaries}
    assert labels == {
        ("transcritical", "m = 1"),
        ("transcritical", "l = m"),
        ("hopf", "l = 2*m - 1"),
        ("heteroclinic", ""),
    }


def test_the_labels_hold_the_parameters_that_do_not_vary():
    atlas = bifwork.atlas("rosenzweig-macarthur", {"delta": (0.05, 0.9), "b": (0.2, 2)}, computed=True)
    assert {boundary.label for boundary in atlas.boundaries} == {"delta = c/(b + 1)", "delta = c*(1 - b)/(b + 1)"}

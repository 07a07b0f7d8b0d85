"""The examples in the manual do what it says."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import bifwork
from bifwork.cli.main import app

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def answers(commands):
    for line in commands.splitlines():
        program, *arguments = shlex.split(line)
        done = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
        assert (program, done.exit_code) == ("bifwork", 0)
        yield json.loads(done.stdout)


def test_the_commands_of_the_readme_draw_its_figures():
    shutil.copytree(ROOT / "examples", "examples")
    diagram, atlas = answers("".join(blocks("README.md", "sh")[2:]))
    assert ([point["kind"] for point in diagram["points"]], len(atlas["regions"])) == (
        ["heteroclinic", "hopf", "transcritical"],
        5,
    )
    assert all(Path(figure.name).is_file() for figure in (ROOT / "docs" / "figures").iterdir())


def test_the_tutorial():
    (model,) = blocks("docs/tutorial.md", "toml")
    assert (ROOT / "examples" / "allee.toml").read_text("utf-8").endswith(model)
    Path("allee.toml").write_text(model, "utf-8")
    found, portrait, orbit, diagram, _, regime = answers("".join(blocks("docs/tutorial.md", "sh")))
    assert (len(found["equilibria"]), found["complete"]) == (4, True)
    assert portrait["sentence"] == "bistable: either both die out or both coexist"
    assert orbit["final"]["mean"]["prey"] == pytest.approx(0.7)
    assert [point["parameters"]["m"] for point in diagram["points"]] == pytest.approx([0.54, 0.6, 1], abs=5e-3)
    assert regime["results"][0]["nearby"][0]["value"] == pytest.approx(0.6, abs=1e-5)
    (code,) = blocks("docs/tutorial.md", "python")
    exec(code, names := {})
    assert (names["hopf"].parameters["m"], names["diagram"].warnings) == (pytest.approx(0.65), ())


def test_the_figures_of_a_paper():
    subprocess.run([sys.executable, ROOT / "examples" / "papers.py", "figures", "--only", "slimani"], check=True)
    assert sorted(path.stem for path in Path("figures").iterdir()) == ["slimani-noise", "slimani-one", "slimani-three"]


def test_the_first_diagram():
    (code,) = blocks("README.md", "python")
    exec(code, names := {})
    assert len(code.splitlines()) <= 6
    found = [(point.kind, point.parameters["K"]) for point in names["diagram"].points]
    assert found == [("transcritical", pytest.approx(1)), ("hopf", pytest.approx(3))]


def test_the_python_page(capsys):
    exec(blocks("docs/python.md", "python")[0], {})
    assert capsys.readouterr().out.splitlines()[-3:] == ["III hopf II-b", "['III', 'S3', 'I']", "hopf"]


def test_the_model_and_catalogue_files():
    Path("model.toml").write_text(blocks("docs/models.md", "toml")[0], "utf-8")
    assert len(bifwork.equilibria("model.toml")) == 6
    Path("catalogue.toml").write_text(blocks("docs/catalogues.md", "toml")[0], "utf-8")
    regime = bifwork.regime("catalogue.toml")
    assert (regime.region, regime.nearby[0].kind, regime.warnings) == ("sustainable", "fold", ())
    assert [equilibrium.name for equilibrium in regime.phase_portrait.equilibria] == ["threshold", "stock"]


def test_ci_runs_the_readmes_commands_that_install():
    for command in blocks("README.md", "sh")[:2]:
        assert command.strip() in (ROOT / ".ci" / "run").read_text("utf-8")


def test_nothing_asks_an_index_for_bifwork():
    paths = [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *(ROOT / "bifwork").rglob("*.py")]
    assert [path.name for path in paths if re.search(r"bifwork\[|install \W?bifwork", path.read_text("utf-8"))] == []


def test_the_page_on_maps():
    exec(blocks("docs/maps.md", "python")[0], names := {})
    assert (names["diagram"].points[0].kind, names["diagram"].points[0].parameters["r"]) == ("flip", pytest.approx(2))


def test_the_page_on_the_atlas(capsys):
    exec(blocks("docs/atlas.md", "python")[0], names := {})
    assert capsys.readouterr().out.splitlines()[:2] == [
        "bistable: either x dies out or y dies out 2",
        "['transcritical', 'transcritical']",
    ]
    assert bifwork.regime(names["atlas"], parameters={"a": 0.8, "b": 0.3}).tipping.distance == pytest.approx(0.1)


def test_the_page_on_classification(capsys):
    first, _, audit = answers(blocks("docs/classification.md", "sh")[0])
    assert (first["proved"], audit["findings"], Path("theorem.tex").is_file()) == (True, [], True)
    assert blocks("docs/classification.md", "text")[0] in str(bifwork.classify("rosenzweig-macarthur"))
    exec(blocks("docs/classification.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("A*b/(d*(d + g)) ['R_0 < 1', 'R_0 > 1']")


def test_the_architecture_names_only_files_that_exist():
    package = Path(bifwork.__file__).parent
    text = (package.parent / "docs" / "architecture.md").read_text("utf-8")
    named = set(re.findall(r"`([\w/]+\.py)`", text)) - {"examples/papers.py"}
    assert named and [name for name in named if not any(package.glob(f"**/{name}"))] == []

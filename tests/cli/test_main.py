import json
import math
import os
import re
import shlex
import subprocess
import sys

import pytest

from bifwork.cli.main import COMMANDS, main


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["bifwork", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "key", "words"),
    [
        ("list", "catalogues", "rosenzweig-macarthur"),
        ("show amensalism --set beta=1/3", "equations", "beta = 1/3"),
        ("equilibria amensalism --domain x=0.1:inf", "equilibria", "2 equilibria"),
        ("diagram amensalism --vary beta=1:3 --mark beta=1.5 --no-cycles", "branches", "transcritical"),
        ("diagram rosenzweig-macarthur --vary b=0.4:1", "branches", "cycle, stable"),
        ("branch amensalism --vary beta=1:3 --from x=0.2 --from y=0.8", "points", "1 branch"),
        ("portrait rosenzweig-macarthur", "cycles", "1 stable cycle"),
        ("portrait amensalism --disc", "infinity", "at infinity"),
        ("regime amensalism --set beta=2", "results", "region G12"),
        ("atlas amensalism --vary beta=1:3 --vary delta=1:3", "regions", "50.00%"),
    ],
)
def test_each_command_gives_a_table_or_json(run, line, key, words):
    status, table, errors = run(line)
    assert (status, errors) == (0, "") and words in table
    status, text, _ = run(line + " --json")
    answer = json.loads(text, parse_constant=pytest.fail)
    assert status == 0 and answer[key] and answer["warnings"] == []


@pytest.mark.parametrize("name", [name for name, (_, example) in COMMANDS.items() if example])
def test_the_example_in_a_commands_help_runs(run, name):
    example = run(f"{name} --help")[1].splitlines()[-1].strip()
    assert example.startswith(f"bifwork {name} ")
    # Drawing has tests of its own.
    status, table, errors = run(re.sub(r"^bifwork | -o (atlas|\S+\.png)$", "", example))
    assert status == 0 and table and "warning" not in errors


def test_the_model_in_the_help_has_its_fold(run, tmp_path):
    _, model, command = re.split(r"logistic.toml:|Then try:\s+bifwork", run("--help")[1])
    (tmp_path / "logistic.toml").write_text(model)
    (fold,) = (point for point in json.loads(run(f"{command} --json")[1])["points"] if point["kind"] == "fold")
    assert fold["parameters"]["h"] == pytest.approx(1 / 4) and (tmp_path / "diagram.png").is_file()


def test_a_warning_goes_to_standard_error_and_into_the_answer(run, tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "p*(y - x)"\ny = "x*(y - x)"\n[parameters]\np = 1')
    _, text, errors = run("diagram m.toml --vary p=1:2 --no-cycles --json -o d.csv")
    (warning,) = json.loads(text)["warnings"]
    assert "continuum" in warning and errors == f"warning: {warning}\nwrote d.csv\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show amensalizm", "Did you mean 'amensalism'?"),
        ("show .", "is a folder"),
        ("show amensalism --set beta", "NAME=VALUE"),
        ("show amensalism --set beta=1 --set beta=2", "given twice"),
        ("show amensalism --set x=1", "a state, not a parameter"),
        ("diagram amensalism --vary bta=0:1", "Did you mean 'beta'?"),
        ("diagram amensalism --vary beta=2:1", "is empty"),
        ("diagram amensalism --vary beta=1:inf", "must be finite"),
        ("diagram amensalism --vary beta=1", "NAME=LOW:HIGH"),
        ("diagram amensalism --vary beta=-2:-1", "outside the parameter space"),
        ("diagram amensalism --vary beta=1:2 --mark beta=3", "outside the range"),
        ("diagram amensalism --vary beta=1:2 --plot z", "unknown name 'z'"),
        ("branch amensalism --vary beta=1:3 --from x=1", "no value for y"),
        ("branch amensalism --vary beta=1:3 --from x=1 --from y=0 --step 0", "step must lie between"),
        ("regime amensalism --set beta=-1", "beta = -1 is outside"),
        ("regime amensalism --points none.csv", "none.csv: cannot be read"),
        ("portrait amensalism -o nowhere/p.png", "there is no folder nowhere"),
        ("portrait amensalism -o p.jpg", "must end in"),
        ("atlas amensalism --vary beta=1:3 --vary delta=1:3 -o map.jpg", "must end in"),
        ("atlas amensalism --vary beta=1:3 --vary delta=1:3 -o map.HTML", "name a folder"),
        ("branch amensalism --vary beta=1:3 --from z=1", "start: unknown state 'z'"),
        ("branch amensalism --vary beta=1:3 --from x=one", "start x: 'one' is not"),
        ("show amensalism --set beta=2*delta", "[define]"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, tmp_path, line, message):
    status, output, errors = run(line)
    assert (status, output, errors.count("\n")) == (2, "", 1) and message in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--log bb", "--log: unknown name 'bb'"),
        ("--log c", "--log: unknown name 'c'"),
        ("--vary delta=0:1 --log delta", "needs a range above zero, but it is 0:1"),
        ("--domain x=-1:2 --log x", "the domain is -1:2"),
        ("--vary delta=0.1:1 --log x", "--log: with two varied parameters"),
        ("--vary delta=0.1:1 --plot x", "--plot: with two varied parameters"),
        ("--vary delta=0.1:1 --period", "--period: with two varied parameters"),
        ("--vary delta=0.1:1 --vary c=1:2", "not 3"),
        ("--period --no-cycles", "--period needs the cycles"),
        ("--orbits o.csv --no-cycles", "--orbits needs the cycles"),
        ("--orbits o.png", "must end in .csv"),
        ("--orbits nowhere/o.csv -o d.png", "there is no folder nowhere"),
        ("--orbits o.csv -o ./o.csv", "the same file"),
        ("--doublings 1.5", "--doublings 1.5: a whole number"),
        ("--doublings 9", "from 0 to 8"),
    ],
)
def test_a_diagram_is_refused_before_it_is_computed(run, tmp_path, monkeypatch, options, message):
    monkeypatch.setattr("bifwork.exploration.make_diagram.diagram_of", lambda *_: pytest.fail("it was computed"))
    status, output, errors = run(f"diagram rosenzweig-macarthur --vary b=0.4:1 {options}")
    assert (status, output, errors.count("\n")) == (2, "", 1) and message in errors
    assert not list(tmp_path.iterdir())


def test_a_figure_and_the_orbits_are_written_together(run, tmp_path):
    status, _, errors = run("diagram rosenzweig-macarthur --vary b=0.4:1 --period --log b -o d.svg --orbits o.csv")
    assert (status, errors) == (0, "wrote d.svg\nwrote o.csv\n")
    assert "<!-- period -->" in (tmp_path / "d.svg").read_text("utf-8")
    assert (tmp_path / "o.csv").read_text().startswith("branch,cycle,point,b,period,time,x,y\n")


def test_two_varied_parameters_give_curves(run, tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "p + q*x - x^3"\n[parameters]\np = 0\nq = 0')
    status, table, _ = run("diagram m.toml --vary p=-1:1 --vary q=-1:1 -o d.pdf")
    assert status == 0 and "1 bifurcation curve, 1 special point" in table and "cubic coefficient -1\n" in table
    assert (tmp_path / "d.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("depth", [0, 1])
def test_doublings_sets_how_many_doubled_families_are_followed(run, tmp_path, depth):
    # Round the unit circle, (u, v) makes half a turn. The doubled cycles are saddles, which no simulation finds.
    (tmp_path / "m.toml").write_text(
        """
        [equations]
        x = "x*(1 - x^2 - y^2) - y"
        y = "y*(1 - x^2 - y^2) + x"
        u = "((p - 1)*u + (p + 1)*(x*u + y*v) - v)/2 + u*(u^2 + v^2)"
        v = "((p - 1)*v + (p + 1)*(y*u - x*v) + u)/2 + v*(u^2 + v^2)"
        [parameters]
        p = 0
        """
    )
    box = "--domain x=-2:2 --domain y=-2:2 --domain u=-0.6:0.6 --domain v=-0.6:0.6"
    answer = json.loads(run(f"diagram m.toml --vary p=-0.2:0.1 {box} --doublings {depth} --json")[1])
    periods = sorted(branch["period"][0] for branch in answer["branches"] if branch["kind"] == "cycle")
    assert periods == pytest.approx([2 * math.pi, 4 * math.pi][: depth + 1])


def test_a_failed_computation_has_status_1(run, tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "p + x^2"\n[parameters]\np = 1')
    assert run("branch m.toml --vary p=0:2 --from x=1")[0] == 1


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_stays_out_of_the_answer():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "bifwork", "diagram", "amensalism", "--vary", "beta=1:3", "--json"]
    environment = {"TERM": "xterm", **{k: v for k, v in os.environ.items() if k not in ("TERM", "CI", "NO_COLOR")}}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"Searching for branches" not in shown:
            shown += os.read(screen, 4096)
        assert json.loads(process.stdout.read())["points"]
    os.close(screen)


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize(("name", "role"), [("q.csv", "points file"), ("m.json", "model file")])
def test_an_input_is_never_overwritten(run, tmp_path, link, name, role):
    contents = {"q.csv": "p\n1\n", "m.json": '[equations]\nx = "p - x"\n[parameters]\np = 1'}
    for file, text in contents.items():
        (tmp_path / file).write_text(text)
    if link:
        link(name, "other.csv")
    status, _, errors = run(f"regime m.json --points q.csv -o {'other.csv' if link else name}")
    assert status == 2 and role in errors
    assert (tmp_path / name).read_text() == contents[name]


def test_beside_a_continuum_only_isolated_equilibria_are_counted(run, tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "x*(y - x)"\ny = "y - x"')
    for command in ("equilibria", "portrait", "regime"):
        table = run(f"{command} m.toml")[1]
        assert "no isolated equilibria" in table and "A continuum" in table


def test_a_coefficient_does_not_read_as_a_parameter(run, tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "a - 3*x^2"\n[parameters]\na = 1')
    assert "quadratic coefficient -3\n" in run("diagram m.toml --vary a=-1:1")[1]

"""The pages on other tools' models print what they show, and that is right."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bifwork.kinds import Kind

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def examples(page):
        text, names = (DOCS / page).read_text("utf-8"), {}
        found = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", text, re.DOTALL)
        assert len(found) == text.count("```python") > 0
        for code, shown in found:
            exec(code, names)
            assert capsys.readouterr().out == shown
        return names

    return examples


def test_the_exchange_page(run):
    run("exchange.md")


def test_the_pycont_workflow(run):
    names = run("other-tools.md")
    curve = next(branch for branch in names["plane"].branches if branch.kind == "hopf").parameters
    assert curve["K"] == pytest.approx((1 + curve["m"]) / (1 - curve["m"]), rel=1e-8)

    def rates(_, s):
        return [s[0] * (1 - s[0] / 4) - s[0] * s[1] / (1 + s[0]), (s[0] / (1 + s[0]) - 0.5) * s[1]]

    (crossings,) = solve_ivp(
        rates, (0, 500), [2, 1], "DOP853", events=lambda _, s: s[0] - 1, rtol=1e-10, atol=1e-12
    ).t_events
    assert names["cycle"].period == pytest.approx(np.diff(crossings[-3:]).sum(), rel=1e-6)


def test_the_table_of_labels_is_that_of_diagrams():
    table = (DOCS / "other-tools.md").read_text("utf-8").split("## Labels")[1].split("##")[0]
    rows = [line.split("|")[4:6] for line in table.splitlines() if line.startswith("|")][2:]
    listed = [zip(*(re.findall("`(.*?)`", cell) for cell in row), strict=True) for row in rows]
    assert {kind: label for pairs in listed for kind, label in pairs} == {
        kind: kind.label for kind in Kind if kind.label
    }

"""Each example of Debian's xppaut agrees with XPPAUT, or is refused with the feature and its line."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import bifwork

EXAMPLES = Path("/usr/share/doc/xppaut")
FILES = sorted(EXAMPLES.rglob("*.ode"))
STEPS = 8
# A word of the message, and what the line that it names must hold.
FEATURES = {
    "time t": r"'|/dt|\(t\+1\)",
    "volterra": r"int[\[{]|^volt",
    "table": "^tab",
    "export": "^export",
    "algebraic": "^0 *=",
    "global": "^global",
    "markov": "^m",
    "delay": r"delay\(",
    "random": r"ran\(",
    "special": "^special",
    "staircase": r"mod\(",
    "unexpected": r"\[j$|\\$",
}


def outcome(path):
    try:
        bifwork.load(path)
    except bifwork.InputError as error:
        line, cause = re.search(r", line (\d+): (.*)", str(error)).groups()
        (feature,) = (word for word in FEATURES if word in cause)
        assert re.search(FEATURES[feature], path.read_text().split("\n")[int(line) - 1].strip())
        return feature
    return "agrees"


def for_xppaut(text, model, wiener):
    """The file with an accurate method and plain output, with constants for the noise and for frozen time."""
    lines = []
    for line in re.split(r"(?im)^d(?:one)?\s*$", text)[0].replace("\\\n", "").splitlines():
        if line.startswith("wiener"):
            line = f"par {line.split()[1]}={wiener}"
        elif "t" in model.parameters:
            line = re.sub(r"(?i)\bt\b(?!\+1\) *=)", "frozen", line)
        lines += [] if line.startswith(("@", "only ", "set ")) else [line]
    method = f"discrete,total={STEPS}" if model.time == "discrete" else "cvode,tol=1e-12,atol=1e-13,total=1,dt=0.125"
    lines += [f"par frozen={float(model.parameters.get('t', 0))}", f"@ meth={method},bound=1e30"]
    return "\n".join(lines) + "\n"


def compare(rows, model, value, wiener=0):
    tables = model.to_dict()
    tables["equations"] |= {s: f"{model.equations[s]} + {wiener}*({g})" for s, g in tables.pop("noise").items()}
    orbit = bifwork.simulate(bifwork.Model(**tables), STEPS if model.time == "discrete" else 1, samples=STEPS).orbit
    ours, n = np.array(list(orbit.state.values())).T, len(model.states)
    assert rows.shape[0] == STEPS + 1
    # XPPAUT writes single precision.
    assert np.all(abs(rows[:, 1 : n + 1] - ours) <= 1e-6 * abs(ours).max(axis=0) + 1e-9)
    last = {"t": float(model.parameters.get("t", rows[-1, 0])), **dict(zip(model.states, ours[-1]))}
    aux = [value(model, text, **last) for text in tables.get("aux", {}).values()]
    assert rows[-1, n + 1 :] == pytest.approx(aux, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_an_example(path, xppaut, value, folder):
    if (found := outcome(path)) not in ("agrees", "time t"):
        return
    model = bifwork.load(path, parameters={"t": 0.75} if found == "time t" else {})
    assert not any("no equation uses" in warning for warning in model.warnings)
    compare(xppaut(for_xppaut(path.read_text(), model, 0)), model, value)

    # Many start at rest, where a wrong term would not show.
    shifts = np.random.default_rng(1).integers(10, 99, len(model.states)) / 1000
    start = {state: round(float(model.initial[state]) + shift, 12) for state, shift in zip(model.states, shifts)}
    moved, lines = model.updated(initial=start), "".join(f"init {state}={x}\n" for state, x in start.items())
    compare(rows := xppaut(for_xppaut(path.read_text(), model, 0.5) + lines), moved, value, 0.5)

    moved.save(folder / "written.ode")
    written = (folder / "written.ode").read_text()
    again = xppaut(for_xppaut(written, bifwork.load(folder / "written.ode"), 0.5))
    assert np.all(abs(again - rows) <= 1e-6 * abs(rows).max(axis=0) + 1e-9)


def test_the_counts_in_the_manual(xppaut):
    if not FILES:
        pytest.fail(f"xppaut is installed without its examples in {EXAMPLES}")
    page = (Path(__file__).parents[3] / "docs" / "xppaut.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| (\d+) \| (.*) \|$", page)
    stated = {next(word for word in ["agrees", *FEATURES] if word in text): int(count) for count, text in rows}
    assert stated == Counter(map(outcome, FILES))
    assert f"{len(FILES)} example files" in page

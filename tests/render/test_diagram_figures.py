import itertools
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Annotation, Text

import bifwork
from bifwork.kinds import Kind
from bifwork.render.figures.diagram.special_points import joint_label
from bifwork.render.figures.diagram.style import LINES, MARKERS


def lines(ax, kind, quality=""):
    style = LINES[kind, quality]
    alike = (line for line in ax.lines if (line.get_color(), line.get_lw()) == (style["color"], style["linewidth"]))
    return [line.get_xydata() for line in alike if line.get_linestyle() != "None"]


def markers(ax, kind):
    shape, colour, _ = MARKERS[kind]
    return np.vstack([line.get_xydata() for line in ax.lines if (line.get_marker(), line.get_mfc()) == (shape, colour)])


def legend(ax):
    return [text.get_text() for text in ax.figure.axes[-1].get_legend().texts]


def labels_apart(ax):
    ax.figure.draw_without_rendering()
    labels = [text for text in ax.texts if isinstance(text, Annotation)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(map(Text.get_window_extent, labels), 2))
    return sorted(label.get_text() for label in labels)


@pytest.mark.parametrize(("quality", "sign", "end"), [("stable", 1, 1), ("unstable", -1, 0)])
def test_the_envelope_changes_its_style_at_the_cycle_fold(folded, quality, sign, end):
    upper, lower = lines(folded.plot(states="x"), "cycle", quality)
    a = upper[:, 0]
    radius = np.sqrt(abs(0.5 + sign * np.sqrt(abs(0.25 + a))))
    assert (a.min(), a.max()) == pytest.approx((-0.25, end), abs=1e-4)
    assert upper[:, 1] == pytest.approx(radius, abs=1e-3) and lower[:, 1] == pytest.approx(-radius, abs=1e-3)


def test_a_point_of_a_cycle_is_on_both_sides_of_the_envelope(folded):
    ax = folded.plot(states="x")
    assert markers(ax, "cycle-fold") == pytest.approx(np.array([[-0.25, 0.5**0.5], [-0.25, -(0.5**0.5)]]), abs=1e-3)
    assert labels_apart(ax) == ["CF1", "H1", "M1", "M2"]
    assert legend(ax) == [
        *("stable equilibrium", "unstable equilibrium", "stable cycle (min, max)", "unstable cycle (min, max)"),
        *("H: Hopf", "CF: cycle fold", "M: mark"),
    ]


def test_the_period_has_a_panel_of_its_own(folded):
    panels = folded.plot(period=True).figure.axes
    assert [ax.get_ylabel() for ax in panels] == ["$x$", "$y$", "period"]
    assert np.vstack(lines(panels[2], "cycle", "stable"))[:, 1] == pytest.approx(2 * np.pi)
    assert np.ptp(panels[2].get_ylim()) > 0.05  # a constant, and not its rounding errors
    alone = folded.plot(pyplot.subplots()[1], period=True)
    assert alone.get_ylabel() == "period" and "stable equilibrium" not in legend(alone)
    with pytest.raises(bifwork.InputError, match="there are 1 for x, the period"):
        folded.plot(pyplot.subplots()[1], states="x", period=True)


def test_an_unbounded_period_runs_to_the_upper_edge(looped):
    ax = looped.plot(states="x", period=True).figure.axes[1]
    low, high = ax.get_ylim()
    assert low < 2 * np.pi / 0.5**0.5 < high < 50 * low
    assert markers(ax, "homoclinic") == pytest.approx(np.array([[-0.05655517, high]]))
    assert np.vstack(lines(ax, "cycle", "stable"))[:, 1].max() >= high
    assert labels_apart(ax) == ["H1", "HC1", "∞"]


def test_a_period_panel_without_cycles_says_so(bautin):
    ax = bifwork.diagram(bautin, {"a": (-1, 1)}, cycles=False).plot(period=True).figure.axes[-1]
    assert [text.get_text() for text in ax.texts] == ["no cycles in this diagram"]


def test_points_that_coincide_share_a_label():
    model = bifwork.Model({"x": "1e-5*x - x^3 + p"}, {"p": 0})
    diagram = bifwork.diagram(model, {"p": (-1, 1)}, marks={"p": [0, 1e-9, 1e-7, 0.5]})
    assert labels_apart(diagram.plot()) == ["F1, F2, M1–7", "M8"]
    assert joint_label(["PD10", "CF1", "PD9", "PD2", "PD11"]) == "CF1, PD2, PD9–11"


def test_a_logarithmic_state_shows_the_deepest_trough_and_zero(predator_prey):
    diagram = bifwork.diagram(predator_prey, {"b": (0.1, 1)})
    ax = diagram.plot(states="x", log=["b", "x"])
    trough = min(branch.minimum["x"].min() for branch in diagram.branches if branch.minimum)
    zero, deepest, tenfold = ax.transData.transform([[0.5, 0], [0.5, trough], [0.5, 10 * trough]])[:, 1]
    assert trough < 1e-12 and ax.bbox.y0 < zero < deepest - 5 < tenfold - 10
    assert ax.get_xscale() == "log" and ax.get_xlim() == (0.1, 1)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("folded", {"log": "a"}, "log a: a logarithmic axis needs a range above zero, but it is -1:1"),
        ("folded", {"log": "x"}, "the domain is -4:4"),
        ("folded", {"log": "b"}, "log: unknown name 'b'"),
        ("folded", {"log": True}, "log: unknown name 'True'"),
        ("plane", {"period": True}, "period: with two varied parameters"),
        ("plane", {"states": "x"}, "states: with two varied parameters"),
        ("plane", {"log": "x"}, "log: with two varied parameters"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(request, name, options, message):
    with pytest.raises(bifwork.InputError, match=message):
        request.getfixturevalue(name).plot(**options)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(("quality", "ends"), [("supercritical", (-1, 0)), ("subcritical", (0, 1.5))])
def test_a_hopf_curve_changes_its_style_at_the_bautin_point(plane, quality, ends):
    ax = plane.plot()
    (curve,) = lines(ax, "hopf", quality)
    assert (curve[:, 1].min(), curve[:, 1].max()) == pytest.approx(ends, abs=1e-9)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_ylim()) == ("$a$", "$b$", (-1, 1.5))
    assert "GH1" in labels_apart(ax) and f"{quality} Hopf" in legend(ax)


def test_a_curve_of_cycle_folds_leaves_the_bautin_point(plane):
    ax = plane.plot()
    ((a, b),) = (curve.T for curve in lines(ax, "cycle-fold"))
    assert a == pytest.approx(-(b**2) / 4, abs=1e-7) and (b.min(), b.max()) == pytest.approx((0, 1.5))
    assert "cycle fold" in legend(ax)


def test_mirror_images_do_not_fill_in_each_others_dashes(every_kind):
    one = next(branch for branch in every_kind.branches if branch.kind == "transcritical")
    a = np.linspace(1, 0, len(one.stable)) ** 1.2
    other = replace(one, parameters={"a": a, "b": 2 + 0.3 * np.sin(6 * a)})
    beside = replace(one, parameters={"a": a, "b": 2.02 + 0.3 * np.sin(6 * a)})
    assert len(lines(replace(every_kind, branches=(one, other)).plot(), "transcritical")) == 1
    assert len(lines(replace(every_kind, branches=(one, beside)).plot(), "transcritical")) == 2


def test_every_kind_has_a_style_of_its_own_and_is_in_the_legend(every_kind):
    assert set(MARKERS) == {kind for kind in Kind if kind.label}
    assert len({style[:2] for style in MARKERS.values()}) == len(MARKERS)
    of_maps, curves = (
        [style for (kind, _), style in LINES.items() if kind not in ("equilibrium", "cycle", *others)]
        for others in (["hopf"], ["flip", "neimark-sacker"])
    )
    for together in (of_maps, curves):  # without colour too
        assert len({(style["linestyle"], style["linewidth"]) for style in together}) == len(together)
    ax = every_kind.plot()
    assert len(legend(ax)) == len(curves) + 6 and len(labels_apart(ax)) == 6
    box = ax.get_legend().get_window_extent()
    assert ax.figure.bbox.contains(box.x0, box.y0) and ax.figure.bbox.contains(box.x1, box.y1)


def test_both_parameters_may_be_logarithmic(predator_prey):
    diagram = bifwork.diagram(predator_prey, {"b": (0.2, 2), "delta": (0.05, 0.9)}, cycles=False)
    ax = diagram.plot(log=["b", "delta"])
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_ylabel()) == ("log", "log", "$δ$")
    ((b, delta),) = (curve.T for curve in lines(ax, "transcritical"))
    assert delta == pytest.approx(1 / (1 + b))


def test_each_period_of_a_map_is_named_however_many_curves_come_before_it(every_kind):
    fold, periods = every_kind.branches[0], [2] * 30 + [5]
    curves = [
        replace(fold, parameters={"a": fold.parameters["a"], "b": np.full(101, 0.4 * k)}, period=np.full(101, period))
        for k, period in enumerate(periods, 1)
    ]
    model = bifwork.Model({"x": "a*x", "y": "b*y"}, {"a": 0, "b": 0}, time="discrete")
    ax = replace(every_kind, model=model, branches=tuple(curves), points=()).plot()
    assert {text.get_text() for text in ax.texts} == {"period 2", "period 5"}

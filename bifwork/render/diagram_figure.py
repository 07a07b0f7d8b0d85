"""The bifurcation diagram: solid where stable, dashed where not."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from bifwork.arrays import Floats
from bifwork.exploration.results import Branch, Diagram
from bifwork.render.labels import Label, place_labels
from bifwork.render.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    YELLOW,
    key,
    legend_below,
    symbol,
    values_text,
)

LINES = {
    "stable": {"color": BLUE, "linestyle": "-", "linewidth": 2.0, "zorder": 3},
    "unstable": {"color": RED, "linestyle": (0, (4, 2)), "linewidth": 1.3, "zorder": 4},
    "neutral or non-smooth": {"color": INK, "linestyle": (0, (1, 2)), "linewidth": 1.3, "zorder": 2},
}
MARKERS = {
    "fold": ("o", ORANGE),
    "transcritical": ("s", GREEN),
    "pitchfork": ("^", PURPLE),
    "branch-point": ("v", SKY),
    "hopf": ("D", YELLOW),
    "border-collision": ("p", GREY),
    "mark": ("P", "white"),
}


def _runs(branch: Branch) -> list[tuple[str, slice]]:
    """Stretches of one stability. The few neutral points at a bifurcation are left to its marker."""
    styles = np.where(branch.stable, 0, np.where(branch.unstable > 0, 1, 2))
    for row in np.flatnonzero((styles[1:-1] == 2) & (styles[:-2] != 2) & (styles[2:] != 2)):
        styles[row + 1] = styles[row]
    cuts = [0, *(np.flatnonzero(np.diff(styles)) + 1), len(styles)]
    runs = [(list(LINES)[styles[a]], slice(a, b + 1)) for a, b in zip(cuts, cuts[1:])]
    columns = (branch.parameters | branch.state).values()
    return [
        (style, rows)
        for style, rows in runs
        if style != list(LINES)[2] or any(np.ptp(column[rows]) > 0.005 * np.ptp(column) for column in columns)
    ]


def _worth_showing(diagram: Diagram, varied: str, state: str) -> Floats:
    """The state's values, without the last stretch of a branch that runs off to infinity."""
    width = np.ptp(diagram.window[varied])
    values = [np.array([point.state[state] for point in diagram.points])]
    for branch in diagram.branches:
        parameter, keep = branch.parameters[varied], np.ones(len(branch.stable), bool)
        for end, row in zip(branch.ends, (0, -1)):
            if end.reason == "unbounded":
                keep &= abs(parameter - parameter[row]) > 0.02 * width
        values.append(branch.state[state][keep])
    return np.concatenate(values)


def _scale(setter: Callable[..., object], values: Floats) -> None:
    sizes = abs(values[values != 0])
    if (values > 0).all():
        setter("log")
    elif len(sizes):
        setter("asinh", linear_width=10 ** np.floor(np.log10(max(np.quantile(sizes, 0.2), 1e-9 * sizes.max()))))


def _draw_panel(diagram: Diagram, ax: Axes, state: str, log: Sequence[str]) -> None:
    ((varied, window),) = diagram.window.items()
    drawn: list[tuple[str, Floats, Floats]] = []
    for branch in diagram.branches:
        for style, rows in _runs(branch):
            x, y = branch.parameters[varied][rows], branch.state[state][rows]
            if not _hidden(style, x, y, drawn):
                ax.plot(x, y, **LINES[style])  # type: ignore[arg-type]
                drawn.append((style, x, y))
    for point in diagram.points:
        marker, colour = MARKERS[point.kind]
        ax.plot(
            point.parameters[varied],
            point.state[state],
            marker,
            mfc=colour,
            mec=INK,
            mew=0.8,
            ms=6,
            zorder=10,
            clip_on=False,
        )
    values = _worth_showing(diagram, varied, state)
    if varied in log:
        _scale(ax.set_xscale, np.concatenate([window, *(b.parameters[varied] for b in diagram.branches)]))
    if state in log:
        _scale(ax.set_yscale, values)
    ax.set(xlim=window, ylabel=symbol(state))
    ax.margins(y=0.1)
    if len(values) and any(end.reason == "unbounded" for branch in diagram.branches for end in branch.ends):
        margin = 0.1 * (np.ptp(values) or abs(values[0]) or 1)
        ax.set_ylim(None if state in log else values.min() - margin, values.max() + margin)
    if not diagram.branches:
        ax.text(0.5, 0.5, "no isolated equilibria in this range", ha="center", transform=ax.transAxes)
    ax.spines[["top", "right"]].set_visible(False)


def _hidden(style: str, x: Floats, y: Floats, drawn: list[tuple[str, Floats, Floats]]) -> bool:
    """Whether the same dashes are there already; a second set out of step would fill in the gaps."""
    for other_style, other_x, other_y in drawn:
        order = np.argsort(other_x)
        if style == other_style and other_x.min() <= x.min() and x.max() <= other_x.max() and np.ptp(x) > 0:
            monotone = abs(np.diff(other_x).sum()) >= 0.999 * abs(np.diff(other_x)).sum()
            if monotone and np.allclose(np.interp(x, other_x[order], other_y[order]), y, 1e-12, 1e-3 * np.ptp(y)):
                return True
    return False


def draw_diagram(
    diagram: Diagram, axes: Sequence[Axes], states: Sequence[str], log: Sequence[str]
) -> Callable[[], None]:
    """Draw a panel for each state. The function returned places the labels, once the layout is final."""
    (varied,) = diagram.window
    for ax, state in zip(axes, states):
        _draw_panel(diagram, ax, state, log)
        cell = ax.get_subplotspec()
        if ax is axes[-1] or cell is None or cell.is_last_row():
            ax.set_xlabel(symbol(varied))
    axes[0].set_title(values_text({k: v for k, v in diagram.model.parameters.items() if k != varied}), fontsize=9)
    styles = {style for branch in diagram.branches for style, _ in _runs(branch)}
    handles = [key(style, **LINES[style]) for style in LINES if style in styles]
    for kind, (marker, colour) in MARKERS.items():
        if first := next((point for point in diagram.points if point.kind == kind), None):
            text = f"{first.label.rstrip('0123456789')}: {kind.replace('hopf', 'Hopf')}"
            handles.append(key(text, marker=marker, mfc=colour, mec=INK, mew=0.8, linestyle="none"))
    legend_below(axes[-1], handles, columns=5 if len(handles) == 5 else 4)

    def finish() -> None:
        for ax, state in zip(axes, states):
            places = np.reshape([[p.parameters[varied], p.state[state]] for p in diagram.points], (-1, 2))
            place_labels(ax, [Label(p.label, place[None], 8.5) for p, place in zip(diagram.points, places)], places)

    return finish

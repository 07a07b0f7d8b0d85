"""The lines and markers of diagrams, and their legend."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch

from bifwork.exploration.results import Diagram
from bifwork.kinds import Kind
from bifwork.render.figures.style import (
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
    values_text,
)
from bifwork.render.stretches import UNDECIDED, Stretch

BAND = to_rgba(GREEN, 0.13)  # between the two sides of a stable cycle's envelope
DOTS: dict[str, Any] = {"color": "#777777", "linestyle": "none", "marker": ".", "ms": 0.7, "mew": 0, "zorder": 0}


def _line(colour: str, width: float, layer: float, *dashes: float) -> dict[str, Any]:
    return {"color": colour, "linewidth": width, "zorder": layer, "linestyle": (0, dashes) if dashes else "-"}


# By the kind of branch and the quality of the stretch. Those that can share a figure differ in more than colour.
LINES: dict[tuple[str, str], dict[str, Any]] = {
    (Kind.EQUILIBRIUM, "stable"): _line(BLUE, 2.0, 3),
    (Kind.EQUILIBRIUM, "unstable"): _line(RED, 1.3, 4, 4, 2),
    (Kind.EQUILIBRIUM, UNDECIDED): _line(INK, 1.3, 2, 1, 2),
    (Kind.CYCLE, "stable"): _line(GREEN, 1.4, 5),
    (Kind.CYCLE, "unstable"): _line(PURPLE, 2.1, 4.5, 0.01, 1.6) | {"dash_capstyle": "round"},
    (Kind.CYCLE, UNDECIDED): _line(INK, 0.9, 2, 6, 2, 1, 2),
    (Kind.FOLD, ""): _line(INK, 1.1, 3),
    (Kind.TRANSCRITICAL, ""): _line(GREEN, 1.5, 3, 8, 2),
    (Kind.PITCHFORK, ""): _line(PURPLE, 1.5, 3, 8, 1.5, 2.5, 1.5),
    (Kind.BRANCH_POINT, ""): _line(SKY, 1.5, 3, 2, 2),
    (Kind.BORDER_COLLISION, ""): _line(GREY, 2.8, 2),
    (Kind.HOPF, "supercritical"): _line(RED, 2.0, 4),
    (Kind.HOPF, "subcritical"): _line(RED, 1.6, 4, 3, 1.6),
    (Kind.HOPF, UNDECIDED): _line(RED, 1.6, 4, 1, 2.5),
    (Kind.FLIP, "supercritical"): _line(BLUE, 2.0, 4),
    (Kind.FLIP, "subcritical"): _line(BLUE, 1.6, 4, 6, 1.6, 1.5, 1.6),
    (Kind.FLIP, UNDECIDED): _line(BLUE, 1.6, 4, 1, 2.5),
    (Kind.NEIMARK_SACKER, "supercritical"): _line(RED, 3.4, 4),
    (Kind.NEIMARK_SACKER, "subcritical"): _line(RED, 1.6, 4, 3, 1.6),
    (Kind.NEIMARK_SACKER, UNDECIDED): _line(RED, 1.6, 4, 1, 4),
    (Kind.CYCLE_FOLD, ""): _line(GREEN, 2.1, 6, 0.01, 1.6) | {"dash_capstyle": "round"},
    (Kind.PERIOD_DOUBLING, ""): _line(PURPLE, 1.5, 5, 1.2, 1, 1.2, 3),
    (Kind.TORUS, ""): _line(ORANGE, 1.5, 5, 4, 1.2, 1, 1.2, 1, 1.2),
    (Kind.HOMOCLINIC, ""): _line(BLUE, 1.4, 5, 6, 1.4, 1.2, 1.4),
    (Kind.HETEROCLINIC, ""): _line(BLUE, 1.0, 5, 12, 2, 2, 2, 2, 2, 2, 2),
    (Kind.SNIC, ""): _line(SKY, 4.5, 2) | {"solid_capstyle": "butt"},  # under the fold curve that it lies on
}
# The shape, the colour and the size. No two kinds have both of the first alike.
MARKERS: dict[str, tuple[str, str, float]] = {
    Kind.FOLD: ("o", ORANGE, 6),
    Kind.TRANSCRITICAL: ("s", GREEN, 6),
    Kind.PITCHFORK: ("^", PURPLE, 6),
    Kind.BRANCH_POINT: ("v", SKY, 6),
    Kind.HOPF: ("D", YELLOW, 6),
    Kind.BORDER_COLLISION: ("p", GREY, 6),
    Kind.CYCLE_FOLD: ("o", "white", 6),
    Kind.PERIOD_DOUBLING: ("<", BLUE, 6.5),
    Kind.TORUS: ("h", RED, 7),
    Kind.HOMOCLINIC: ("*", SKY, 10),
    Kind.HETEROCLINIC: ("X", PURPLE, 7.5),
    Kind.SNIC: (">", ORANGE, 7),
    Kind.FLIP: ("<", SKY, 6.5),
    Kind.NEIMARK_SACKER: ("h", YELLOW, 7),
    Kind.CUSP: ("^", ORANGE, 7),
    Kind.BOGDANOV_TAKENS: ("o", SKY, 6.5),
    Kind.BAUTIN: ("s", YELLOW, 6),
    Kind.ZERO_HOPF: ("d", GREEN, 7),
    Kind.DOUBLE_HOPF: ("H", PURPLE, 7),
    Kind.MARK: ("P", "white", 6),
}
_UNDECIDED: dict[str, str] = {Kind.EQUILIBRIUM: "neutral or non-smooth", Kind.CYCLE: "neutral"}


def line_style(stretch: Stretch) -> dict[str, Any]:
    return LINES[stretch.branch.kind, stretch.quality]


def marker_style(kind: str) -> dict[str, Any]:
    marker, colour, size = MARKERS[kind]
    return {"marker": marker, "mfc": colour, "ms": size, "mec": INK, "mew": 0.8, "linestyle": "none"}


def _line_name(kind: str, quality: str, envelope: bool) -> str:
    if quality == UNDECIDED:
        quality = _UNDECIDED.get(kind, "degenerate")
    return f"{quality} {Kind(kind).words}".strip() + " (min, max)" * (envelope and kind == Kind.CYCLE)


def add_title(diagram: Diagram, ax: Axes) -> None:
    fixed = {name: value for name, value in diagram.model.parameters.items() if name not in diagram.window}
    ax.set_title(values_text(fixed), fontsize=9, pad=9)


def add_legend(ax: Axes, drawn: Sequence[Stretch], kinds: set[str], envelope: bool = False, dots: bool = False) -> None:
    """Of these stretches, and of the points of these kinds. With `envelope`, cycles are drawn as theirs.

    `dots` are those of an orbit diagram.
    """
    styles = {(stretch.branch.kind, stretch.quality) for stretch in drawn}
    entries: dict[str, Any] = {}
    for style in (style for style in LINES if style in styles):
        line, banded = key("", **LINES[style]), envelope and style == (Kind.CYCLE, "stable")
        entries[_line_name(*style, envelope)] = (Patch(facecolor=BAND), line) if banded else line
    entries |= {"orbits in the long run": key("", **DOTS | {"ms": 4})} if dots else {}
    for kind in (Kind(kind) for kind in MARKERS if kind in kinds):
        entries[f"{kind.label}: {kind.words}"] = key("", **marker_style(kind))
    for most in range(5, 0, -1):
        rows = -(-len(entries) // most)
        columns = -(-len(entries) // max(rows, 1))
        legend_below(ax, list(entries.values()), columns, labels=list(entries), handler_map={tuple: HandlerTuple()})
        # A legend that is wider than the panels would squeeze them.
        if not (legend := ax.get_legend()) or legend.get_window_extent().width <= 1.12 * ax.bbox.width:
            break

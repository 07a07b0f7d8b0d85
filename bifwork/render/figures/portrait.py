"""Phase portraits, phase lines, and equilibria alone."""

from collections.abc import Callable, Sequence
from itertools import cycle as repeated
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import FancyArrowPatch, Patch

from bifwork.arrays import Floats
from bifwork.model.model import has_noise
from bifwork.phase_space.results import InfiniteEquilibrium, Portrait, Scenery
from bifwork.render.figures.labels import Label, place_labels
from bifwork.render.figures.style import (
    BLUE,
    FILLS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    key,
    legend_below,
    symbol,
    values_text,
)
from bifwork.render.text.basins import fate_of, percent
from bifwork.steady_states.results import Continuum, Equilibria, Equilibrium

_NULLCLINES: tuple[dict[str, Any], ...] = (
    {"color": PURPLE, "linestyle": (0, (4, 2))},
    {"color": GREEN, "linestyle": (0, (1.2, 1.4))},
)
_GREY_MARKERS: dict[str, dict[str, Any]] = {
    "center": {"marker": "D", "ms": 6.5},
    "cusp": {"marker": "^", "ms": 8},
    "degenerate": {"marker": "h", "ms": 8.5},
    "singular": {"marker": "P", "ms": 8.5},
    "undecided": {"marker": "*", "ms": 11},
}
_NO_ATTRACTOR = {"outside": "#DDDDDD", "singular": "#999999", "undecided": "#D8C8A8"}
# By whether each of the two states in view has died out on the attractor; and the colours for further attractors.
_SURVIVORS = {(False, False): FILLS[0], (True, True): FILLS[1], (False, True): FILLS[2], (True, False): FILLS[3]}
_SPARE = (FILLS[5], FILLS[6], FILLS[4], FILLS[8])
Placing = Callable[[Floats], Floats]  # from rows of states to their places in the picture


def _kind(equilibrium: Equilibrium | InfiniteEquilibrium) -> str:
    return "undecided" if equilibrium.kind == "degenerate" and not equilibrium.decided else equilibrium.kind


def _marker(kind: str) -> dict[str, Any]:
    """Full if it attracts, empty if it repels; a circle for a node, a diamond for a focus."""
    fill = INK if kind.startswith("stable") else "white"
    style = {"linestyle": "none", "mec": INK, "mew": 1.0, "ms": 7.5, "mfc": fill}
    if kind.endswith(("node", "focus")) and kind != "saddle-node":
        return style | ({"marker": "o"} if kind.endswith("node") else {"marker": "D", "ms": 6.5})
    if kind == "saddle-node":
        return style | {"marker": "o", "fillstyle": "left", "mfc": INK, "mfcalt": "white"}
    if kind == "saddle":
        return style | {"marker": "X", "ms": 9}
    if kind == "non-smooth":
        return style | {"marker": "s"}
    return style | {"mfc": GREY} | _GREY_MARKERS[kind]


def draw_arrow(ax: Axes, points: Floats, colour: str) -> None:
    """One arrowhead, half way along the part of the curve that is in view."""
    unit = ax.transLimits.transform(points)
    seen = (abs(unit - 0.5) <= 0.5 + 1e-9).all(axis=1)
    lengths = np.cumsum(np.linalg.norm(np.diff(unit, axis=0), axis=1) * (seen[1:] & seen[:-1]))
    if len(lengths) and lengths[-1] > 0.06:
        k = int(np.searchsorted(lengths, min(lengths[-1] / 2, 0.5)))
        head = {"arrowstyle": "-|>", "color": colour, "lw": 0, "mutation_scale": 13, "shrinkA": 0, "shrinkB": 0}
        ax.annotate(
            "", tuple(points[k + 1]), tuple(points[k]), arrowprops=head, zorder=7, annotation_clip=False
        ).set_in_layout(False)


def _columns(state: dict[str, Floats], shown: Sequence[str]) -> Floats:
    return np.column_stack([state[name] for name in shown] + [0 * state[shown[0]]] * (len(shown) == 1))


def draw_points(
    ax: Axes,
    equilibria: Sequence[Equilibrium],
    continua: Sequence[Continuum],
    shown: Sequence[str],
    handles: list[Any],
    place: Placing = np.asarray,
    far: Sequence[tuple[InfiniteEquilibrium, Floats]] = (),
    singular: Sequence[dict[str, float]] | None = None,
    diagonal: bool = False,
) -> Callable[[], None]:
    """The equilibria, the `far` ones at their places, and the legend. The function returned places the labels.

    With one state they lie on the horizontal axis, or on the `diagonal`.
    """

    def spots(states: Sequence[dict[str, float]]) -> Floats:
        rows = [[*(state[name] for name in shown), state[shown[0]] * diagonal][:2] for state in states]
        return place(np.reshape(rows, (-1, 2)))

    for continuum in continua:
        dots = place(_columns(continuum.state, shown))
        ax.plot(*dots.T, ".", color=INK, ms=3, zorder=8, scalex=False, scaley=False)
    handles += [key("continuum of equilibria", color=INK, marker=".", linestyle="none")] * bool(continua)
    places = spots([e.state for e in equilibria])
    marks = [(_kind(e), spot) for e, spot in zip(equilibria, places)] + [(_kind(e), spot) for e, spot in far]
    marks += [("singular", spot) for spot in spots(singular or ())]
    for kind, spot in marks:
        # An attractor lies on top, since the larger marker of a saddle close by would hide it.
        ax.plot(*spot, **_marker(kind), zorder=10 + kind.startswith("stable"), clip_on=False)
    handles += [key(kind, **_marker(kind)) for kind in sorted({kind for kind, _ in marks})]
    legend_below(ax, handles)
    labels = [Label(symbol(e.name), spot[None], 10) for e, spot in zip(equilibria, places) if e.name]
    return lambda: place_labels(ax, labels, np.reshape([spot for _, spot in marks], (-1, 2)))


def draw_flow(ax: Axes, scenery: Scenery) -> list[Any]:
    u, v = (np.ma.masked_invalid(rate) for rate in scenery.flow)
    if np.ma.any(u != 0) or np.ma.any(v != 0):
        earlier = len(ax.patches)
        ax.streamplot(
            scenery.grid[0], scenery.grid[1], u, v, color=GREY, linewidth=0.55, density=0.9, arrowsize=0.7, zorder=1
        )
        for arrow in ax.patches[earlier:]:  # their shafts are not seen, and trimming them is most of their cost
            if isinstance(arrow, FancyArrowPatch):
                arrow.shrinkA = arrow.shrinkB = 0
    handles = []
    for state, lines, style in zip(scenery.view, scenery.nullclines, _NULLCLINES):
        for line in lines:
            ax.plot(*line.T, linewidth=1.5, zorder=3, **style)
        handles += [key(f"{symbol(state)} nullcline", linewidth=1.5, **style)] * bool(lines)
    return handles


def _draw_phase_line(ax: Axes, portrait: Portrait, state: str) -> None:
    (grid,), (rate,) = portrait.scenery.grid, portrait.scenery.flow
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.plot(grid, rate, color=BLUE, linewidth=1.8)
    ax.set_ylabel(f"d{symbol(state)}/d$t$")
    stops = np.unique([grid[0], *(e.state[state] for e in portrait.equilibria), grid[-1]])
    for low, high in zip(stops, stops[1:]):
        middle = np.interp((low + high) / 2, grid, rate)
        if high - low > 0.05 * np.ptp(grid) and abs(middle) > 0:
            ax.plot((low + high) / 2, 0, ">" if middle > 0 else "<", color=INK, ms=6)


def draw_orbits(ax: Axes, portrait: Portrait, shown: Sequence[str], place: Placing = np.asarray) -> list[Any]:
    curves: list[tuple[str, Floats, dict[str, Any]]] = []
    for orbit in portrait.scenery.orbits:
        curves.append(("orbit, projected", orbit, {"color": BLUE, "linewidth": 0.6}))
    for orbit in portrait.scenery.irregular:
        curves.append(("irregular attractor", orbit, {"color": RED, "linewidth": 0.4}))
    if portrait.trajectory:
        points = _columns(portrait.trajectory.state, shown)
        curves.append(("orbit from the start", points, {"color": ORANGE, "linewidth": 1.4}))
        ax.plot(*place(points[:1]).T, ".", color=ORANGE, ms=9, zorder=6)
    for separatrix in portrait.separatrices:
        label, colour = ("stable separatrix", BLUE) if separatrix.stable else ("unstable separatrix", RED)
        curves.append((label, _columns(separatrix.state, shown), {"color": colour, "linewidth": 1.2}))
    for cycle in portrait.cycles:
        label, dashes = ("stable cycle", "-") if cycle.stable else ("unstable cycle", (0, (3, 1.5)))
        curves.append((label, _columns(cycle.state, shown), {"color": INK, "linewidth": 2.0, "linestyle": dashes}))
    for _, points, style in curves:
        ax.plot(*place(points).T, zorder=5, **style)
        draw_arrow(ax, place(points), style["color"])
    return [
        key(label, **style)
        for label, style in {label: style for label, _, style in sorted(curves, key=lambda c: c[0])}.items()
    ]


def basin_colours(portrait: Portrait) -> list[str]:
    """A colour tells who survives, so that an outcome keeps it from one portrait to the next.

    Attractors with the same survivors follow the order of the portrait's lists, and not the size of their basins.
    """
    basins = portrait.basins or ()
    places = [(basin.kind, basin.equilibrium if basin.cycle is None else basin.cycle) for basin in basins]
    colours, free = dict[tuple[str, int | None], str](), dict(_SURVIVORS)
    for attractor in portrait.attractors:
        place, (across, up) = (attractor.kind, attractor.position), portrait.scenery.view
        if place in places and place not in colours:
            colours[place] = free.pop((across in attractor.extinct, up in attractor.extinct), "")
    others = [place for place in places if not colours.get(place) and place[0] not in _NO_ATTRACTOR]
    others.sort(key=lambda place: (place[0], place[1] or 0))
    colours |= zip(others, repeated([*_SPARE, *free.values()]))
    return [_NO_ATTRACTOR.get(place[0]) or colours[place] for place in places]


def draw_basins(ax: Axes, portrait: Portrait, scenery: Scenery) -> list[Any]:
    if portrait.basins is None or scenery.basins is None:
        return []
    # Pale, so that the curves on top keep their colours. The last entry is for what lies beyond the domain.
    palette = 0.5 + 0.5 * to_rgba_array([*basin_colours(portrait), "white"])
    extent = tuple(np.ravel(list(scenery.view.values())))
    ax.imshow(palette[scenery.basins], origin="lower", extent=extent, aspect="auto", zorder=0)
    return [
        Patch(facecolor=colour, edgecolor=GREY, label=f"{fate_of(basin, portrait, symbol)}: {percent(basin.share)}")
        for basin, colour in zip(portrait.basins, palette)
    ]


def set_view(ax: Axes, view: Sequence[tuple[str, tuple[float, float]]]) -> None:
    """A margin keeps what happens on the axes clear of the frame."""
    for (name, (low, high)), axis in zip(view, "xy"):
        ax.set(**{f"{axis}lim": (low - 0.025 * (high - low), high + 0.01 * (high - low)), f"{axis}label": symbol(name)})


def _projection(states: Sequence[str], shown: Sequence[str]) -> str:
    return f"{len(states)} states, projected on {' and '.join(map(symbol, shown))}" * (len(states) > len(shown) > 1)


def set_title(ax: Axes, portrait: Portrait, title: str) -> None:
    if has_noise(portrait.model):
        title = f"{title}, drawn without its noise" if title else "without noise"
    title = ":   ".join(filter(None, [title, values_text(portrait.model.parameters)]))
    shown = list(portrait.scenery.view)
    projection = "" if portrait.portrait_basis == "skeleton" else _projection(portrait.model.states, shown)
    ax.set_title("\n".join(filter(None, [title, projection])), fontsize=9)


def draw_portrait(portrait: Portrait, ax: Axes, title: str = "") -> Callable[[], None]:
    """The function returned places the labels, once the layout is final."""
    if portrait.model.time == "discrete":
        from bifwork.render.figures.iterates import draw_map_portrait

        return draw_map_portrait(portrait, ax, title)
    scenery = portrait.scenery
    shown = list(scenery.view)
    handles = draw_flow(ax, scenery) if len(scenery.flow) == 2 else []
    set_view(ax, list(scenery.view.items()))
    if len(shown) == 1:
        _draw_phase_line(ax, portrait, shown[0])
    else:
        handles += draw_orbits(ax, portrait, shown) + draw_basins(ax, portrait, scenery)
    set_title(ax, portrait, title)
    return draw_points(ax, portrait.equilibria, portrait.continua, shown, handles)


def draw_equilibria(found: Equilibria, ax: Axes) -> Callable[[], None]:
    shown = found.model.states[:2]
    ax.set(**dict(zip(("xlabel", "ylabel"), map(symbol, shown))))
    ax.yaxis.set_visible(len(shown) > 1)
    lines = values_text(found.model.parameters), _projection(found.model.states, shown)
    ax.set_title("\n".join(filter(None, lines)), fontsize=9)
    for continuum in found.continua:
        ax.update_datalim(np.quantile(_columns(continuum.state, shown), [0.05, 0.8], axis=0))
    ax.margins(0.1)
    ax.autoscale_view()
    return draw_points(ax, found.equilibria, found.continua, shown, [], singular=found.singular)

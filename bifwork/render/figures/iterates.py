"""The portrait of a map: manifolds and attractors in the plane, or a cobweb."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bifwork.phase_space.results import Portrait
from bifwork.render.figures.portrait import draw_arrow, draw_basins, draw_points, set_title, set_view
from bifwork.render.figures.style import BLUE, GREEN, GREY, INK, ORANGE, RED, key, symbol

_CYCLE: dict[str, Any] = {"color": GREEN, "marker": "s", "ms": 5, "mec": INK, "mew": 0.6, "linestyle": "none"}
_CLOUD: dict[str, Any] = {"color": INK, "marker": ".", "mew": 0, "linestyle": "none"}
_ORBIT: dict[str, Any] = {"color": ORANGE, "linewidth": 0.8}


def _cobweb(ax: Axes, portrait: Portrait, state: str) -> list[Any]:
    (grid,), (images,) = portrait.scenery.grid, portrait.scenery.flow
    leaps = np.append(False, abs(np.diff(images)) > 0.25 * np.ptp(grid))  # a pole or a jump is no part of the graph
    ax.plot(grid, np.where(leaps, np.nan, images), color=BLUE, linewidth=1.8, zorder=3)
    ax.plot(grid, grid, color=GREY, linewidth=1)
    ax.set_ylabel(f"next {symbol(state)}")
    handles = [key("the map", color=BLUE, linewidth=1.8), key("no change", color=GREY, linewidth=1)]
    if portrait.trajectory:
        corners = np.repeat(portrait.trajectory.state[state], 2)
        ax.plot(corners[:-1], corners[1:], **_ORBIT, zorder=2)
        ax.plot(*corners[:2], ".", color=ORANGE, ms=9, zorder=6)
        handles.append(key(f"orbit from {corners[0]:.3g}", **_ORBIT))
    return handles


def _in_plane(ax: Axes, portrait: Portrait, shown: list[str]) -> list[Any]:
    handles = {}
    for manifold in portrait.separatrices:
        label, colour = ("stable manifold", BLUE) if manifold.stable else ("unstable manifold", RED)
        points = np.column_stack([manifold.state[name] for name in shown])
        ax.plot(*points.T, color=colour, linewidth=1.2, zorder=5)
        draw_arrow(ax, points, colour)
        handles[label] = key(label, color=colour, linewidth=1.2)
    if portrait.trajectory:
        ax.plot(*(portrait.trajectory.state[name] for name in shown), ".", color=ORANGE, ms=4, zorder=6)
        handles["orbit"] = key("orbit from the start", color=ORANGE, marker=".", linestyle="none")
    return [handles[label] for label in sorted(handles)] + draw_basins(ax, portrait, portrait.scenery)


def draw_map_portrait(portrait: Portrait, ax: Axes, title: str) -> Callable[[], None]:
    """The function returned places the labels, once the layout is final."""
    shown, is_scalar = list(portrait.scenery.view), len(portrait.scenery.view) == 1
    set_view(ax, list(portrait.scenery.view.items()) * 2)
    handles = _cobweb(ax, portrait, shown[0]) if is_scalar else _in_plane(ax, portrait, shown)
    for cloud in portrait.scenery.irregular:
        ax.plot(cloud[:, 0], cloud[:, -1], **_CLOUD, ms=3 if is_scalar else 1.2, zorder=6, rasterized=True)
    for cycle in portrait.cycles:
        ax.plot(cycle.state[shown[0]], cycle.state[shown[-1]], **_CYCLE, zorder=9)
    periods = ", ".join(str(period) for period in sorted({cycle.period for cycle in portrait.cycles}))
    handles += [key("irregular attractor", **_CLOUD, ms=5)] * bool(portrait.scenery.irregular)
    handles += [key(f"stable orbit of period {periods}", **_CYCLE)] * bool(periods)
    set_title(ax, portrait, title)
    return draw_points(
        ax, portrait.equilibria, portrait.continua, shown, handles, singular=portrait.singular, diagonal=True
    )

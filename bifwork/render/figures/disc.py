"""A portrait on the Poincaré disc, or on the part of it that the domain covers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bifwork.phase_space.results import Disc, Portrait
from bifwork.render.figures.portrait import draw_arrow, draw_basins, draw_flow, draw_orbits, draw_points, set_title
from bifwork.render.figures.style import INK, key, symbol

MARGIN = 0.035


def _draw_axes(ax: Axes, disc: Disc) -> None:
    """The ticks hold on the lines through the origin, since the scale shrinks away from these."""
    view = disc.scenery.view
    for k, (axis, spine) in enumerate(((ax.xaxis, ax.spines["bottom"]), (ax.yaxis, ax.spines["left"]))):
        (name, (low, high)), (other, (edge, _)) = list(view.items())[:: 1 - 2 * k]
        ticks = [(place, value) for place, value in disc.ticks(k) if low - 1e-6 <= place <= high + 1e-6]
        texts = [f"{value:g}".replace("inf", "∞").replace("-", "−") for _, value in ticks]
        axis.set_ticks([place for place, _ in ticks], texts)
        axis.set_label_text(symbol(name) + f" at {symbol(other)} = 0" * (abs(edge) > 1e-6))
        margin = MARGIN * max(np.ptp(ends) for ends in view.values())
        ax.set(**{f"{'xy'[k]}lim": (low - margin, high + margin)})
        spine.set_bounds(low, high)
    ax.spines[["top", "right"]].set_visible(False)


def _draw_rim(ax: Axes, disc: Disc, at_rest: bool) -> list[Any]:
    ax.plot(*disc.outline.T, color=INK, linewidth=0.6, zorder=2)
    style: dict[str, Any] = {"color": INK, "linewidth": 1.0}
    if at_rest:
        style |= {"linewidth": 3.5, "linestyle": (0, (0.01, 1.6)), "dash_capstyle": "round"}
    for arc in disc.arcs:
        ax.plot(*arc.T, zorder=6, **style)
        if not at_rest:
            draw_arrow(ax, arc, INK)
    return [key("equilibria at infinity" if at_rest else "infinity", **style)] * bool(disc.arcs)


def draw_disc(portrait: Portrait, disc: Disc, ax: Axes, title: str = "") -> Callable[[], None]:
    """The function returned places the labels, once the layout is final."""
    handles = draw_flow(ax, disc.scenery)
    basins = draw_basins(ax, portrait, disc.scenery)
    for patch in basins:
        patch.set_label(f"{patch.get_label()} of the shaded part")
    _draw_axes(ax, disc)
    ax.set_aspect("equal")
    shown = list(disc.scenery.view)
    handles += draw_orbits(ax, portrait, shown, disc.place) + _draw_rim(ax, disc, portrait.infinity_at_rest) + basins
    set_title(ax, portrait, title)
    far = [(point, disc.on_rim(point.direction)) for point in portrait.infinity or ()]
    return draw_points(ax, portrait.equilibria, portrait.continua, shown, handles, disc.place, far)

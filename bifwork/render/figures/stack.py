"""A stack of atlases as a grid of maps."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bifwork.errors import InputError
from bifwork.regions.stack.results import Slice, Stack
from bifwork.render.figures.region_map import draw_map
from bifwork.render.figures.style import boundary_name, boundary_style, key, plain_text, symbol, values_text
from bifwork.render.text.stack import ABSENT

MOST_MAPS = 12


def _grid(count: int, new: Callable[..., Figure]) -> list[Axes]:
    columns = count if count < 4 else 2 if count == 4 else 3 if count < 10 else 4
    rows = math.ceil(count / columns)
    figure = new(figsize=(3.3 * columns + 0.4, 3.1 * rows + 1), layout="constrained")
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _panel(stack: Stack, one: Slice, ax: Axes, handles: dict[str, Any]) -> Callable[[], None] | None:
    finish = None
    if one.atlas:
        # The legend tells the kinds of boundary apart; their names would crowd so small a map.
        finish = draw_map(replace(one.atlas, boundaries=()), ax)
        for boundary in one.atlas.boundaries:
            name, style = boundary_name(boundary.kind), boundary_style(boundary.kind)
            handles[name] = key(name, **style)
            for curve in boundary.curves:
                ax.plot(*curve.T, **style)
        if legend := ax.get_legend():
            handles |= {text.get_text(): handle for text, handle in zip(legend.get_texts(), legend.legend_handles)}
            legend.remove()
    else:
        (across, x_range), (up, y_range) = stack.window.items()
        ax.set(xlim=x_range, ylim=y_range, xlabel=symbol(across), ylabel=symbol(up))
        ax.text(0.5, 0.5, ABSENT[one.status], transform=ax.transAxes, ha="center", va="center", fontsize=9)
    ax.set_title(values_text({stack.parameter: one.value}), fontsize=10)
    return finish


def draw_stack(stack: Stack, axes: list[Axes], new: Callable[..., Figure]) -> tuple[Axes, Callable[[], None]]:
    """If there are more slices than axes, evenly spaced ones are shown. The function returned places the labels."""
    total, handles = len(stack.slices), dict[str, Any]()
    if len(axes) > total:
        raise InputError(f"one axes holds one slice, but there are {len(axes)} for {total} slices")
    panels = axes or _grid(min(total, MOST_MAPS), new)
    shown = np.linspace(0, total - 1, len(panels)).round().astype(int)
    finishes = [_panel(stack, stack.slices[k], ax, handles) for k, ax in zip(shown, panels)]
    legend: dict[str, Any] = {"frameon": False, "fontsize": 8, "handlelength": 2.6}
    if not axes:
        varied, figure = (*stack.window, stack.parameter), panels[0].figure
        fixed = values_text({name: value for name, value in stack.model.parameters.items() if name not in varied})
        part = f"   ({len(panels)} of {total} slices)" * (len(panels) < total)
        figure.suptitle(":   ".join(filter(None, [plain_text(stack.model.name), fixed])) + part, fontsize=10)
        if handles:
            figure.legend(handles.values(), handles, loc="outside lower center", ncols=4, **legend)
    elif handles:
        axes[-1].legend(handles.values(), handles, loc="upper left", bbox_to_anchor=(1, 1), **legend)

    def place_labels() -> None:
        for finish in filter(None, finishes):
            finish()

    return panels[0], place_labels

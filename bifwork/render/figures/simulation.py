"""Time courses, a panel for each state: the orbit, and under noise the paths, their spread and their density."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bifwork.errors import InputError
from bifwork.model.model import has_noise
from bifwork.render.figures.panels import Names, choose_panels
from bifwork.render.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    key,
    legend_below,
    plain_text,
    symbol,
    values_text,
)
from bifwork.render.text.layout import count
from bifwork.simulation.results import COMPLETED, UNBOUNDED, Ensemble, Orbit, Simulation

MOST_PANELS = 6
MOST_DRAWN = 50  # of the kept paths


def _orbit(ax: Axes, orbit: Orbit, state: str, is_map: bool, label: str) -> list[Any]:
    row, low, high, handles = orbit.state[state], orbit.lowest[state], orbit.highest[state], list[Any]()
    # A line through samples that miss the peaks between them would show a rhythm that is not there.
    missed = np.maximum(high[1:] - np.maximum(row[1:], row[:-1]), np.minimum(row[1:], row[:-1]) - low[1:])
    is_coarse = missed.max(initial=0) > 0.1 * (high.max() - low.min()) > 0
    if is_coarse:
        ax.fill_between(orbit.time, low, high, step="pre", color=GREY, linewidth=0.5)
        handles.append(Patch(color=GREY, label="its range between samples"))
    style: dict[str, Any] = {"color": INK, "linewidth": 1.3}
    if is_map or is_coarse:
        few = len(row) <= 200
        style |= {"marker": "o", "markersize": 3 if few else 1.2, "markeredgewidth": 0}
        style["linewidth"] = 0.5 if few and not is_coarse else 0
    ax.plot(orbit.time, row, zorder=3, **style)
    handles.insert(0, key(label, **style | {"markersize": 3}))
    if orbit.end != COMPLETED:
        style = {"color": RED, "linestyle": "--", "linewidth": 1}
        ax.axvline(orbit.time[-1], **style)
        handles.append(key(f"orbit ends: {orbit.end}", **style))
    return handles


def _ensemble(ax: Axes, ensemble: Ensemble, state: str) -> list[Any]:
    times, quantiles, handles = ensemble.time, ensemble.moments[state].quantiles.T, list[Any]()
    if len(paths := ensemble.paths[state][:MOST_DRAWN]):
        ax.plot(times, paths.T, color=ORANGE, linewidth=0.6, zorder=4, alpha=0.85)
        handles.append(key(f"{len(paths)} of {count(ensemble.size, 'path')}", color=ORANGE, linewidth=0.8))
    if ensemble.size > 1:
        for k, alpha, label in ((0, 0.25, "middle 90%"), (1, 0.5, "middle 50%")):
            ax.fill_between(times, quantiles[k], quantiles[-1 - k], color=SKY, alpha=alpha, linewidth=0)
            handles.append(Patch(color=SKY, alpha=alpha + 0.12 * k, linewidth=0, label=label))
        ax.plot(times, quantiles[2], color=BLUE, linewidth=1.3, zorder=5)
        handles.append(key("median", color=BLUE, linewidth=1.3))
    if (risk := ensemble.extinction.get(state)) and risk.probability > 0:
        ax.axhline(risk.threshold, color=RED, linestyle=":", linewidth=1)
        handles.append(key("extinction threshold", color=RED, linestyle=":", linewidth=1))
    return handles


def _density(ax: Axes, ensemble: Ensemble, state: str, log: bool) -> None:
    ax.tick_params(labelleft=False, labelbottom=False, bottom=False)
    if law := ensemble.density[state]:
        # On a logarithmic axis, equal areas must still be equal probabilities.
        edges = np.maximum(law.edges, 1e-3 * law.edges[1]) if log and law.edges[1] > 0 else law.edges
        heights = law.values * np.diff(edges) / np.diff(np.log(edges)) if log and edges[0] > 0 else law.values
        limits = ax.get_ylim()
        ax.stairs(heights, edges, orientation="horizontal", fill=True, color=SKY)
        ax.set_ylim(limits)
    else:
        words = {True: "a single\nvalue", False: "not\nstationary", None: "cannot\nbe told"}[ensemble.stationary[state]]
        ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", fontsize=8)


def draw_simulation(
    simulation: Simulation, axes: list[Axes], new: Callable[..., Figure], states: Names = None, log: Names = None
) -> Axes:
    """On `axes`, one for each state, or else on a `new` figure, which also has room for the densities."""
    model, orbit, ensemble = simulation.model, simulation.orbit, simulation.ensemble
    panels = choose_panels(model, {}, states=states, log=log)
    shown = panels.states or list(model.states[: len(axes) or MOST_PANELS])
    if axes and len(axes) != len(shown):
        raise InputError(f"one axes holds one state, but there are {len(axes)} for {', '.join(shown)}")
    sides: list[Axes] = []
    if not axes:
        figure = new(figsize=(7.0, max(4.2, 1.6 + 1.8 * len(shown))), layout="constrained")
        widths = [6, 1] if ensemble else [1]
        grid = figure.subplots(len(shown), len(widths), sharey="row", squeeze=False, width_ratios=widths)
        axes, sides = list(grid[:, 0]), list(grid[:, 1:].ravel())
        figure.align_ylabels()
        for ax in axes[:-1]:
            ax.sharex(axes[-1])
            ax.tick_params(labelbottom=False)
    is_map, handles = model.time == "discrete", dict[str, Any]()
    for ax, state in zip(axes, shown):
        drawn = _orbit(ax, orbit, state, is_map, "without noise" if has_noise(model) else "orbit")
        drawn += _ensemble(ax, ensemble, state) if ensemble else []
        handles |= {handle.get_label(): handle for handle in drawn}
        if state in panels.log and orbit.highest[state].max() > 0:
            ax.set_yscale("log", nonpositive="mask")
        elif orbit.end == UNBOUNDED and np.ptp(before := orbit.state[state][orbit.time <= 0.95 * orbit.time[-1]]):
            low, high = ax.get_ylim()  # the last values would flatten all others
            ax.set_ylim(before.min() - np.ptp(before) * (0.05 + (low < -high)), before.max() + np.ptp(before))
        ax.set_ylabel(symbol(state))
        last = simulation.time if ensemble else orbit.time[-1] or simulation.time
        ax.set_xlim(-0.01 * last, 1.01 * last)
    if ensemble:
        for side, state in zip(sides, shown):
            _density(side, ensemble, state, state in panels.log)
    if sides:
        sides[-1].set_xlabel("stationary\ndensity", fontsize=9)
    if is_map:
        axes[-1].xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes[-1].set_xlabel("step" if is_map else "time")
    axes[0].set_title("\n".join(filter(None, [plain_text(model.name), values_text(model.parameters, 7)])), fontsize=9)
    legend_below(axes[-1], list(handles.values()) if list(handles) != ["orbit"] else [])
    return axes[0]

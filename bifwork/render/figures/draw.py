"""Choose the figure for a result, lay it out, and turn it into bytes."""

import io
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bifwork.errors import InputError
from bifwork.exploration.results import Diagram
from bifwork.phase_space.results import Portrait
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.classification.results import Classification
from bifwork.regions.lookup.results import Regime, Regimes
from bifwork.regions.stack.results import Stack
from bifwork.render.figures.diagram.one_parameter import draw_diagram
from bifwork.render.figures.diagram.two_parameters import draw_plane
from bifwork.render.figures.disc import draw_disc
from bifwork.render.figures.options import check_options
from bifwork.render.figures.panels import Panels, choose_panels
from bifwork.render.figures.portrait import draw_equilibria, draw_portrait
from bifwork.render.figures.region_map import draw_map, draw_regimes
from bifwork.render.figures.simulation import draw_simulation
from bifwork.render.figures.stack import draw_stack
from bifwork.render.figures.style import region_symbol
from bifwork.result import Result
from bifwork.simulation.results import Simulation
from bifwork.steady_states.results import Equilibria

MOST_PANELS = 4
NewFigure = Callable[..., Figure]
# TrueType in PDF, as journals ask; and the same bytes from the same result.
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "bifwork"}
_METADATA: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": None}
# Matplotlib has one parser of mathematics and one set of settings for all threads.
_one_at_a_time = threading.RLock()


def _diagram(diagram: Diagram, axes: list[Axes], new: NewFigure, panels: Panels) -> tuple[Axes, Callable[[], None]]:
    known = diagram.model.states
    if not panels.states:
        count = len(axes) - panels.period if axes else 1 if len(known) > MOST_PANELS else len(known)
        panels = panels._replace(states=list(known[:count]))
    shown = [*panels.states, *["the period"] * panels.period]
    if axes and len(axes) != len(shown):
        raise InputError(
            f"one axes holds one state, but there are {len(axes)} for {', '.join(shown)}; "
            "give one for each, or leave out `ax`"
        )
    if not axes:
        height = 4.6 if len(shown) == 1 else min(1.4 + 2.2 * len(shown), 2.0 + 1.8 * len(shown))
        figure = new(figsize=(6.4, height), layout="constrained")
        axes = list(figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0])
        figure.align_ylabels()
    return axes[0], draw_diagram(diagram, axes, panels)


def _drawing(result: Result, ax: Axes, title: str = "", graph: bool = False) -> Callable[[], None] | None:
    match result:
        case Atlas() if graph:
            from bifwork.render.figures.region_graph import draw_graph

            return draw_graph(result, ax)
        case Atlas():
            return draw_map(result, ax)
        case Regime():
            return draw_portrait(result.phase_portrait, ax, title or region_symbol(result.region or ""))
        case Portrait() if result.scenery.disc:
            return draw_disc(result, result.scenery.disc, ax, title)
        case Portrait():
            return draw_portrait(result, ax, title)
        case Equilibria():
            return draw_equilibria(result, ax)
        case Regimes():
            draw_regimes(result, ax)
    return None


def _size(result: Result, options: dict[str, Any]) -> tuple[float, float]:
    if not isinstance(result, Atlas):
        return (6.4, 5.6) if isinstance(result, Diagram) else (5.4, 5.6)
    side = max(3, len(result.regions)) ** 0.5
    return (3.6 * side, 2.2 * side) if options.get("graph") else (6.6, 6.0)


def _compose(result: Result, axes: list[Axes], new: NewFigure, options: dict[str, Any]) -> Axes:
    def only_axes() -> Axes:
        if len(axes) > 1:
            raise InputError(f"this result is drawn on one axes, not on {len(axes)}")
        return axes[0] if axes else new(figsize=_size(result, options), layout="constrained").subplots()

    finish: Callable[[], None] | None
    if isinstance(result, Diagram):
        panels = choose_panels(result.model, result.window, **options)
        if len(result.window) == 1:
            first, finish = _diagram(result, axes, new, panels)
        else:
            finish = draw_plane(result, first := only_axes(), panels.log)
    elif isinstance(result, Stack):
        first, finish = draw_stack(result, axes, new, **options)
    elif isinstance(result, Simulation):
        first, finish = draw_simulation(result, axes, new, **options), None
    else:
        finish = _drawing(result, first := only_axes(), **options)
    figure = first.get_figure(root=True)
    assert figure is not None
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    if not axes:  # the labels are placed for this layout, so it must not shift again
        figure.set_layout_engine(None)
    if finish:
        finish()
    return first


def draw(result: Result, ax: Axes | Iterable[Axes] | None, **options: Any) -> Axes:
    def with_pyplot(**arguments: Any) -> Figure:
        from matplotlib import pyplot

        return pyplot.figure(**arguments)

    check_options(result, options)
    if isinstance(result, Classification):
        raise InputError("a classification has no figure; draw an atlas of its catalogue() in two of its parameters")
    axes: list[Any] = (
        [] if ax is None else np.array(list(ax) if isinstance(ax, Iterable) else ax, object).ravel().tolist()
    )
    if not all(isinstance(one, Axes) for one in axes):
        raise InputError(f"ax must be a Matplotlib axes, or several, but is {ax!r}")
    with _one_at_a_time:
        return _compose(result, axes, with_pyplot, options)


@contextmanager
def _saving() -> Iterator[None]:
    """`rc_context` would put back every setting, even one that another thread has changed meanwhile."""
    before: Any = {key: matplotlib.rcParams[key] for key in _SAVING}
    try:
        matplotlib.rcParams.update(_SAVING)
        yield
    finally:
        matplotlib.rcParams.update(before)


def picture(result: Result, formats: Sequence[str], dpi: int = 300, **options: Any) -> list[bytes]:
    """The figure in each of these formats. Pyplot and its windows are not involved."""
    with _one_at_a_time, _saving(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _compose(result, [], Figure, options).get_figure(root=True)
        assert figure is not None
        buffers = [io.BytesIO() for _ in formats]
        for buffer, ending in zip(buffers, formats):
            figure.savefig(buffer, format=ending, dpi=dpi, metadata=_METADATA[ending])
    return [buffer.getvalue() for buffer in buffers]

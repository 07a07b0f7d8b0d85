"""Logarithmic axes."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from bifwork.arrays import Floats


def _plain_ticks(axis: Axis, low: float, high: float) -> None:
    """Over a few decades, powers of ten alone are too few to read a value from."""
    if high < 2000 * low and low >= 1e-4 and high < 1e6:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 6 * low else MaxNLocator(6))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
        axis.set_minor_formatter(NullFormatter())


def log_parameter(ax: Axes, which: Literal["x", "y"], ends: tuple[float, float]) -> None:
    ax.set(**{f"{which}scale": "log"})
    _plain_ticks(getattr(ax, f"{which}axis"), *ends)


def log_state(ax: Axes, values: Floats, troughs: Floats) -> None:
    """Zero gets a place below the decades, which reach down to the deepest of the cycles' `troughs`."""
    sizes = abs(values[values != 0])
    if not len(sizes):
        return
    if (values > 0).all():
        log_parameter(ax, "y", (values.min(), values.max()))
        return
    # Steps crowd where an equilibrium reaches zero, so its smallest values say nothing of its scale.
    least = min(max(np.quantile(sizes, 0.05), 1e-9 * sizes.max()), troughs[troughs > 1e-250].min(initial=np.inf))
    first, last = int(np.floor(np.log10(least))), int(np.ceil(np.log10(sizes.max())))
    stride = -(-(last + 1 - first) // (3 if (values < 0).any() else 6))
    powers = 10.0 ** np.arange(first // stride * stride, last + 1, stride)
    ax.set_yscale("symlog", linthresh=powers[0], linscale=0.7 * stride)
    ax.yaxis.set_major_locator(FixedLocator([*(-powers if (values < 0).any() else []), 0, *powers]))
    ax.yaxis.set_minor_locator(NullLocator())

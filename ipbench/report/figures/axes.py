"""The scale, ticks and labels of an axis that shows a value."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.markers import TICKLEFT
from matplotlib.ticker import Formatter, FuncFormatter, LogLocator, NullLocator

from ipbench.drawing import BLACK, GREY, log_label
from ipbench.report.display import BYTES, PLAIN, SECONDS, unit_for
from ipbench.report.figures.lines import UNSOLVED
from ipbench.report.values import Value


def formatter(unit: str) -> Formatter:
    def label(value: float, _position: int) -> str:
        if unit == PLAIN or not value:
            return (
                log_label(value)
                if 0 < value < 1e-3 or value >= 1e6
                else f"{value:,g}".replace("-", "−")
            )
        name, size = unit_for(value, unit)
        if value < 0.99 * size:
            name, size = {SECONDS: "ns", BYTES: "B"}[unit], size / 1000
        return f"{value / size:,g} {name}"

    return FuncFormatter(label)


def scale(axes: Axes, along: str, values: pd.Series, unit: str, inches: float) -> None:
    """A logarithmic `x` or `y` axis over at least a decade.

    One that includes 0 starts linear, and one with negative values is linear throughout.
    """
    axis, values = getattr(axes, f"{along}axis"), values[np.isfinite(values.astype(float))]
    set_scale, set_limits = (getattr(axes, f"set_{along}{what}") for what in ("scale", "lim"))
    positive = values[values > 0]
    low, high = (positive.min(), positive.max()) if len(positive) else (1.0, 1.0)
    if (values < 0).any():
        margin = 0.06 * (values.max() - values.min()) or 0.1 * abs(values.min())
        set_limits(values.min() - margin, values.max() + margin)
    elif len(positive) < len(values):
        first = 10.0 ** np.floor(np.log10(low))
        decades = np.log10(high / first)
        set_scale("symlog", linthresh=first, linscale=max(0.5, decades / 6))
        set_limits(-0.2 * first, high * max(1.5, 10 ** (0.06 * decades)))
        axis.set_ticks([0, *first * 10.0 ** np.arange(int(decades) + 1)])
    else:
        margin = max(1.4, (high / low) ** 0.06, (12 * low / high) ** 0.5)
        low, high = low / margin, high * margin
        set_scale("log")
        set_limits(low, high)
        steps = (
            (1, 3)
            if np.log10(high / low) < (1.6 * inches if along == "y" else max(1.8, 0.7 * inches))
            else (1,)
        )
        axis.set_ticks(_between(low, high, LogLocator(subs=steps, numticks=int(7 * inches) + 1)))
        if along == "y" and np.log10(high / low) < 3 * inches:
            _draw_minor_ticks(axes, _between(low, high, LogLocator(subs="auto", numticks=99)))
    if along == "y":
        _make_room_for_crosses(axes)
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(formatter(unit))


def _make_room_for_crosses(axes: Axes) -> None:
    """The crosses of methods that solved no set stand at the top, and must not look like values."""
    panels = axes.get_shared_y_axes().get_siblings(axes)
    heights = [
        np.max(line.get_ydata())
        for one in panels
        for line in one.lines
        if line.get_gid() == UNSOLVED
    ]
    if heights:
        bottom, top = axes.get_ylim()
        axes.set_yticks([at for at in axes.get_yticks() if bottom <= at <= top])
        scaled = axes.yaxis.get_transform()
        low, high = scaled.transform(np.array(axes.get_ylim()))
        top = low + (high - low) / (min(heights) - 0.02)
        axes.set_ylim(top=scaled.inverted().transform(np.array([top]))[0])


def mark_reference(axes: Axes, value: Value, along: str = "y") -> None:
    """A line where a method is level with the reference."""
    if value.reference:
        (axes.axhline if along == "y" else axes.axvline)(1, color=GREY, linewidth=0.6, zorder=1)


def _between(low: float, high: float, locator: LogLocator) -> list[float]:
    return [at for at in locator.tick_values(low, high) if low <= at <= high]


def _draw_minor_ticks(axes: Axes, places: list[float]) -> None:
    """As one set of marks a panel. matplotlib's own ticks would double the time of drawing."""
    for panel in axes.get_shared_y_axes().get_siblings(axes):
        on_edge = {"transform": panel.get_yaxis_transform(), "clip_on": False}
        panel.scatter([0] * len(places), places, 4, BLACK, marker=TICKLEFT, lw=0.6, **on_edge)

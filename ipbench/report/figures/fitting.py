"""Make a figure's text fit, from the boxes in which it is drawn: wrap titles, and thin out ticks."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from ipbench.drawing import label_log_axes

# Text with this group id is left out where it would meet an earlier one.
OPTIONAL = "optional"
# Wrapping a title shrinks the panels, which may call for more changes.
_MOST_LAYOUTS = 4
# The least space between two tick labels, in points: along a line, and between lines.
_TICK_GAPS = 4.0, 0.5


def fit_text(figure: Figure) -> None:
    """Lay the figure out, so that no text meets another or the edge."""
    label_log_axes(figure)
    engine: Any = figure.get_layout_engine()
    for text in figure.texts:
        _wrap(text, 0.97 * figure.bbox.size[int(text.get_rotation() != 0)])
    for _ in range(_MOST_LAYOUTS):
        engine.execute(figure)
        changed = False
        for axes in figure.axes:
            width, height = axes.bbox.size
            if len(figure.axes) == 1:  # Its text may reach over the margins.
                centre = axes.bbox.x0 + width / 2
                width = 1.94 * min(centre, figure.bbox.width - centre)
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts):
                if text.get_rotation() or text not in axes.texts:
                    changed |= _wrap(text, height if text.get_rotation() else width)
            changed |= _thin(axes.xaxis, 0) | _thin(axes.yaxis, 1)
        if not changed:
            break
    for axes in figure.axes:
        optional = [text for text in axes.texts if text.get_gid() == OPTIONAL]
        for k, text in enumerate(optional):
            earlier = (one.get_window_extent() for one in optional[:k] if one.get_visible())
            text.set_visible(not any(map(text.get_window_extent().overlaps, earlier)))


def wrapped(label: str, like: Text, room: float) -> str:
    """The label in lines of at most `room` pixels, in the font of `like`."""
    renderer: Any = like.figure.canvas.get_renderer()  # type: ignore[attr-defined,union-attr]

    def fits(line: str) -> bool:
        font = like.get_fontproperties()
        return renderer.get_text_width_height_descent(line.rstrip(), font, False)[0] <= room

    lines = []
    for paragraph in label.split("\n"):
        lines.append("")
        for piece in (
            [paragraph] if fits(paragraph) else re.split(r"(?<=[ /:])|(?<=,)(?!\d)", paragraph)
        ):
            for part in [piece] if fits(piece) else piece:
                if lines[-1] and not fits(lines[-1] + part):
                    lines.append("")
                lines[-1] += part
    return "\n".join(map(str.strip, lines))


def _wrap(text: Text, room: float) -> bool:
    before = text.get_text()
    text.set_text(wrapped(before, text, room) if before else before)
    return text.get_text() != before


def _thin(axis: Axis, along: int) -> bool:
    """Keep a tick only if its label clears the one before it."""
    if not axis.get_tick_params().get("labelleft" if along else "labelbottom", True):
        return False
    low, high = sorted(axis.get_view_interval())
    ticks = [
        (place, label.get_window_extent().get_points()[:, along])
        for place, label in zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
        if low <= place <= high and label.get_text()
    ]
    ticks.sort(key=lambda tick: tick[1][0])
    gap, kept = _TICK_GAPS[along] * axis.figure.dpi / 72, ticks  # type: ignore[union-attr]
    # Every second or third tick looks more orderly than the most that would fit.
    for step in range(1, 4):
        if _clearing(kept := ticks[::step], gap) == len(kept):
            break
    else:
        kept = ticks[:1]
        for tick in ticks[1:]:
            kept += [tick] * (_clearing([kept[-1], tick], gap) == 2)
    if len(kept) < len(ticks):
        axis.set_ticks([place for place, _ in kept])
    return len(kept) < len(ticks)


def _clearing(ticks: Sequence[tuple[float, Any]], gap: float) -> int:
    """How many of the ticks stand clear of the one before."""
    return sum(
        k == 0 or bool(tick[1][0] - ticks[k - 1][1][1] >= gap) for k, tick in enumerate(ticks)
    )

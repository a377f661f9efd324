"""Draws a figure of a report's page with matplotlib, in the user's own style."""

import sys
from typing import Any

import numpy as np
from matplotlib import pyplot, rcParams, ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ._sources import Json

MAX_LEGEND = 16
# The ticks of a logarithmic axis overflow well before its values do.
MAX_EXPONENT = sys.float_info.max_10_exp // 2

LINES: dict[str, Json] = {
    "Line": {},
    "Dashed": {"linestyle": "--"},
    "Steps": {"drawstyle": "steps-post"},
    "Triangles": {"linestyle": "", "marker": "^"},
    "Crosses": {"linestyle": "", "marker": "x"},
    "Specks": {"linestyle": "", "marker": ".", "markersize": 1.5},
}


class _Scale:
    """On an axis of `Powers`, a figure holds logarithms."""

    def __init__(self, ax: Axes, which: str, figure: Json) -> None:
        column = "xy".index(which)
        values = [point[column] or 0 for series in figure["series"] for point in series["points"]]
        has_powers = figure[f"{which}_scale"] == "Powers"
        self.is_logarithmic = has_powers and max(map(abs, values), default=0) < MAX_EXPONENT
        if self.is_logarithmic:
            ax.set(**{f"{which}scale": "log"})
        elif has_powers:
            getattr(ax, f"{which}axis").set_major_formatter(
                ticker.StrMethodFormatter("$10^{{{x:g}}}$")
            )
        ax.set(**{f"{which}label": _literal(figure[f"{which}_label"])})

    def __call__(self, values: Any) -> NDArray[np.float64]:
        array = np.asarray(values, dtype=float)
        return 10**array if self.is_logarithmic else array


def _literal(text: str) -> str:
    """A graph's name is not to be read as a formula, nor hidden for its first character."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def draw(figure: Json, ax: Axes | None) -> Axes:
    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    scales = _Scale(ax, "x", figure), _Scale(ax, "y", figure)
    colours: dict[int | None, Any] = {None: rcParams["text.color"]}
    shown = [series for series in figure["series"] if series["points"]]
    for series in shown:
        if series["colour"] not in colours:
            colours[series["colour"]] = _next_colour(ax)
        label = series["label"] and _literal(series["label"])
        _draw_series(ax, series, *scales, {"color": colours[series["colour"]], "label": label})
    if figure["mark"]:
        ax.axvline(float(scales[0](figure["mark"][0])), color="0.6", linewidth=0.8, zorder=0)
    ax.set_title(_literal(figure["title"]))
    if 0 < len(ax.get_legend_handles_labels()[1]) <= MAX_LEGEND:
        ax.legend(frameon=False)
    return ax


def _next_colour(ax: Axes) -> Any:
    """From the axes' own cycle, so that two results on one axes differ."""
    (line,) = ax.plot([], [])
    line.remove()
    return line.get_color()


def _draw_series(ax: Axes, series: Json, across: _Scale, up: _Scale, style: Json) -> None:
    marks = series["marks"]
    kind, extra = (marks, None) if isinstance(marks, str) else next(iter(marks.items()))
    raw_x, raw_y = np.array(series["points"], dtype=float).T
    x, y = across(raw_x), up(raw_y)
    if kind in LINES:
        ax.plot(x, y, **LINES[kind], **style)
    elif kind == "Band":
        ax.fill_between(x, y, up(extra), alpha=0.2, linewidth=0, **style)
    elif kind == "Bars":
        ax.stairs(y, np.append(x, x[-1] + extra), fill=True, alpha=0.5, **style)
    else:
        below, above = np.array(extra, dtype=float).T if extra else (0.0, 0.0)
        bars = np.abs([y - up(raw_y - below), up(raw_y + above) - y])
        face = "none" if kind == "Rings" else style["color"]
        ax.errorbar(x, y, bars, fmt="o", markersize=4, markerfacecolor=face, **style)

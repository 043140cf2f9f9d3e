"""The chart of each region's values over time, which is linked to the map."""

from typing import Any

import numpy as np
from bokeh import models

from ...core._types import Array
from ...core.numeric._running_summary import spread_positions
from .._colors import EDGE
from ._data import PageData
from ._parts import SELECTED, Steps, is_skewed, label_ticks, labels_of, number_format, panel

_MOST_LINES = 400
# Draws the selected regions as `_line` does the others, and gives each of their values a dot.
# While there are any, tooltips are about them alone, or those of nearby lines would hide them.
_FOLLOW = """
const n = points.get_length(), path = frames.data.path
const times = Array.from({length: path.length / n}, (_, t) => t)
const selected = Array.from(points.selected.indices), every = Math.ceil(selected.length / most)
const rows = selected.filter((_, i) => i % every == 0)
const xs = rows.map((i) => {
    const seen = times.filter((t) => isFinite(path[t * n + i]))
    return seen.length == 1 ? [...seen, ...seen] : seen
})
const ys = rows.map((i, row) => xs[row].map((t) => path[t * n + i]))
chosen.data_source.data = {xs, ys, name: rows.map((i) => points.data.name[i])}
dots.data = {x: xs.flat(), y: ys.flat()}
hover.renderers = [rows.length ? chosen : others]
"""
_PICK = "points.selected.indices = Array.from(lines.selected.indices, (i) => lines.data.row[i])"


def trajectories(data: PageData, steps: Steps, notes: list[str]) -> Any:
    """The chart. Any note on it is added to ``notes``."""
    path, _, names = data.columns["path"]
    scale = "log" if not names and is_skewed(path) else "linear"
    chart = panel("trajectories", "", data.path_title, y_axis_type=scale)
    starts = [name.split(" to ")[0] for name in data.periods]
    label_ticks(chart.xaxis, starts, max(2, min(6, 32 // max(map(len, starts)))))
    labels = list(labels_of(names).values())
    if labels:
        label_ticks(chart.yaxis, labels, 12)
    seen = np.flatnonzero(np.isfinite(path).any(axis=0))
    rows = seen[spread_positions(seen.size, _MOST_LINES)]
    if rows.size < seen.size:
        notes.append(f"{rows.size:,} of {seen.size:,} trajectories are drawn, and those selected.")

    times = [_line(path[:, row]) for row in rows]
    lines = {
        "xs": [own.tolist() for own in times],
        "ys": [path[own, row] for own, row in zip(times, rows, strict=True)],
        "row": rows,
        "name": [data.names[row] for row in rows],
    }
    alpha = max(0.12, min(0.6, 16 / max(1, rows.size)))
    faint = {"line_color": EDGE, "line_alpha": alpha, "nonselection_line_alpha": alpha}
    others = chart.multi_line(
        "xs", "ys", source=models.ColumnDataSource(lines, name="lines"), **faint
    )
    _link(chart, others, steps, _tooltips(data, labels, others))
    now = models.Span(location=0, dimension="height", line_dash="dashed")
    chart.add_layout(now)
    steps.follow(now, "location", list(range(len(path))))
    return chart


def _line(values: Array) -> Array:
    """The steps that a region's line joins, across any gaps. A lone one comes twice."""
    seen = np.flatnonzero(np.isfinite(values))
    return np.repeat(seen, 2) if seen.size == 1 else seen


def _tooltips(data: PageData, labels: list[str], lines: Any) -> Any:
    """A line's name, and the period and the value of its nearest point."""
    return models.HoverTool(
        renderers=[lines],
        tooltips=[("name", "@name"), ("period", "$snap_x{custom}"), ("value", "$snap_y{custom}")],
        formatters={
            "$snap_x": number_format(dict(enumerate(data.periods))),
            "$snap_y": number_format(dict(enumerate(labels))),
        },
        line_policy="nearest",
        attachment="vertical",
        limit=3,
    )


def _link(chart: Any, others: Any, steps: Steps, hover: Any) -> None:
    """Draw the regions that are selected on the map, and select those whose line is clicked."""
    source = models.ColumnDataSource({"xs": [], "ys": [], "name": []}, name="chosen")
    dots = models.ColumnDataSource({"x": [], "y": []}, name="dots")
    chart.multi_line("xs", "ys", source=source, line_color=SELECTED, line_width=2)
    # A wide line that cannot be seen makes the selected ones easy to point at.
    chosen = chart.multi_line("xs", "ys", source=source, line_alpha=0, line_width=14)
    chart.scatter("x", "y", source=dots, color=SELECTED, size=5)
    args = {"points": steps.points, "frames": steps.frames, "most": _MOST_LINES, "hover": hover}
    args |= {"chosen": chosen, "others": others, "dots": dots}
    steps.points.selected.js_on_change("indices", models.CustomJS(args=args, code=_FOLLOW))
    lines = others.data_source
    pick = models.CustomJS(args={"points": steps.points, "lines": lines}, code=_PICK)
    lines.selected.js_on_change("indices", pick)
    # Lines can be clicked, but not boxed.
    chart.tools = [tool for tool in chart.tools if not isinstance(tool, models.BoxSelectTool)]
    chart.select_one(models.TapTool).renderers = [others]
    chart.add_tools(hover)

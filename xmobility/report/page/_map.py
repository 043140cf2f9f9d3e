"""The map, and the views that are linked to it. All three draw from one source of points."""

from typing import Any

import numpy as np
from bokeh import models
from bokeh.layouts import column, row

from ...core._significance import level_text
from ...core._types import Array
from ...core.geo._cells import StraightGrid
from ...core.geo._extent import Places, aspect
from ...core.geo._grid import read_grid
from ...core.labels._locations import find_places
from ...core.labels._names import list_names
from ...core.numeric._running_summary import spread_positions
from .._colors import FADED, MISSING, MOST_OUTLINED, class_colors, class_label
from .._view import View
from ._data import PageData, page_data
from ._parts import (
    LINE,
    SELECTED,
    Column,
    Steps,
    class_scale,
    color_bar,
    color_scale,
    is_skewed,
    label_ticks,
    panel,
    swatches,
    words,
)

_WIDTH, _HEIGHT, _SIDE = 620, 560, 470
_MOST_LINES, _MOST_VERTICES = 400, 120_000
_DOT = {"selection_line_width": 4}
_FOLLOW = """
const n = points.get_length(), path = frames.data.path, steps = path.length / n
const chosen = Array.from(points.selected.indices), every = Math.ceil(chosen.length / most)
const rows = chosen.filter((_, i) => i % every == 0), xs = Array.from({length: steps}, (_, t) => t)
lines.data = {xs: rows.map(() => xs), ys: rows.map((i) => xs.map((t) => path[t * n + i]))}
"""
_PICK = "points.selected.indices = Array.from(lines.selected.indices, (i) => lines.data.row[i])"


def is_mapped(view: View, variable: str | None) -> bool:
    """A kernel has values by region, but is not about them."""
    about = [
        view.result[name]
        for name in (variable or view.main, *view.record.map.variables)
        if name in view.result
    ]
    mapped = any(set(view.space) <= set(values.dims) for values in about)
    return bool(view.space) and (mapped or variable in ("cluster", "significant"))


def linked_views(view: View, variable: str | None) -> list[Any]:
    board = page_data(view, variable)
    layer, columns = board.layer, dict(board.columns)
    shown, marking = columns["shown"].values, ""
    if (marks := columns.pop("marked", None)) and not layer.names:
        flags = marks.values == 1
        marking = "fade" if flags.sum(axis=1).max() > MOST_OUTLINED else "outline"
        columns["marked"] = Column(1.0 * (flags | (np.isnan(shown) & (marking == "fade"))))
    steps = Steps({"name": board.names}, columns, board.periods)
    scale = class_scale(layer.names) if layer.names else color_scale(shown, layer.diverging)
    style = {"fill_color": {"field": "shown", "transform": scale}, **_style(steps, marking)}
    chart, notes = _map(view, board, steps, style)
    key = [(f"background: {MISSING}", "missing or not tested")] * bool(np.isnan(shown).any())
    if layer.names:
        entries = zip(class_colors(layer.names), layer.names.values(), strict=True)
        key = [(f"background: {color}", class_label(name)) for color, name in entries] + key
    else:
        chart.add_layout(color_bar(scale), "right")
    if marking and layer.marked is not None:
        level = level_text(layer.marked)
        key.append(
            ("display: none", f"full color: {level}")
            if marking == "fade"
            else ("border: 2px solid black", level)
        )
    sides = [_trajectories(board, steps, notes)] if len(board.periods) > 1 else []
    sides += [] if board.means is None else [_scatter(view, board, steps, style)]
    for side in sides:
        side.height = (chart.frame_height + 60) // len(sides) if chart.frame_height > 440 else 300
    left = column(words(layer.label, "b"), chart, swatches(key, _WIDTH))
    advice = "Click a region, or drag with the box tool, to mark it in every view. Esc clears."
    return [
        row(*steps.slider()),
        row(left, column(*sides)) if sides else left,
        *(words(note, name="note") for note in (*board.notes, *notes, advice)),
    ]


def _style(steps: Steps, marking: str) -> dict[str, Any]:
    """How the significant regions stand out, and the selected ones."""

    def if_marked(no: Any, yes: Any) -> dict[str, Any]:
        if isinstance(no, str):
            transform = models.LinearColorMapper(palette=[no, yes], low=0, high=1)
        else:
            transform = models.LinearInterpolator(x=[0, 1], y=[no, yes])
        return {"field": "marked", "transform": transform}

    thin, thick = (0.5, 2.2) if steps.size < 400 else (0.15, 1.2)
    style: dict[str, Any] = {"line_color": LINE, "line_width": thin}
    style |= {"selection_line_color": SELECTED, "selection_line_width": thick}
    style |= {"nonselection_fill_alpha": 0.35, "nonselection_line_alpha": 0.35}
    if marking == "outline":
        style |= {"line_color": if_marked(LINE, "black"), "line_width": if_marked(thin, thick)}
    elif marking:
        style |= {"fill_alpha": if_marked(FADED, 1), "nonselection_fill_alpha": if_marked(0.1, 0.4)}
    return style


def _map(view: View, board: PageData, steps: Steps, style: dict[str, Any]) -> tuple[Any, list[str]]:
    one, points, notes = board.places, steps.points, []
    if len(view.space) == 2:
        grid = read_grid(one, view.space)
        xs, ys = np.moveaxis(grid.corners(view.space), -1, 0)
        ys = -ys if grid.rows_run_down else ys
        chart = _canvas(np.array([xs.min(), xs.max(), ys.min(), ys.max()]), grid.geographic)
        # Borders between cells would gray the whole map.
        bare = {
            "line_alpha": 0 if style["line_color"] == LINE else "marked",
            "selection_line_alpha": 1,
        }
        bare["nonselection_line_alpha"] = bare["line_alpha"]
        if isinstance(grid, StraightGrid):
            sides = {"left": xs.min(1), "right": xs.max(1), "top": ys.max(1), "bottom": ys.min(1)}
            for name, values in sides.items():
                points.add(values, name)
            glyph = chart.quad(*sides, source=points, **style | bare)
        else:
            points.add(xs.tolist(), "xs")
            points.add(ys.tolist(), "ys")
            glyph = chart.patches("xs", "ys", source=points, **style | bare)
    elif (places := find_places(one)) is None or np.isnan(places.xy).all():
        chart = panel("map", "", board.layer.label, frame_width=_WIDTH - 110, frame_height=380)
        points.add(np.arange(steps.size), "x")
        glyph = chart.scatter("x", "shown", size=9, source=points, **style)
        label_ticks(chart.xaxis, board.names, 40)
        chart.xaxis.major_label_orientation = "vertical"
        if board.layer.names:
            label_ticks(chart.yaxis, [*map(class_label, board.layer.names.values())], 20)
        notes.append("The regions have no location. For a map, join polygons with with_geometry().")
    else:
        extent, outside = places.frame()
        chart = _canvas(extent, places.geographic)
        if outside.size:
            notes.append(f"Zoom out to see {list_names([board.names[i] for i in outside], 6)}.")
        if places.are_polygons:
            for name, rings in zip(("xs", "ys"), _rings(places, extent), strict=True):
                points.add(rings, name)
            glyph = chart.multi_polygons("xs", "ys", source=points, **style)
        else:
            for name, values in zip("xy", places.xy.T, strict=True):
                points.add(values.copy(), name)
            size = float(np.clip(260 / steps.size**0.5, 3, 16))
            glyph = chart.scatter("x", "y", size=size, source=points, **style | _DOT)
    chart.add_tools(steps.tooltips(glyph))
    return chart, notes


def _canvas(extent: Array, geographic: bool) -> Any:
    """Its frame has the map's own proportions."""
    west, east, south, north = extent.tolist()
    ratio = aspect(extent[2:], geographic) * (north - south) / (east - west)
    width = min(_WIDTH - 60, _HEIGHT / ratio)
    sizes = {"frame_width": max(round(width), 20), "frame_height": max(round(width * ratio), 20)}
    chart = panel("map", "", "", x_range=(west, east), y_range=(south, north), **sizes)
    chart.axis.visible = False
    return chart


def _rings(places: Places, extent: Array) -> list[list[Any]]:
    """Each region's polygons and their holes, with no more detail than a zoomed map shows."""
    import shapely

    tolerance, shapes = max(np.diff(extent)[::2]) / 5_000, np.asarray(places.geometry)
    digits = int(np.ceil(-np.log10(tolerance / 4)))
    for _ in range(8):
        # Shapes that keep their topology keep at least a triangle, and so stay within reach.
        shapes, tolerance = shapely.simplify(shapes, tolerance), 2 * tolerance
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_VERTICES:
            break
    found: list[list[Any]] = [[[] for _ in shapes] for _ in "xy"]
    parts, owners = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    for part, owner in zip(parts, owners[inner], strict=True):
        rings = [shapely.get_coordinates(ring).round(digits) for ring in shapely.get_rings(part)]
        for axis, own in enumerate(found if rings else ()):
            own[owner].append([ring[:, axis].tolist() for ring in rings])
    return found


def _trajectories(board: PageData, steps: Steps, notes: list[str]) -> Any:
    path, _, names = board.columns["path"]
    logs = "log" if not names and is_skewed(path) else "linear"
    chart = panel("trajectories", "", board.path_title, width=_SIDE, y_axis_type=logs)
    starts = [name.split(" to ")[0] for name in board.periods]
    label_ticks(chart.xaxis, starts, max(2, min(6, 44 // max(map(len, starts)))))
    if names:
        label_ticks(chart.yaxis, [*map(class_label, names.values())], 12)
    seen, times = np.flatnonzero(~np.isnan(path).all(axis=0)), list(range(len(path)))
    rows = seen[spread_positions(seen.size, _MOST_LINES)]
    if rows.size < seen.size:
        notes.append(f"{rows.size:,} of {seen.size:,} trajectories are drawn, and those selected.")
    data = {"xs": [times] * rows.size, "ys": list(path.T[rows].copy()), "row": rows}
    lines = models.ColumnDataSource(data | {"name": [board.names[i] for i in rows]}, name="lines")
    chosen = models.ColumnDataSource({"xs": [], "ys": []}, name="chosen")
    faint = dict.fromkeys(
        ["line_alpha", "nonselection_line_alpha"], max(0.12, min(0.6, 16 / max(1, rows.size)))
    )
    drawn = chart.multi_line("xs", "ys", source=lines, line_color=LINE, **faint)
    chart.multi_line("xs", "ys", source=chosen, line_color=SELECTED, line_width=2)
    args = {"points": steps.points, "frames": steps.frames, "most": _MOST_LINES}
    follow = models.CustomJS(args=args | {"lines": chosen}, code=_FOLLOW)
    steps.points.selected.js_on_change("indices", follow)
    lines.selected.js_on_change(
        "indices", models.CustomJS(args=args | {"lines": lines}, code=_PICK)
    )
    # Lines can be clicked, but not boxed.
    chart.tools = [tool for tool in chart.tools if not isinstance(tool, models.BoxSelectTool)]
    chart.select_one(models.TapTool).renderers = [drawn]
    chart.add_tools(models.HoverTool(renderers=[drawn], tooltips=[("name", "@name")], limit=3))
    now = models.Span(location=0, dimension="height", line_dash="dashed")
    chart.add_layout(now)
    steps.spans.append((now, times))
    return chart


def _scatter(view: View, board: PageData, steps: Steps, style: dict[str, Any]) -> Any:
    assert board.means is not None
    logs = (
        "log" if all(is_skewed(board.columns[key].values) for key in ("level", "lag")) else "linear"
    )
    chart = panel(
        "scatter", "level", "spatial lag", width=_SIDE, x_axis_type=logs, y_axis_type=logs
    )
    size = float(np.clip(120 / steps.size**0.5, 3, 9))
    glyph = chart.scatter("level", "lag", size=size, source=steps.points, **style | _DOT)
    chart.add_tools(steps.tooltips(glyph))
    means = np.nan_to_num(board.means).tolist()
    for dimension in ("height", "width")[: 1 + (view.result.attrs.get("standardize") == "row")]:
        span = models.Span(location=means[0], dimension=dimension, line_color=LINE)
        chart.add_layout(span)
        steps.spans.append((span, means))
    return chart

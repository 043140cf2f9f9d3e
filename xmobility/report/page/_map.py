"""The map, and the views that are linked to it. All three draw from one source of points."""

from typing import Any

import numpy as np
from bokeh import models
from bokeh.layouts import column, row

from ...core._types import Array
from ...core.geo._cells import GridGeometry, StraightGrid
from ...core.geo._extent import Places, aspect
from ...core.geo._grid import read_grid
from ...core.labels._dims import Dims
from ...core.labels._locations import find_places
from ...core.labels._names import list_names
from ...core.numeric._running_summary import spread_positions
from .._borders import border_lines, cell_outline
from .._colors import BORDER, EDGE, MISSING, OUTLINE, class_label, hatch_color
from .._legend import Shading
from .._view import View
from ._data import PageData, page_data
from ._parts import (
    SELECTED,
    Steps,
    color_bar,
    is_skewed,
    label_ticks,
    markup,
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
    """Whether the page is a map. Some results have values by region, but are not about them."""
    about = [
        view.result[name]
        for name in (variable or view.main, *view.record.map.variables)
        if name in view.result
    ]
    mapped = any(set(view.space) <= set(values.dims) for values in about)
    return bool(view.space) and (mapped or variable in ("cluster", "significant"))


def linked_views(view: View, variable: str | None, shading: Shading, borders: Any) -> list[Any]:
    """The rows of the page: the slider, the map with the charts beside it, and the notes."""
    data = page_data(view, variable, shading)
    steps = Steps({"name": data.names}, data.columns, data.periods)
    colors = data.legend.colors
    style = _style(steps, colors)
    chart, notes = _map(view, data, steps, style, border_lines(borders, data.places))
    if data.legend.limits:
        low, high = data.legend.limits
        bar = color_bar(models.LinearColorMapper(palette=colors, low=low, high=high))
        chart.add_layout(bar, "right")
    sides = []
    if len(data.periods) > 1:
        sides.append(_trajectories(data, steps, notes))
    if data.means is not None:
        sides.append(_scatter(view, data, steps, style))
    for side in sides:
        side.height = (chart.frame_height + 60) // len(sides) if chart.frame_height > 440 else 300
    left = column(words(data.legend.title, "b"), chart, _legend(data, steps))
    advice = "Click a region, or drag with the box tool, to mark it in every view. Esc clears."
    return [
        row(*steps.slider()),
        row(left, column(*sides)) if sides else left,
        *(words(note, name="note") for note in (*data.notes, *notes, advice)),
    ]


def _legend(data: PageData, steps: Steps) -> Any:
    """The lines of a figure's legend, with counts that follow the slider."""
    legend, classes = data.legend, data.columns["class"].values
    marks = data.columns["outlined"].values if legend.level else np.zeros_like(classes)
    texts = [
        swatches(legend.entries(legend.count(*rows))) for rows in zip(classes, marks, strict=True)
    ]
    shown = markup(texts[0], width=_WIDTH, name="legend")
    steps.follow(shown, "text", texts)
    return shown


def _by_class(colors: list[str]) -> dict[str, Any]:
    scale = models.LinearColorMapper(
        palette=colors, low=-0.5, high=len(colors) - 0.5, nan_color=MISSING
    )
    return {"field": "class", "transform": scale}


def _style(steps: Steps, colors: list[str]) -> dict[str, Any]:
    """The regions' colors, and how the significant ones look, the others, and the selected."""
    thin, thick = (0.5, 2.2) if steps.size < 400 else (0.15, 1.2)
    style: dict[str, Any] = {
        "fill_color": _by_class(colors),
        "line_color": EDGE,
        "line_width": thin,
    }
    style |= {"selection_line_color": SELECTED, "selection_line_width": 1.5 * thick}
    # A selection leaves the other regions as they are, or their colors would not be the legend's.
    style |= {"nonselection_fill_alpha": 1, "nonselection_line_alpha": 1}
    if "outlined" in steps.columns:
        edges = models.LinearColorMapper(palette=[EDGE, OUTLINE], low=0, high=1)
        widths = models.LinearInterpolator(x=[0, 1], y=[thin, thick])
        style["line_color"] = {"field": "outlined", "transform": edges}
        style["line_width"] = {"field": "outlined", "transform": widths}
        style["hatch_color"] = _by_class([hatch_color(color) for color in colors])
        style |= {"hatch_pattern": "/", "hatch_scale": 6, "hatch_weight": 0.8}
        style |= {"hatch_alpha": "hatched", "nonselection_hatch_alpha": "hatched"}
    return style


def _map(
    view: View, data: PageData, steps: Steps, style: dict[str, Any], borders: list[Array]
) -> tuple[Any, list[str]]:
    """The map, and any notes on it."""
    notes = []
    if len(view.space) == 2:
        chart, glyph = _cells(read_grid(data.places, view.space), view.space, steps, style)
    elif (places := find_places(data.places)) is None or np.isnan(places.xy).all():
        chart, glyph = _listed(data, steps, style)
        notes.append("The regions have no location. For a map, join polygons with with_geometry().")
    else:
        extent, outside = places.frame()
        chart, glyph = _regions(places, extent, steps, style)
        if outside.size:
            notes.append(f"Zoom out to see {list_names([data.names[i] for i in outside], 6)}.")
    if borders:
        # One line with a gap after each part weighs far less than thousands of lines.
        x, y = np.vstack([np.vstack([line, [np.nan, np.nan]]) for line in borders]).T.copy()
        chart.line(x, y, line_color=BORDER, name="borders")
    chart.add_tools(steps.tooltips(glyph))
    chart.select_one(models.TapTool).renderers = [glyph]
    return chart, notes


def _cells(grid: GridGeometry, space: Dims, steps: Steps, style: dict[str, Any]) -> tuple[Any, Any]:
    xs, ys = np.moveaxis(grid.corners(space), -1, 0)
    south_north = [ys.max(), ys.min()] if grid.rows_run_down else [ys.min(), ys.max()]
    chart = _canvas(np.array([xs.min(), xs.max(), *south_north]), grid.geographic)
    # Edges between all cells would gray the whole map, so only selected ones get them.
    style = style | {"line_alpha": 0, "nonselection_line_alpha": 0, "selection_line_alpha": 1}
    if "outlined" in steps.columns:
        _outline_cells(chart, grid, space, steps)
    if isinstance(grid, StraightGrid):
        sides = {"left": xs.min(1), "right": xs.max(1), "top": ys.max(1), "bottom": ys.min(1)}
        for name, values in sides.items():
            steps.points.add(values, name)
        return chart, chart.quad(*sides, source=steps.points, **style)
    steps.points.add(xs.tolist(), "xs")
    steps.points.add(ys.tolist(), "ys")
    return chart, chart.patches("xs", "ys", source=steps.points, **style)


def _outline_cells(chart: Any, grid: GridGeometry, space: Dims, steps: Steps) -> None:
    """Draw a line around each step's significant cells."""
    mesh, versions = grid.mesh(), []
    for step in steps.columns["outlined"].values:
        flags = step.reshape([grid.data.sizes[dim] for dim in space])
        x, y = cell_outline(mesh, flags if space == grid.dims else flags.T).T.copy()
        versions.append({"x": x, "y": y})
    source = models.ColumnDataSource(versions[0], name="outline")
    width = float(np.clip(100 / steps.size**0.5, 0.8, 2))
    style = {"line_color": OUTLINE, "line_width": width, "line_cap": "square"}
    chart.line("x", "y", source=source, level="annotation", **style)
    steps.follow(source, "data", versions)


def _regions(places: Places, extent: Array, steps: Steps, style: dict[str, Any]) -> tuple[Any, Any]:
    chart, points = _canvas(extent, places.geographic), steps.points
    if places.are_polygons:
        for name, rings in zip(("xs", "ys"), _rings(places, extent), strict=True):
            points.add(rings, name)
        return chart, chart.multi_polygons("xs", "ys", source=points, **style)
    for name, values in zip("xy", places.xy.T, strict=True):
        points.add(values.copy(), name)
    size = float(np.clip(260 / steps.size**0.5, 3, 16))
    return chart, chart.scatter("x", "y", size=size, source=points, **style | _DOT)


def _listed(data: PageData, steps: Steps, style: dict[str, Any]) -> tuple[Any, Any]:
    """Regions that have no place stand side by side, each at the height of its value."""
    chart = panel("map", "", data.layer.label, frame_width=_WIDTH - 110, frame_height=380)
    steps.points.add(np.arange(steps.size), "x")
    label_ticks(chart.xaxis, data.names, 40)
    chart.xaxis.major_label_orientation = "vertical"
    if data.layer.names:
        label_ticks(chart.yaxis, data.legend.labels, 20)
    return chart, chart.scatter("x", "value", size=9, source=steps.points, **style)


def _canvas(extent: Array, geographic: bool) -> Any:
    """An empty chart without axes, whose frame has the map's own proportions."""
    west, east, south, north = extent.tolist()
    ratio = aspect(extent[2:], geographic) * abs(north - south) / (east - west)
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


def _trajectories(data: PageData, steps: Steps, notes: list[str]) -> Any:
    path, _, names = data.columns["path"]
    logs = "log" if not names and is_skewed(path) else "linear"
    chart = panel("trajectories", "", data.path_title, width=_SIDE, y_axis_type=logs)
    starts = [name.split(" to ")[0] for name in data.periods]
    label_ticks(chart.xaxis, starts, max(2, min(6, 44 // max(map(len, starts)))))
    if names:
        label_ticks(chart.yaxis, [*map(class_label, names.values())], 12)
    seen, times = np.flatnonzero(~np.isnan(path).all(axis=0)), list(range(len(path)))
    rows = seen[spread_positions(seen.size, _MOST_LINES)]
    if rows.size < seen.size:
        notes.append(f"{rows.size:,} of {seen.size:,} trajectories are drawn, and those selected.")
    paths = {"xs": [times] * rows.size, "ys": list(path.T[rows].copy()), "row": rows}
    lines = models.ColumnDataSource(paths | {"name": [data.names[i] for i in rows]}, name="lines")
    chosen = models.ColumnDataSource({"xs": [], "ys": []}, name="chosen")
    faint = dict.fromkeys(
        ["line_alpha", "nonselection_line_alpha"], max(0.12, min(0.6, 16 / max(1, rows.size)))
    )
    drawn = chart.multi_line("xs", "ys", source=lines, line_color=EDGE, **faint)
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
    steps.follow(now, "location", times)
    return chart


def _scatter(view: View, data: PageData, steps: Steps, style: dict[str, Any]) -> Any:
    assert data.means is not None
    logs = (
        "log" if all(is_skewed(data.columns[key].values) for key in ("level", "lag")) else "linear"
    )
    chart = panel(
        "scatter", "level", "spatial lag", width=_SIDE, x_axis_type=logs, y_axis_type=logs
    )
    size = float(np.clip(120 / steps.size**0.5, 3, 9))
    glyph = chart.scatter("level", "lag", size=size, source=steps.points, **style | _DOT)
    chart.add_tools(steps.tooltips(glyph))
    means = np.nan_to_num(data.means).tolist()
    # The mean divides the lags too, if they are averages of the same variable.
    attrs = view.result.attrs
    divides_lags = attrs.get("standardize") == "row" and "other" not in attrs
    for dimension in ("height", "width") if divides_lags else ("height",):
        span = models.Span(location=means[0], dimension=dimension, line_color=EDGE)
        chart.add_layout(span)
        steps.follow(span, "location", means)
    return chart

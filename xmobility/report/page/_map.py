"""The map, and the views that are linked to it. All three draw from one source of points."""

from typing import Any

import numpy as np
from bokeh import models

from ...core._types import Array
from ...core.geo._cells import GridGeometry, StraightGrid
from ...core.geo._extent import Places, aspect
from ...core.geo._grid import read_grid
from ...core.labels._dims import Dims
from ...core.labels._locations import find_places
from ...core.labels._names import list_names
from .._borders import border_lines, cell_blocks, cell_outline, with_gaps
from .._colors import BORDER, EDGE, MISSING, OUTLINE, hatch_color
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
    wrapping_row,
)
from ._trajectories import trajectories
from ._window import MAP_WIDTH, SIDE_WIDTH

_HATCH = {"hatch_pattern": "/", "hatch_scale": 10, "hatch_weight": 0.8}
_HEIGHT, _MOST_VERTICES = 560, 120_000
_DOT = {"selection_line_width": 4}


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
        sides.append(trajectories(data, steps, notes))
    if data.means is not None:
        sides.append(_scatter(view, data, steps, style))
    for side in sides:
        side.frame_width = SIDE_WIDTH - 110
        side.frame_height = (
            chart.frame_height // len(sides) - 40 if chart.frame_height > 440 else 250
        )
    title, prefix = data.legend.title, ""
    if len(data.periods) > 1 and not data.map_follows:
        title += f", over all periods from {data.periods[0]} to {data.periods[-1]}"
        prefix = "The map covers all periods. Tooltips show "
    left = [words(title, "b", name="title"), chart, _legend(data, steps)]
    columns = [models.Column(children=left, width=MAP_WIDTH, name="left")]
    if sides:
        columns.append(models.Column(children=sides, width=SIDE_WIDTH, name="right"))
    advice = "Click a region, or drag with the box tool, to mark it in every view. Esc clears."
    return [
        steps.slider("Period", prefix),
        wrapping_row(*columns),
        *(words(note, name="note") for note in (*data.notes, *notes, advice)),
    ]


def _legend(data: PageData, steps: Steps) -> Any:
    """The lines of a figure's legend, with counts that follow the slider."""
    legend, classes = data.legend, data.columns["class"].values
    marks = data.columns["outlined"].values if legend.level else np.zeros_like(classes)
    texts = [
        swatches(legend.entries(legend.count(*rows))) for rows in zip(classes, marks, strict=True)
    ]
    shown = markup(texts[0], name="legend")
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
        style |= _HATCH | {"hatch_alpha": "hatched", "nonselection_hatch_alpha": "hatched"}
    return style


def _map(
    view: View, data: PageData, steps: Steps, style: dict[str, Any], borders: list[Array]
) -> tuple[Any, list[str]]:
    """The map, and any notes on it."""
    notes = []
    if len(view.space) == 2:
        grid = read_grid(data.places, view.space)
        chart, glyph = _cells(grid, view.space, steps, style)
        if data.legend.level:
            _mark_cells(chart, grid, view.space, steps, data.legend.colors)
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
    # Gray edges between all cells would gray the whole map, and none at all would leave pale seams.
    style = {name: value for name, value in style.items() if "hatch" not in name}
    style |= {"line_color": style["fill_color"], "line_width": 1}
    if isinstance(grid, StraightGrid):
        sides = {"left": xs.min(1), "right": xs.max(1), "top": ys.max(1), "bottom": ys.min(1)}
        for name, values in sides.items():
            steps.points.add(values, name)
        return chart, chart.quad(*sides, source=steps.points, **style)
    steps.points.add(xs.tolist(), "xs")
    steps.points.add(ys.tolist(), "ys")
    return chart, chart.patches("xs", "ys", source=steps.points, **style)


def _mark_cells(
    chart: Any, grid: GridGeometry, space: Dims, steps: Steps, colors: list[str]
) -> None:
    """Outline each step's significant cells, and hatch the others.

    Each mark is one shape, since a browser is slow to hatch thousands of cells one by one.
    """
    mesh = grid.mesh()

    def on_grid(column: str) -> Array:
        values = steps.columns[column].values.reshape(-1, *(grid.data.sizes[dim] for dim in space))
        return values if space == grid.dims else values.swapaxes(1, 2)

    def source(shapes: list[Array], name: str) -> Any:
        versions = [{"x": xy[:, 0].copy(), "y": xy[:, 1].copy()} for xy in shapes]
        made = models.ColumnDataSource(versions[0], name=name)
        steps.follow(made, "data", versions)
        return made

    tones = np.array([hatch_color(color) for color in colors])
    for tone in np.unique(tones).tolist():
        hatched = (on_grid("hatched") == 1) & np.isin(
            on_grid("class"), np.flatnonzero(tones == tone)
        )
        blocks = source([with_gaps(cell_blocks(mesh, flags)) for flags in hatched], "hatching")
        chart.patch("x", "y", source=blocks, color=None, hatch_color=tone, **_HATCH)
    outline = source([cell_outline(mesh, flags) for flags in on_grid("outlined")], "outline")
    width = float(np.clip(100 / steps.size**0.5, 0.8, 2))
    chart.line("x", "y", source=outline, line_color=OUTLINE, line_width=width, line_cap="square")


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
    chart = panel("map", "", data.layer.label, frame_width=MAP_WIDTH - 110, frame_height=380)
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
    width = min(MAP_WIDTH - 60, _HEIGHT / ratio)
    sizes = {"frame_width": max(round(width), 20), "frame_height": max(round(width * ratio), 20)}
    chart = panel("map", "", "", x_range=(west, east), y_range=(south, north), **sizes)
    chart.axis.visible, chart.tags = False, ["to scale"]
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


def _scatter(view: View, data: PageData, steps: Steps, style: dict[str, Any]) -> Any:
    assert data.means is not None
    logs = (
        "log" if all(is_skewed(data.columns[key].values) for key in ("level", "lag")) else "linear"
    )
    chart = panel("scatter", "level", "spatial lag", x_axis_type=logs, y_axis_type=logs)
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

"""The page of a result that is not about regions: a line or a heat map of its chief variable."""

import itertools
import math
from typing import Any

import numpy as np
import xarray as xr

from ...core._errors import check_choice
from ...core._types import Array
from ...core.labels._names import class_labels, name_of, period_names
from .._record import Dim, Map
from .._view import View
from ._parts import Column, Steps, color_bar, color_scale, label_ticks, panel, plain, words

# The most points along each dim of a line, and of a heat map.
_MOST_ALONG = {1: 1_000, 2: 120}
_MOST_STEPS, _MOST_VALUES = 200, 160_000


def chart(view: View, variable: str | None) -> list[Any]:
    """The rows of the page: the slider and the chart. A single number has neither."""
    check_choice("variable", variable, [*map(str, view.result.data_vars), None])
    main = view.result[variable or view.main]
    dims = [dim for dim in (*view.further, *view.batch, *view.space, *view.own) if dim in main.dims]
    dims = list(dict.fromkeys(dims))
    if not dims:
        return []
    stepped = (*view.batch, *(dim.name for dim in view.record.dims if dim.stepped))
    # The last dim or two are drawn, and the slider goes through the others.
    square = len(dims) > 1 and dims[-2] not in stepped
    n_drawn = 2 if square else 1
    outer, inner = dims[:-n_drawn], dims[-n_drawn:]
    alike = [name for name, v in view.result.items() if set(v.dims) == set(dims)]
    whole = view.result[list(dict.fromkeys([main.name, *alike]))[:7]]
    result = whole.thin({dim: -(-whole.sizes[dim] // _MOST_ALONG[n_drawn]) for dim in inner})
    n = math.prod(result.sizes[dim] for dim in inner)
    most = min(_MOST_STEPS, _MOST_VALUES // n) ** (1 / max(1, len(outer)))
    result = result.thin({dim: math.ceil(whole.sizes[dim] / most) for dim in outer}).compute()
    labels = {dim: _labels(view, result, dim) for dim in dims}
    names, periods = (
        [
            ", ".join(key)
            for key in itertools.product(*([f"{d} {label}" for label in labels[d]] for d in part))
        ]
        for part in (inner, outer)
    )
    columns = {
        f"tip{i}": Column(v.transpose(*dims).values.reshape(-1, n).astype(np.float64), str(name))
        for i, (name, v) in enumerate(result.items())
    }
    steps = Steps({"name": names}, columns | {"shown": Column(columns["tip0"].values)}, periods)
    inner_labels = {dim: labels[dim] for dim in inner}
    if square:
        drawn, glyph = _heat_map(result, steps, inner_labels, name_of(main), view.record.map)
    else:
        axis = view.record.dim(inner[0]) or Dim(str(inner[0]))
        drawn, glyph = _line(result, steps, inner_labels, name_of(main), axis)
    drawn.add_tools(steps.tooltips(glyph))
    rows = [steps.slider(", ".join(map(str, outer))), drawn]
    if result.sizes != whole.sizes:
        rows.append(words("Thinned to an evenly spaced part of the values.", name="note"))
    return rows


def _labels(view: View, result: xr.Dataset, dim: Any) -> list[str]:
    if dim == view.time:
        return period_names(result, dim)
    numbers = dim in view.own and result[dim].dtype.kind == "f"
    return [f"{v:.4g}" for v in result[dim].values] if numbers else class_labels(result[dim])


def _heat_map(
    result: xr.Dataset, steps: Steps, labels: dict[Any, list[str]], title: str, mapped: Map
) -> tuple[Any, Any]:
    (rows, down), (columns, across) = labels.items()
    # A table reads from the top, and a plane from the bottom.
    span = (-0.5, len(down) - 0.5)[:: 1 if result[rows].dtype.kind == "f" else -1]
    drawn = panel(
        "chart",
        str(columns),
        str(rows),
        frame_width=480,
        frame_height=480,
        tags=["to scale"],
        x_range=(-0.5, len(across) - 0.5),
        y_range=span,
    )
    for name, places in zip("yx", np.indices((len(down), len(across))), strict=True):
        steps.points.add(places.ravel(), name)
    values = steps.columns["shown"].values
    scale = color_scale(values, bool((values < 0).any()), mapped.red_below_zero)
    glyph = drawn.rect(
        "x", "y", 1, 1, source=steps.points, color={"field": "shown", "transform": scale}
    )
    drawn.add_layout(color_bar(scale).clone(title=plain(title)), "right")
    label_ticks(drawn.xaxis, across, 12)
    label_ticks(drawn.yaxis, down, 24)
    drawn.xaxis.major_label_orientation = 0.8
    return drawn, glyph


def _line(
    result: xr.Dataset, steps: Steps, labels: dict[Any, list[str]], title: str, axis: Dim
) -> tuple[Any, Any]:
    ((dim, names),) = labels.items()
    drawn = panel("chart", str(dim), title, frame_width=660, frame_height=360)
    x: Array = result[dim].to_numpy()
    if not axis.continuous:
        x = np.arange(len(names))
        label_ticks(drawn.xaxis, names, 7)
    steps.points.add(x, "x")
    if axis.joined:
        drawn.line("x", "shown", source=steps.points, line_width=2)
    return drawn, drawn.scatter("x", "shown", size=8 if x.size < 60 else 3, source=steps.points)

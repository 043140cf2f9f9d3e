"""What all pages share: literal text, tooltips, colors, and the slider that swaps in each step."""

import html
from typing import Any, NamedTuple

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from ...core._types import Array
from ...core.labels._names import short_label
from .._colors import MISSING, OUTLINE, class_label, colors_along, hatch_color
from .._legend import Entry

SELECTED = "#CC00CC"
# Stands for NaN in tooltips, since Bokeh hands none to a formatter.
_GAP = -(2.0**127)
_SLIDE = """
const step = slider.value, n = points.get_length(), data = {...points.data}
for (const [name, values] of Object.entries(frames.data))
    data[name] = values.slice(step * n, (step + 1) * n)
points.data = data
label.text = names[step]
for (const [model, name, versions] of followers) model[name] = versions[step]
"""
_FORMAT = """
if (value == gap) return "missing"
if (names.length) return names[codes.indexOf(value)] ?? String(value)
if (Math.abs(value) >= 1000) return Math.round(value).toLocaleString("en")
return String(+value.toPrecision(4))
"""


class Column(NamedTuple):
    #: A row for each step of the slider.
    values: Array
    #: Its name in tooltips, if it is there.
    title: str = ""
    names: dict[Any, str] | None = None


def words(text: str, tag: str = "span", **options: Any) -> Any:
    return markup(f"<{tag}>{html.escape(text)}</{tag}>", **options)


def markup(tags: str, **options: Any) -> Any:
    styles = {"max-width": "calc(100% - 10px)", "overflow-wrap": "break-word"}
    return models.Div(text=tags, disable_math=True, styles=styles, **options)


def wrapping_row(*children: Any) -> Any:
    """A row that goes on in the next line if the window is too narrow."""
    return models.Row(children=list(children), styles={"flex-wrap": "wrap", "max-width": "100%"})


def number_format(names: dict[Any, str] | None = None) -> Any:
    """How a tooltip writes a number, or the name that it stands for."""
    args = {"codes": list(names or ()), "names": list((names or {}).values()), "gap": _GAP}
    return models.CustomJSHover(args=args, code=_FORMAT)


def labels_of(names: dict[Any, str] | None) -> dict[Any, str]:
    """What a legend calls each code's class."""
    return {code: class_label(name) for code, name in (names or {}).items()}


def plain(text: str, most: int = 70) -> Any:
    """A label that stays text. Bokeh would read dollar signs in a bare string as a formula."""
    return models.PlainText(text=short_label(text, most))


def panel(name: str, x: str, y: str, **options: Any) -> Any:
    tools = "pan,wheel_zoom,box_select,tap,reset"
    made = figure(name=name, tools=tools, active_scroll="wheel_zoom", **options)
    made.toolbar.logo = made.grid.grid_line_color = None
    for axis, title in ((made.xaxis, x), (made.yaxis, y)):
        axis.axis_label, axis.axis_label_text_font_style = plain(title) if title else None, "normal"
        if isinstance(axis[0].formatter, models.BasicTickFormatter):
            axis.formatter.use_scientific = False
        if isinstance(axis[0].ticker, models.LogTicker):
            axis.ticker.desired_num_ticks = 4
    return made


def label_ticks(axis: Any, labels: list[str], most: int) -> None:
    """Put at most so many of the labels on an axis whose coordinates are their positions."""
    places = list(range(0, len(labels), -(-len(labels) // most)))
    axis.ticker = models.FixedTicker(ticks=places)
    axis.major_label_overrides = {place: plain(labels[place], 18) for place in places}


class Steps:
    """Points with their values at each step, of which ``points`` holds the present one's."""

    def __init__(self, fixed: dict[str, Any], columns: dict[str, Column], names: list[str]) -> None:
        self.columns, self.names = columns, names
        self._followers: list[tuple[Any, str, list[Any]]] = []
        flat = {key: _compact(column.values).ravel() for key, column in columns.items()}
        for key in (key for key, column in columns.items() if column.title):
            flat[key] = np.where(np.isnan(flat[key]), _GAP, flat[key])
        self.frames, self.size = models.ColumnDataSource(flat), len(fixed["name"])
        first = {key: values[: self.size] for key, values in flat.items()}
        self.points = models.ColumnDataSource(fixed | first, name="points")

    def follow(self, model: Any, name: str, versions: list[Any]) -> None:
        """Make a model's property follow the slider. It has one version for each step."""
        self._followers.append((model, name, versions))

    def tooltips(self, *renderers: Any) -> Any:
        shown = {key: column for key, column in self.columns.items() if column.title}
        formatters = {f"@{key}": number_format(labels_of(own.names)) for key, own in shown.items()}
        rows = [(short_label(column.title), f"@{key}{{custom}}") for key, column in shown.items()]
        return models.HoverTool(
            renderers=list(renderers),
            tooltips=[("name", "@name"), *rows],
            formatters=formatters,
            limit=3,
        )

    def slider(self, title: str, prefix: str = "") -> Any:
        """The slider, and the present step's name after any prefix. Call `follow` first.

        ``title`` is the slider's name for a screen reader.
        """
        names = [prefix + name for name in self.names]
        label = models.Div(text=names[0], render_as_text=True, disable_math=True, name="step")
        if len(names) == 1:
            return label
        slider = models.Slider(
            start=0,
            end=len(names) - 1,
            value=0,
            show_value=False,
            width=420,
            name="slider",
            tags=[title, self.names],
            styles={"max-width": "calc(100% - 20px)"},
        )
        shared = {"points": self.points, "frames": self.frames, "followers": self._followers}
        args = {
            "slider": slider,
            "label": label,
            "names": names,
            **shared,
        }
        slider.js_on_change("value", models.CustomJS(args=args, code=_SLIDE))
        return wrapping_row(slider, label)


def _compact(values: Array) -> Array:
    """Single precision, unless that would hide how the values differ."""
    with np.errstate(over="ignore", invalid="ignore"):
        single, seen = values.astype(np.float32), values[np.isfinite(values)]
    tight = seen.size and 0 < np.ptp(seen) < 1e-4 * abs(seen).max()
    return values.astype(np.float64) if tight or np.isinf(single).any() else single


def is_skewed(values: Array) -> bool:
    """Whether the values are so skewed that they read better on a log scale."""
    seen = values[np.isfinite(values)]
    return bool(
        seen.size and seen.min() > 0 and np.quantile(seen, 0.99) > 30 * np.quantile(seen, 0.01)
    )


def color_scale(values: Array, diverging: bool, red_below_zero: bool) -> Any:
    """A continuous scale for a heat map. Outliers take the color at its end."""
    seen = values[np.isfinite(values)]
    low, high = np.quantile(seen, [0.01, 0.99]) if seen.size else (0, 1)
    if low == high:
        low, high = seen.min(), max(seen.max(), seen.min() + 1e-9 * (abs(low) or 1e9))
    palette = colors_along(np.linspace(0, 1, 63), None, diverging)
    if diverging:
        palette = palette[::-1] if red_below_zero else palette
        reach = max(-low, high)
        return models.LinearColorMapper(palette=palette, low=-reach, high=reach, nan_color=MISSING)
    kind = models.LogColorMapper if is_skewed(seen) else models.LinearColorMapper
    return kind(palette=palette, low=low, high=high, nan_color=MISSING)


def color_bar(scale: Any) -> Any:
    plain_numbers = models.BasicTickFormatter(use_scientific=False)
    return models.ColorBar(color_mapper=scale, width=12, formatter=plain_numbers)


def swatches(entries: list[Entry]) -> str:
    """The HTML of a legend."""
    parts = []
    for color, text, look in entries:
        border = f"2px solid {OUTLINE}" if look == "outlined" else "1px solid #999"
        box = f"display: inline-block; width: 11px; height: 11px; border: {border}; "
        box += f"background-color: {color}; "
        if look == "hatched":
            stripes = f"135deg, {hatch_color(color)} 0 1px, transparent 1px 4px"
            box += f"background-image: repeating-linear-gradient({stripes})"
        parts.append(
            '<span class="entry" style="display: inline-block; margin-right: 10px">'
            f'<span style="{box}"></span> {html.escape(text)}</span>'
        )
    return " ".join(parts)

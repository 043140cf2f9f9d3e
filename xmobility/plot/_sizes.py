"""The sizes of figures, and how much text fits on them, under the user's matplotlib style.

A width that the user has set in ``rcParams["figure.figsize"]`` is kept exactly, so that a figure
goes into a column unscaled. Its height then grows by whatever stands below the axes.
"""

import math
import textwrap
from typing import Any

from ._style import matplotlib

# The width of a typical character, as a share of the font's size.
_CHARACTER = 0.55
# If the user has set no size, a grid of panels is this many inches wide.
_GRID_WIDTH = 9.6
# The narrowest panel of a grid, for a chart and for a map, in multiples of the font's size.
_NARROWEST_CHART, _NARROWEST_MAP = 14, 11
_MOST_CHART_COLUMNS, _MOST_MAP_COLUMNS = 3, 4
_PAD = 0.05  # inches
#: The ids of a note below the panels, and of a figure whose height was fitted to its map.
NOTE, FITTED = "note", "fitted"


def users_size() -> tuple[float, float] | None:
    """The size of figures that the user's style sets, or None if it leaves matplotlib's."""
    size = matplotlib().rcParams["figure.figsize"]
    is_default = list(size) == list(matplotlib().rcParamsDefault["figure.figsize"])
    return None if is_default else (size[0], size[1])


def font_inches(size: str = "medium") -> float:
    return float(matplotlib().font_manager.FontProperties(size=size).get_size_in_points()) / 72


def single_size(preferred: tuple[float, float], is_map: bool) -> tuple[float, float]:
    """The size of a figure with one panel. A map, or a chart that is square, keeps its shape."""
    size = users_size()
    if size is None:
        return preferred
    shape = preferred[1] / preferred[0]
    if is_map:
        return size[0], shape * size[0]
    return size if shape < 0.7 else (size[0], max(size[1], shape * size[0]))


def grid_size(
    n_panels: int, preferred: tuple[float, float], is_map: bool
) -> tuple[int, tuple[float, float]]:
    """The number of columns for so many panels, and the size of their figure."""
    width, font = (users_size() or (_GRID_WIDTH,))[0], font_inches()
    narrowest = (_NARROWEST_MAP if is_map else _NARROWEST_CHART) * font
    if n_panels <= 3 and not is_map:  # so few can stand above one another, and be wider
        narrowest *= 1.5
    most = min(_MOST_MAP_COLUMNS if is_map else _MOST_CHART_COLUMNS, int(width / narrowest))
    rows = math.ceil(n_panels / max(1, most))
    columns = math.ceil(n_panels / rows)
    # Each row has its titles, and the last row of charts has ticks and labels too.
    height = 0.96 * width / columns * preferred[1] / preferred[0]
    if columns == 1 and not is_map:
        height = min(height, _NARROWEST_CHART * font)
    row_height = height + 2.2 * font
    return columns, (width, rows * row_height + (0 if is_map else 3 * font))


def room_across(axes: Any) -> float:
    """The inches across one panel's share of its figure. A list of panels has all of it."""
    ax = axes[0] if isinstance(axes, list) else axes
    figure_width = ax.figure.bbox.width / ax.figure.dpi
    if isinstance(axes, list):
        return float(figure_width)
    if (spec := ax.get_subplotspec()) is None:
        return float(ax.bbox.width / ax.figure.dpi)
    return float(figure_width * len(spec.colspan) / spec.get_gridspec().ncols)


def characters_in(inches: float, size: str = "small") -> int:
    """About how many characters of that font size fit in a line so long."""
    return max(8, int(inches / (_CHARACTER * font_inches(size))))


def wrap(text: str, width: int) -> str:
    """In lines of at most so many characters. The text's own line breaks stay."""
    lines = text.split("\n")
    return "\n".join(textwrap.fill(line, width, break_long_words=False) for line in lines)


def width_in_ems(text: str) -> float:
    """The width of the text's longest line, in multiples of its font's size."""
    font = matplotlib().font_manager.FontProperties(size=10)
    measure = matplotlib().textpath.text_to_path.get_text_width_height_descent
    return max(measure(line, font, False)[0] for line in text.split("\n")) / 10


def width_in_characters(text: str) -> float:
    """That width in typical characters. Digits are wider than those."""
    return width_in_ems(text) / _CHARACTER


def characters_across(axes: Any, size: str = "small") -> int:
    """About how many characters fit in a line below one panel, or below a list of them."""
    is_bare = isinstance(axes, list) or not axes.axison
    # Text is centered on the axes, which their ticks and labels push to one side.
    return characters_in(room_across(axes) - (1 if is_bare else 5) * font_inches(), size)


def inches_below(ax: Any, *artists: Any) -> float:
    """How far these artists reach below the axes' frame."""
    ax.apply_aspect()
    boxes = [artist.get_tightbbox() for artist in artists if artist is not None]
    lowest = min([ax.bbox.y0, *(box.y0 for box in boxes if box is not None)])
    return float((ax.bbox.y0 - lowest) / ax.figure.dpi)


def inches_above(ax: Any) -> float:
    """The height of the axes' title, with its padding."""
    if not ax.get_title():
        return 0.0
    padding = matplotlib().rcParams["axes.titlepad"] / 72
    return float(ax.title.get_window_extent().height / ax.figure.dpi + padding)


def grow(figure: Any, inches: float) -> None:
    figure.set_figheight(figure.get_figheight() + inches)


def grow_above(figure: Any, inches: float) -> None:
    """Make a grid's figure taller, and keep the height of the strip below its panels."""
    engine = figure.get_layout_engine()
    strip = engine.get()["rect"][1] * figure.get_figheight()
    grow(figure, inches + 2 * _PAD)
    share = strip / figure.get_figheight()
    engine.set(rect=(0, share, 1, 1 - share))


def fit_height(ax: Any) -> None:
    """Make a figure of one map as tall as the map needs in order to fill its width."""
    figure, height = ax.figure, ax.figure.get_figheight()
    # With room to spare above and below, it is the width that limits the map.
    grow(figure, inches_below(ax, ax.get_legend(), *ax.texts) + 3 * font_inches())
    for _ in range(2):
        figure.get_layout_engine().execute(figure)
    ax.apply_aspect()
    needed = figure.get_tightbbox().height + 2 * _PAD
    figure.set_figheight(min(max(needed, 0.2 * height), figure.get_figheight()))
    figure.set_gid(FITTED)


def keep_inside(ax: Any) -> None:
    """Shrink a user's axes, as a color bar does, if what we put around them leaves the figure.

    A figure that has a layout engine sees to that itself.
    """
    figure = ax.get_figure(root=True)
    if figure.get_layout_engine() is not None or ax.figure is not figure:
        return
    for _ in range(2):  # axes of a fixed aspect move within their box as it shrinks
        ax.apply_aspect()
        around, box = ax.get_tightbbox(), ax.get_position(original=True).frozen()
        if around is None:
            return
        around = around.padded(_PAD * figure.dpi).transformed(figure.transFigure.inverted())
        low, high = box.p0 - around.p0.clip(max=0), box.p1 - (around.p1 - 1).clip(min=0)
        if (high - low == box.size).all() or (high - low < 0.3 * box.size).any():
            return
        ax.set_position([*low, *(high - low)])
        ax.set_in_layout(True)  # so that a later tight_layout() still places these axes


def stack_below(figure: Any) -> None:
    """Put a grid's legend and notes in a strip that is added below its panels."""
    transforms, height = matplotlib().transforms, _PAD
    notes = [text for text in figure.texts if text.get_gid() == NOTE]
    for artist in [*reversed(notes), *figure.legends]:
        lifted = figure.transFigure + transforms.ScaledTranslation(
            0, height, figure.dpi_scale_trans
        )
        if artist in notes:
            artist.set_transform(lifted)
        else:
            artist.set_bbox_to_anchor((0.5, 0), lifted)
        height += artist.get_window_extent().height / figure.dpi + _PAD
    grow(figure, height)
    share = height / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))

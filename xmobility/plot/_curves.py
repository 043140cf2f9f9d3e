"""A density with its band, beside the densities that it is compared with."""

from typing import Any

import xarray as xr

from ._canvas import (
    footnote,
    label_axes,
    labeled_legend,
    panels,
)
from ._style import COLORS
from ._value_range import ValueRange

#: The share of any density that the axis may leave out on each side.
MOST_BEYOND = 0.002
# A band is cut off at this many times the highest curve, so that it cannot flatten the curves.
_HIGHEST_BAND = 2


def density_curves(
    result: xr.Dataset, main: str, others: dict[str, str], ax: Any, over: Any = None, note: str = ""
) -> Any:
    """Draw ``density`` under the label ``main``, and the ``others`` under theirs."""
    shown = [name for name in ("density", "lower", "upper", *others) if name in result]
    window = ValueRange.of([result[name] for name in ("density", *others)], "value", MOST_BEYOND)
    scaled = window.scaled(result[shown], "value")
    top = _HIGHEST_BAND * float(scaled[["density", *others]].fillna(0).max().to_dataarray().max())
    is_cut = "upper" in scaled and bool(
        (scaled["upper"].where(scaled["lower"].notnull()) > top).any()
    )
    if is_cut:
        note = f"{note} The band reaches above the top of the figure.".strip()

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = window.scaled(one, "value")
        x, exists = one["value"], bool(one["density"].notnull().any())
        if "lower" in one:
            share = f"{result.attrs.get('confidence', 0.95):.0%} band"
            ax.fill_between(
                x,
                one["lower"],
                one["upper"],
                color=COLORS.main,
                alpha=0.2,
                linewidth=0,
                label=share,
            )
        label = main if exists else f"no {main} density"
        ax.plot(x, one["density"], color=COLORS.main, linewidth=2, label=label)
        styles = [("--", COLORS.ink), (":", COLORS.muted)]
        for (name, label), (dashes, color) in zip(others.items(), styles, strict=False):
            ax.plot(x, one[name], dashes, color=color, label=label)
        if over is not None:
            curve = window.scaled(over[["density"]], "value")["density"]
            ax.plot(
                curve["value"],
                curve,
                "-.",
                color=COLORS.second,
                linewidth=2,
                label="kernel projection",
            )
        window.fit(ax, "x")
        ax.set_ylim(0, top if is_cut else None)
        label_axes(ax, "relative level" if result.attrs.get("relative") else "level", window.title)

    def key(handle: None, axes: Any) -> None:
        labeled_legend(handle, axes)
        footnote(axes, note)

    # Any of the other curves is enough to fill a panel.
    return panels(result[shown[::-1]], ["value"], draw, ax, key=key)

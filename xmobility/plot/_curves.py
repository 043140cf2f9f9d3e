"""A density with its band, beside the densities that it is compared with."""

from typing import Any

import xarray as xr

from ._canvas import (
    label_axes,
    panels,
)
from ._style import COLORS
from ._value_range import ValueRange

#: The share of any density that the axis may leave out on each side.
MOST_BEYOND = 0.002


def density_curves(
    result: xr.Dataset, main: str, others: dict[str, str], ax: Any, over: Any = None
) -> Any:
    """Draw ``density`` under the label ``main``, and the ``others`` under theirs."""
    shown = [name for name in ("density", "lower", "upper", *others) if name in result]
    window = ValueRange.of([result[name] for name in ("density", *others)], "value", MOST_BEYOND)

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
        ax.set_ylim(bottom=0)
        label_axes(ax, "relative level" if result.attrs.get("relative") else "level", window.title)

    # Any of the other curves is enough to fill a panel.
    return panels(result[shown[::-1]], ["value"], draw, ax)

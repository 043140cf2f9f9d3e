"""The figures of reranking and of growth incidence."""

from typing import Any

import xarray as xr

from ...core.labels._names import period_names
from ...plot._canvas import label_axes, panels, time_axis
from ...plot._series import with_time_dim
from ...plot._style import COLORS
from ...report._summary import number
from ...report._view import View
from .._incidence import GROUP

# A line with more points than this has no markers.
_MOST_MARKERS = 25


def gini_split(view: View, ax: Any) -> Any:
    """The change in the Gini coefficient and its two parts, which add up to it as drawn."""
    layers, time = with_time_dim(view, view.result[["gini_change", "reranking", "progressivity"]])

    def draw(one: xr.Dataset, ax: Any) -> None:
        parts = [
            ("growth, at the initial ranks", -one["progressivity"], COLORS.main, "--"),
            ("changes of place", one["reranking"], COLORS.second, "-."),
            ("net change", one["gini_change"], COLORS.ink, "-"),
        ]
        ax.axhline(0, color=COLORS.muted, linewidth=0.8)
        if one.sizes[time] == 1:
            for place, (label, values, color, _) in enumerate(parts):
                bars = ax.bar(place, values, 0.6, color=color, label=label)
                ax.bar_label(bars, [number(values.item())], padding=2, fontsize="small")
            ax.set_xticks([])
            ax.use_sticky_edges = False
            ax.margins(y=0.12)
            label_axes(ax, period_names(one, time)[0], "change in the Gini coefficient")
            return
        x = time_axis(ax, one[time])
        marker = "o" if x.size <= _MOST_MARKERS else ""
        for label, values, color, dashes in parts:
            ax.plot(x, values, dashes, color=color, marker=marker, markersize=3, label=label)
        label_axes(ax, f"{time} (start of transition)", "change in the Gini coefficient")

    return panels(layers, [time], draw, ax)


def incidence_curves(view: View, ax: Any) -> Any:
    """Both curves at the middle percentile of each group, with the mean growth of all."""
    result = view.result
    k = int(result.attrs.get("k", result[GROUP].max()))
    unit = result.attrs.get("time_unit", "time unit")
    names = [name for name in ("followed", "anonymous", "mean_growth") if name in result]

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, percent = 100 * (one[GROUP] - 0.5) / k, 100 * one
        size = {"markersize": 4 if k <= _MOST_MARKERS else 0}
        ax.plot(x, percent["anonymous"], "o-", color=COLORS.main, label="anonymous", **size)
        ax.plot(x, percent["followed"], "s--", color=COLORS.marked, label="followed", **size)
        if "mean_growth" in one:
            mean = percent["mean_growth"].item()
            ax.plot([0, 100], [mean, mean], ":", color=COLORS.muted, label="mean of all")
        ax.set_xlim(0, 100)
        of_whom = "percentile of people" if result.attrs.get("weighted") else "percentile"
        label_axes(ax, f"{of_whom}, poorest first", f"log growth, % a {unit}")

    return panels(result[names], [GROUP], draw, ax)

"""The figures of `persistence`."""

from typing import Any

import xarray as xr

from ...plot._canvas import label_axes, panels
from ...plot._style import COLORS
from ...report._view import View


def profile(view: View, ax: Any) -> Any:
    """The slope at each lag, against what one step would imply."""

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.dropna("lag", subset=["duration"])
        x = one["duration"]
        ax.plot(x, one["slope"], "o", color=COLORS.main, markersize=4, label="observed")
        if "slope_lower" in one and "slope_upper" in one:
            label = f"{one.attrs.get('confidence', 0.95):.0%} interval"
            band = {"color": COLORS.main, "alpha": 0.2, "linewidth": 0, "label": label}
            ax.fill_between(x, one["slope_lower"], one["slope_upper"], **band)
        ax.plot(x, one["fitted_slope"], color=COLORS.main, label="lasting and passing parts")
        ax.plot(x, one["one_step_slope"], "--", color=COLORS.marked, label="what one step implies")
        _label(ax, one, "share of a difference that is left")

    return panels(_along_lags(view), ["lag"], draw, ax)


def indices(view: View, ax: Any) -> Any:
    """Kendall's tau and Shorrocks's rigidity at each lag."""

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.dropna("lag", subset=["duration"])
        ax.plot(one["duration"], one["tau"], "o-", color=COLORS.main, label="Kendall's tau")
        ax.plot(one["duration"], one["rigidity"], "s--", color=COLORS.second, label="rigidity")
        _label(ax, one, "index, which is 1 if nothing moves")

    return panels(_along_lags(view), ["lag"], draw, ax)


def _along_lags(view: View) -> xr.Dataset:
    return view.result[[name for name in view.result if view.record.dims_of(name)]]


def _label(ax: Any, one: xr.Dataset, title: str) -> None:
    ax.set_xlim(left=0)
    label_axes(ax, f"{one.attrs.get('time_unit', 'time unit')}s later", title)

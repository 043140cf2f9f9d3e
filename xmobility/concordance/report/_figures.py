"""The figures of the rank statistics."""

from typing import Any

import numpy as np
import xarray as xr

from ...core.labels._names import class_labels
from ...plot._canvas import color_bar, diverging_colors, label_axes, panels, time_axis
from ...plot._marks import OUTLINED, marks_legend, with_marks
from ...plot._matrix import MATRIX_SIZE, heat_map
from ...plot._series import line_with_null, with_time_dim
from ...plot._style import COLORS
from ...report._layers import Layer
from ...report._significance import level_text
from ...report._view import View

# In standard deviations under the null.
_FAR_FROM_NULL = 10
# What each null holds fixed.
_GIVEN = {"location": "", "moves": ", given the start", "directions": ", given the moves' sizes"}


def tau(view: View, ax: Any) -> Any:
    result = view.result
    if "tau_lower" in result or "difference" in result:
        return _tau_with_interval(view, ax)
    if result.attrs.get("weighted"):  # people in one region are no separate evidence
        return line_with_null(view, ax, "Kendall's tau among people", None)
    pairs = result["concordant"] + result["discordant"] + result["tied"]
    n = (1 + (1 + 8 * pairs) ** 0.5) / 2
    variance = (2 * n + 5) / (9 * pairs)
    # A band that no tau comes near would squeeze all the changes in tau into a corner.
    is_near = bool((result["tau"] ** 2 < _FAR_FROM_NULL**2 * variance).any())
    null = (xr.zeros_like(variance), variance) if is_near else None
    return line_with_null(view, ax, "Kendall's tau", null)


def _tau_with_interval(view: View, ax: Any) -> Any:
    """Tau in its band, with the transitions marked that differ from any reference."""
    result, marked = view.result, view.judge("pvalue_difference")
    names = [name for name in ("tau", "tau_lower", "tau_upper", "difference") if name in result]
    layers, time = with_time_dim(view, with_marks(result[names], result["tau"], marked))

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, taus = time_axis(ax, one[time]), one["tau"].to_numpy()
        if "tau_lower" in one and "tau_upper" in one:
            bounds = x, one["tau_lower"], one["tau_upper"]
            style = {"color": COLORS.faint, "label": f"{result.attrs['confidence']:.0%} interval"}
            if x.size > 1:
                ax.fill_between(*bounds, linewidth=0, **style)
            else:
                ax.vlines(*bounds, linewidth=12, **style)
        hollow = {"markersize": 4, "markerfacecolor": COLORS.paper}
        ax.plot(x, taus, "o-", color=COLORS.main, label="observed", **hollow)
        if "difference" in one:
            level = float((one["tau"] - one["difference"]).mean())
            reference = f"tau of {result.attrs['reference']}"
            ax.axhline(level, linestyle="--", color=COLORS.muted, linewidth=1, label=reference)
        if marked is not None:
            outline = {"markeredgecolor": COLORS.ink, "markeredgewidth": OUTLINED["linewidth"]}
            label = f"differs from it at {marked.attrs['alpha']:g}"
            found = np.where(one["_marked"], taus, np.nan)
            ax.plot(x, found, "o", color=COLORS.marked, markersize=6.5, label=label, **outline)
        label_axes(ax, f"{time} (start of transition)" if x.size > 1 else "", "Kendall's tau")

    return panels(layers, [time], draw, ax)


def spatial_tau(view: View, ax: Any) -> Any:
    return _with_stored_null(view, ax, "tau among neighbors")


def theta(view: View, ax: Any) -> Any:
    return _with_stored_null(view, ax, "regime cohesion theta")


def _with_stored_null(view: View, ax: Any, label: str) -> Any:
    result, null = view.result, None
    if "expected" in result and "variance" in result:
        null = result["expected"], result["variance"]
    if result.attrs.get("pool") and view.time is None:
        view = view.of(result.assign_coords(time="all transitions pooled"))
    band = f"95% band under the null{_GIVEN[result.attrs.get('null', 'location')]}"
    return line_with_null(view, ax, label, null, band)


def lima_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """A LIMA is mapped as its departure from what the null expects."""
    if variable is not None or not {"lima", "expected"} <= set(values):
        return None
    given = " given the start" if view.result.attrs.get("null") == "moves" else ""
    label = f"LIMA less its expectation{given}\n(below zero: more swaps)"
    excess = values["lima"] - values["expected"]
    return Layer(excess, label, diverging=True, marked=values.get("significant"))


def local_tau_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """A local tau is mapped as its departure from the mean of all, which is the overall tau."""
    if variable is not None or "tau" not in values:
        return None
    excess = values["tau"] - values["tau"].mean(view.space)
    return Layer(excess, "local tau less the overall tau", diverging=True)


def regional(view: View, ax: Any) -> Any:
    result = view.result
    marked = view.judge()
    dims = ("regime", "other_regime")
    layers = with_marks(result[["tau"]], result["tau"], marked)
    given = _GIVEN[result.attrs.get("null", "location")]
    view.require(*(["expected"] if given else ["within", "between"]))
    expected = result["expected"] if given else result["within"] + result["between"]
    layers["_excess"] = (result["tau"] - expected).variable
    colors = diverging_colors(layers["_excess"])

    def draw(one: xr.Dataset, ax: Any) -> None:
        one, names = (
            one.transpose(*dims),
            [class_labels(one[dim]) for dim in dims],
        )
        words = np.char.mod("%.2f", one["tau"].values)
        flags = None if marked is None else one["_marked"].values
        heat_map(ax, one["_excess"].values, words, colors, names, flags)
        label_axes(ax, "other regime", "regime")

    def add_key(_: None, axes: Any) -> None:
        expectation = f"its expectation{given}" if given else "the overall tau"
        color_bar(axes, colors, f"tau less {expectation}")
        if marked is not None:
            marks_legend(axes, level_text(marked))

    return panels(layers, dims, draw, ax, MATRIX_SIZE, add_key)

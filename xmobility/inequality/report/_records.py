"""The summaries, figures and records of reranking and of growth incidence."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._passing_moves import passing_moves_cautions
from ...core.labels._names import period_names
from ...core.labels._results import HALF_LIVES
from ...plot._canvas import label_axes, panels, time_axis
from ...plot._series import with_time_dim
from ...plot._style import COLORS
from ...report._key_figures import named
from ...report._phrases import DESCRIPTIVE, Reading, count, over_time, periods_of
from ...report._record import Dim, Figure, Record
from ...report._summary import number
from ...report._view import View
from .._incidence import GROUP

# With fewer periods, the check for passing moves mostly misses noise on a map of fifty regions.
_FEWEST_PERIODS = 8
# A smaller change in a Gini coefficient, or gap in growth, is a rounding error.
_ROUNDING = 1e-10
_MOST_COLUMNS = 10
_ONE_SPAN = "For the whole span at once, pass start= and end=."

# A line with more points than this has no markers.
_MOST_MARKERS = 25


def reranking(view: View) -> Reading:
    titles = {
        "Gini at start": "gini_start",
        "change": "gini_change",
        "reranking": "reranking",
        "progressivity": "progressivity",
        "population effect": "population_effect",
        "flux": "flux",
    }
    table = over_time(view, titles)
    yield table
    table = table.dropna(subset=["change", "reranking", "progressivity"])
    subject = "The Gini coefficient"
    if len(table) > 1:
        n_falls = (table["change"] < -_ROUNDING).sum()
        yield f"{subject} fell in {n_falls:,} of {count(len(table), 'transition')}. {_ONE_SPAN}"
        subject = "In the mean transition it"
    if len(table):
        mean = table.mean(numeric_only=True)
        yield _split_in_words(mean, subject)
        if abs(mean.get("population effect", 0)) > _ROUNDING:
            yield (
                "That holds the population as it was at the start. Its shifts changed the Gini "
                f"coefficient by a further {mean['population effect']:+.3g}."
            )
    if "flux_transfer" in view.result and view.result["flux_transfer"].max() == 0:
        yield (
            "No gain is set against a loss, so the flux is only common growth or decline. Call "
            "relative() first to measure moves within the distribution."
        )
    yield _unchecked_noise(view, "raises both progressivity and reranking")
    yield DESCRIPTIVE


def _split_in_words(split: pd.Series, subject: str) -> str:
    change, moves, progress = split["change"], split["reranking"], split["progressivity"]
    overall = f"{subject} did not change."
    if abs(change) > _ROUNDING:
        overall = f"{subject} {'rose' if change > 0 else 'fell'} by {number(abs(change))}."
    growth = "Growth favored neither the poor nor the rich."
    if abs(progress) > _ROUNDING:
        who, effect = ("poor", "lowered") if progress > 0 else ("rich", "raised")
        growth = (
            f"Growth favored the regions that began {who}, which alone would have {effect} it by "
            f"{number(abs(progress))}."
        )
    if moves <= _ROUNDING:
        return f"{overall} {growth} No regions changed places."
    places = f"Changes of place added {number(moves)}"
    if change < -_ROUNDING:
        places += f", which undid {moves / progress:.0%} of that"
    elif progress > _ROUNDING:
        places += ", which undid all of that"
    return f"{overall} {growth} {places}."


def growth_incidence(view: View) -> Reading:
    result, unit = view.result, view.result.attrs.get("time_unit", "time unit")
    curves = 100 * result[["anonymous", "followed"]]
    heading = f"Mean log growth in percent a {unit}, by group from the poorest"
    if view.time in curves.dims:
        # Every group's mean must rest on the same transitions, or it would mix good and bad years.
        is_whole = (curves["anonymous"] + curves["followed"]).notnull().all(GROUP)
        used = np.flatnonzero(is_whole) if is_whole.any() else [-1]
        if len(used) > 1:
            heading += f", averaged over {count(len(used), 'transition')}. {_ONE_SPAN[:-1]}"
        elif curves.sizes[view.time] > 1:
            heading += f", in {periods_of(view)[used[0]]}"
        curves = curves.isel({view.time: used}).mean([view.time])
    yield f"{heading}."
    table = curves.reset_coords(drop=True).to_dataframe()
    yield table.T.reset_index(names=GROUP) if len(table) <= _MOST_COLUMNS else table.reset_index()
    yield _ends_in_words(
        curves["anonymous"],
        "Anonymous, whoever is in each group",
        "so the gap between them narrowed",
        "so the gap between them widened",
    )
    yield _ends_in_words(
        curves["followed"],
        "Followed, the same regions from the start",
        "so those that began poorer grew faster",
        "so those that began richer grew faster",
    )
    yield _unchecked_noise(view, "tilts the followed curve toward the poor")
    yield DESCRIPTIVE


def _ends_in_words(curve: xr.DataArray, opening: str, poor_ahead: str, rich_ahead: str) -> str:
    """A comparison of the lowest and highest groups that have values, and any peak between."""
    growth = curve.to_series().dropna()
    if len(growth) < 2:
        return ""
    low, high = growth.iloc[[0, -1]]
    outcome = poor_ahead if low > high else rich_ahead
    if abs(low - high) <= _ROUNDING:
        outcome = "so they kept pace"
    words = (
        f"{opening}: group {growth.index[0]} grew by {number(low)}% and group {growth.index[-1]} "
        f"by {number(high)}%, {outcome}."
    )
    # The ends tell too little if a group between them lies farther out than they lie apart.
    margin = abs(low - high) + _ROUNDING
    if growth.max() > max(low, high) + margin:
        words += f" Group {growth.idxmax()} did better than both, at {number(growth.max())}%."
    if growth.min() < min(low, high) - margin:
        words += f" Group {growth.idxmin()} did worse than both, at {number(growth.min())}%."
    return words


def _unchecked_noise(view: View, effect: str) -> str:
    """What noise does, if the call found some, or had too few periods to look for it."""
    if passing_moves_cautions(view.result):
        return f"Noise {effect}: see the caution below."
    n_periods = int(view.result.attrs.get("n_periods", _FEWEST_PERIODS))
    if n_periods >= _FEWEST_PERIODS:
        return ""
    return (
        f"Caution: Noise {effect}, and {n_periods} periods are too few to tell whether there is "
        f"any. That takes {_FEWEST_PERIODS} or more from start to end."
    )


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


_SPLIT = ["gini_change", "reranking", "progressivity"]
_CURVES = ["anonymous", "followed"]

RECORDS = [
    Record(
        method="reranking",
        title="Reranking: what changed the Gini coefficient?",
        main="reranking",
        needs=_SPLIT,
        reading=reranking,
        figures={"split": Figure(gini_split, _SPLIT)},
        tables=dict.fromkeys(HALF_LIVES, "passing_moves"),
    ),
    Record(
        method="growth_incidence",
        title="Growth incidence: who gained most?",
        main="followed",
        compared=named("followed"),
        dims=[Dim(GROUP, continuous=True)],
        variables={(GROUP,): [*_CURVES, "initial_level"]},
        needs=_CURVES,
        reading=growth_incidence,
        figures={"curves": Figure(incidence_curves, _CURVES)},
        tables={(GROUP,): "groups", **dict.fromkeys(HALF_LIVES, "passing_moves")},
    ),
]

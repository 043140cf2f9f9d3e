"""The summaries of reranking and of growth incidence."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core._passing_moves import passing_moves_cautions
from ...report._phrases import DESCRIPTIVE, Reading, count, over_time, periods_of
from ...report._summary import number
from ...report._view import View
from .._incidence import GROUP

# With fewer periods, the check for passing moves mostly misses noise on a map of fifty regions.
_FEWEST_PERIODS = 8
# A smaller change in a Gini coefficient, or gap in growth, is a rounding error.
_ROUNDING = 1e-10
_MOST_COLUMNS = 10
_ONE_SPAN = "For the whole span at once, pass start= and end=."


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

"""What summaries say of trends and hot spots."""

import pandas as pd

from ...core.engine._tiles import LARGE
from ...report._phrases import (
    Reading,
    at_level,
    count,
    leaders,
    null_hypothesis,
    region_noun,
    sentence,
)
from ...report._view import View
from ..series._trend import FALLING, RISING

_NULLS = {
    "noise": "no trend, only passing noise with an autocorrelation of up to 0.8",
    "walk": "no steady drift, only shocks that may add up as in a random walk",
    "independent": "no trend, and periods that are independent",
}
_MEANINGS = {
    "noise": (
        "A significant trend is a lasting change. It need not be steady, or go on: a random walk "
        "often has one. null='walk' asks whether there is a steady drift."
    ),
    "walk": "This is a strict test. null='noise' asks only whether the change is a lasting one.",
    "independent": (
        "If one period's noise carries over to the next, this test finds trends that are not "
        "there. null='noise' allows for that."
    ),
}
# Above this, the estimate is close to the most that null="noise" allows for.
_NEAR_THE_LIMIT = 0.75


def local_trend(view: View) -> Reading:
    result, attrs, noun = view.result, view.result.attrs, region_noun(view)
    slope, per = result["slope"], f"per {attrs['time_unit']}"
    yield f"Slopes are {per}, over {count(attrs['n_periods'], 'period')} ({attrs['span']})."
    yield _seasons(view)
    yield null_hypothesis(view, _NULLS[attrs["null"]])
    yield _autocorrelation(view)
    flags = view.judge()
    if flags is None:
        return
    flags, tested = flags.variable, result["pvalue"].notnull()
    rising, falling = ((result["direction"] == code) & flags for code in (RISING, FALLING))
    groups = {
        "rising": rising,
        "falling": falling,
        "no clear trend": tested & ~rising & ~falling,
        "constant or too short": slope.notnull() & ~tested,
    }
    table = pd.DataFrame(
        {"trend": list(groups), f"{noun}s": [int(g.sum()) for g in groups.values()]}
    )
    table["%"] = 100 * table[f"{noun}s"] / max(1, table[f"{noun}s"].sum())
    if slope.size <= LARGE:
        slopes = slope.compute()
        table["median slope"] = [slopes.where(g).to_numpy().ravel() for g in groups.values()]
        table["median slope"] = [pd.Series(own).dropna().median() for own in table["median slope"]]
    yield f"Trends {at_level(view)}:"
    yield table if table.iloc[-1, 1] else table[:-1]
    if not table.iloc[:2, 1].any():
        yield f"No {noun} has a significant trend. That does not show the null true."
        return
    yield sentence("Fastest rise", leaders(view, slope.where(rising), slope))
    yield sentence("Fastest fall", leaders(view, -slope.where(falling), slope))
    yield _MEANINGS[attrs["null"]]


def _seasons(view: View) -> str:
    n_seasons = int(view.result.attrs["seasons"])
    if n_seasons == 1:
        return ""
    return f"Each of {n_seasons:,} seasons is compared only with itself."


def _autocorrelation(view: View) -> str:
    if "autocorrelation" not in view.result:
        return ""
    found = float(view.result["autocorrelation"].mean())
    words = f"The noise about the trends has an autocorrelation of about {round(found, 1) + 0:.1f}."
    if view.result.attrs["null"] == "noise" and found > _NEAR_THE_LIMIT:
        words += " That is the most that this test allows for, and it may be higher."
    return words

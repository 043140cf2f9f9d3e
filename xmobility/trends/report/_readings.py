"""What summaries say of trends and hot spots."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core._types import Array
from ...core.engine._tiles import LARGE
from ...core.labels._names import list_names, region_names
from ...report._area_shares import shares_by_area
from ...report._phrases import (
    Reading,
    at_level,
    count,
    leaders,
    null_hypothesis,
    region_noun,
    sentence,
)
from ...report._significance import level_text
from ...report._view import View
from ..hot_spots._patterns import KINDS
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
# What each of KINDS means.
_PATTERNS = (
    "now, and never before",
    "in one run, up to now",
    "mostly, and growing",
    "mostly, with no clear trend",
    "mostly, but fading",
    "now, and on and off before",
    "now, and once the opposite",
    "mostly, but not now",
)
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
    significant, tested = flags.variable, result["pvalue"].notnull()
    rising, falling = ((result["direction"] == code) & significant for code in (RISING, FALLING))
    groups = {
        "rising": rising,
        "falling": falling,
        "no clear trend": tested & ~rising & ~falling,
        "constant or too short": slope.notnull() & ~tested,
    }
    counts = _counts([*groups.values(), (rising | falling) & (slope == 0)])
    sizes, n_flat = counts[:-1], counts[-1]
    shares = [f"{size / max(1, sizes.sum()):.1%}" for size in sizes]
    table = pd.DataFrame({"trend": list(groups), f"{noun}s": sizes, "share": shares})
    if slope.size <= LARGE:
        members = (slope.where(group).to_numpy().ravel() for group in groups.values())
        table["median slope"] = [pd.Series(own).dropna().median() for own in members]
    yield f"Trends {at_level(view)}:"
    yield table if sizes[-1] else table[:-1]
    yield shares_by_area(view, {"rising": rising, "falling": falling}, slope.notnull())
    if not sizes[:2].any():
        yield f"No {noun} has a significant trend. That does not show the null true."
        return
    yield sentence("Fastest rise", leaders(view, slope.where(rising & (slope > 0)), slope))
    yield sentence("Fastest fall", leaders(view, -slope.where(falling & (slope < 0)), slope))
    if n_flat:
        yield (
            f"Caution: Sen's slope is zero in {count(n_flat, noun)} with a significant change, so "
            "a map of slopes hides them. Most of their pairs of periods are tied, as when a place "
            "lights up late. plot(variable='cluster') shows them. Measure their change as the "
            "difference between the means of early and late periods."
        )
    yield _MEANINGS[attrs["null"]]


def hot_spots(view: View) -> Reading:
    pattern, attrs, noun = view.result["pattern"], view.result.attrs, region_noun(view)
    is_pooled = attrs["baseline"] == "pooled"
    words = "all periods together" if is_pooled else "that period's mean"
    if attrs["window"]:
        words += f", taking in {count(attrs['window'], 'earlier period')}"
    test = "allowing for skew" if attrs["skew"] else "normal p-values"
    yield (
        f"A {noun} is hot in a period if it and its neighbors lie above {words} (Gi*, {test}, "
        f"{level_text(view.result)})."
    )
    if attrs["seasons"] > 1:
        yield _seasons_of_spots(view)
    if is_pooled:
        yield f"Growth that all {noun}s share makes hot spots too. baseline='period' takes it out."
    codes = np.arange(-len(KINDS), len(KINDS) + 1)
    sizes = _counts([pattern == code for code in codes])
    hot, cold = sizes[codes > 0], sizes[codes < 0][::-1]
    if not (n_found := hot.sum() + cold.sum()):
        yield f"No {noun} has a pattern. That does not show that there is none."
        return
    yield f"{n_found:,} of {count(sizes.sum(), noun)} have a pattern ({n_found / sizes.sum():.1%}):"
    table = pd.DataFrame({"pattern": KINDS, "hot": hot, "cold": cold, "meaning": _PATTERNS})
    yield table[hot + cold > 0]
    yield shares_by_area(view, {"hot": pattern > 0, "cold": pattern < 0}, pattern.isin(codes))
    if len(view.space) == 1:
        for code in codes[(sizes > 0) & (codes != 0)][::-1]:
            (members,) = np.nonzero(pattern.to_numpy() == code)
            names = list_names(region_names(pattern, view.space, members[:4]), 4, members.size)
            side = "hot" if code > 0 else "cold"
            yield sentence(f"{KINDS[abs(code) - 1].capitalize()} {side}", names)
    yield (
        '"Mostly" is in nine periods of ten. A spot grows or fades if its z has a trend at '
        f"{attrs['alpha']:g}, uncorrected. Null: {_NULLS[attrs['null']]}."
    )
    if "cold_periods" in view.result and not (view.result["cold_periods"] > 0).any():
        yield f"No {noun} is ever cold. If values are skewed, few can lie far below their mean."


def _counts(groups: list[xr.DataArray]) -> Array:
    """The size of each group. A lazy result is computed once for all of them."""
    sums = xr.Dataset({number: group.variable.sum() for number, group in enumerate(groups)})
    return np.array([int(size) for size in sums.compute().values()])


def _seasons(view: View) -> str:
    n_seasons = int(view.result.attrs["seasons"])
    if n_seasons == 1:
        return ""
    return f"Each of {n_seasons:,} seasons is compared only with itself."


def _seasons_of_spots(view: View) -> str:
    n_seasons, noun = int(view.result.attrs["seasons"]), region_noun(view)
    if not view.result.attrs.get("seasonally_adjusted"):
        return "The seasons were left in the values, so patterns may follow the last season."
    return (
        f"Each of {n_seasons:,} seasons is compared with itself: a {noun}'s usual cycle is taken "
        "out first, and its level stays. seasons=1 leaves the cycle in."
    )


def _autocorrelation(view: View) -> str:
    if "autocorrelation" not in view.result:
        return ""
    found = float(view.result["autocorrelation"].mean())
    words = f"The noise about the trends has an autocorrelation of about {round(found, 1) + 0:.1f}."
    if view.result.attrs["null"] == "noise" and found > _NEAR_THE_LIMIT:
        words += " That is the most that this test allows for, and it may be higher."
    return words

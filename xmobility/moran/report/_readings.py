"""What summaries say of Moran's I, Gi* and the directional rose."""

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._names import list_names, short_label
from ...core.labels._quadrants import QUADRANTS
from ...report._colors import class_label
from ...report._findings import significant_periods, significant_regions
from ...report._phrases import (
    Reading,
    at_level,
    extremes,
    null_hypothesis,
    over_time,
    pick_period,
    region_noun,
    sentence,
)
from ...report._seeds import close_counts
from ...report._summary import number
from ...report._view import View

_RANDOM_NEIGHBORS = "given a region's own value, its neighbors' are drawn at random"
_UNTESTED = "All regions, whether or not they stand out:"
_ONLY_INDEPENDENCE = (
    "Two clustered variables that are related in place are enough to reject this null, so that "
    "does not show spillover. null='residuals' allows for the relation in place."
)
_ASSUMES_NO_SHOCKS = (
    "The test takes shocks to be independent. Shocks that neighbors share reject it too, and so "
    "does noise in this array, which the neighbors' values help to see through."
)


def class_variable(view: View) -> str:
    """Return the name of the variable that gives a significant region its class."""
    if view.method == "local_g":
        return "spot"
    return "residual_quadrant" if _tests_residuals(view) else "quadrant"


def _tests_residuals(view: View) -> bool:
    return view.result.attrs.get("null") == "residuals"


def _other(view: View) -> str:
    return short_label(view.result.attrs["other"], 60)


def _bivariate_null(view: View) -> Reading:
    other = _other(view)
    if _tests_residuals(view):
        words = f"given a region's own value, its {other} is unrelated to its surroundings"
    else:
        words = f"{other} lies on the map at random"
    yield null_hypothesis(view, words)
    if "pvalue" in view.result:
        yield _ASSUMES_NO_SHOCKS if _tests_residuals(view) else _ONLY_INDEPENDENCE


def moran(view: View) -> Reading:
    result = view.result
    titles = {"Moran's I": "moran_i", "expected": "expected", "z": "z", "p-value": "pvalue"}
    if "other" not in result.attrs:
        yield null_hypothesis(view, "the values lie on the map at random")
        above, below = "Neighbors are alike", "Neighbors are unlike"
    else:
        yield f"Bivariate: each region's value against its neighbors' {_other(view)}."
        yield from _bivariate_null(view)
        titles = {"correlation in place": "correlation", **titles}
        beyond = " than their own values predict" if _tests_residuals(view) else ""
        above, below = (
            f"Next to high values, regions' {_other(view)} is {side}{beyond}"
            for side in ("higher", "lower")
        )
    yield over_time(view, titles)
    excess = result["moran_i"] - result["expected"]
    yield from significant_periods(view, {above: excess > 0, below: excess < 0})


def local_moran(view: View) -> Reading:
    result = view.result
    name = class_variable(view) if "pvalue" in result else "quadrant"
    view.require(name)
    if "other" not in result.attrs:
        yield "High-low is a region above the mean whose neighbors are below it."
        yield null_hypothesis(view, _RANDOM_NEIGHBORS)
    else:
        bar = "its mean" if name == "quadrant" else "what their own values predict"
        yield (
            f"Bivariate: high-low is a region above the mean whose neighbors' {_other(view)} is "
            f"below {bar}."
        )
        yield from _bivariate_null(view)
    groups = {class_label(n): result[name] == code for code, n in enumerate(QUADRANTS, 1)}
    yield from significant_regions(view, groups, result["local_i"])
    if "pvalue" not in result:
        yield _UNTESTED
        yield over_time(view, {title: group.sum(view.space) for title, group in groups.items()})


def local_g(view: View) -> Reading:
    result = view.result
    yield "In a hot spot, a region and its neighbors together lie above the period's mean."
    yield null_hypothesis(view, _RANDOM_NEIGHBORS)
    groups = {"hot spots": result["spot"] == 1, "cold spots": result["spot"] == 2}
    if "pvalue" in result and ((result["spot"] == 0) & (result["pvalue"] <= view.alpha)).any():
        yield "A region is neither if its neighbors stand out, but it pulls z the other way."
        groups["neither"] = result["spot"] == 0
    yield from significant_regions(view, groups, result["z"])
    if "pvalue" not in result:
        yield from extremes(view, result["z"], "Highest z", "Lowest z")


def directional(view: View) -> Reading:
    result = view.result
    (dim,) = result["sector_start"].dims
    yield null_hypothesis(view, "the regions' moves lie on the map at random")
    agree = (result["dy"] * result["dwy"] > 0).sum(view.space) / result["angle"].count(view.space)
    yield "The share is of the regions that move the same way as their neighbors."
    flags = view.judge()
    counted = {} if flags is None else {"significant sectors": flags.sum([dim])}
    yield over_time(view, {"share with neighbors": agree} | counted)
    if flags is None:
        return
    yield close_counts(view, result["pvalue"], "sectors")
    if not flags.any():
        yield f"No sector is significant {at_level(view)}. That does not show the null true."
        return
    view.require("expected")
    index, when = pick_period(view, flags.sum([dim]))
    yield from _significant_sectors(view, result.isel(index), flags.isel(index).to_numpy(), when)


def _significant_sectors(view: View, one: xr.Dataset, flags: Array, when: str) -> Reading:
    """One period's verdict, and its fullest and emptiest sectors."""
    first, last = one["sector_start"].to_numpy(), one["sector_end"].to_numpy()
    observed, expected = one["frequency"].to_numpy(), one["expected"].to_numpy()
    excess = np.where(flags, observed - expected, 0)
    # Over a sector, this is positive if it lies mostly where both rise or both fall.
    together = np.round(np.cos(2 * first) - np.cos(2 * last), 9)
    evidence = np.sign(excess * together)
    for sign, way in ((1, "with"), (-1, "against")):
        if (evidence == sign).any() and not (evidence == -sign).any():
            yield f"Regions move {way} their neighbors{when}."
    for sign, side in ((1, "More"), (-1, "Fewer")):
        names = [
            f"{np.degrees(first[i]):.0f} to {np.degrees(last[i]):.0f} degrees: "
            f"{observed[i]:,.0f} against {number(expected[i])}"
            for i in np.argsort(-sign * excess, kind="stable")[: np.sum(sign * excess > 0)]
        ]
        opening = f"{side} {region_noun(view)}s than expected{when}, {at_level(view)}"
        yield sentence(opening, list_names(names, 4))
    yield "From 0 to 90 degrees a region and its neighbors both rise; from 180 to 270 both fall."

"""What summaries say of stochastic kernels and their densities."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core.labels._names import label_text
from ...report._densities import IF_UNCHANGED, quantile_table, quantiles_of
from ...report._phrases import (
    Reading,
    count,
    extremes,
    key_numbers,
    leaders,
    null_hypothesis,
    over_time,
    region_noun,
    sentence,
    verdict,
)
from ...report._summary import number
from ...report._view import View
from ..long_run._guard import MOST_BIAS


def _mean_moves(result: xr.Dataset, name: str, title: str, at: dict[str, float]) -> pd.DataFrame:
    curve = result[name].sortby("initial")
    means = np.interp(list(at.values()), curve["initial"], curve)
    return pd.DataFrame({"start": list(at), "initial value": list(at.values()), title: means})


def stochastic_kernel(view: View) -> Reading:
    result = view.result
    yield _mean_moves(
        result, "conditional_mean", "mean final value", quantiles_of(result["initial_density"])
    )
    yield key_numbers(
        result, {"n_observations": "pairs", "final_bandwidth": "bandwidth of the final value"}
    )
    if "highest" in result:
        yield sentence("Highest values", leaders(view, result["highest"], result["highest"]))
    yield "This is an estimate, not a test. ergodic() gives the long run that it implies."


def _spread_over(grid: xr.DataArray) -> dict[str, float]:
    places = np.quantile(grid, [0, 0.5, 1])
    return dict(zip(("lowest point", "middle point", "highest point"), places, strict=True))


def conditional_mean(view: View) -> Reading:
    result = view.result
    yield _mean_moves(
        result, "conditional_mean", "mean final value", _spread_over(result["initial"])
    )
    yield from extremes(view, result["residual"], "Farthest above the fit", "Farthest below")
    yield "This is an estimate, not a test."


def hdr(view: View) -> Reading:
    result = view.result
    known = "initial_density" in result
    at = quantiles_of(result["initial_density"]) if known else _spread_over(result["initial"])
    table = _mean_moves(result, "mode", "likeliest final value", at)
    rows = result["inside"].sel(initial=np.nan_to_num(list(at.values())), method="nearest")
    rows = rows if "probability" in rows.dims else rows.expand_dims("probability")
    for inside in rows.transpose("probability", ...)[:3]:
        ends = (
            pick(result["final"].where(inside), "final")
            for pick in (xr.DataArray.min, xr.DataArray.max)
        )
        table[f"{float(inside['probability']):.0%} region"] = [
            f"{number(low)} to {number(high)}"
            for low, high in zip(*(e.values for e in ends), strict=True)
        ]
    yield table
    yield "This is an estimate, not a test."


def spline_correlogram(view: View) -> Reading:
    curve = view.result["correlation"]
    first = curve["distance"].where(curve <= 0).min("distance")
    yield over_time(
        view, {"at the least distance": curve.isel(distance=0), "first zero at distance": first}
    )
    yield "This is an estimate, not a test."


def ergodic(view: View) -> Reading:
    result = view.result
    curves = {name: result[f"{name}_density"] for name in ("initial", "final")}
    yield quantile_table(curves | {"ergodic": result["density"]})
    if result["density"].isnull().all():
        yield "There is no ergodic density: the kernel leaves its grid, or depends on the start."
        return
    titles = {
        "half_life": "half-life in transitions",
        "mean_value": "mean",
        "cv": "cv",
        "n_modes": "modes",
    }
    yield key_numbers(result, titles)
    if result.attrs.get("relative") and abs(float(result.get("mean_value", 1)) - 1) > MOST_BIAS:
        yield "Do not rely on it: relative values average 1, and this density's mean is far from 1."
    if (held := float(result.get("held_by_few", 0))) > 0:
        yield (
            f"Do not rely on it: {held:.0%} of the long run, or of its total, lies where only a "
            "few regions have been, and rests on their moves alone."
        )
    advice = "Its sampling error is large: pass bootstrap= to the kernel for intervals."
    yield IF_UNCHANGED if "lower" in result else f"{IF_UNCHANGED} {advice}"


def project(view: View) -> Reading:
    density = view.result["density"]
    steps = density if "step" in density.dims else density.expand_dims("step")
    curves = {
        f"after {count(one['step'], 'transition')}": one for one in steps.transpose("step", ...)
    }
    yield quantile_table({"start": view.result["observed"]} | curves)
    yield f"{IF_UNCHANGED} It is not a test."


def transitional(view: View) -> Reading:
    result = view.result
    if result["steps"].isnull():
        yield "There is no half-life, and so no answer. Pass steps=."
        return
    start = f"its {result.attrs.get('start', 'first')} level"
    if "start_period" in result and result["start_period"].notnull():
        start = f"its level in {label_text(result['start_period'].values)}"
    yield (
        f"A {region_noun(view)} tends to a tail if, {count(result['steps'], 'transition')} after "
        f"{start}, it has a chance of three in four to be on that side of the mean."
    )
    if result.attrs.get("start") != "latest":
        yield "For where they are heading now, pass start='latest'."
    for sign, tail in ((1, "upper"), (-1, "lower")):
        tending = result["tendency"] == sign
        names = leaders(view, (sign * result["level"]).where(tending))
        yield f"To the {tail} tail: {names or count(tending.sum(), region_noun(view))}."
    yield f"{IF_UNCHANGED} It is not a test."


def compare(view: View) -> Reading:
    yield null_hypothesis(view, "the two densities are the same")
    yield key_numbers(view.result, {"statistic": "Cramér-von Mises distance", "f_statistic": "F"})
    yield verdict(
        view, view.result["pvalue"], "They differ", "There is no evidence that they differ"
    )
    if view.result.attrs.get("test") != "moments":
        yield (
            "This test takes all observations as independent, and on a panel rejects far too often."
        )

"""What summaries say of stochastic kernels and their densities."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from ...core.labels._names import label_text, list_names
from ...report._densities import IF_UNCHANGED, quantile_table, quantiles_of
from ...report._key_figures import Columns, named, quartiles
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    count,
    extremes,
    key_numbers,
    leaders,
    null_hypothesis,
    over_time,
    periods_of,
    pick_period,
    region_noun,
    sentence,
    verdict,
)
from ...report._summary import number
from ...report._view import View
from ..long_run._guard import MOST_BIAS, undetermined

_LONG_RUN_FACTS = {
    "half_life": "half-life in transitions",
    "mean_value": "mean",
    "cv": "cv",
    "n_modes": "modes",
}
# With fewer transitions that do not overlap, shared shocks leave the long run very uncertain.
_FEW_SEPARATE = 10
_FEW_FOR_MODES, _MOST_PERIODS = 100, 8


def _observed(result: xr.Dataset, quantiles: str, density: str) -> xr.DataArray:
    """The data's own quantiles, or for a result that lacks them its smoothed density."""
    is_whole = quantiles in result and result[quantiles].dims == ("percentile",)
    return result[quantiles if is_whole else density]


def _initial_quantiles(result: xr.Dataset) -> dict[str, float]:
    return quantiles_of(_observed(result, "initial_quantiles", "initial_density"))


def density(view: View) -> Reading:
    result = view.result
    columns = {}
    if "percentile" in result.get("quantiles", result["density"]).dims:
        for rank in result["percentile"].values:
            columns["median" if rank == 50 else f"{rank}%"] = result["quantiles"].sel(
                percentile=rank
            )
    yield over_time(view, columns | {"modes": "n_modes"})
    if "n_modes" not in result:
        return
    counts, names = np.ravel(result["n_modes"]), np.array(periods_of(view), object)
    if counts.size > 1:
        several = list_names(names[counts > 1], _MOST_PERIODS)
        yield sentence("More than one mode", several) or "No period has more than one clear mode."
    if "mode" in result and "mode_share" in result and not np.isnan(counts).all():
        index, when = pick_period(view, np.minimum(counts, 2))
        modes, shares = (np.ravel(result[name].isel(index)) for name in ("mode", "mode_share"))
        parts = [
            f"{number(mode)}, with {share:.0%} around it" if share < 1 else number(mode)
            for mode, share in zip(modes, shares, strict=True)
            if not np.isnan(mode)
        ]
        yield sentence(f"{'Modes' if len(parts) > 1 else 'Mode'}{when}", "; ".join(parts))
    if "in_logs" in result and (result["in_logs"] == 1).any():
        yield "Modes are those of the logarithms."
    if result.get("n_regions", xr.DataArray(np.inf)).max() < _FEW_FOR_MODES:
        yield f"With under {_FEW_FOR_MODES} regions, only clubs that lie far apart show as modes."
    yield DESCRIPTIVE


def _mean_moves(result: xr.Dataset, name: str, title: str, at: dict[str, float]) -> pd.DataFrame:
    curve = result[name].sortby("initial")
    means = np.interp(list(at.values()), curve["initial"], curve)
    return pd.DataFrame({"start": list(at), "initial value": list(at.values()), title: means})


def mean_moves_compared(view: View) -> Columns:
    """A low and a high initial value, each with the mean or the mode that it leads to."""
    result, name = view.result, "mode" if view.main == "mode" else "conditional_mean"
    known = "initial_density" in result
    at = list((_initial_quantiles(result) if known else _spread_over(result["initial"])).values())
    moves = _mean_moves(result, name, "final", {"low": at[0], "high": at[-1]})
    columns = {}
    for start, initial, final in moves.itertuples(index=False):
        columns[f"{start} start"] = xr.DataArray(initial)
        columns[f"from {start} to"] = xr.DataArray(final)
    return columns


def ergodic_compared(view: View) -> Columns:
    return quartiles(view) | named("half_life", "cv", "n_modes")(view)


def stochastic_kernel(view: View) -> Reading:
    result = view.result
    yield _mean_moves(result, "conditional_mean", "mean final value", _initial_quantiles(result))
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
    at = _initial_quantiles(result) if known else _spread_over(result["initial"])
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
    curves = {
        name: _observed(result, f"{name}_quantiles", f"{name}_density")
        for name in ("initial", "final")
    }
    yield quantile_table(curves | {"ergodic": result["density"]})
    if result["density"].isnull().all():
        yield "There is no ergodic density: the kernel leaves its grid, or depends on the start."
        return
    unknown = [name for name, is_wide in undetermined(result).items() if is_wide]
    if unknown:
        yield _not_determined(result, unknown)
    titles = {name: title for name, title in _LONG_RUN_FACTS.items() if name not in unknown}
    yield key_numbers(result, titles)
    if result.attrs.get("relative") and abs(float(result.get("mean_value", 1)) - 1) > MOST_BIAS:
        yield "Do not rely on it: relative values average 1, and this density's mean is far from 1."
    if (held := float(result.get("held_by_few", 0))) > 0:
        yield (
            f"Do not rely on it: {held:.0%} of the long run, or of its total, lies where only a "
            "few regions have been, and rests on their moves alone."
        )
    yield _pile_on_a_bound(result)
    advice = "Its sampling error is large: pass bootstrap= to the kernel for intervals."
    yield IF_UNCHANGED if "lower" in result else f"{IF_UNCHANGED} {advice}"


def _pile_on_a_bound(result: xr.Dataset) -> str:
    """A caution if a tenth of the values or more lie exactly on one of the kernel's bounds."""
    quantiles = np.ravel(result.get("final_quantiles", []))
    for end in (result.attrs.get(name, np.nan) for name in ("lower_bound", "upper_bound")):
        if np.isclose(quantiles, end, 1e-6, 0).any():
            return (
                f"Caution: A tenth of the values or more lie exactly on the bound {number(end)}. A "
                "density smears such a pile, so the long run has too little there. markov() with "
                "cutoffs= can give it a class of its own."
            )
    return ""


def _not_determined(result: xr.Dataset, names: list[str]) -> str:
    """The sentences that stand for intervals that say nothing, with the reason and a remedy."""
    subject = " and ".join(name.replace("_", "-") for name in names)
    lag = int(result.attrs.get("lag", 1))
    n_separate = math.ceil(float(result.get("n_transitions", _FEW_SEPARATE * lag)) / lag)
    reason = "Regions move too little in these periods to tell a slow return from none"
    remedy = "Use more periods or regions"
    if n_separate < _FEW_SEPARATE:
        reason = (
            f"The panel spans only {count(n_separate, 'transition')} without overlap, too few to "
            "tell a pull to the center from shocks that regions share"
        )
        remedy = "Use more periods"
    return (
        f"{subject[0].upper()}{subject[1:]}: not determined by these data. Caution: The "
        "bootstrap's draws disagree by orders of magnitude, so the ergodic density is a guess "
        f"too. {reason}. {remedy}, or look only a few transitions ahead with project()."
    )


def project(view: View) -> Reading:
    density = view.result["density"]
    steps = density if "step" in density.dims else density.expand_dims("step")
    curves = {
        f"after {count(one['step'], 'transition')}": one for one in steps.transpose("step", ...)
    }
    yield quantile_table({"start": _observed(view.result, "start_quantiles", "observed")} | curves)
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

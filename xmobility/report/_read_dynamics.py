"""Readings of the LDMS field, of kernels, and of the densities that follow from them."""

import numpy as np
import pandas as pd
import xarray as xr

from ..density._shapes import quantiles
from ..density.long_run._guard import MOST_BIAS
from ._phrases import (
    Reading,
    count,
    extremes,
    figures,
    leaders,
    level,
    null,
    over_time,
    sentence,
    unit,
    verdict,
)
from ._summary import number
from ._view import View

_IF_UNCHANGED = "This holds only if the regions go on moving as they did."
_SHARES = {"10%": 0.1, "25%": 0.25, "median": 0.5, "75%": 0.75, "90%": 0.9}


def _quantiles(density: xr.DataArray) -> dict[str, float]:
    grid, values = density[density.dims[0]].to_numpy(), density.to_numpy()
    if np.isnan(values).any() or not values.any():
        return dict.fromkeys(_SHARES, np.nan)
    return dict(zip(_SHARES, quantiles(values, grid, list(_SHARES.values())), strict=True))


def _densities(curves: dict[str, xr.DataArray]) -> pd.DataFrame:
    return pd.DataFrame([{"density": name, **_quantiles(curve)} for name, curve in curves.items()])


def movement_vectors(view: View) -> Reading:
    dy, dwy = view.result["dy"], view.result["dwy"]
    yield "The share is of the regions that move the same way as their neighbors."
    share = (dy * dwy > 0).sum(view.space) / dwy.count(view.space)
    yield over_time(
        view,
        {
            "mean size of a step": abs(dy).mean(view.space),
            "share with neighbors": share,
        },
    )
    yield from extremes(view, dy, "Rose most", "Fell most")
    yield "This describes the data. It is not a test."


def ldms(view: View) -> Reading:
    result, rows = view.result, []
    yield (
        f"{count(result['n_vectors'], 'vector')} give a field at "
        f"{count(result['dy'].count(), 'point')}."
    )
    tests = {"drift": "pvalue", "dependence": "pvalue_dependence"}
    if "pvalue" in result:
        unit = result.attrs.get("resample", "region")
        yield f"Null of drift: the mean move at a point is zero, with {unit}s taken as independent."
    if "pvalue_dependence" in result:
        yield "Null of dependence: the regions, with their histories, lie on the map at random."
    for test, name in tests.items():
        if (flags := view.judge(name)) is not None:
            for component, title in (("y", "level"), ("wy", "neighbors' level")):
                own, moves = flags.sel(component=component), result[f"d{component}"]
                tested = int(result[name].sel(component=component).count())
                rows.append([f"{test} of the {title}", tested, int(own.sum())])
                if test == "drift" and component == "y":
                    drift = {"upward": own & (moves > 0), "downward": own & (moves < 0)}
    yield (
        f"Points of the lattice that are significant {level(view)}:" if rows else "No test was run."
    )
    yield pd.DataFrame(rows, columns=["test", "tested", "significant"])
    for side, found in drift.items() if "pvalue" in result else ():
        if found.any():
            low, high = (number(float(pick(result["y"].where(found)))) for pick in (np.min, np.max))
            yield (
                f"The drift is {side} at {count(found.sum(), 'point')}, at levels from {low} to "
                f"{high}."
            )
    yield "Nearby points share their data, so they are not separate findings." * bool(rows)
    if "coefficient" in result:
        yield "Covariates enter linearly, and the field is what remains at their means."
        fit = result.sel(component="y")
        titles = {
            "coefficient": "coefficient",
            "error": "coefficient_stderr",
            "p-value": "pvalue_coefficient",
        }
        yield pd.DataFrame(
            {"term": fit["term"], **{k: fit[v] for k, v in titles.items() if v in fit}}
        )


def ldms_forecast(view: View) -> Reading:
    result, attrs = view.result, view.result.attrs
    yield (
        f"{count(attrs['replications'], 'simulated future')} of {count(attrs['steps'], 'move')} "
        "each."
    )
    yield _densities({"last period": result["observed"], "forecast": result["density"]})
    yield f"{_IF_UNCHANGED} It is not a test."


def _mean_moves(result: xr.Dataset, name: str, title: str, at: dict[str, float]) -> pd.DataFrame:
    curve = result[name].sortby("initial")
    means = np.interp(list(at.values()), curve["initial"], curve)
    return pd.DataFrame({"start": list(at), "initial value": list(at.values()), title: means})


def stochastic_kernel(view: View) -> Reading:
    result = view.result
    yield _mean_moves(
        result, "conditional_mean", "mean final value", _quantiles(result["initial_density"])
    )
    yield figures(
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
    at = _quantiles(result["initial_density"]) if known else _spread_over(result["initial"])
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
    yield _densities(curves | {"ergodic": result["density"]})
    if result["density"].isnull().all():
        yield "There is no ergodic density: the kernel leaves its grid, or depends on the start."
        return
    titles = {
        "half_life": "half-life in transitions",
        "mean_value": "mean",
        "cv": "cv",
        "n_modes": "modes",
    }
    yield figures(result, titles)
    if result.attrs.get("relative") and abs(float(result.get("mean_value", 1)) - 1) > MOST_BIAS:
        yield "Do not rely on it: relative values average 1, and this density's mean is far from 1."
    advice = " Its sampling error is large: pass bootstrap= to the kernel for intervals."
    yield _IF_UNCHANGED + advice * ("lower" not in result)


def project(view: View) -> Reading:
    density = view.result["density"]
    steps = density if "step" in density.dims else density.expand_dims("step")
    curves = {
        f"after {count(one['step'], 'transition')}": one for one in steps.transpose("step", ...)
    }
    yield _densities({"start": view.result["observed"]} | curves)
    yield f"{_IF_UNCHANGED} It is not a test."


def transitional(view: View) -> Reading:
    result = view.result
    if result["steps"].isnull():
        yield "There is no half-life, and so no answer. Pass steps=."
        return
    yield (
        f"A {unit(view)} tends to a tail if, {count(result['steps'], 'transition')} after its "
        "first level, it has a chance of three in four to be on that side of the mean."
    )
    for sign, tail in ((1, "upper"), (-1, "lower")):
        tending = result["tendency"] == sign
        names = leaders(view, (sign * result["level"]).where(tending))
        yield f"To the {tail} tail: {names or count(tending.sum(), unit(view))}."
    yield f"{_IF_UNCHANGED} It is not a test."


def compare(view: View) -> Reading:
    yield null(view, "the two densities are the same")
    yield figures(view.result, {"statistic": "Cramér-von Mises distance", "f_statistic": "F"})
    yield verdict(
        view, view.result["pvalue"], "They differ", "There is no evidence that they differ"
    )
    if view.result.attrs.get("test") != "moments":
        yield (
            "This test takes all observations as independent, and on a panel rejects far too often."
        )

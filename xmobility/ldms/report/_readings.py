"""What summaries say of movement vectors, the LDMS field and its forecast."""

import numpy as np
import pandas as pd

from ...report._densities import IF_UNCHANGED, quantile_table
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    at_level,
    count,
    extremes,
    over_time,
)
from ...report._summary import number
from ...report._view import View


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
    yield DESCRIPTIVE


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
        f"Points of the lattice that are significant {at_level(view)}:"
        if rows
        else "No test was run."
    )
    yield pd.DataFrame(rows, columns=["test", "tested", "significant"])
    for side, found in drift.items() if "pvalue" in result else ():
        if found.any():
            low, high = (number(float(pick(result["y"].where(found)))) for pick in (np.min, np.max))
            yield (
                f"The drift is {side} at {count(found.sum(), 'point')}, at levels from {low} to "
                f"{high}."
            )
    if rows:
        yield "Nearby points share their data, so they are not separate findings."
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
    yield quantile_table({"last period": result["observed"], "forecast": result["density"]})
    yield f"{IF_UNCHANGED} It is not a test."

"""What summaries say of movement vectors, the LDMS field and its forecast."""

import numpy as np
import pandas as pd
import xarray as xr

from ...report._densities import IF_UNCHANGED, quantile_table
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    at_level,
    count,
    extremes,
    leaders,
    over_time,
    region_noun,
    sentence,
    verdict,
)
from ...report._summary import number
from ...report._view import View
from ..inference._spillover import FEWEST_CHANGES
from ..steady._methods import STABLE

# From this share of the vectors, or of their total, a summary says how to reach them.
_MUCH_OUTSIDE = 0.02
_MOST_STATES_NAMED = 4
# A forecast rests on its drift if its band leaves out more than this share of today's density.
_MOST_LEFT_OUT = 0.1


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


def _spillover(view: View) -> Reading:
    """The test of the whole field. A field that an earlier version saved has none."""
    result = view.result
    if not {"spillover", "spillover_stderr"} <= set(result) or not view.can_judge(
        "pvalue_spillover"
    ):
        return
    estimate, error = float(result["spillover"]), float(result["spillover_stderr"])
    if np.isnan(error):
        yield (
            f"Spillover is not tested. That takes {FEWEST_CHANGES + 2} periods, and changes that "
            "differ among regions and their neighbors."
        )
        return
    found = f"Spillover: regions grow {'faster' if estimate > 0 else 'more slowly'} among higher"
    yield verdict(
        view,
        result["pvalue_spillover"],
        f"{found} neighbors",
        "Spillover: no sign that a region's growth depends on its neighbors' level",
    )
    size = f"The estimate is {number(estimate)} a step, with a standard error of {number(error)}."
    if not result["pvalue_spillover"] <= view.alpha:
        # 2.8 standard errors give a two-sided test at 5% a power of 80%.
        size += f" One below about {2.8 * error:.2g} could well be missed."
    yield size
    delay = int(result["spillover_delay"].fillna(1)) if "spillover_delay" in result else 1
    if "spillover_settled" in result and result["spillover_settled"] == 0:
        yield (
            f"Caution: The spillover may be noise. It was still changing as its instruments went "
            f"back to {count(delay, 'step')} earlier, the furthest that could be tried. Average "
            "periods, or use more of them."
        )
    elif delay > 1:
        yield f"To keep passing moves out, it rests on the levels of {delay} steps earlier."


def off_the_lattice(field: xr.Dataset, with_remedy: bool = False) -> str:
    """The sentence on the vectors that start off one series' lattice, if there are any."""
    share, total = (float(field.get(name, np.nan)) for name in ("share_outside", "total_outside"))
    if not share > 0:
        return ""
    words = f"{_percent(share)} of the vectors start off the lattice"
    words += "." if np.isnan(total) else f", and they hold {_percent(total)} of the total."
    if with_remedy and np.fmax(share, total) >= _MUCH_OUTSIDE:
        can_take_logs = field.attrs.get("scale") != "log" and not np.isnan(total)
        remedy = "scale='log' for values above zero, or " if can_take_logs else ""
        words += f" The field says nothing of them. Pass {remedy}a grid= that reaches them."
    return words


def _percent(share: float) -> str:
    return "0.1% or less" if share <= 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"


def ldms(view: View) -> Reading:
    result, rows = view.result, []
    yield from _spillover(view)
    yield (
        f"{count(result['n_vectors'], 'vector')} give a field at "
        f"{count(result['dy'].count(), 'point')}."
    )
    yield off_the_lattice(result, with_remedy=True)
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
        else "No test was run at the points of the lattice."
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


def steady_states(view: View) -> Reading:
    states = view.result[["y", "wy", "share", "stability"]].dropna("state", how="all")
    noun, n_states = region_noun(view), states.sizes["state"]
    found = count(n_states, "steady state") if n_states else "no steady state"
    yield f"The arrows lead to {found}."
    titles = {
        "state": "state",
        "level": "y",
        "neighbors' level": "wy",
        f"share of {noun}s": "share",
        "stability": "stability",
    }
    yield pd.DataFrame({title: states[name].values for title, name in titles.items()})
    if "destination" in view.result:
        destination = view.result["destination"]
        for state in states["state"].values[:_MOST_STATES_NAMED] if n_states > 1 else ():
            members = destination.where(destination == state)
            yield sentence(f"To state {state}", leaders(view, members))
        if n_lost := int((destination == 0).sum()):
            yield sentence(
                f"To none, from beyond the known field or led out of it ({count(n_lost, noun)})",
                leaders(view, destination.where(destination == 0)) or "see the map",
            )
    if n_states:
        yield (
            f"Stability is the share of a state's {noun}s that still come to it in a bootstrap. "
            f"{IF_UNCHANGED} Shocks keep {noun}s scattered around a state."
        )
    if unstable := [str(state) for state in states["state"].values[states["stability"] < STABLE]]:
        yield (
            f"Caution: The data does not pin down state {' or '.join(unstable)}, with a stability "
            f"below {STABLE}. It may be chance, or stand for several. More {noun}s or periods "
            "would tell."
        )


def ldms_forecast(view: View) -> Reading:
    result, attrs = view.result, view.result.attrs
    yield (
        f"{count(attrs['replications'], 'simulated future')} of {count(attrs['steps'], 'move')} "
        "each."
    )
    yield quantile_table({"last period": result["observed"], "forecast": result["density"]})
    yield f"{IF_UNCHANGED} It is not a test."
    if "lower" in result and "upper" in result:
        yield "The band allows for shocks and for error in the field, but not for a change in it."
        observed = result["observed"]
        outside = (observed < result["lower"]) | (observed > result["upper"])
        left_out = outside.values[observed.values > 0.1 * float(observed.max())]
        if left_out.size and left_out.mean() > _MOST_LEFT_OUT:
            yield (
                f"Caution: The band leaves out {left_out.mean():.0%} of the last period's density, "
                "so it holds only if the past drift goes on. For the EU regions around 2008, when "
                "catching up stalled, such bands held under half of what followed. Compare a "
                "forecast from the recent periods alone, with start=."
            )
    lag = int(attrs.get("lag", 1))
    horizon, n_steps = lag * int(attrs["steps"]), int(attrs.get("n_transitions", 0)) + lag - 1
    if lag < horizon <= n_steps / 2:
        yield (
            f"Short moves that are partly undone spread a forecast too far. One move over the "
            f"whole horizon is often closer: lag={horizon}, steps=1."
        )

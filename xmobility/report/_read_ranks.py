"""Readings of the rank statistics and of Moran's I."""

import numpy as np
import pandas as pd
import xarray as xr

from ..core.labels._names import list_names, short_label, shown_name
from ..core.labels._quadrants import QUADRANTS
from ._phrases import (
    Reading,
    count,
    extremes,
    leaders,
    level,
    null,
    over_time,
    periods_of,
    pick_period,
    sentence,
    step,
    unit,
)
from ._summary import number
from ._view import View

_NULLS = {
    "location": "the regions lie on the map at random",
    "moves": "given its starting rank, a region's move does not depend on where it lies",
}
_ONLY_LOCATION = (
    "Clustered starting levels are enough to reject this null, so that does not show that moves "
    "are related. null='moves' tests that."
)


def _rank_null(view: View) -> Reading:
    name = view.result.attrs.get("null", "location")
    yield null(view, _NULLS[name])
    yield _ONLY_LOCATION * (name == "location" and "pvalue" in view.result)


def _each_period(view: View, excess: xr.DataArray, above: str, below: str) -> Reading:
    if (flags := view.judge()) is None:
        return
    names, n_tests = np.array(periods_of(view), object), int(view.result["pvalue"].count())
    if not n_tests:
        yield "The test has no answer for these data."
    elif not flags.any():
        yield f"No {step(view)} is significant at {view.alpha:g}. That does not show the null true."
    for side, words in ((excess > 0, above), (excess < 0, below)):
        if (found := names[np.ravel(flags & side)]).size:
            share = f" in {found.size:,} of {count(n_tests, step(view))}" * (names.size > 1)
            which = f": {list_names(found, 4)}" * (1 < names.size != found.size)
            yield f"{words}, significant at {view.alpha:g}{share}{which}."
    if flags.any() and n_tests > 1:
        yield f"Each {step(view)} is tested on its own, with no correction for their number."


def _series(view: View, titles: dict[str, str], above: str, below: str) -> Reading:
    result = view.result
    yield over_time(view, titles | {"expected": "expected", "p-value": "pvalue"})
    yield from _each_period(view, result[view.main] - result.get("expected", 0), above, below)


def tau(view: View) -> Reading:
    yield "Tau is 1 if no two regions swap ranks, and -1 if all do."
    yield null(view, "the two rankings are unrelated, with independent regions")
    titles = {"tau": "tau", "tau-b": "tau_b", "mobility index": "mobility_index"}
    yield from _series(view, titles, "The ranking persists", "The ranking reverses")


def spatial_tau(view: View) -> Reading:
    yield from _rank_null(view)
    titles = {"all pairs": "tau", "non-neighbors": "tau_others", "neighbors": "tau_neighbors"}
    sides = (f"Neighbors swap ranks {side} than expected" for side in ("less", "more"))
    yield from _series(view, titles, *sides)


def theta(view: View) -> Reading:
    yield "Theta is 1 if all regions of each regime move the same way."
    yield from _rank_null(view)
    sides = (f"Regimes move together {side} than expected" for side in ("more", "less"))
    yield from _series(view, {"theta": "theta"}, *sides)


def moran(view: View) -> Reading:
    yield null(view, "the values lie on the map at random")
    titles = {"Moran's I": "moran_i", "z": "z"}
    yield from _series(view, titles, "Neighbors are alike", "Neighbors are unlike")


def rank_change(view: View) -> Reading:
    change = view.result["change"]
    typical = {
        "mean ranks moved": abs(change).mean(view.space),
        "most": abs(change).max(view.space),
    }
    yield over_time(view, typical)
    yield from extremes(view, change, "Climbed most", "Fell most")
    yield "This describes the data. It is not a test."


def local_tau(view: View) -> Reading:
    values, space = view.result["tau"], view.space
    yield "A local tau is 1 for a region that swaps ranks with no other."
    yield over_time(view, {"mean": values.mean(space), "lowest": values.min(space)})
    yield from extremes(view, values, "Swapped least", "Swapped most")
    yield "This describes the data. It is not a test."


def _local(view: View, groups: dict[str, xr.DataArray], size: xr.DataArray) -> Reading:
    """Counts of the significant in each group, and their names in the period that has most."""
    if (flags := view.judge()) is None:
        return
    pvalue = view.result["pvalue"]
    found = {name: group & flags.variable for name, group in groups.items()}
    table = over_time(
        view,
        {"tested": pvalue.count(view.space)} | {n: f.sum(view.space) for n, f in found.items()},
    )
    totals = table[list(groups)].sum(axis=1)
    yield f"Significant {unit(view)}s {level(view)}:"
    yield table
    if not totals.any():
        yield f"No {unit(view)} is significant. That does not show the null true."
        return
    index, when = pick_period(view, totals)
    # The least p-value first, and of equal ones the largest departure.
    scores = 1e-6 * abs(size) - np.log(pvalue + 1e-300)
    for name, group in found.items():
        yield sentence(name.capitalize() + when, leaders(view, scores.where(group).isel(index)))


def lima(view: View) -> Reading:
    result = view.result
    whom = "among it and its neighbors" * (result.attrs.get("kind") == "neighborhood")
    yield f"A region's LIMA is tau {whom or 'between it and its neighbors'}."
    yield from _rank_null(view)
    excess = result["lima"] - result.get("expected", 0)
    yield from _local(view, {"more swaps": excess < 0, "fewer swaps": excess >= 0}, excess)
    if "pvalue" not in result:
        yield from extremes(view, result["lima"], "Swapped least", "Swapped most")


def local_moran(view: View) -> Reading:
    result = view.result
    yield "High-low is a region above the mean whose neighbors are below it."
    yield null(view, "given a region's own value, its neighbors' are drawn at random")
    groups = {shown_name(n): result["quadrant"] == code for code, n in enumerate(QUADRANTS, 1)}
    yield from _local(view, groups, result["local_i"])
    if "pvalue" not in result:
        yield over_time(view, {name: group.sum(view.space) for name, group in groups.items()})


def regional_tau(view: View) -> Reading:
    result, dims = view.result, ("regime", "other_regime")
    yield from _rank_null(view)
    columns = {"part within regimes": "within", "part between": "between"}
    if (flags := view.judge()) is None:
        yield over_time(view, columns)
        return
    rows, others = (result[dim].to_numpy() for dim in dims)
    mirrored = pd.Index(rows).get_indexer(others)
    once = ~(
        (mirrored >= 0)
        & (mirrored < np.arange(rows.size)[:, None])
        & np.isin(rows, others)[:, None]
    )
    flags = flags & xr.Variable(dims, once)
    yield over_time(view, columns | {"significant pairs": flags.sum(dims)})
    index, when = pick_period(view, flags.sum(dims))
    excess = result["tau"] - result.get("expected", result["within"] + result["between"])
    one = excess.where(flags).isel(index).transpose(*dims).to_numpy()
    for sign, side in ((-1, "More"), (1, "Fewer")):
        pairs = sorted(np.argwhere(sign * one > 0), key=lambda pair: -abs(one[tuple(pair)]))
        names = [
            f"within {short_label(rows[i])}"
            if rows[i] == others[j]
            else f"{short_label(rows[i], 17)} with {short_label(others[j], 17)}"
            for i, j in pairs
        ]
        yield sentence(f"{side} swaps than expected{when}, {level(view)}", list_names(names, 4))
    yield f"No pair of regimes is significant {level(view)}." * (not flags.any())


def directional(view: View) -> Reading:
    result = view.result
    (dim,) = result["sector_start"].dims
    yield null(view, "the regions' moves lie on the map at random")
    agree = (result["dy"] * result["dwy"] > 0).sum(view.space) / result["angle"].count(view.space)
    yield "The share is of the regions that move the same way as their neighbors."
    flags = view.judge()
    counted = {} if flags is None else {"significant sectors": flags.sum([dim])}
    yield over_time(view, {"share with neighbors": agree} | counted)
    if flags is not None:
        index, when = pick_period(view, flags.sum([dim]))
        one, edges = result.isel(index), np.degrees([result["sector_start"], result["sector_end"]])
        names = [
            f"{edges[0, i]:.0f} to {edges[1, i]:.0f} degrees: {one['frequency'].values[i]:,.0f} "
            f"against {number(one['expected'].values[i])}"
            for i in np.flatnonzero(flags.isel(index))
        ]
        found = sentence(f"Observed and expected{when}, {level(view)}", list_names(names, 4))
        yield found or f"No sector is significant {level(view)}."
        yield (
            "From 0 to 90 degrees a region and its neighbors both rise; from 180 to 270 both fall."
        )

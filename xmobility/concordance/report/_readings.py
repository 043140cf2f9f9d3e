"""What summaries say of the rank statistics."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core.labels._names import list_names, short_label
from ...report._findings import significant_periods, significant_regions
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    at_level,
    extremes,
    null_hypothesis,
    over_time,
    pick_period,
    sentence,
)
from ...report._seeds import close_counts
from ...report._view import View

_PAIR = ("regime", "other_regime")
_NULLS = {
    "location": "the regions lie on the map at random",
    "moves": "given its starting rank, a region's move does not depend on where it lies",
}
_ONLY_LOCATION = (
    "Clustered starting levels are enough to reject this null, so that does not show that moves "
    "are related. null='moves' tests that."
)
# The mean number of neighbors below which a region's exact test has little power.
_FEW = 12
_FEW_NEIGHBORS = (
    "With so few neighbors a region's test has little power, and seldom passes a correction. "
    "spatial_tau pools the evidence of the whole map, and wider weights give each region more."
)


def _rank_null(view: View) -> Reading:
    name = view.result.attrs.get("null", "location")
    yield null_hypothesis(view, _NULLS[name])
    if name == "location" and "pvalue" in view.result:
        yield _ONLY_LOCATION


def _series(view: View, titles: dict[str, str], above: str, below: str) -> Reading:
    """A row for each transition, and those that are significantly above or below expectation."""
    excess = view.result[view.main] - view.result.get("expected", 0)
    yield over_time(view, titles | {"expected": "expected", "p-value": "pvalue"})
    yield from significant_periods(view, {above: excess > 0, below: excess < 0})


def tau(view: View) -> Reading:
    yield "Tau is 1 if no two regions swap ranks, and -1 if all do."
    yield null_hypothesis(view, "the two rankings are unrelated, with independent regions")
    titles = {"tau": "tau", "tau-b": "tau_b", "mobility index": "mobility_index"}
    yield from _series(view, titles, "The ranking persists", "The ranking reverses")


def spatial_tau(view: View) -> Reading:
    yield from _rank_null(view)
    titles = {"all pairs": "tau", "non-neighbors": "tau_others", "neighbors": "tau_neighbors"}
    # The two nulls often point opposite ways, so the verdict needs its yardstick.
    if view.result.attrs.get("null") == "moves":
        yield "Expected is the tau that the neighbors' starting ranks predict."
    else:
        yield "Expected is the tau of all pairs."
    sides = (f"Neighbors swap ranks {side} than expected" for side in ("less", "more"))
    yield from _series(view, titles, *sides)


def theta(view: View) -> Reading:
    yield "Theta is 1 if all regions of each regime move the same way."
    yield from _rank_null(view)
    sides = (f"Regimes move together {side} than expected" for side in ("more", "less"))
    yield from _series(view, {"theta": "theta"}, *sides)


def rank_change(view: View) -> Reading:
    change = view.result["change"]
    typical = {
        "mean ranks moved": abs(change).mean(view.space),
        "most": abs(change).max(view.space),
    }
    yield over_time(view, typical)
    yield from extremes(view, change, "Climbed most", "Fell most")
    yield DESCRIPTIVE


def local_tau(view: View) -> Reading:
    values, space = view.result["tau"], view.space
    yield "A local tau is 1 for a region that swaps ranks with no other."
    yield over_time(view, {"mean": values.mean(space), "lowest": values.min(space)})
    yield from extremes(view, values, "Swapped least", "Swapped most")
    yield DESCRIPTIVE


def lima(view: View) -> Reading:
    result = view.result
    whom = "among" if result.attrs.get("kind") == "neighborhood" else "between"
    yield f"A region's LIMA is tau {whom} it and its neighbors."
    yield from _rank_null(view)
    excess = result["lima"] - result.get("expected", 0)
    yield from significant_regions(
        view, {"more swaps": excess < 0, "fewer swaps": excess >= 0}, excess
    )
    if "pvalue" not in result:
        yield from extremes(view, result["lima"], "Swapped least", "Swapped most")
    elif whom == "between" and _is_too_coarse(view):
        yield _FEW_NEIGHBORS


def _is_too_coarse(view: View) -> bool:
    """Whether no region passes the correction, on a map whose regions have few neighbors."""
    if "n_neighbors" not in view.result or not view.correction:
        return False
    flags = view.judge()
    has_few = view.result["n_neighbors"].mean() < _FEW
    return flags is not None and bool(has_few & ~flags.any())


def _pair_masks(result: xr.Dataset) -> tuple[xr.Variable, xr.Variable]:
    """Return which entries of the table pair a regime with itself, and which are no repeats.

    The user may have selected other regimes along one dim than along the other.
    """
    rows, others = (result[dim].to_numpy() for dim in _PAIR)
    row_of_other = pd.Index(rows).get_indexer(others)
    row_numbers = np.arange(rows.size)[:, None]
    has_mirror = (row_of_other >= 0) & np.isin(rows, others)[:, None]
    is_repeat = has_mirror & (row_of_other < row_numbers)
    return xr.Variable(_PAIR, row_of_other == row_numbers), xr.Variable(_PAIR, ~is_repeat)


def _tau_of_pairs(result: xr.Dataset, chosen: xr.Variable) -> xr.DataArray | None:
    """Return tau over all pairs of regions in the chosen entries of the table."""
    if "pairs" not in result:
        return None
    pairs = result["pairs"].where(result["tau"].notnull() & chosen)
    return (result["tau"] * pairs).sum(_PAIR) / pairs.sum(_PAIR, min_count=1)


def regional_tau(view: View) -> Reading:
    result, dims = view.result, _PAIR
    yield from _rank_null(view)
    is_within, once = _pair_masks(result)
    # The stored parts mostly reflect the numbers of pairs, so each kind's own tau is shown too.
    columns = {
        "tau within": _tau_of_pairs(result, is_within),
        "tau between": _tau_of_pairs(result, once & ~is_within),
        "part within": "within",
        "part between": "between",
    }
    yield "The parts from pairs within and between regimes add up to the overall tau."
    if (flags := view.judge()) is None:
        yield over_time(view, columns)
        return
    rows, others = (result[dim].to_numpy() for dim in dims)
    flags = flags & once
    yield over_time(view, columns | {"significant pairs": flags.sum(dims)})
    yield close_counts(view, result["pvalue"].where(once), "pairs")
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
        yield sentence(f"{side} swaps than expected{when}, {at_level(view)}", list_names(names, 4))
    if not flags.any():
        yield f"No pair of regimes is significant {at_level(view)}."

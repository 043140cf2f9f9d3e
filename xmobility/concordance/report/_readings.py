"""What summaries say of the rank statistics."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core.labels._names import class_labels, list_names, short_label
from ...report._findings import significant_periods, significant_regions
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    at_level,
    extremes,
    null_hypothesis,
    over_time,
    periods_of,
    pick_period,
    sentence,
    verdict,
)
from ...report._seeds import close_counts, close_to_alpha
from ...report._view import View

_PAIR = ("regime", "other_regime")
_NULLS = {
    "location": "the regions lie on the map at random",
    "moves": "given its starting rank, a region's move does not depend on where it lies",
    "directions": "given the size of each region's moves, their directions are independent",
}
_ONLY_LOCATION = (
    "Clustered starting levels are enough to reject this null, so that does not show that moves "
    "are related. null={!r} tests that."
)
_LITTLE_POWER = (
    "A single region in a single transition is little evidence, so this test has little power. "
    "lima_patches pools adjoining regions and all the transitions, and finds far more."
)
_EXPECTED = {
    "location": "Expected is the tau of all pairs.",
    "moves": "Expected is the tau that the neighbors' starting ranks predict.",
    "directions": "Expected is the tau that the same moves would give in random directions.",
}


def _rank_null(view: View) -> Reading:
    name = view.result.attrs.get("null", "location")
    yield null_hypothesis(view, _NULLS[name])
    if name == "location" and "pvalue" in view.result:
        yield _ONLY_LOCATION.format("moves" if view.method == "lima" else "directions")


def _series(view: View, titles: dict[str, str], above: str, below: str) -> Reading:
    """A row for each transition, and those that are significantly above or below expectation."""
    excess = view.result[view.main] - view.result.get("expected", 0)
    yield over_time(view, titles | {"expected": "expected", "p-value": "pvalue"})
    if not view.result.attrs.get("pool"):
        yield from significant_periods(view, {above: excess > 0, below: excess < 0})
    elif view.can_judge("pvalue"):
        kept = "The null is not rejected, which does not show it true"
        yield verdict(view, view.result["pvalue"], above if excess > 0 else below, kept)
        if close_to_alpha(view).any():
            yield "The verdict is close: other random draws could change it. Make more draws."


def tau(view: View) -> Reading:
    yield "Tau is 1 if no two regions swap ranks, and -1 if all do."
    yield null_hypothesis(view, "the two rankings are unrelated, with independent regions")
    titles = {"tau": "tau", "tau-b": "tau_b", "mobility index": "mobility_index"}
    if "tau_lower" in view.result:
        view.require("tau_upper")
        titles = {"tau": "tau", "lower": "tau_lower", "upper": "tau_upper"} | titles
    yield from _series(view, titles, "The ranking persists", "The ranking reverses")
    if "tau_lower" in view.result:
        yield f"The bounds are those of a {float(view.result.attrs['confidence']):.0%} interval."
    if "difference" in view.result:
        yield from _comparison(view)
    if view.result.attrs.get("errors") == "independent":
        yield (
            "The errors take the regions to be independent. If neighbors share shocks they are too "
            "small: pass w=."
        )
    elif view.result.attrs.get("errors") == "map":
        yield "The errors allow for shocks that neighbors share."


def _comparison(view: View) -> Reading:
    """Which transitions were more mobile than the reference, or less."""
    view.require("pvalue_difference")
    difference, reference = view.result["difference"], view.result.attrs["reference"]
    yield f"Tau less that of {reference}:"
    yield over_time(view, {"difference": difference, "p-value": "pvalue_difference"})
    flags, names = view.judge("pvalue_difference"), np.array(periods_of(view), object)
    if flags is None:
        return
    for side, holds in (("More", difference < 0), ("Less", difference > 0)):
        opening = f"{side} mobile than {reference}, significant at {view.alpha:g}"
        yield sentence(opening, list_names(names[np.ravel(flags & holds)], 4))
    if not flags.any():
        yield f"No transition differs from it at {view.alpha:g}. That does not show them equal."
    elif view.result["pvalue_difference"].count() > 1:
        yield "Each is compared on its own, with no correction for their number."


def spatial_tau(view: View) -> Reading:
    yield from _rank_null(view)
    titles = {"all pairs": "tau", "non-neighbors": "tau_others", "neighbors": "tau_neighbors"}
    # The nulls often point opposite ways, so the verdict needs its yardstick.
    null = view.result.attrs.get("null", "location")
    yield _EXPECTED[null]
    sides = [f"Neighbors swap ranks {side} than expected" for side in ("less", "more")]
    if null == "directions":
        sides = ["Neighbors move together, and so swap less", "Neighbors move in opposite ways"]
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
    elif (flags := view.judge()) is not None and not flags.any():
        yield _LITTLE_POWER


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
    rows, others = (class_labels(result[dim]) for dim in dims)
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

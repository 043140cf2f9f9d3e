"""Readings of the two usual kinds of test: one for each period, and one for each region."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..core.labels._names import list_names
from ._area_shares import shares_by_area
from ._phrases import (
    NO_ANSWER,
    Reading,
    at_level,
    count,
    leaders,
    over_time,
    period_noun,
    periods_of,
    pick_period,
    region_noun,
    sentence,
)
from ._seeds import close_counts, close_to_alpha
from ._view import View


def significant_periods(view: View, sides: Mapping[str, xr.DataArray]) -> Reading:
    """The periods whose test is significant. ``sides`` says in which periods each finding holds."""
    flags = view.judge()
    if flags is None:
        return
    names, noun = np.array(periods_of(view), object), period_noun(view)
    n_tests = int(view.result["pvalue"].count())
    if not n_tests:
        yield NO_ANSWER
    elif not flags.any():
        yield f"No {noun} is significant at {view.alpha:g}. That does not show the null true."
    for finding, holds in sides.items():
        found = names[np.ravel(flags & holds)]
        if not found.size:
            continue
        words = f"{finding}, significant at {view.alpha:g}"
        if names.size > 1:
            words += f" in {found.size:,} of {count(n_tests, noun)}"
        if found.size < names.size:
            words += f": {list_names(found, 4)}"
        yield f"{words}."
    if (is_close := close_to_alpha(view)).any():
        which = f" for {list_names(names[is_close], 4)}" if names.size > 1 else ""
        yield f"The verdict{which} is close: other random draws could change it. Make more draws."
    if flags.any() and n_tests > 1:
        yield f"Each {noun} is tested on its own, with no correction for their number."


def significant_regions(
    view: View, groups: Mapping[str, xr.DataArray], departure: xr.DataArray
) -> Reading:
    """How many regions of each group are significant, and who in the period that has most.

    Regions are named by least p-value, and where those are equal by the largest ``departure``.
    """
    flags = view.judge()
    if flags is None:
        return
    pvalue, noun = view.result["pvalue"], region_noun(view)
    found = {name: group & flags.variable for name, group in groups.items()}
    counts = {name: members.sum(view.space) for name, members in found.items()}
    table = over_time(view, {"tested": pvalue.count(view.space)} | counts)
    totals = table[list(groups)].sum(axis=1)
    yield f"Significant {noun}s {at_level(view)}:"
    yield table
    yield close_counts(view, pvalue, f"{noun}s")
    if not totals.any():
        yield f"No {noun} is significant. That does not show the null true."
        return
    index, when = pick_period(view, totals)
    in_period = {name: members.isel(index) for name, members in found.items()}
    yield shares_by_area(view, in_period, pvalue.isel(index).notnull(), when)
    scores = 1e-6 * abs(departure) - np.log(pvalue.astype(np.float64) + 1e-300)
    for name, members in found.items():
        yield sentence(name.capitalize() + when, leaders(view, scores.where(members).isel(index)))

"""Says when a verdict is so close that other random draws could give another."""

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.inference._corrections import ROUNDING, draws_for, thresholds_of
from ..core.labels._names import short_label
from ._phrases import count, period_noun, periods_of
from ._view import View

# P-values are moved by so many standard errors of their draws. Tests share their draws, so all of
# a map's p-values do move together.
_STANDARD_ERRORS = 1.5
# A count is close if it could change by at least so many, and by this share of its largest value.
_LEAST_CHANGE, _LEAST_SHARE = 3, 1 / 3
# Results with more p-values are not looked at. They have many draws, and may not fit in memory.
_MOST_TESTS = 2**22


def close_counts(view: View, pvalue: xr.DataArray, nouns: str) -> str:
    """Return a sentence if the number of significant tests in some period depends on the seed.

    ``nouns`` names what is tested. The sentence gives the range in the period where it is widest.
    """
    if not _n_draws(view) or pvalue.size > _MOST_TESTS:
        return ""
    names = periods_of(view)
    if view.time in pvalue.dims:
        pvalue = pvalue.transpose(view.time, ...)
    by_period = pvalue.to_numpy().reshape(len(names), -1)
    most, fewest = (_count_passing(view, moved) for moved in _pvalue_bounds(view, by_period))
    is_close = most - fewest >= np.maximum(_LEAST_CHANGE, _LEAST_SHARE * most)
    if not is_close.any():
        return ""
    widest = int(np.argmax(np.where(is_close, most - fewest, 0)))
    opening, when = "The verdict is close", ""
    if len(names) > 1:
        opening += f" in {is_close.sum():,} of {count(len(names), period_noun(view))}"
        when = f" in {short_label(names[widest], 50)}"
    n_tests = int(np.count_nonzero(~np.isnan(by_period[widest])))
    enough = max(10 * (_n_draws(view) + 1) - 1, draws_for(n_tests, view.alpha))
    return (
        f"{opening}: other random draws could find about {fewest[widest]:,} to {most[widest]:,} "
        f"significant {nouns}{when}. To settle it, run the test with permutations={enough:_}."
    )


def _count_passing(view: View, by_period: Array) -> Array:
    """Count the p-values in each row that pass the view's level and correction."""
    thresholds = np.full(len(by_period), view.alpha)
    if view.correction:
        thresholds = thresholds_of(by_period, 1, view.alpha, view.correction)
    return np.count_nonzero(by_period <= thresholds[:, None] * ROUNDING, axis=1)


def close_to_alpha(view: View) -> Array:
    """Return which p-values, in a row, other draws could put on the other side of alpha."""
    pvalues = view.result["pvalue"].to_numpy().ravel()
    if not _n_draws(view):
        return np.zeros(pvalues.size, bool)
    low, high = _pvalue_bounds(view, pvalues)
    return (low <= view.alpha) & (view.alpha < high)


def _n_draws(view: View) -> int:
    return int(view.result.attrs.get("permutations", 0))


def _pvalue_bounds(view: View, pvalues: Array) -> tuple[Array, Array]:
    """Return the p-values moved down and up by their sampling error."""
    sides = 2 if view.result.attrs.get("alternative") == "two-sided" else 1
    step = sides / (_n_draws(view) + 1)
    # The number of draws as extreme as the data is about Poisson. Even a count of none may rise.
    extreme_draws = np.maximum(pvalues / step - 1, 0)
    error = _STANDARD_ERRORS * step * np.sqrt(extreme_draws + 0.5)
    return np.maximum(pvalues - error, step), pvalues + error

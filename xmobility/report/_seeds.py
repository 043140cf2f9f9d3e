"""Says when a verdict is so close that other random draws could give another."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ..core._types import Array
from ..core.inference._corrections import ROUNDING, draws_for, thresholds_of
from ._view import View

# P-values are moved by so many standard errors of their draws. Tests share their draws, so all of
# a map's p-values do move together.
_STANDARD_ERRORS = 1.5
# A count is close if it could change by at least so many, and by this share of its largest value.
_LEAST_CHANGE, _LEAST_SHARE = 3, 1 / 3
# A larger lazy result is not loaded for this.
_MOST_TESTS = 2**22


class CountRange(NamedTuple):
    """Roughly the fewest and the most tests of one period that other seeds would find."""

    fewest: int
    most: int
    n_tests: int

    @property
    def is_close(self) -> bool:
        return self.most - self.fewest >= max(_LEAST_CHANGE, _LEAST_SHARE * self.most)


def count_range(view: View, pvalue: xr.DataArray) -> CountRange | None:
    """Return the range for one period's p-values, or None if they do not come from draws."""
    if not _n_draws(view) or pvalue.size > _MOST_TESTS:
        return None
    pvalues = pvalue.to_numpy().ravel()
    counts = []
    for moved in reversed(_pvalue_bounds(view, pvalues)):
        threshold = view.alpha
        if view.correction:
            threshold = float(thresholds_of(moved, 1, view.alpha, view.correction))
        counts.append(int(np.count_nonzero(moved <= threshold * ROUNDING)))
    return CountRange(counts[0], counts[1], int(np.count_nonzero(~np.isnan(pvalues))))


def close_count(view: View, found: CountRange | None, nouns: str, when: str = "") -> str:
    """Return the sentence on a count that depends on the seed, or nothing if it hardly does."""
    if found is None or not found.is_close:
        return ""
    enough = max(10 * (_n_draws(view) + 1) - 1, draws_for(found.n_tests, view.alpha))
    return (
        f"This verdict is close: other random draws could find about {found.fewest:,} to "
        f"{found.most:,} {nouns}{when}. To settle it, run the test with permutations={enough:_}."
    )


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

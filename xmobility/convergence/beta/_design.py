"""Turns a regression's terms into its columns: split by regime, and without redundant ones."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ._collinearity import redundant_columns
from ._specification import SLOPE_POSITION


class Column(NamedTuple):
    term: int
    #: The regime outside which the column is zero, or None if all regions share it.
    regime: int | None = None


class Design(NamedTuple):
    #: The regressors. The first column is the constant, and later regimes have shifts from it.
    x: Array
    columns: list[Column]
    #: Times the columns' coefficients, it gives the reported ones, by any regime and by term. A
    #: coefficient that cannot be estimated has a row of NaN.
    contrasts: Array
    #: The terms that were dropped as redundant, in all regimes or in some.
    dropped: list[int]
    #: The regimes that have regions, but too few or too alike ones for slopes of their own.
    unfit: list[int]

    @property
    def has_slope(self) -> bool:
        """Whether the initial level's coefficient can be estimated, in at least one regime."""
        return not np.isnan(self.contrasts[..., SLOPE_POSITION, :]).all()

    def with_spatial_parameter(self) -> "Design":
        """With one more coefficient, which comes last and is common to all regimes."""
        padding = [(0, 0)] * (self.contrasts.ndim - 2) + [(0, 1), (0, 1)]
        wider = np.pad(self.contrasts, padding)
        wider[..., -1, -1] = 1
        return self._replace(contrasts=wider)

    def regime_differences(self) -> Array:
        """A contrast for each coefficient in which a regime can differ from the first."""
        known = ~np.any(np.isnan(self.contrasts), axis=2)
        fitted = known[:, SLOPE_POSITION]
        compared = known[fitted].all(axis=0)
        # Where only some regimes lack a term, their constants may have absorbed it.
        if (known[fitted].any(axis=0) != compared).any():
            compared[0] = False
        contrasts = self.contrasts[fitted][:, compared]
        rows = (contrasts[1:] - contrasts[0]).reshape(-1, contrasts.shape[-1])
        return rows[rows.any(axis=1)]


def plain_design(terms: Array) -> Design:
    """One column for each term that is not redundant."""
    redundant = redundant_columns(terms)
    contrasts = np.eye(terms.shape[1])[:, ~redundant]
    contrasts[redundant] = np.nan
    columns = [Column(term) for term in np.flatnonzero(~redundant).tolist()]
    x = terms[:, ~redundant] if redundant.any() else terms
    return Design(x, columns, contrasts, np.flatnonzero(redundant).tolist(), [])


def regime_design(terms: Array, codes: Array, n_regimes: int, own_slopes: bool) -> Design:
    """A constant for each regime, and slopes that are each regime's own or common to all.

    An unfit regime keeps the columns that it can bear, so that its regions stay on the map.
    """
    n_terms = terms.shape[1]
    present = np.flatnonzero(np.bincount(codes)).tolist()
    columns = [Column(0), *(Column(0, regime) for regime in present[1:])]
    unfit = []
    if own_slopes:
        for regime in present:
            own = terms[codes == regime]
            kept = np.flatnonzero(~redundant_columns(own)).tolist()
            ran_out_of_regions = len(own) == len(kept) < n_terms
            if ran_out_of_regions or SLOPE_POSITION not in kept:
                unfit.append(regime)
            columns += [Column(term, regime) for term in kept[1:]]
    else:
        columns += [Column(term) for term in range(1, n_terms)]
        redundant = redundant_columns(fill_columns(columns, terms, codes))
        columns = [column for column, drop in zip(columns, redundant, strict=True) if not drop]

    fitted = [regime for regime in present if regime not in unfit]
    contrasts = np.zeros((n_regimes, n_terms, len(columns)))
    for position, (term, owner) in enumerate(columns):
        contrasts[slice(None) if owner is None else owner, term, position] = 1
    lacking = ~np.any(contrasts, axis=2)
    dropped = np.flatnonzero(lacking[fitted].any(axis=0)).tolist()
    contrasts[lacking] = np.nan
    contrasts[~np.isin(np.arange(n_regimes), fitted)] = np.nan
    return Design(fill_columns(columns, terms, codes), columns, contrasts, dropped, unfit)


def fill_columns(columns: list[Column], terms: Array, codes: Array | None) -> Array:
    """The matrix of those columns, from the terms' values and each region's regime."""
    x = np.empty((len(terms), len(columns)), order="F")
    for position, (term, regime) in enumerate(columns):
        values = terms[:, term]
        x[:, position] = values if regime is None else np.where(codes == regime, values, 0)
    return x

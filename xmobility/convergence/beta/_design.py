"""The regressors of a growth regression, with regimes that have coefficients of their own."""

from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ._least_squares import independent


class Design(NamedTuple):
    x: Array
    #: What picks each reported coefficient from the regressors'. NaN for a regime that has none.
    contrasts: Array
    #: The regimes that have regions, but too few or too alike for slopes of their own.
    unfit: list[int]

    @classmethod
    def of_regimes(cls, terms: Array, codes: Array, n_regimes: int, slopes: bool) -> "Design":
        """Later regimes enter as shifts from the first, which keeps the constant in one column."""
        width, present = terms.shape[1], np.flatnonzero(np.bincount(codes)).tolist()
        unfit = [code for code in present if slopes and not independent(terms[codes == code])]
        if len(unfit) == len(present):
            return cls(np.zeros(terms.shape), np.empty(0), [])
        first, *later = (code for code in present if code not in unfit)
        varying = width if slopes else 1
        # An unfit regime keeps its regions on the map, under the terms that it can bear.
        blocks = [terms * ~np.isin(codes, unfit)[:, None]]
        blocks[0][:, 0] = 1
        blocks += [terms[:, :varying] * (codes == code)[:, None] for code in later]
        blocks += [_independent_columns(terms * (codes == code)[:, None]) for code in unfit]
        x = np.hstack(blocks)
        contrasts = np.full((n_regimes, width, x.shape[1]), np.nan)
        contrasts[[first, *later]] = np.eye(width, x.shape[1])
        for place, code in enumerate(later):
            contrasts[code, :varying] += np.eye(varying, x.shape[1], width + place * varying)
        return cls(x, contrasts, unfit)

    def with_spatial_term(self) -> "Design":
        wider = np.pad(self.contrasts, [(0, 0)] * (self.contrasts.ndim - 2) + [(0, 1), (0, 1)])
        wider[..., -1, -1] = 1
        return self._replace(contrasts=wider)

    def differences(self) -> Array:
        """A row for each coefficient in which a regime can differ from the first."""
        seen = self.contrasts[~np.isnan(self.contrasts).any(axis=(1, 2))]
        rows = (seen[1:] - seen[0]).reshape(-1, seen.shape[-1])
        return rows[rows.any(axis=1)]


def _independent_columns(block: Array) -> Array:
    kept: list[int] = []
    for j in range(block.shape[1]):
        kept += [j] * independent(block[:, [*kept, j]])
    return block[:, kept]


def are_blocks(w: Any, codes: Array) -> bool:
    """Whether each region's neighbors are exactly the rest of its regime, all alike."""
    rows, columns = w.nonzero()
    sizes = np.bincount(codes)
    whole = rows.size == sizes @ (sizes - 1) and (codes[rows] == codes[columns]).all()
    return bool(whole and np.allclose(w.data, w.data[w.indptr[rows]]))

"""Where the regions are in Moran space: which start off the lattice, and where each ends up."""

from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ._lattice import Lattice
from ._vectors import MoranSpace, VectorSurvey


class Places(NamedTuple):
    """What some consecutive transitions show."""

    #: The number of vectors that start off the lattice, and the sum of their levels.
    n_outside: int
    total_outside: float
    #: The sum of all vectors' levels.
    total: float
    #: A row of levels and one of spatial lags, at the end of each region's last transition.
    last: Array

    @classmethod
    def of(cls, block: Block, space: MoranSpace, lattice: Lattice, logs: bool) -> "Places":
        n_outside, total_outside, total = 0, 0.0, 0.0
        last = np.full((2, block.samples[0].n_regions), np.nan)
        for sample in block.samples:
            vectors, end = space.vectors(sample), sample.columns[1]
            y, wy = vectors.y[vectors.linked], vectors.wy[vectors.linked]
            outside = (y < lattice.y[0]) | (y > lattice.y[-1])
            outside |= (wy < lattice.wy[0]) | (wy > lattice.wy[-1])
            levels = np.exp(y) if logs else y
            n_outside += int(outside.sum())
            total_outside += levels[outside].sum()
            total += levels.sum()
            # As in the forecast, an island moves as a region whose neighbors are like itself.
            lagged = np.where(vectors.linked, vectors.wy + space.steps * vectors.dwy, end)
            last[:, sample.present] = end, lagged
        return cls(n_outside, total_outside, total, last)

    @staticmethod
    def merge(*parts: "Places") -> "Places":
        last = parts[0].last
        for part in parts[1:]:
            last = np.where(np.isnan(part.last), last, part.last)
        return Places(
            sum(part.n_outside for part in parts),
            sum(part.total_outside for part in parts),
            sum(part.total for part in parts),
            last,
        )


def conclude(places: Places, survey: VectorSurvey, logs: bool) -> dict[str, Any] | None:
    """The result's variables by name, in the data's units."""
    if survey.spread is None:
        return None
    level, spatial_lag = np.exp(places.last) if logs else places.last
    # Levels of both signs have no total of which to take a share.
    has_total = (logs or survey.spread.bounds(0)[0] >= 0) and places.total > 0
    return {
        "share_outside": places.n_outside / survey.spread.size,
        "total_outside": places.total_outside / places.total if has_total else np.nan,
        "last_level": level,
        "last_spatial_lag": spatial_lag,
    }

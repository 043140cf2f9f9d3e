"""Does the movement at a point depend on the neighbors? A permutation test.

The regions are shuffled over the map. Each keeps its whole series, gaps included, and gets the
neighbors of the place where it lands.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._pool_blocks import Block
from ...core.inference._pvalues import count_each, pvalue_from_tails, tails_from_counts
from ...core.inference._random import Draws, shuffle_into
from ...core.numeric._jit import jit
from ...core.numeric._lanes import LANES
from ...core.space._lag import Lag
from ..field._kernel import Axes, Ellipse, add_vectors, box_of
from ..field._lattice import Lattice
from ..field._means import means
from ..field._smoother import Smoother
from ..field._vectors import MoranSpace, VectorSurvey

# Fewer draws with support than this could never give a two-sided p-value of 0.05.
_FEWEST_DRAWS = 39
# Vectors are laid on the lattice so many at a time.
_BATCH = 512


class Histories(NamedTuple):
    """A block's transitions by region, for all the regions that are ever present."""

    #: A row for each region. Each transition has its level, its change and 1, or zeros in a gap.
    values: Array
    lag: Lag
    standardized: bool

    @classmethod
    def of(cls, block: Block, space: MoranSpace, survey: VectorSurvey) -> "Histories":
        values = np.zeros((int(survey.ever_present.sum()), len(block.samples), 3))
        for period, sample in enumerate(block.samples):
            start, end = sample.floats()
            fields = start, (end - start) / space.steps, np.ones(sample.size)
            values[sample.present[survey.ever_present], period] = np.transpose(fields)
        lag = space.lags.among(survey.ever_present)
        return cls(
            values.reshape(len(values), 3 * len(block.samples)), lag, bool(space.lags.standardize)
        )


def shuffled_sums(
    histories: Histories, smoother: Smoother | None, lattice: Lattice, draws: Draws
) -> Array | None:
    """For each draw, each point's total weight, and its sums of dy and of dwy."""
    if smoother is None:
        return None
    kernel = tuple(lattice), tuple(smoother.shape), box_of(lattice, smoother.shape)
    values, (columns, rows) = histories.values, kernel[0]
    sums = np.empty((draws.size, 3, rows.size * columns.size))
    scratch = (
        np.empty_like(values),
        np.empty((_BATCH + values.shape[1], 4)),
        np.zeros(rows.size * 3 * (columns.size + LANES)),
        np.concatenate([columns, np.zeros(LANES)]),
        np.arange(len(values), dtype=np.int32),
    )
    lag = histories.lag.arrays
    _fill_sums(sums, values, lag, histories.standardized, *kernel, draws.streams(), scratch)
    return sums


@jit
def _fill_sums(
    sums: Array,
    values: Array,
    lag: tuple[Array, Array, Array, Array],
    standardized: bool,
    axes: Axes,
    shape: Ellipse,
    box: tuple[int, ...],
    streams: Array,
    scratch: tuple[Array, ...],
) -> None:
    indptr, indices, weights, _ = lag
    placed, vectors, totals, padded, regions = scratch
    n, width = values.shape
    columns, rows = axes[0].size, axes[1].size
    order = np.empty(n, np.int32)
    for draw in range(streams.size):
        shuffle_into(order, regions, streams[draw])
        # One scattered read for each region, after which neighbors lie near each other.
        for place in range(n):
            region = np.uint32(order[place])
            for at in range(np.uint64(0), np.uint64(width), np.uint64(3)):
                second, third = at + np.uint64(1), at + np.uint64(2)
                placed[place, at] = values[region, at]
                placed[place, second] = values[region, second]
                placed[place, third] = values[region, third]
        count = 0
        for place in range(n):
            for period in range(width // 3):
                k, wy, dwy, total = np.uint64(3 * period), 0.0, 0.0, 0.0
                for link in range(np.uint64(indptr[place]), np.uint64(indptr[place + 1])):
                    weight, neighbor = weights[link] if weights.size else 1.0, indices[link]
                    wy += weight * placed[neighbor, k]
                    dwy += weight * placed[neighbor, k + np.uint64(1)]
                    total += weight * placed[neighbor, k + np.uint64(2)]
                if placed[place, 3 * period + 2] and total:
                    total = total if standardized else 1.0
                    vectors[count, 0], vectors[count, 1] = placed[place, k], wy / total
                    vectors[count, 2] = placed[place, 3 * period + 1]
                    vectors[count, 3] = dwy / total
                    count += 1
            if count >= _BATCH or place == n - 1:
                add_vectors(totals, axes, shape, box, vectors[:count], padded)
                count = 0
        for row in range(rows):
            for kind in range(3):
                found, into = np.uint64((3 * row + kind) * padded.size), np.uint64(row * columns)
                for column in range(np.uint64(columns)):
                    sums[draw, kind, into + column] = totals[found + column]
                    totals[found + column] = 0.0


def compare(shuffled: Array | None, field: Array, draws: Draws) -> dict[str, Any] | None:
    """Compare a block of permuted fields with the observed one.

    ``totals`` has, for each component and point, the counts in both tails and the number of draws
    that had support.
    """
    if shuffled is None:
        return None
    with np.errstate(invalid="ignore"):  # where a draw has no support
        null = shuffled[:, 1:] / shuffled[:, :1]
    observed = means(field)
    # Where one vector is the whole support, many draws repeat its change up to rounding.
    tails = count_each(null, observed, 1e-10 * np.nanmax(np.abs(observed), initial=0))
    totals = np.array([*tails, [np.count_nonzero(shuffled[:, 0], axis=0)] * 2])
    return {"totals": totals, "draws_dependence": null if draws.keep else None}


def conclude(
    totals: Array | None, field: Array, n_draws: int, alternative: str
) -> dict[str, Any] | None:
    """The p-values, from the ``totals`` of all draws. They are NaN where too few had support."""
    if totals is None:
        return None
    counts, n_supported = totals[:2], totals[2]
    pvalue = pvalue_from_tails(tails_from_counts(counts, n_supported), alternative)
    answered = (field[:, 0] > 0) & (n_supported >= min(_FEWEST_DRAWS, n_draws / 2))
    return {"pvalue_dependence": np.where(answered, pvalue, np.nan)}

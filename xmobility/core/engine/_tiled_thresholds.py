"""Finds the threshold of a correction, for a family of p-values too large for one task."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array
from ..inference._corrections import ROUNDING, Counts, last_passing
from ..inference._plans import Inference
from ._combining import add, join
from ._graph import Graph, Target, blocks

# A bin of the histogram holds the floats that differ only in their last _BITS bits. That makes 256
# bins between a number and its double.
_BITS = 44
_N_BINS = (int(np.float64(1).view(np.int64)) >> _BITS) + 1


def tiled_thresholds(
    pvalues: Any,
    n_dims: int,
    alpha: float,
    correction: str,
    floor: float,
    check: Callable[..., Any],
) -> Any:
    """Return each family's threshold, as ``thresholds_of`` does, without sorting the p-values.

    A first pass makes their histogram, which shows the few bins in which the last p-value to pass
    can lie. A second pass collects the values in those bins.
    """
    graph = Graph("significant", [pvalues], Inference(), (n_dims, alpha, correction, floor, check))
    families = tuple((1,) * size for size in pvalues.shape[:-n_dims])
    chunks = pvalues.chunks[-n_dims:]
    inputs, target = graph.read(pvalues, (*families, *chunks)), Target(families, np.float64, {})
    for family, _ in blocks(families):
        parts = [inputs[*family, *index] for index, _ in blocks(chunks)]
        counts = graph.reduce(add, [graph.add(_histogram, part, floor) for part in parts])
        bins = graph.add(_undecided, counts, alpha)
        values = graph.reduce(join, [graph.add(_distinct, part, bins) for part in parts])
        found = graph.add(_threshold, counts, bins, values, alpha, correction, check)
        target.parts[family] = (np.reshape, found, (1,) * len(family))
    return graph.finish({"threshold": target})["threshold"]


def _bins(pvalues: Array) -> tuple[Array, Array]:
    """Return the p-values that are not missing, and the bin of each."""
    values = np.abs(pvalues[~np.isnan(pvalues)], dtype=np.float64)
    return values, np.minimum(values.view(np.int64) >> _BITS, _N_BINS - 1)


def _histogram(pvalues: Array, floor: float) -> tuple[Array, int]:
    """Count the p-values in each bin, and those that equal the least that the draws allow."""
    values, bins = _bins(pvalues)
    at_floor = np.count_nonzero(np.isclose(values, floor, rtol=1e-9, atol=0))
    return np.bincount(bins, minlength=_N_BINS).astype(np.int32), int(at_floor)


def _undecided(counts: tuple[Array, int], alpha: float) -> tuple[int, int]:
    """Return the last bin whose values all pass, and the last in which any value can pass."""
    histogram = counts[0]
    bars = alpha * ROUNDING * np.cumsum(histogram) / max(1, histogram.sum())
    edges = (np.arange(_N_BINS + 1) << _BITS).view(np.float64)
    all_pass = np.flatnonzero((histogram > 0) & (edges[1:] <= bars))
    some_may_pass = np.flatnonzero((histogram > 0) & (edges[:-1] <= bars))
    return int(all_pass.max(initial=0)), int(some_may_pass.max(initial=0))


def _distinct(pvalues: Array, wanted: tuple[int, int]) -> Array:
    """Return two rows: the distinct p-values in the wanted bins, and how often each occurs."""
    values, bins = _bins(pvalues)
    return np.array(
        np.unique(values[(bins >= wanted[0]) & (bins <= wanted[1])], return_counts=True)
    )


def _threshold(
    counts: tuple[Array, int],
    bins: tuple[int, int],
    found: Array,
    alpha: float,
    correction: str,
    check: Callable[..., Any],
) -> float:
    histogram, at_floor = counts
    values, times = found[:, np.argsort(found[0])]
    size = int(histogram.sum())
    before = histogram[: bins[0]].sum()
    threshold = alpha / max(1, size)
    if correction == "fdr":
        threshold = last_passing(values, before + np.cumsum(times), threshold)
    passed = before + times[values <= threshold].sum()
    check(Counts(*map(np.asarray, (size, at_floor, passed, threshold))))
    return threshold

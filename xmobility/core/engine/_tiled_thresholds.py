"""The threshold of a correction, for a family of p-values too large for one task."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array
from ..inference._corrections import ROUNDING, Counts, last_passing
from ..inference._plans import Inference
from ._combining import add, join
from ._graph import Graph, Target, blocks

# A bin holds the floats that agree in all but their last so many bits: 256 bins to a doubling.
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
    """As ``thresholds_of``. A histogram finds the few values that can be the last to pass."""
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
    values = np.abs(pvalues[~np.isnan(pvalues)], dtype=np.float64)
    return values, np.minimum(values.view(np.int64) >> _BITS, _N_BINS - 1)


def _histogram(pvalues: Array, floor: float) -> tuple[Array, int]:
    values, bins = _bins(pvalues)
    at_floor = np.count_nonzero(np.isclose(values, floor, rtol=1e-9, atol=0))
    return np.bincount(bins, minlength=_N_BINS).astype(np.int32), int(at_floor)


def _undecided(counts: tuple[Array, int], alpha: float) -> tuple[int, int]:
    """From the last bin that passes whole, to the last in which anything can."""
    histogram = counts[0]
    bars = alpha * ROUNDING * np.cumsum(histogram) / max(1, histogram.sum())
    edges = (np.arange(_N_BINS + 1) << _BITS).view(np.float64)
    first, last = (np.flatnonzero((histogram > 0) & (e <= bars)) for e in (edges[1:], edges[:-1]))
    return int(first.max(initial=0)), int(last.max(initial=0))


def _distinct(pvalues: Array, wanted: tuple[int, int]) -> Array:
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
    (histogram, at_floor), (values, times) = counts, found[:, np.argsort(found[0])]
    size, before = int(histogram.sum()), histogram[: bins[0]].sum()
    threshold = alpha / max(1, size)
    if correction == "fdr":
        threshold = last_passing(values, before + np.cumsum(times), threshold)
    passed = before + times[values <= threshold].sum()
    check(Counts(*map(np.asarray, (size, at_floor, passed, threshold))))
    return threshold

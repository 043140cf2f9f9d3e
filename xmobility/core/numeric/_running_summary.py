"""Summaries of a pooled sample that one pass can build, block by block."""

from typing import NamedTuple

import numpy as np

from .._types import Array

# A quantile sketch keeps this many order statistics, which are called its knots.
_KNOTS = 257
# The knots are taken from a sample of at most this many values.
SKETCHED = 2**13
# Values beyond this many interquartile ranges from the quartiles are far out (Tukey).
_FENCE = 3
# Multiples of the golden ratio, modulo one, cover the unit interval evenly and never repeat.
_GOLDEN = (5**0.5 - 1) / 2


class Spread(NamedTuple):
    """The size, means and cross products of some variables, and a sketch of their quantiles."""

    size: int
    mean: Array
    #: The sums of products of deviations from the means.
    products: Array
    #: A row for each variable: some of its values, ascending from its least to its greatest.
    knots: Array
    #: How many observations each knot stands for.
    weights: Array

    @classmethod
    def of(cls, *variables: Array) -> "Spread | None":
        """Summarize variables of equal length. Return None if they are empty."""
        size = variables[0].size
        if not size:
            return None
        mean = np.array([values.mean(dtype=np.float64) for values in variables])
        centered = [values - center for values, center in zip(variables, mean, strict=True)]
        products = np.array([[np.einsum("i,i", a, b) for a in centered] for b in centered])
        knots = np.array([_knots(values) for values in variables], np.float64)
        return cls(size, mean, products, knots, np.full(knots.shape, size / knots.shape[1]))

    @staticmethod
    def merge(*parts: "Spread | None") -> "Spread | None":
        """Combine the summaries of disjoint samples into the summary of their union."""
        found = [part for part in parts if part is not None]
        if not found:
            return None
        size = sum(part.size for part in found)
        mean = np.sum([part.size * part.mean for part in found], axis=0) / size
        products = np.sum(
            [p.products + p.size * np.outer(p.mean - mean, p.mean - mean) for p in found], axis=0
        )
        knots = np.hstack([part.knots for part in found])
        weights = np.hstack([part.weights for part in found])
        order = np.argsort(knots, axis=1, kind="stable")
        knots, weights = (np.take_along_axis(array, order, 1) for array in (knots, weights))
        return Spread(size, mean, products, knots, weights)

    def sketched_by(self, sample: Array) -> "Spread":
        """Return a copy whose quantiles come from ``sample``, which has a row for each variable.

        The least and greatest values stay exact.
        """
        knots = np.array([_knots(values) for values in sample], np.float64)
        knots[:, [0, -1]] = self.knots[:, [0, -1]]
        return self._replace(knots=knots, weights=np.full(knots.shape, self.size / knots.shape[1]))

    @property
    def covariance(self) -> Array:
        return self.products / max(1, self.size - 1)

    @property
    def deviations(self) -> Array:
        """The standard deviations: exactly zero for equal values, however their mean rounds."""
        varies = self.knots[:, 0] < self.knots[:, -1]
        return np.where(varies, np.sqrt(np.diag(self.covariance)), 0.0)

    def scale(self, variable: int) -> float:
        """Return the standard deviation, or IQR / 1.34 if outliers make the former larger."""
        low, high = self.quantiles(variable, [0.25, 0.75])
        from_quartiles = (high - low) / 1.34
        if from_quartiles == 0:
            return float(self.deviations[variable])
        return float(min(self.deviations[variable], from_quartiles))

    def bounds(self, variable: int) -> tuple[float, float]:
        """Return the variable's least and greatest values."""
        return float(self.knots[variable, 0]), float(self.knots[variable, -1])

    def quantiles(self, variable: int, shares: Array | list[float]) -> Array:
        """Return the variable's quantiles, accurate to about a percentile."""
        weights = self.weights[variable]
        knot_shares = (np.cumsum(weights) - weights / 2) / self.size
        return np.interp(shares, knot_shares, self.knots[variable])

    def fences(self, variable: int) -> tuple[float, float]:
        """Return Tukey's outer fences, beyond which values are far out."""
        low, high = self.quantiles(variable, [0.25, 0.75])
        return low - _FENCE * (high - low), high + _FENCE * (high - low)

    def bulk(self, variable: int) -> tuple[float, float]:
        """Return the bounds of the values within the fences, or of all if those do not vary."""
        knots = self.knots[variable]
        low, high = self.fences(variable)
        inside = knots[(knots >= low) & (knots <= high)]
        if inside.size and inside[0] < inside[-1]:
            return inside[0], inside[-1]
        return self.bounds(variable)


def spread_positions(size: int, most: int, offset: int = 0) -> Array:
    """Return a systematic sample of at most ``most`` of the positions below ``size``.

    One position is taken from each of ``most`` equal strata, at a place that varies, so that the
    sample follows no column of a raster. Another ``offset`` gives another sample.
    """
    if size <= most:
        return np.arange(size)
    strata = np.arange(most)
    edges = np.arange(most + 1) * size // most
    jitter = (strata + offset) * _GOLDEN % 1
    return edges[:-1] + (jitter * np.diff(edges)).astype(np.int64)


def priorities(positions: Array) -> Array:
    """Hash positions to numbers from 0 to 1, for sampling by lowest priority.

    The positions with the lowest priorities are evenly spread, however they are tiled or masked.
    """
    # Fibonacci hashing: the product wraps around at 2**64.
    multiplier = np.uint64(int(_GOLDEN * 2**64) | 1)
    return (positions.astype(np.uint64) * multiplier) * 2.0**-64


def _knots(values: Array) -> Array:
    """Return evenly spaced order statistics of the values, with the exact extremes at the ends."""
    # Sorting a part of a large sample is close enough.
    ordered = np.sort(values[spread_positions(values.size, SKETCHED)])
    places = np.linspace(0, ordered.size - 1, min(_KNOTS, ordered.size))
    knots = ordered[places.round().astype(int)]
    knots[[0, -1]] = values.min(), values.max()
    return knots

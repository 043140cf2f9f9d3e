"""Summaries of a pooled sample that one pass can build, block by block."""

from typing import NamedTuple

import numpy as np

from .._types import Array

_KNOTS, SKETCHED = 257, 2**13
# Values beyond this many interquartile ranges from the quartiles are far out (Tukey).
_FENCE = 3
_GOLDEN = (5**0.5 - 1) / 2


class Spread(NamedTuple):
    """The size, means and cross products of some variables, and a sketch of their quantiles."""

    size: int
    mean: Array
    products: Array
    #: Ascending values of each variable, from its least to its greatest, and their weights.
    knots: Array
    weights: Array

    @classmethod
    def of(cls, *variables: Array) -> "Spread | None":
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
        found = [part for part in parts if part is not None]
        if not found:
            return None
        size = sum(part.size for part in found)
        mean = np.sum([part.size * part.mean for part in found], axis=0) / size
        products = np.sum(
            [p.products + p.size * np.outer(p.mean - mean, p.mean - mean) for p in found], axis=0
        )
        knots, weights = np.hstack([p.knots for p in found]), np.hstack([p.weights for p in found])
        order = np.argsort(knots, axis=1, kind="stable")
        knots, weights = (np.take_along_axis(array, order, 1) for array in (knots, weights))
        return Spread(size, mean, products, knots, weights)

    def sketched_by(self, sample: Array) -> "Spread":
        """With the quantiles of a sample of the values, a row for each variable."""
        knots = np.array([_knots(values) for values in sample], np.float64)
        knots[:, [0, -1]] = self.knots[:, [0, -1]]
        return self._replace(knots=knots, weights=np.full(knots.shape, self.size / knots.shape[1]))

    @property
    def covariance(self) -> Array:
        return self.products / max(1, self.size - 1)

    @property
    def deviations(self) -> Array:
        """Standard deviations. That of equal values is zero, however their mean was rounded."""
        return np.sqrt(np.diag(self.covariance)) * (self.knots[:, 0] < self.knots[:, -1])

    def scale(self, variable: int) -> float:
        """The standard deviation, or its counterpart from the quartiles if outliers inflate it."""
        low, high = self.quantiles(variable, [0.25, 0.75])
        return float(min(self.deviations[variable], (high - low) / 1.34 or np.inf))

    def bounds(self, variable: int) -> tuple[float, float]:
        return float(self.knots[variable, 0]), float(self.knots[variable, -1])

    def quantiles(self, variable: int, shares: Array | list[float]) -> Array:
        """Approximate, to about a percentile."""
        weights = self.weights[variable]
        return np.interp(
            shares, (np.cumsum(weights) - weights / 2) / self.size, self.knots[variable]
        )

    def fences(self, variable: int) -> tuple[float, float]:
        """Values beyond them are far out."""
        low, high = self.quantiles(variable, [0.25, 0.75])
        return low - _FENCE * (high - low), high + _FENCE * (high - low)

    def bulk(self, variable: int) -> tuple[float, float]:
        """The bounds of the values that are not far out."""
        knots, (low, high) = self.knots[variable], self.fences(variable)
        inside = knots[(knots >= low) & (knots <= high)]
        return (
            (inside[0], inside[-1])
            if inside.size and inside[0] < inside[-1]
            else self.bounds(variable)
        )


def spread_positions(size: int, most: int, offset: int = 0) -> Array:
    """All positions, or ``most`` evenly spread ones that follow no column of a raster."""
    if size <= most:
        return np.arange(size)
    strata = np.arange(most)
    edges = np.arange(most + 1) * size // most
    return edges[:-1] + ((strata + offset) * _GOLDEN % 1 * np.diff(edges)).astype(np.int64)


def priorities(positions: Array) -> Array:
    """From 0 to 1. The lowest are evenly spread, however the positions are split up or masked."""
    return (positions.astype(np.uint64) * np.uint64(int(_GOLDEN * 2**64) | 1)) * 2.0**-64


def _knots(values: Array) -> Array:
    # Sorting a part of a large sample is close enough.
    ordered = np.sort(values[spread_positions(values.size, SKETCHED)])
    knots = ordered[np.linspace(0, ordered.size - 1, min(_KNOTS, ordered.size)).round().astype(int)]
    knots[[0, -1]] = values.min(), values.max()
    return knots

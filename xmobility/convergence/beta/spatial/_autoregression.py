"""The matrix I - rho W: where it is regular, its determinant and its inverse, all sparse."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ....core._types import Array

# Up to so many regions, all eigenvalues cost less than a few sparse factorizations.
_FEW = 300
# The same, if over a tenth of all pairs of regions are linked.
_MOST_DENSE = 5_000
# Beyond so many regions, a sum over all columns of the inverse is estimated from random probes.
_MOST_SOLVED = 1_500
_PROBES = 64
# How near the ends of its range the parameter may come, as a share of the range.
_MARGIN = 1e-7


class Autoregression:
    """The spatial weights, with what the estimators need to know of I - rho W."""

    def __init__(self, w: Any) -> None:
        self.w, self.size = w.tocsc(), w.shape[0]
        self._factored: tuple[float, Any] = np.nan, None
        self._traces: dict[float, tuple[float, float]] = {}

    @cached_property
    def _eigenvalues(self) -> Array | None:
        """All of W's eigenvalues, or None where sparse factorizations are cheaper."""
        dense = self.size <= _MOST_DENSE and 10 * self.w.nnz > self.size**2
        return np.linalg.eigvals(self.w.toarray()) if self.size <= _FEW or dense else None

    @cached_property
    def radius(self) -> float:
        """W's greatest eigenvalue, or a tight upper bound. One over it ends the range of rho."""
        if self._eigenvalues is not None and (largest := self._eigenvalues.real.max()) > 1e-9:
            return float(largest)
        vector = np.ones(self.size)
        product = self.w @ vector
        bound = np.max(product)
        if np.ptp(product[product > 0]) < 1e-12 * bound:  # all rows have the same sum
            return float(bound)
        # Power iteration. Any positive vector gives a bound, so the least one seen is kept.
        for _ in range(500):
            vector = product + bound * vector
            vector = vector / vector.max() + 1e-300
            product = self.w @ vector
            bound = min(bound, np.max(product / vector))
        return float(bound)

    @cached_property
    def lowest(self) -> float:
        """The lower end of the range of rho: one over the most negative real eigenvalue."""
        from scipy.sparse.linalg import ArpackError, eigs

        values = self._eigenvalues
        if values is None:
            try:
                start = np.cos(np.arange(self.size) ** 2.0)
                values = eigs(self.w, 1, which="SR", v0=start, tol=1e-6, maxiter=300)[0].real
            except ArpackError:
                return -1 / self.radius
        least = values.real[abs(values.imag) < 1e-9].min(initial=0.0)
        return 1 / min(least, -0.1 * self.radius)

    def whiten(self, values: Array, rho: float) -> Array:
        """(I - rho W) times the values, which turns correlated errors into their innovations."""
        return values - rho * (self.w @ values)

    def factor(self, rho: float) -> Any:
        """The sparse LU factors of I - rho W. The latest are kept for the next call."""
        from scipy.sparse import identity
        from scipy.sparse.linalg import splu

        if self._factored[0] == rho:
            return self._factored[1]
        self._factored = np.nan, None  # frees the old factors before the new ones are made
        matrix = identity(self.size, format="csc") - rho * self.w
        # Within the radius the diagonal dominates, and is safe as the pivots.
        options = {"SymmetricMode": True}
        threshold = 0.0 if abs(rho) * self.radius < 1 else 0.1
        self._factored = rho, splu(matrix.tocsc(), "MMD_AT_PLUS_A", threshold, options=options)
        return self._factored[1]

    def log_determinant(self, rho: float) -> float:
        if self._eigenvalues is not None:
            return float(np.log(np.abs(1 - rho * self._eigenvalues)).sum())
        return float(np.log(np.abs(self.factor(rho).U.diagonal())).sum())

    def room(self, rho: float) -> float:
        """A lower bound on the distance to the nearer end of the range. Negative outside it."""
        edge = 1 / self.radius
        lower_end = -edge if rho > -0.9 * edge else self.lowest
        return min(edge - rho, rho - lower_end)

    def at_an_end(self, rho: float) -> bool:
        return self.room(rho) < 100 * _MARGIN * max(abs(rho), 1 / self.radius)

    def traces(self, rho: float) -> tuple[float, float]:
        """The traces of G = W (I - rho W)^-1 and of GG.

        They are minus the first and second derivatives of the log determinant.
        """
        if self._eigenvalues is not None:
            values = self._eigenvalues / (1 - rho * self._eigenvalues)
            return values.sum().real, np.square(values).sum().real
        if rho not in self._traces:
            step = 2e-3 * self.room(rho)
            low, high, middle = (self.log_determinant(rho + k * step) for k in (-1, 1, 0))
            self._traces[rho] = (low - high) / (2 * step), (2 * middle - low - high) / step**2
        return self._traces[rho]

    def information(self, rho: float) -> float:
        """The Fisher information on rho: tr(GG) + tr(G'G), less the unknown variance's share."""
        n = self.size
        trace, trace_of_square = self.traces(rho)
        solve = self.factor(rho).solve
        if n <= _MOST_SOLVED:
            blocks = (np.eye(n, min(_PROBES, n - first), -first) for first in range(0, n, _PROBES))
            norm = sum(np.square(self.w @ solve(block)).sum() for block in blocks)
        else:
            # Only the part that asymmetry adds is estimated, and it is small.
            probes = np.random.default_rng(0).choice([-1.0, 1.0], (n, _PROBES))
            skew = self.w @ solve(probes) - solve(self.w.T @ probes, "T")
            norm = trace_of_square + np.square(skew).sum() / (2 * _PROBES)
        return float(trace_of_square + norm - 2 * trace**2 / n)

    def maximize(self, concentrated: Callable[[float], float]) -> float:
        """The rho with the greatest ``log_determinant(rho) + concentrated(rho)`` in its range.

        The lower end takes an eigenvalue, which is found only if the search comes near it.
        """
        from scipy.optimize import minimize_scalar

        def search(low: float, high: float) -> float:
            margin = _MARGIN * (high - low)
            return minimize_scalar(
                lambda rho: -self.log_determinant(rho) - concentrated(rho),
                bounds=(low + margin, high - margin),
                method="bounded",
                options={"xatol": 1e-9 / self.radius},
            ).x

        edge = 1 / self.radius
        rho = search(-edge, edge)
        return float(search(self.lowest, 0.0) if rho < -0.99 * edge else rho)

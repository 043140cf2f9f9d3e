"""A standard error and an interval for tau, and a test that two transitions' taus differ.

Tau is the mean of the local taus, so its error is, to first order, twice the error of that mean.
Neighbors that share shocks make the mean less precise. With weights, the error is therefore read
off the few smoothest patterns on the map: the local taus' sums along them vary as their plain sum
does. Everything is worked out on the scale of Fisher's z, ``arctanh(tau)``.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...core import _limits
from ...core._errors import check_number, quote
from ...core._types import Array
from ...core.inference._pvalues import pvalue_from_tails
from ...core.labels._names import period_names
from ...core.labels._panel import Samples
from ...core.labels._periods import TransitionRange
from ...core.labels._results import check_names_are_free, prevent_fusion
from ...core.space._links import Links, Neighbors, can_be_tiled
from ...weights._align import align_weights
from ._kendall import local_tau_statistic

# The number of patterns on a map of fewer than so many regions, and on a larger one.
_SMALL_MAP, _N_PATTERNS = 100, (4, 8)
# With fewer regions than this there is no interval.
_FEWEST_REGIONS = 8
# Up to so many regions, the patterns come from a dense matrix.
_MOST_DENSE = 400
_INTERVAL = {
    "tau_stderr": "standard error of Kendall's tau",
    "tau_lower": "lower bound of Kendall's tau",
    "tau_upper": "upper bound of Kendall's tau",
}
_COMPARISON = {
    "difference": "tau less that of the reference transition",
    "pvalue_difference": "p-value of the difference from the reference transition",
}


@dataclass(frozen=True)
class _Errors:
    """Works out errors from local taus, which are NaN for the regions that are missing."""

    neighbors: Neighbors | None

    def interval(self, local: Array, confidence: float) -> tuple[float, float, float]:
        """Return tau's standard error, and the two bounds of its interval."""
        from scipy.special import stdtrit

        tau, influence = _influence(local)
        error, freedom = self._error(influence)
        margin = stdtrit(freedom, (1 + confidence) / 2) * error
        lower, upper = np.tanh(_fisher(tau) + np.array([-margin, margin]))
        return error * (1 - tau**2), lower, upper

    def compare(self, local: Array, reference: Array, alternative: str) -> tuple[float, float]:
        """Return the difference of two taus, and its p-value. They may share periods."""
        from scipy.special import stdtr

        (tau, own), (other_tau, other) = _influence(local), _influence(reference)
        # A region that is in only one of the two transitions bears on that one alone.
        in_neither = np.isnan(own) & np.isnan(other)
        influence = np.where(in_neither, np.nan, np.nan_to_num(own) - np.nan_to_num(other))
        error, freedom = self._error(influence)
        t = (_fisher(tau) - _fisher(other_tau)) / error
        tails = np.array([stdtr(freedom, t), stdtr(freedom, -t)])
        return tau - other_tau, float(pvalue_from_tails(tails, alternative))

    def _error(self, influence: Array) -> tuple[float, int]:
        """Return the standard error of the influences' sum, or NaN, and its degrees of freedom."""
        present = ~np.isnan(influence)
        values, n = influence[present], int(present.sum())
        if n < _FEWEST_REGIONS or not values.any():
            return np.nan, 1
        if self.neighbors is None:
            return float(values.std(ddof=1) * n**0.5), n - 1
        n_patterns = _N_PATTERNS[n >= _SMALL_MAP]
        patterns = _smooth_patterns(self.neighbors, present, n_patterns)
        return float(np.sqrt(n * np.mean((values @ patterns) ** 2))), n_patterns


def _influence(local: Array) -> tuple[float, Array]:
    """Return tau, and what each region adds to its error on Fisher's scale."""
    local = local.ravel()
    n = np.count_nonzero(~np.isnan(local))
    tau = float(np.nanmean(local)) if n else np.nan
    if not abs(tau) < 1:
        return tau, np.full(local.size, np.nan)
    return tau, 2 * (local - tau) / (1 - tau**2) / n


def _fisher(tau: float) -> float:
    return float(np.arctanh(tau)) if abs(tau) < 1 else np.nan


def _smooth_patterns(neighbors: Any, present: Array, n_patterns: int) -> Array:
    """Return orthonormal columns that each sum to zero, and vary least between neighbors."""
    if can_be_tiled(neighbors) and present.sum() > _MOST_DENSE:
        rows, columns = np.nonzero(present.reshape(neighbors.rows, neighbors.columns))
        patterns = _waves(rows, columns, n_patterns)
    else:
        patterns = _laplacian_eigenvectors(neighbors.among(present), n_patterns)
    return np.linalg.qr(patterns - patterns.mean(axis=0))[0]


def _waves(rows: Array, columns: Array, n_patterns: int) -> Array:
    """Return the longest cosine waves over some cells. On a full grid they are its eigenvectors."""
    sizes = np.ptp(rows) + 1, np.ptp(columns) + 1
    down = np.pi * (rows - rows.min() + 0.5) / sizes[0]
    across = np.pi * (columns - columns.min() + 0.5) / sizes[1]
    orders = list(np.ndindex(min(n_patterns + 1, sizes[0]), min(n_patterns + 1, sizes[1])))
    orders.sort(key=lambda order: np.hypot(*np.divide(order, sizes)))
    waves = [np.cos(i * down) * np.cos(j * across) for i, j in orders[1 : n_patterns + 1]]
    return np.column_stack(waves)


def _laplacian_eigenvectors(links: Links, n_patterns: int) -> Array:
    """Return the eigenvectors with the smallest eigenvalues above zero."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, laplacian
    from scipy.sparse.linalg import eigsh

    n = links.size
    graph = links.as_matrix(np.ones(links.n_links))
    # An island would be the smoothest pattern of all, so one link ties each part to the largest.
    _, parts = connected_components(graph, directed=False)
    largest = np.bincount(parts).argmax()
    mainland = np.flatnonzero(parts == largest)
    others = np.delete(np.unique(parts, return_index=True)[1], largest)
    anchors = mainland[np.arange(others.size) * mainland.size // max(1, others.size)]
    graph = graph + csr_array((np.ones(others.size), (others, anchors)), (n, n))
    matrix = laplacian(((graph + graph.T) > 0).astype(np.float64))
    if n <= _MOST_DENSE:
        return np.linalg.eigh(matrix.toarray())[1][:, 1 : n_patterns + 1]
    start = np.cos(np.arange(n))
    values, vectors = eigsh(matrix.tocsc(), n_patterns + 1, sigma=-1 / n, v0=start)
    return vectors[:, np.argsort(values)[1:]]


@dataclass(frozen=True)
class TauErrors:
    """A call's checked request for an interval, a comparison or both."""

    samples: Samples
    errors: _Errors
    confidence: float | None
    reference: TransitionRange | None
    alternative: str

    @classmethod
    def of(
        cls, samples: Samples, confidence: float | None, w: Any, reference: Any, alternative: str
    ) -> "TauErrors":
        panel = samples.panel
        if panel.population is not None:
            raise ValueError(
                "With population=, tau has no valid standard error. Leave confidence and reference "
                "out, or population."
            )
        panel.check_untiled("tau")
        if confidence is not None:
            confidence = check_number("confidence", confidence, above=0, below=1)
        neighbors = None if w is None else align_weights(w, panel, binary=True)
        if neighbors is not None and not can_be_tiled(neighbors):
            _limits.PATTERNS.check(panel.regions.size, "Leave w out, or on a raster pass 'queen'.")
        window = None if reference is None else _reference_window(samples, reference)
        return cls(samples, _Errors(neighbors), confidence, window, alternative)

    def added_to(self, result: xr.Dataset) -> xr.Dataset:
        """Return the result of tau with the variables and attrs that were asked for."""
        local = _local_taus(self.samples)
        found: dict[str, xr.Variable] = {}
        attrs: dict[str, Any] = {
            "errors": "independent" if self.errors.neighbors is None else "map"
        }
        if self.confidence is not None:
            attrs["confidence"] = self.confidence
            interval = partial(self.errors.interval, confidence=self.confidence)
            found |= self._for_each_transition(interval, [local], _INTERVAL)
        if self.reference is not None:
            other = self.samples.panel.transitions(self.reference)
            attrs["reference"] = period_names(other.coords, other.panel.time)[0]
            attrs["alternative"] = self.alternative
            compare = partial(self.errors.compare, alternative=self.alternative)
            found |= self._for_each_transition(compare, [local, _local_taus(other)], _COMPARISON)
            found["pvalue_difference"].attrs["family"] = "[]"
        check_names_are_free(found, result.coords)
        found = {name: values.transpose(*result["tau"].dims) for name, values in found.items()}
        return prevent_fusion(result.assign(found).assign_attrs(attrs))

    def _for_each_transition(
        self, function: Any, local_taus: list[xr.Variable], long_names: dict[str, str]
    ) -> dict[str, xr.Variable]:
        space = self.samples.regions.dims
        whole = dict.fromkeys(space, -1)
        found = xr.apply_ufunc(
            function,
            *(local if local.chunks is None else local.chunk(whole) for local in local_taus),
            input_core_dims=[space] * len(local_taus),
            output_core_dims=[()] * len(long_names),
            vectorize=True,
            dask="parallelized",
            output_dtypes=[np.float64] * len(long_names),
        )
        return {
            name: xr.Variable(values.dims, values.data, {"long_name": long_name})
            for (name, long_name), values in zip(long_names.items(), found, strict=True)
        }


def _reference_window(samples: Samples, reference: Any) -> TransitionRange:
    periods, lag = samples.panel.periods, samples.lag
    first = samples.panel.time_axis.locate("reference", reference)
    if first + lag >= len(periods):
        raise ValueError(
            f"reference={quote(reference)} must be the start of a transition of {lag} steps, and "
            f"the last of those starts at {quote(periods[-1 - lag])}. Pass an earlier period."
        )
    return TransitionRange(first, first + lag, lag, single=True)


def _local_taus(samples: Samples) -> xr.Variable:
    dims = (*samples.batch, *samples.regions.dims)
    return xr.Variable(dims, samples.unlabeled(local_tau_statistic(), "tau"))

"""Lays out the chains conditioned on the spatial lag."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import _limits
from ..core._types import Array
from ..core.engine._graph import Ref
from ..core.engine._pool import Estimator, Layout, Pool
from ..core.engine._statistic import Output
from ..core.space._lag import LagRule
from ._chain import analyze
from ._chi_square import homogeneity
from ._classes import Scheme
from ._classifying import classify_series, settle_classes
from ._counts import spatial_counts
from ._inference import outputs_of_test, plan_draws, plan_test
from ._neighbors import Mapped, ever_present, map_classes, observed_lag_codes, pooled_lags
from ._outputs import CHAIN, TABLE, chain_outputs, chain_values, class_coords
from ._quantiles import pooled_cutoffs


@dataclass(frozen=True)
class SpatialMarkov(Estimator):
    name = "spatial_markov"
    lags: LagRule
    scheme: Scheme
    lag_scheme: Scheme

    def lay_out(self, pool: Pool) -> Layout:
        attrs = {"relative": self.reading.relative, "standardize": self.lags.standardize}
        graph = pool.graph
        scheme, labels = settle_classes(pool, self.scheme)
        categorical = scheme.kind == "categorical"
        shared = graph.share(self.lags)
        lag_scheme, lag_labels = (
            (scheme, labels) if categorical else settle_classes(pool, self.lag_scheme)
        )
        shape = lag_scheme.k, scheme.k
        _limits.VALUES.check(10 * shape[0] * shape[1] ** 2, "Use fewer classes.")
        point = {
            name: replace(out, dims=("lag_class", *out.dims))
            for name, out in chain_outputs(not categorical).items()
        }
        point["pooled_probability"] = Output("transition probability over all lag classes", TABLE)
        for name, kind in (("cutoff", scheme.kind), ("lag_cutoff", lag_scheme.kind)):
            if kind in ("pooled", "given"):
                point[f"{name}s"] = Output("upper bound of the class", (name,))
        draws, found = plan_draws(pool, shape), []
        for series in pool.series():
            ever = pool.total(ever_present, pool.tables(series))
            lag_bounds = lag_scheme.given
            if lag_scheme.kind == "pooled":

                def read(
                    after: Ref, series: tuple[int, ...] = series, ever: Ref = ever
                ) -> list[Ref]:
                    tables = pool.tables(series, ever if after is None else after)
                    return [graph.add(pooled_lags, table, shared, ever) for table in tables]

                lag_bounds = pooled_cutoffs(pool, read, lag_scheme.k)
            classed = classify_series(
                pool, series, scheme, lag_bounds if lag_scheme.kind == "pooled" else ever
            )
            mapped = [
                graph.add(map_classes, table, codes, shared, ever, lag_scheme, lag_bounds)
                for table, codes in zip(classed.tables, classed.codes, strict=True)
            ]
            counts = pool.total(_observed_counts, mapped, shared, shape)
            values = graph.add(_spatial_values, counts, classed.bounds, lag_bounds)
            tested = plan_test(pool, draws, mapped, counts, spatial_counts, homogeneity, shape)
            found.append(dict.fromkeys(point, values) | tested)
        coords = class_coords(labels) | {
            "lag_class": lag_labels,
            "lag_cutoff": np.arange(1, lag_scheme.k),
            "draw": range(pool.inference.n_draws),
        }
        return Layout(
            point | outputs_of_test(pool), coords, found, attrs | {"classes": scheme.kind}
        )


def _observed_counts(mapped: Mapped, lags: LagRule, shape: tuple[int, int]) -> Array:
    return spatial_counts(mapped, observed_lag_codes(mapped, lags), shape)


def _spatial_values(
    counts: Array, bounds: Array | None, lag_bounds: Array | None
) -> dict[str, Any]:
    # Rows that are empty within one lag class are the rule here, so only the pooled chain warns.
    chains = [analyze(table)[0] for table in counts]
    values: dict[str, Any] = {name: np.array([chain[name] for chain in chains]) for name in CHAIN}
    pooled = chain_values(counts.sum(axis=0))["probability"]
    return values | {"pooled_probability": pooled, "cutoffs": bounds, "lag_cutoffs": lag_bounds}

"""Lays out the chains conditioned on the spatial lag."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import _limits
from ...core._errors import warn
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Estimator, Layout, Pool
from ...core.engine._statistic import Output
from ...core.space._lag import LagRule
from ..chains._counts import spatial_counts
from ..chains._outputs import CHAIN, LATEST, TABLE, chain_outputs, chain_values, class_coords
from ..chains._properties import analyze
from ..classes._from_values import classify_series, latest_shares, settle_classes
from ..classes._quantiles import pooled_cutoffs
from ..classes._scheme import Scheme
from ..homogeneity._chi_square import homogeneity
from ..homogeneity._inference import (
    conclude_test,
    outputs_of_test,
    plan_draws,
    plan_statistics,
    plan_test,
)
from . import _wild_bootstrap as _wild
from ._neighbors import Mapped, ever_present, map_classes, observed_lag_codes, pooled_lags


@dataclass(frozen=True)
class SpatialMarkov(Estimator):
    name = "spatial_markov"
    lags: LagRule
    scheme: Scheme
    lag_scheme: Scheme
    #: The default test's kind of draw, or None for the test that ``inference`` names.
    wild: str | None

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
            for name, out in chain_outputs(not categorical, pool.weighted).items()
        }
        point["pooled_probability"] = Output("transition probability over all lag classes", TABLE)
        for name, kind in (("cutoff", scheme.kind), ("lag_cutoff", lag_scheme.kind)):
            if kind in ("pooled", "given"):
                point[f"{name}s"] = Output("upper bound of the class", (name,))
        n_tested = _wild.regions_tested(pool.n_regions, pool.n_steps + 1)
        cost, found = 1e5 + 40 * n_tested * pool.n_steps, []
        draws = (
            pool.draws(self.inference.n_draws, cost, 6 * shape[0] * shape[1] ** 2, 1)
            if self.wild
            else plan_draws(pool, shape)
        )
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
            values = graph.add(_spatial_values, counts, classed.bounds, lag_bounds, classed.checked)
            if pool.weighted:
                tested = {}
            elif self.wild:
                kept = graph.add(_wild.patches, ever, shared, n_tested)
                periods = [ref for _, ref in pool.periods(series, kept)]
                panel = pool.total(_wild.select, periods, kept, combine=join)
                options = self.wild, pool.lag, self.reading.relative, (scheme, lag_scheme)
                model = graph.add(
                    _wild.fit, panel, kept, shared, *options, classed.bounds, lag_bounds
                )
                parts = [graph.add(_wild.simulate, model, block) for block in draws]
                tested = conclude_test(
                    pool, draws, plan_statistics(pool, counts, homogeneity), parts
                )
            else:
                tested = plan_test(pool, draws, mapped, counts, spatial_counts, homogeneity, shape)
            latest = dict.fromkeys(LATEST, latest_shares(pool, classed, scheme.k))
            found.append(dict.fromkeys(point, values) | latest | tested)
        coords = class_coords(labels) | {
            "lag_class": lag_labels,
            "lag_cutoff": np.arange(1, lag_scheme.k),
            "draw": range(pool.inference.n_draws),
        }
        return Layout(
            point | LATEST | ({} if pool.weighted else outputs_of_test(pool)),
            coords,
            found,
            attrs | {"classes": scheme.kind} | ({"permutations": 0} if self.wild else {}),
        )


def _observed_counts(mapped: Mapped, lags: LagRule, shape: tuple[int, int]) -> Array:
    return spatial_counts(mapped, observed_lag_codes(mapped, lags), shape)


def _spatial_values(
    counts: Array, bounds: Array | None, lag_bounds: Array | None, checked: None
) -> dict[str, Any]:
    chains = [analyze(table)[0] for table in counts]
    values: dict[str, Any] = {name: np.array([chain[name] for chain in chains]) for name in CHAIN}
    pooled = chain_values(counts.sum(axis=0))["probability"]
    # What the pooled chain lacks, it has warned of.
    lacking = ~values["observed"] & counts.any(axis=(0, 2))
    unsettled = (
        np.isnan(values["steady_state"]).all(axis=1)
        & ~np.isnan(analyze(counts.sum(axis=0))[0]["steady_state"]).all()
    )
    if (odd := np.flatnonzero(lacking.any(axis=1) | unsettled)).size:
        warn(
            f"In {odd.size} of the {len(counts)} classes of the spatial lag, some class is never "
            "left (see observed), or the long run depends on the start (see closed_set). Those "
            "rows, and the steady states that depend on them, are NaN. Use a smaller k or lag_k."
        )
    return values | {"pooled_probability": pooled, "cutoffs": bounds, "lag_cutoffs": lag_bounds}

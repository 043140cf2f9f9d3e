"""What a kernel records of the first and the latest period with data, where projections start."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._graph import Ref
from ...core.engine._pool import ByTile, Pool
from ...core.engine._pool_blocks import Block
from ...core.engine._pool_ends import Ends
from ...core.numeric._kde import normal_scale
from ...core.numeric._running_summary import Spread, priorities
from ..pairs._domain import Domain, in_logs
from ..pairs._observed import data_quantiles, weights_on_grid
from ..pairs._survey import lowest_priorities
from ._bandwidths import default_marginal_bandwidths
from ._chebyshev import density_of
from ._values import smoothed_points


class EndTasks(NamedTuple):
    """The tasks that give each of those records, for one series."""

    transitions: Ref
    first_level: ByTile
    latest_level: ByTile
    #: The number of regions in the latest period, and their density times that number.
    latest_density: Ref
    #: Its "latest_shares" and "latest_quantiles".
    latest_values: Ref


class _Unsmoothed(NamedTuple):
    """The latest period's values in some tiles."""

    #: The weight at each point of the grid, and in all.
    on_grid: Array
    total: float
    #: The priorities, values and weights of a sample, which holds all of a small map.
    sample: Array

    @classmethod
    def of(cls, period: Block, grid: Array) -> "_Unsmoothed":
        (sample,) = period.samples
        (values,) = sample.floats()
        weights = np.ones(sample.size) if sample.weights is None else sample.weights
        kept = lowest_priorities(priorities(sample.positions()), values, weights)
        return cls(weights_on_grid(values, weights, grid), weights.sum(), kept)

    @staticmethod
    def merge(*tiles: "_Unsmoothed") -> "_Unsmoothed":
        on_grid, totals, samples = zip(*tiles, strict=True)
        kept = lowest_priorities(*np.hstack(samples))
        return _Unsmoothed(np.sum(on_grid, axis=0), sum(totals), kept)

    def outputs(self) -> dict[str, Array] | None:
        _, values, weights = self.sample
        if values.size < 2 or not weights.any():
            return None
        return {
            "latest_shares": self.on_grid / self.total,
            "latest_quantiles": data_quantiles(values, weights / weights.mean()),
        }


def read_ends(
    pool: Pool, series: tuple[int, ...], domain: Ref, logs: Ref, grid: Array, default: bool
) -> EndTasks:
    """Add the tasks to the graph. They share the pass that collects the pairs, after ``domain``."""
    graph, ends = pool.graph, pool.find_ends(series)
    first = pool.read_end(series, ends, last=False, after=domain)
    latest = pool.read_end(series, ends, last=True, after=domain)
    smoothed = [graph.add(in_logs, block, logs) for block in latest]
    if default:
        bandwidth = graph.add(_default_bandwidth, domain, grid)
    else:
        spread = pool.total(_spread_of, smoothed, combine=Spread.merge)
        bandwidth = graph.add(_paper_bandwidth, spread)
        if len(pool.places) > 1:
            # The tiles of a large raster are read again, and not kept until their spread is known.
            again = pool.read_end(series, ends, last=True, after=spread)
            smoothed = [graph.add(in_logs, block, logs) for block in again]
    unsmoothed = pool.total(_Unsmoothed.of, latest, grid, combine=_Unsmoothed.merge)
    return EndTasks(
        graph.add(_transition_numbers, ends),
        ByTile([graph.add(_levels, block, "level") for block in first]),
        ByTile([graph.add(_levels, block, "latest_level") for block in latest]),
        pool.total(_density_sum, smoothed, domain, bandwidth, grid),
        graph.add(_Unsmoothed.outputs, unsmoothed),
    )


def _transition_numbers(ends: Ends) -> dict[str, int]:
    return {"first_transition": ends.first, "last_transition": ends.last}


def _levels(period: Block, name: str) -> dict[str, Array]:
    (sample,) = period.samples
    return {name: sample.expand(sample.columns[0])}


def _spread_of(period: Block) -> Spread | None:
    return Spread.of(*period.samples[0].columns)


def _default_bandwidth(domain: Domain | None, grid: Array) -> float | None:
    """The bandwidth of the final values' density, so that the two densities can be compared."""
    if domain is None or not domain.spread.deviations.all():
        return None
    return default_marginal_bandwidths(domain, smoothed_points(grid, domain.logs))[1]


def _paper_bandwidth(spread: Spread | None) -> float | None:
    return None if spread is None else normal_scale(spread.deviations[0], spread.size)


def _density_sum(
    period: Block, domain: Domain | None, bandwidth: float | None, grid: Array
) -> tuple[int, Array] | None:
    """The number of regions in one tile, and their density times that, so that tiles add up."""
    (sample,) = period.samples
    if domain is None or not domain.spread.deviations.all() or not bandwidth or not sample.size:
        return None
    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    points = smoothed_points(grid, domain.logs)
    density = density_of(sample.floats()[0], weights, bandwidth, points, domain.bounds)
    return sample.size, sample.size * density

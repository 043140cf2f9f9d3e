"""Gi* (Ord and Getis 1995), tested with the conditional draws of local Moran's I.

A region keeps its value in those draws, so its z rises and falls with its neighbors' sum alone.
"""

from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.engine._statistic import REGION, Measurement, Output, Statistic
from ...core.inference._pvalues import Tally, normal_pvalue
from ...core.inference._random import Draws
from ...core.labels._quadrants import flag_attrs
from ...core.numeric._standardize import standard_scores
from ...core.space._getis_ord import GiStar
from ...core.space._links import Neighbors, island_cautions
from ._conditional import TIE, ConditionalTest, cost_of_a_draw, snap_to_mean

SPOTS = ("hot", "cold")
_HOT, _COLD = 1, 2


def local_g_statistic(
    neighbors: Neighbors, alternative: str | None, local_mean: Output
) -> Statistic:
    """Describe Gi*. Without an ``alternative`` there is no test."""
    outputs = {
        "z": Output("Gi* z-score", (REGION,)),
        "local_mean": local_mean,
        "spot": Output("side of Gi*", (REGION,), np.int8, 0, flag_attrs(["neither", *SPOTS])),
    }
    if alternative:
        outputs["pvalue_normal"] = Output("normal p-value of Gi*", (REGION,))
    return Statistic(
        "local_g",
        partial(_measure, neighbors, alternative),
        outputs,
        tested="z",
        draw_cost=cost_of_a_draw(neighbors),
        draw_size=2 * (neighbors.max_degree + 1),
    )


def _measure(neighbors: Neighbors, alternative: str | None, sample: Sample) -> Measurement:
    (level,) = sample.columns
    links = neighbors.among(sample.present)
    star, scores = GiStar.of(links), standard_scores(level)
    values = {"local_mean": star.means(level)}
    cautions = island_cautions(links, neighbors)
    if scores is None or sample.size < 3:
        return Measurement(values, cautions=cautions)
    neighbor_sums = star.neighbor_sums(snap_to_mean(scores))
    values |= local_g_values(star, scores, neighbor_sums, sample.size, alternative)
    test = ConditionalTest.of(scores, neighbor_sums, star.lag)
    simulate = partial(_simulate, test, star.deviations(sample.size))
    return Measurement(values, simulate, cautions=cautions)


def local_g_values(
    star: GiStar, scores: Array, neighbor_sums: Array, n: int, alternative: str | None
) -> dict[str, Array]:
    """Return z, its side and its normal p-value, for some or all of a map's ``n`` regions.

    The draws judge the neighbors alone. An extreme region can pull z to the other side from them,
    and is then neither hot nor cold.
    """
    z = (scores + neighbor_sums) / star.deviations(n)
    # The other regions' scores have a mean of -score / (n - 1).
    excess = neighbor_sums + scores * (star.weight_sums - 1) / (n - 1)
    spot = np.zeros(z.size, np.int8)
    spot[(z > TIE) & (excess > TIE)] = _HOT
    spot[(z < -TIE) & (excess < -TIE)] = _COLD
    values = {"z": z, "spot": spot}
    if alternative:
        has_neighbors = star.lag.links.degrees > 0
        values["pvalue_normal"] = np.where(has_neighbors, normal_pvalue(z, alternative), np.nan)
    return values


def without_islands(counts: Array, degrees: Array) -> Array:
    """Return the tail counts with NaN for islands, which have a z but no neighbors to draw."""
    return counts if degrees.all() else np.where(degrees > 0, counts, np.nan)


def _simulate(test: ConditionalTest, deviations: Array, draws: Draws) -> Tally:
    counts, sums, _ = test.tally(draws)
    counts = without_islands(counts, np.diff(test.indptr))
    if sums is None:
        return Tally(counts, None)
    return Tally(counts, (test.scores + sums / test.divisors) / deviations)

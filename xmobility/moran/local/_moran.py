"""Local Moran's I (Anselin 1995), with its moments under conditional randomization."""

from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.engine._statistic import REGION, Measurement, Output, Statistic
from ...core.inference._pvalues import Tally, normal_pvalue
from ...core.inference._random import Draws
from ...core.labels._quadrants import QUADRANTS, flag_attrs
from ...core.numeric._jit import jit, jit_inline
from ...core.numeric._standardize import standard_scores
from ...core.space._lag import LagRule
from ._conditional import TIE, ConditionalTest, cost_of_a_draw, snap_to_mean

_FLAGS = flag_attrs(["undefined", *QUADRANTS])


def local_moran_statistic(
    lags: LagRule, alternative: str | None, axes: dict[str, Output]
) -> Statistic:
    """Describe local Moran's I. Without an ``alternative`` there is no test.

    ``axes`` describe ``level`` and ``spatial_lag``, which take their names from the user's data.
    """
    outputs = {
        "local_i": Output("local Moran's I", (REGION,)),
        **axes,
        "quadrant": Output("Moran quadrant", (REGION,), np.int8, 0, _FLAGS),
        "expected": Output("mean of local Moran's I under the null", (REGION,)),
        "variance": Output("variance of local Moran's I under the null", (REGION,)),
        "z": Output("z-score of local Moran's I", (REGION,)),
    }
    if alternative:
        outputs["pvalue_normal"] = Output("normal p-value of local Moran's I", (REGION,))
    return Statistic(
        "local_moran",
        partial(_measure, lags, alternative),
        outputs,
        tested="local_i",
        draw_cost=cost_of_a_draw(lags.neighbors),
        draw_size=2 * (lags.neighbors.max_degree + 1),
        attrs={"standardize": lags.standardize},
    )


def _measure(lags: LagRule, alternative: str | None, sample: Sample) -> Measurement:
    (level,) = sample.columns
    lag, scores = lags.among(sample.present), standard_scores(level)
    values = {"level": level, "spatial_lag": lag(level)}
    cautions = lags.cautions(lag)
    if scores is None or sample.size < 3:
        return Measurement(values, cautions=cautions)
    lagged = lag(snap_to_mean(scores))
    weight_sums = lag.row_sums(), lag.row_sums(2)
    values |= local_moran_values(scores, scores, lagged, *weight_sums, sample.size, alternative)
    simulate = partial(simulate_local_moran, ConditionalTest.of(scores, lagged, lag), scores)
    return Measurement(values, simulate, cautions=cautions)


def local_moran_values(
    own: Array,
    shuffled: Array,
    lagged: Array,
    weight_sums: Array,
    weight_squares: Array,
    n: int,
    alternative: str | None,
) -> dict[str, Array]:
    """Return I, its quadrant and its moments, for some or all of a map's ``n`` regions.

    I is a region's ``own`` score times ``lagged``, the spatial lag of the scores that the null
    shuffles. For one variable, ``own`` and ``shuffled`` are the same.
    """
    moments, quadrant = np.empty((4, own.size)), np.zeros(own.size, np.int8)
    _fill_moments(moments, quadrant, own, shuffled, lagged, weight_sums, weight_squares, n)
    values = dict(zip(("local_i", "expected", "variance", "z"), moments, strict=True))
    if alternative:
        values["pvalue_normal"] = normal_pvalue(values["z"], alternative)
    return values | {"quadrant": quadrant}


@jit
def _fill_moments(
    moments: Array,
    quadrant: Array,
    own: Array,
    shuffled: Array,
    lagged: Array,
    weight_sums: Array,
    weight_squares: Array,
    n: int,
) -> None:
    """Fill in rows of I, its mean, its variance and its z-score; and the quadrants."""
    for i in range(own.size):
        if not weight_sums[i]:
            for row in range(4):
                moments[row, i] = np.nan
            continue
        local_i = own[i] * lagged[i]
        expected = -own[i] * shuffled[i] * weight_sums[i] / (n - 1)
        # These are zero up to rounding if all others are equal neighbors, or have equal values.
        weights_vary = weight_squares[i] - weight_sums[i] ** 2 / (n - 1)
        others_vary = 1 - shuffled[i] * shuffled[i] / (n - 1)
        variance = 0.0
        if weights_vary > 1e-12 * weight_squares[i] and others_vary > 1e-12:
            variance = own[i] * own[i] * n / (n - 2) * weights_vary * others_vary
        moments[0, i], moments[1, i], moments[2, i] = local_i, expected, variance
        moments[3, i] = (local_i - expected) / np.sqrt(variance) if variance else np.nan
        if own[i] and abs(lagged[i]) > TIE * weight_sums[i]:
            quadrant[i] = _quadrant(own[i] > 0, lagged[i] > 0)


@jit_inline
def _quadrant(high: bool, high_neighbors: bool) -> int:
    among_high = 1 if high else 2
    among_low = 4 if high else 3
    return among_high if high_neighbors else among_low


def simulate_local_moran(test: ConditionalTest, own: Array, draws: Draws) -> Tally:
    """Tally I, which is the lag times the region's ``own`` score."""
    counts, sums, _ = test.tally(draws)
    orient_tails(counts, own, draws.size)
    return Tally(counts, None if sums is None else sums * (own / test.divisors))


@jit
def orient_tails(counts: Array, own: Array, n_draws: int) -> None:
    """Turn the lag's tail counts into those of I, in place.

    A negative ``own`` score swaps the tails. A score of zero makes every draw a tie.
    """
    for i in range(own.size):
        less, greater = counts[0, i], counts[1, i]
        counts[0, i] = less if own[i] > 0 else greater
        counts[1, i] = greater if own[i] > 0 else less
        if own[i] == 0:
            counts[0, i] = counts[1, i] = n_draws

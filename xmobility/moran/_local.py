"""Local Moran's I (Anselin 1995), with its moments under conditional randomization."""

from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import REGION, Measurement, Output, Statistic
from ..core.inference._corrections import draws_for
from ..core.inference._plans import DEFAULT_DRAWS
from ..core.inference._pvalues import normal_pvalue
from ..core.labels._quadrants import QUADRANTS, flag_attrs
from ..core.numeric._jit import jit
from ..core.numeric._standardize import standard_scores
from ..core.space._lag import LagRule
from ._conditional import TIE, simulate_local_moran

_FLAGS = flag_attrs(["undefined", *QUADRANTS])
_FEW_TESTS = 300
_ROUND_DRAWS = (4_999, 19_999, 49_999, 99_999, 199_999, 999_999)
# What the default draws of one period may cost.
_NANOSECONDS = 1e9


def default_draws(lags: LagRule, size: int) -> int:
    """As many as a correction needs, while they cost about what the map itself does."""
    if size <= _FEW_TESTS or not lags.neighbors.equal_rows:
        return DEFAULT_DRAWS
    most = lags.neighbors.max_degree
    affordable = _NANOSECONDS / (most * (most + 50) + 1)
    rounds = (draws for draws in _ROUND_DRAWS if draws <= min(affordable, max(2 * 10**5, size)))
    return min(draws_for(size), max(rounds, default=DEFAULT_DRAWS))


def local_moran_statistic(
    lags: LagRule, alternative: str | None, axes: dict[str, Output]
) -> Statistic:
    """Without an ``alternative`` there is no inference. ``axes`` are the level and its lag."""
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
    neighbors = lags.neighbors
    most = neighbors.max_degree
    return Statistic(
        "local_moran",
        partial(_measure, lags, alternative),
        outputs,
        tested="local_i",
        draw_cost=most * (most + 50) if neighbors.equal_rows else neighbors.n_links / 2,
        draw_size=2 * (most + 1),
        attrs={"standardize": lags.standardize},
    )


def _measure(lags: LagRule, alternative: str | None, sample: Sample) -> Measurement:
    (level,) = sample.columns
    lag, z = lags.among(sample.present), standard_scores(level)
    values = {"level": level, "spatial_lag": lag(level)}
    cautions = lags.cautions(lag)
    if z is None or sample.size < 3:
        return Measurement(values, cautions=cautions)
    lagged = lag(on_the_mean(z))
    values |= local_moran(z, lagged, lag.row_sums(), lag.row_sums(2), z.size, alternative)
    # The draws need each region's number of neighbors and their weights, but not who they are.
    rows = lag.links.indptr, lag.values, lag.divisors
    simulate = partial(simulate_local_moran, z, lagged, *rows, lag.links.equal_rows)
    return Measurement(values, simulate, cautions=cautions)


def on_the_mean(z: Array) -> Array:
    """A value at the mean stays there, however the mean was rounded. In place."""
    z[np.abs(z) < TIE] = 0
    return z


def local_moran(
    z: Array, lagged: Array, sums: Array, squares: Array, n: int, alternative: str | None
) -> dict[str, Array]:
    """For some or all of ``n`` regions, from the sums of their weights and squared weights."""
    moments, quadrant = _moments(z, lagged, sums, squares, n)
    values = dict(zip(("local_i", "expected", "variance", "z"), moments, strict=True))
    if alternative:
        values["pvalue_normal"] = normal_pvalue(values["z"], alternative)
    return values | {"quadrant": quadrant}


@jit
def _moments(z: Array, lagged: Array, sums: Array, squares: Array, n: int) -> tuple[Array, Array]:
    """I, its mean, its variance and its z-score, when the other n - 1 values are dealt out."""
    moments, quadrant = np.empty((4, z.size)), np.zeros(z.size, np.int8)
    for i in range(z.size):
        if not sums[i]:
            for row in range(4):
                moments[row, i] = np.nan
            continue
        local_i, expected = z[i] * lagged[i], -z[i] * z[i] * sums[i] / (n - 1)
        # Both vanish up to rounding: if all others are equal neighbors, or have equal values.
        of_weights, of_others = squares[i] - sums[i] ** 2 / (n - 1), 1 - z[i] * z[i] / (n - 1)
        varies = of_weights > 1e-12 * squares[i] and of_others > 1e-12
        variance = z[i] * z[i] * n / (n - 2) * of_weights * of_others if varies else 0.0
        moments[0, i], moments[1, i], moments[2, i] = local_i, expected, variance
        moments[3, i] = (local_i - expected) / np.sqrt(variance) if variance else np.nan
        if z[i] and abs(lagged[i]) > TIE * sums[i]:
            quadrant[i] = 1 + 2 * (lagged[i] < 0) + ((z[i] < 0) != (lagged[i] < 0))
    return moments, quadrant

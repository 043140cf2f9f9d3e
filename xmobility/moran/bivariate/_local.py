"""Bivariate local Moran's I, x_i (Wy)_i, for the standard scores x of the data and y of ``other``.

Both nulls shuffle scores with local Moran's conditional draws. Under "independent" those are y.
Under "residuals" each neighbor keeps the y that its own x predicts, and draws a standardized
residual, which is scaled to the size that residuals have at that x.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Output, Statistic
from ...core.inference._pvalues import Tally
from ...core.inference._random import Draws
from ...core.numeric._standardize import standard_scores
from ...core.space._lag import Lag, LagRule
from ...core.space._links import Links
from ..local._conditional import ConditionalTest, snap_to_mean
from ..local._moran import local_moran_statistic, local_moran_values, simulate_local_moran
from ._nulls import InPlace, Null


def bivariate_local_statistic(
    lags: LagRule, null: Null, other: str, alternative: str | None, axes: dict[str, Output]
) -> Statistic:
    """Describe the statistic, whose outputs are those of one variable's. ``other`` names y."""
    statistic = local_moran_statistic(lags, alternative, axes)
    outputs = {
        name: replace(output, long_name=output.long_name.replace("local M", "bivariate local M"))
        for name, output in statistic.outputs.items()
    }
    draw_cost = statistic.draw_cost
    if null.name == "residuals":
        long_name = "Moran quadrant of the neighbors' residuals"
        outputs["residual_quadrant"] = replace(outputs["quadrant"], long_name=long_name)
        draw_cost = lags.neighbors.n_links / 2
    return replace(
        statistic,
        measure=partial(_measure, lags, null, alternative),
        outputs=outputs,
        draw_cost=draw_cost,
        reading=SampleOptions(n_covariates=1),
        attrs={"other": other, "null": null.name, **statistic.attrs},
    )


def _measure(lags: LagRule, null: Null, alternative: str | None, sample: Sample) -> Measurement:
    level, other = sample.columns
    lag = lags.among(sample.present)
    values = {"level": level, "other_level": other, "spatial_lag": lag(other)}
    cautions = lags.cautions(lag)
    x, y = standard_scores(level), standard_scores(other)
    if x is None or y is None or sample.size < 3:
        return Measurement(values, cautions=cautions)
    snap_to_mean(x)
    of_y, test = _against(x, y, lag, alternative)
    values |= of_y
    if null.name == "independent":
        return Measurement(values, partial(simulate_local_moran, test, x), cautions=cautions)

    fit = InPlace.of(x, y, lag)
    of_residuals, test = _against(x, *_standardized_residuals(fit, lag), alternative)
    fitted = of_y["local_i"] - of_residuals["local_i"]
    values |= of_residuals | {
        "local_i": of_y["local_i"],
        "quadrant": of_y["quadrant"],
        "residual_quadrant": of_residuals["quadrant"],
        "expected": fitted + of_residuals["expected"],
    }
    if not fit.residuals.any():
        values["variance"] = np.where(lag.links.degrees > 0, 0.0, np.nan)
        values["z"] = values["pvalue_normal"] = np.full(x.size, np.nan)
    simulate = partial(_simulate_residuals, test, x, fitted)
    return Measurement(values, simulate, cautions=cautions + null.shock_cautions(fit, lag))


def _against(
    x: Array, scores: Array, lag: Lag, alternative: str | None
) -> tuple[dict[str, Array], ConditionalTest]:
    """Return the local I of x against the lag of ``scores``, and the test that shuffles those."""
    lagged = lag(snap_to_mean(scores))
    weight_sums = lag.row_sums(), lag.row_sums(2)
    values = local_moran_values(x, scores, lagged, *weight_sums, x.size, alternative)
    return values, ConditionalTest.of(scores, lagged, lag)


def _standardized_residuals(fit: InPlace, lag: Lag) -> tuple[Array, Lag]:
    """Return the residuals as standard scores, and a lag whose weights restore their sizes."""
    scales = fit.scales()
    scores = standard_scores(fit.residuals / scales)
    if scores is None:
        return np.zeros(scales.size), lag
    links = lag.links
    weights = lag.weights() * scales[links.indices]
    return scores, Lag.of(Links(links.indptr, links.indices, weights), standardize=None)


def _simulate_residuals(test: ConditionalTest, x: Array, fitted: Array, draws: Draws) -> Tally:
    """Tally I, of which the ``fitted`` part is the same in every draw."""
    counts, kept, _ = simulate_local_moran(test, x, draws)
    return Tally(counts, None if kept is None else fitted + kept)

"""The task graph of `conditional_mean`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core._types import Array
from ...core.engine._pool import Chunked, Estimator, Layout, Pool, even_grid
from ...core.engine._pool_blocks import Block
from ...core.engine._statistic import REGION, TIME, Output
from ...core.labels._results import make_axis
from ..pairs._domain import Domain
from ..pairs._survey import survey_panel
from . import _whitening
from ._fitting import MeanOptions, fit_mean
from ._regression import Curve, at_starts

MEAN = Output("mean of the final value", ("initial",))
MEAN_BANDWIDTH = Output("bandwidth of the fitted mean")
N_OBSERVATIONS = Output("pairs of initial and final values", dtype=np.int64)
_OVERALL = {"conditional_mean": MEAN, "bandwidth": MEAN_BANDWIDTH, "n_observations": N_OBSERVATIONS}


@dataclass(frozen=True)
class ConditionalMean(Estimator):
    name = "conditional_mean"
    mean: MeanOptions
    #: The initial values at which to evaluate the mean, or how many to spread over the data.
    at: int | Array

    def lay_out(self, pool: Pool) -> Layout:
        graph, mean, at = pool.graph, self.mean, self.at
        surveys, _, summaries = survey_panel(pool, with_logs=False, now=isinstance(at, int))
        if isinstance(at, int):
            at = even_grid(at, *(summary.spread.bounds(0) for summary in summaries if summary))
        by_pair = {
            "fitted": Output("fitted final value", (TIME, REGION)),
            "residual": Output("final value less its fit", (TIME, REGION)),
        }
        if mean.whitening:
            by_pair["whitened_residual"] = Output(
                "residual without its spatial correlation", (TIME, REGION)
            )
        whitening = graph.share(mean.whitening)
        found = []
        for series, survey in zip(pool.series(), surveys, strict=True):
            domain = graph.add(Domain.of, survey, False)
            fitted = fit_mean(pool, series, domain, False, mean, whitening)
            parts = []
            for block in pool.read(series, after=fitted.curve):
                responses = None
                if mean.whitening:
                    responses = graph.add(_whitening.responses, block, *fitted.whitened)
                parts.append(graph.add(_residuals, block, fitted.curve, responses))
            refs = dict.fromkeys(_OVERALL, graph.add(_overall_values, fitted.curve, at))
            found.append(refs | dict.fromkeys(by_pair, Chunked(parts, pool.period_chunks)))
        coords = {"initial": make_axis("initial", at, "initial value")}
        attrs = {"relative": self.reading.relative, **mean.attrs}
        return Layout(by_pair | _OVERALL, coords, found, attrs)


def _overall_values(curve: Curve | None, at: Array) -> dict[str, Any] | None:
    if curve is None:
        return None
    return {
        "conditional_mean": curve(at),
        "bandwidth": curve.bandwidth,
        "n_observations": curve.weight.sum(),
    }


def _residuals(
    block: Block, curve: Curve | None, responses: list[Array] | None
) -> dict[str, Array] | None:
    """The fitted values and residuals of a block, with a row for each transition."""
    if curve is None:
        return None

    def on_the_map(values: list[Array]) -> Array:
        return np.array([s.expand(own) for s, own in zip(block.samples, values, strict=True)])

    fitted = on_the_map(at_starts(curve, block))
    finals = [sample.columns[1] for sample in block.samples]
    return {
        "fitted": fitted,
        "residual": on_the_map(finals) - fitted,
        "whitened_residual": on_the_map(responses or finals) - fitted,
    }

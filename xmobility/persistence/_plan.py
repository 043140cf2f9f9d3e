"""Lays out the tasks of `persistence`."""

from dataclasses import dataclass, replace
from functools import partial, update_wrapper
from typing import Any

import numpy as np

from ..core import _limits
from ..core._errors import warn
from ..core.engine._pool import Estimator, Layout, Pool, chunked_by_draw
from ..core.engine._statistic import Output
from ..core.inference._bootstrap import FEWEST_STEPS, count_units
from ..core.labels._results import make_axis
from ..core.labels._steps import Steps
from ..core.numeric._lag_profile import PeriodPairs
from ._estimates import BOUNDED, bounds, perturbations, point_estimates, replicate, weigh
from ._indices import indices_by_lag
from ._survey import HistorySurvey, merge_surveys

LAG = ("lag",)
# The sample has about so many pairs of values, within these bounds on its number of regions.
_SAMPLED_PAIRS, _FEWEST_SAMPLED, _MOST_SAMPLED = 20_000_000, 1_000, 10_000
# The fit of one replicate holds about so many numbers for each lag.
_FIT_SIZE = 600
_INDICES = {
    "tau": Output("mean of Kendall's tau-b", LAG),
    "rigidity": Output("mean of Shorrocks's rigidity of the Gini index", LAG),
}


@dataclass(frozen=True)
class Persistence(Estimator):
    name = "persistence"
    pools_steps = False
    steps: Steps
    max_lag: int
    relative: bool
    confidence: float

    def lay_out(self, pool: Pool) -> Layout:
        graph, logs, n_draws = pool.graph, self.relative, self.inference.n_draws
        _limits.VALUES.check(
            self.max_lag * (40 * len(self.steps.times) + n_draws),
            "Pass a smaller max_lag= or bootstrap=.",
        )
        if n_draws and pool.n_steps < FEWEST_STEPS:
            warn(
                f"It takes {FEWEST_STEPS} steps in time to tell how far shocks are shared, and "
                f"there are {pool.n_steps}. The intervals may be too narrow. Use more periods, or "
                "pass bootstrap=0 for none."
            )
        period_pairs = PeriodPairs.of(self.steps.times, self.max_lag)
        most = _SAMPLED_PAIRS // max(1, int(np.count_nonzero(period_pairs.lags)))
        most = int(np.clip(most, _FEWEST_SAMPLED, _MOST_SAMPLED))
        pairs = graph.share(period_pairs)
        merge = update_wrapper(partial(merge_surveys, most), merge_surveys)
        size = self.max_lag * _FIT_SIZE
        cost = 10 * size + self.max_lag * count_units(min(most, pool.n_regions))
        draws = pool.draws(n_draws, cost, size, 1)

        estimates = _estimates(self.steps.unit)
        outputs = estimates | _INDICES
        if n_draws:
            for name in BOUNDED:
                for end in ("lower", "upper"):
                    text = f"{end} bound of the {estimates[name].long_name}"
                    outputs[f"{name}_{end}"] = replace(estimates[name], long_name=text)
        if self.inference.keep_draws:
            outputs["draws"] = Output("half-life of lasting differences in each draw", ("draw",))

        found = []
        for series in pool.series():
            parts = [
                graph.add(HistorySurvey.of, block, first, pairs, logs, most)
                for first, block in pool.histories(series)
            ]
            survey = graph.reduce(merge, parts)
            evidence = graph.add(weigh, survey, pairs, self.steps, logs)
            refs: dict[str, Any] = dict.fromkeys(
                estimates, graph.add(point_estimates, evidence, survey)
            )
            refs |= dict.fromkeys(_INDICES, graph.add(indices_by_lag, survey, pairs, logs))
            if n_draws:
                by_unit = graph.add(perturbations, evidence, survey, pairs, logs)
                replicates = [graph.add(replicate, evidence, by_unit, block) for block in draws]
                for name in BOUNDED:
                    both = graph.add(bounds, name, pool.stack(replicates, name), self.confidence)
                    refs[f"{name}_lower"] = refs[f"{name}_upper"] = both
                refs["draws"] = chunked_by_draw(replicates, draws)
            found.append(refs)

        lags = make_axis("lag", np.arange(1, self.max_lag + 1), "lag, in steps")
        attrs = {
            "relative": logs,
            "confidence": self.confidence,
            "time_unit": self.steps.unit,
            "inference": "analytic",
            "alternative": "greater",
        }
        return Layout(outputs, {"lag": lags, "draw": range(n_draws)}, found, attrs)


def _estimates(unit: str) -> dict[str, Output]:
    return {
        "half_life": Output(f"half-life of lasting differences, in {unit}s"),
        "one_step_half_life": Output(f"half-life that one step implies, in {unit}s"),
        "transitory_share": Output("share of the variance of a step's moves that is later undone"),
        "pvalue": Output("p-value of the null that only a region's level matters to its next move"),
        "n_sampled": Output("regions behind the test, tau and rigidity", dtype="int64"),
        "duration": Output(f"mean length of the lag, in {unit}s", LAG),
        "slope": Output("slope of later values on earlier ones", LAG),
        "fitted_slope": Output("slope of the fitted lasting and passing parts", LAG),
        "one_step_slope": Output("slope that one step implies", LAG),
    }

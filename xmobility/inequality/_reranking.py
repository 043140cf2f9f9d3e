"""Splits a change in the Gini coefficient into growth that favors the poor, and reranking."""

import numpy as np

from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement, Output, Statistic
from ..core.numeric._ranks import Ranks, rank_values

_OUTPUTS = {
    "gini_start": Output("Gini coefficient at the start"),
    "gini_end": Output("Gini coefficient at the end"),
    "gini_change": Output("change in the Gini coefficient"),
    "reranking": Output("rise in the Gini coefficient from regions changing places"),
    "progressivity": Output("fall in the Gini coefficient from growth that favors the poor"),
    "flux": Output("mean absolute change in logarithms"),
    "flux_growth": Output("part of the flux that is common growth or decline"),
    "flux_transfer": Output("part of the flux that is gains set against losses"),
}
_POPULATION_EFFECT = Output("further change in the Gini coefficient from shifts in population")
_NO_GINI = (
    "Some values are negative, or all are zero. In those transitions the Gini coefficients, "
    "reranking, progressivity and the flux are NaN. To leave such regions out: da.where(da > 0)."
)
_NO_FLUX = (
    "Some values are zero, and have no logarithm. In those transitions flux, flux_growth and "
    "flux_transfer are NaN. To leave such regions out: da.where(da > 0)."
)


def reranking_statistic(weighted: bool) -> Statistic:
    """Jenkins and Van Kerm's split, with Fields and Ok's flux."""
    outputs = dict(_OUTPUTS)
    if weighted:
        outputs["population_effect"] = _POPULATION_EFFECT
    return Statistic("reranking", _measure, outputs)


def _measure(sample: Sample) -> Measurement:
    start, end = sample.floats()
    people = np.ones(sample.size) if sample.weights is None else sample.weights
    counted = people > 0
    if np.count_nonzero(counted) < 2:
        return Measurement({})
    if not (_has_gini(start, people) and _has_gini(end, people)):
        return Measurement({}, cautions=(_NO_GINI,))
    start_ranks, end_ranks = (rank_values(column) for column in sample.columns)
    initial_scores = _rank_scores(start_ranks, people)
    gini_start = _concentration(start, people, initial_scores)
    gini_end = _concentration(end, people, _rank_scores(end_ranks, people))
    # No order gives more concentration than the values' own, but rounding might.
    in_old_order = min(gini_end, _concentration(end, people, initial_scores))
    values = {
        "gini_start": gini_start,
        "gini_end": gini_end,
        "gini_change": gini_end - gini_start,
        "reranking": gini_end - in_old_order,
        "progressivity": gini_start - in_old_order,
    }
    final_people = sample.final_weights
    if final_people is not None and _has_gini(end, final_people):
        own_gini = _concentration(end, final_people, _rank_scores(end_ranks, final_people))
        values["population_effect"] = own_gini - gini_end
    start, end = start[counted], end[counted]
    if not (start.all() and end.all()):
        return Measurement(values, cautions=(_NO_FLUX,))
    return Measurement(values | _flux(np.log(end / start), people[counted]))


def _has_gini(values: Array, people: Array) -> bool:
    return bool(people @ values > 0 and (values[people > 0] >= 0).all())


def _rank_scores(ranks: Ranks, people: Array) -> Array:
    """For each region, the share of people below it less the share above. Ties share a score."""
    cumulated = np.r_[0, np.cumsum(people[ranks.order])]
    below, not_above = cumulated[ranks.below], cumulated[ranks.below + ranks.equal]
    return np.asarray((below + not_above) / cumulated[-1] - 1)


def _concentration(values: Array, people: Array, scores: Array) -> float:
    """The concentration index of values on rank scores. On their own, it is Gini's coefficient."""
    # Measuring from the least value makes the result exactly zero when all are equal.
    return float((people * (values - values.min())) @ scores / (people @ values))


def _flux(changes: Array, people: Array) -> dict[str, float]:
    """The mean absolute change, as its net part and the part in which gains offset losses."""
    shares = people / people.sum()
    gains, losses = shares @ np.maximum(changes, 0), shares @ np.maximum(-changes, 0)
    return {
        "flux": gains + losses,
        "flux_growth": abs(gains - losses),
        "flux_transfer": 2 * min(gains, losses),
    }

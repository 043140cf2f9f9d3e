"""Growth incidence curves: mean log growth in equal groups, from the poorest to the richest."""

from functools import partial

import numpy as np

from ..core._types import Array
from ..core.engine._samples import Sample
from ..core.engine._statistic import Measurement, Output, Statistic
from ..core.numeric._ranks import rank_values

GROUP = "group"
#: The outputs that are changes over a whole transition, until they are divided by its length.
RATES = {
    "anonymous": Output("mean log growth of each part of the distribution", (GROUP,)),
    "followed": Output("mean log growth of those who began in each group", (GROUP,)),
    "mean_growth": Output("mean log growth of all regions"),
}
_LEVEL = Output("geometric mean of the group's values at the start", (GROUP,))
# A smaller share of a group than this is the rounding error of its bounds.
_ROUNDING = 1e-9
_NOT_POSITIVE = (
    "Some values are at or below zero, and have no logarithm. In those transitions mean_growth is "
    "NaN, and so are anonymous and followed in the groups that hold such values. To leave those "
    "regions out: da.where(da > 0)."
)


def incidence_statistic(k: int) -> Statistic:
    """Both curves, over ``k`` groups."""
    groups = np.arange(1, k + 1)
    outputs = RATES | {"initial_level": _LEVEL}
    return Statistic(
        "growth_incidence", partial(_measure, k), outputs, coords={GROUP: groups}, attrs={"k": k}
    )


def _measure(k: int, sample: Sample) -> Measurement:
    people = np.ones(sample.size) if sample.weights is None else sample.weights
    final_people = people if sample.final_weights is None else sample.final_weights
    if not (people.any() and final_people.any()):
        return Measurement({})
    start, end = (np.log(np.where(column > 0, column, np.nan)) for column in sample.floats())
    at_start = _Groups(sample.columns[0], people, k)
    initial, followed = at_start.means(start), at_start.means(end - start)
    final = _Groups(sample.columns[1], final_people, k).means(end)
    values = {
        "anonymous": final - initial,
        "followed": followed,
        "mean_growth": followed.mean(),
        "initial_level": np.exp(initial),
    }
    has_gaps = np.isnan(followed + final).any()
    return Measurement(values, cautions=(_NOT_POSITIVE,) if has_gaps else ())


class _Groups:
    """Groups of equally many people, in the order of some values.

    A region that straddles a bound is shared between groups. So is a run of tied regions, as a
    whole, so that their order has no effect.
    """

    def __init__(self, values: Array, people: Array, k: int) -> None:
        ranks = rank_values(values)
        self.order, self.people = ranks.order, people[ranks.order]
        self.run_starts = np.flatnonzero(ranks.below[ranks.order] == np.arange(values.size))
        self.run_bounds = self._cumulated(self.people)
        self.bounds = np.linspace(0, self.run_bounds[-1], k + 1)

    def means(self, values: Array) -> Array:
        """Each group's mean of the regions' values. It is NaN if one of its members' is."""
        values = values[self.order]
        undefined = np.isnan(values)
        if not undefined.any():
            return self._means_in_order(values)
        means = self._means_in_order(np.where(undefined, 0, values))
        return np.where(self._means_in_order(undefined) > _ROUNDING, np.nan, means)

    def _means_in_order(self, values: Array) -> Array:
        totals = np.interp(self.bounds, self.run_bounds, self._cumulated(self.people * values))
        return np.asarray(np.diff(totals) / np.diff(self.bounds))

    def _cumulated(self, terms: Array) -> Array:
        """Zero, and then the sum of the terms up to the end of each run of ties."""
        return np.asarray(np.r_[0, np.cumsum(np.add.reduceat(terms, self.run_starts))])

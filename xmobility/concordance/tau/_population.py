"""Kendall's tau among people, each of whom has the value of their region."""

from dataclasses import replace

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.engine._statistic import Measurement, Statistic
from ...core.numeric._jit import jit
from .._counts import Concordance
from ._kendall import mobility_index, tie_cautions


def weighted_by_population(statistic: Statistic) -> Statistic:
    """Weight `tau` or `local_tau`, as if each region's row were repeated for each of its people."""
    measure = _measure_tau if statistic.name == "tau" else _measure_local_tau
    return replace(statistic, measure=measure)


def _measure_local_tau(sample: Sample) -> Measurement:
    pairs, weights, (concordant, discordant) = _count_people(sample)
    values = {"concordant": concordant, "discordant": discordant}
    n_compared = _n_compared(weights)
    if pairs.defined and n_compared:
        values["tau"] = (concordant - discordant) / n_compared
    return Measurement(values)


def _measure_tau(sample: Sample) -> Measurement:
    pairs, weights, counts = _count_people(sample)
    concordant, discordant = counts @ weights / 2
    total = weights.sum()
    n_pairs = total * _n_compared(weights) / 2
    values = {"concordant": concordant, "discordant": discordant}
    values["tied"] = n_pairs - concordant - discordant
    people_by_rank = [np.bincount(ranks.below, weights) for ranks in (pairs.start, pairs.end)]
    untied = [people @ (total - people) / 2 for people in people_by_rank]
    if min(untied) <= 1e-12 * total**2:
        return Measurement(values)
    tau = (concordant - discordant) / n_pairs
    values |= {"tau": tau, "mobility_index": mobility_index(tau)}
    values["tau_b"] = (concordant - discordant) / np.sqrt(untied[0] * untied[1])
    return Measurement(values, cautions=tie_cautions(pairs))


def _n_compared(weights: Array) -> float:
    """Return the number of others that each person is compared with.

    Weights that are not whole numbers stand for so many people that one makes no difference.
    """
    if (weights % 1).any():
        return float(weights.sum())
    return float(weights.sum() - 1)


def _count_people(sample: Sample) -> tuple[Concordance, Array, Array]:
    """Return the regions' pairs, their weights, and rows of concordant and discordant people."""
    assert sample.weights is not None
    pairs = Concordance.of(sample)
    x, y, order = pairs.start.below, pairs.end.below, pairs.start.order
    started_lower = _people_passed(x, y, order, sample.weights)
    started_higher = _people_passed(x, y, order[::-1].copy(), sample.weights)
    # Of those who started higher, the concordant ones are those who ended higher.
    return pairs, sample.weights, started_lower + started_higher[::-1]


@jit
def _people_passed(x: Array, y: Array, order: Array, weights: Array) -> Array:
    """Count, for each region, the people of the regions that come before its x in ``order``.

    The first row holds those who ended lower, and the second those who ended higher. Each row has
    its own Fenwick tree over the end ranks, and the second's runs backward.
    """
    n = x.size
    people, trees, added = np.zeros((2, n)), np.zeros((2, n + 1)), 0
    for i in order:
        while x[order[added]] != x[i]:
            j = order[added]
            for side in range(2):
                node = np.int64(y[j]) + 1 if side == 0 else n - np.int64(y[j])
                while node <= n:
                    trees[side, node] += weights[j]
                    node += node & -node
            added += 1
        for side in range(2):
            node = np.int64(y[i]) if side == 0 else n - np.int64(y[i]) - 1
            while node > 0:
                people[side, i] += trees[side, node]
                node &= node - 1
    return people

"""Kendall's tau among people, each of whom has the value of their region."""

from dataclasses import replace

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.engine._statistic import Measurement, Statistic
from ...core.numeric._jit import jit
from .._counts import Concordance
from ._kendall import mobility_index, tie_cautions


def among_people(statistic: Statistic) -> Statistic:
    """`tau` or `local_tau`, as if each region's row were repeated for each of its people."""
    measure = _measure_tau if statistic.name == "tau" else _measure_local_tau
    return replace(statistic, measure=measure)


def _measure_local_tau(sample: Sample) -> Measurement:
    pairs, weights, (concordant, discordant) = _count(sample)
    values = {"concordant": concordant, "discordant": discordant}
    if pairs.defined and (others := _others(weights)):
        values["tau"] = (concordant - discordant) / others
    return Measurement(values)


def _measure_tau(sample: Sample) -> Measurement:
    pairs, weights, counts = _count(sample)
    (concordant, discordant), total = counts @ weights / 2, weights.sum()
    n_pairs = total * _others(weights) / 2
    values = {"concordant": concordant, "discordant": discordant}
    values["tied"] = n_pairs - concordant - discordant
    groups = (np.bincount(ranks.below, weights) for ranks in (pairs.start, pairs.end))
    untied = [group @ (total - group) / 2 for group in groups]
    if min(untied) <= 1e-12 * total**2:
        return Measurement(values)
    tau = (concordant - discordant) / n_pairs
    values |= {"tau": tau, "mobility_index": mobility_index(tau)}
    values["tau_b"] = (concordant - discordant) / np.sqrt(untied[0] * untied[1])
    return Measurement(values, cautions=tie_cautions(pairs))


def _others(weights: Array) -> float:
    """How many a person is compared with. Shares stand for so many that one makes no difference."""
    return float(weights.sum() - (not (weights % 1).any()))


def _count(sample: Sample) -> tuple[Concordance, Array, Array]:
    assert sample.weights is not None
    pairs, weights = Concordance.of(sample), sample.weights
    x, y, order = pairs.start.below, pairs.end.below, pairs.start.order
    below, above = (_passed(x, y, o, weights) for o in (order, order[::-1].copy()))
    return pairs, weights, below + above[::-1]


@jit
def _passed(x: Array, y: Array, order: Array, weights: Array) -> Array:
    """The people of an earlier x in ``order`` who have a lower y, and those with a higher."""
    n = x.size
    found, trees, added = np.zeros((2, n)), np.zeros((2, n + 1)), 0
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
                found[side, i] += trees[side, node]
                node &= node - 1
    return found

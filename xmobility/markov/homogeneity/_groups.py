"""Lays out the tasks of `markov_homogeneity`: is the chain the same in each regime or era?"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core import _limits
from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._pool import Estimator, Layout, Pool
from ...core.engine._statistic import Output, ratio
from ..chains._counts import count_by_group, one_transition
from ..chains._latest import LATEST, plan_latest_shares
from ..chains._outputs import CHAIN, CUTOFFS, TABLE, class_coords, for_each
from ..classes._from_values import classify_series, find_classes
from ..classes._scheme import Scheme
from ._chi_square import homogeneity
from ._inference import outputs_of_test, plan_statistics
from ._levels import plan_gaps
from ._sign_flips import (
    MOST_FLIPPED_UNITS,
    FlipTest,
    choose_tests,
    interleaved_units,
    plan_flip_pvalue,
)

_FEWEST_UNITS_IN_A_REGIME = 8
_UNIT_AXIS, _TRANSITION_AXIS = 0, 1


class Groups(NamedTuple):
    """The groups of transitions that are compared."""

    #: "regime", "era", or "period" where each transition is a group.
    over: str
    labels: Any
    #: The group of each region (or -1) for regimes, and otherwise of each transition.
    codes: Array

    def units(self, n_regions: int) -> tuple[Array | None, Array]:
        """Each region's unit or -1, and the groups, which broadcast to (unit, transition).

        No unit straddles two regimes. Without regimes the units follow a rule, and are given as
        None, so that the graph holds no array of the map's size.
        """
        if self.over != "regime":
            return None, self.codes[None]
        in_a_regime = n_regions
        if n_regions > MOST_FLIPPED_UNITS:
            in_a_regime = max(_FEWEST_UNITS_IN_A_REGIME, MOST_FLIPPED_UNITS // len(self.labels))
        turns = np.empty(n_regions, np.int64)
        turns[np.argsort(self.codes, kind="stable")] = np.arange(n_regions) % in_a_regime
        keys = self.codes.astype(np.int64) * n_regions + turns
        distinct, units = np.unique(keys, return_inverse=True)
        # Regions in no regime have negative keys, which come first.
        n_outside = np.count_nonzero(distinct < 0)
        regimes = distinct[n_outside:] // n_regions
        return np.maximum(units - n_outside, -1).astype(np.int16), regimes[:, None]


@dataclass(frozen=True)
class Homogeneity(Estimator):
    name = "markov_homogeneity"
    scheme: Scheme
    groups: Groups
    shocks: str

    def lay_out(self, pool: Pool) -> Layout:
        graph, groups = pool.graph, self.groups
        scheme, labels = find_classes(pool, self.scheme)
        k, n_groups = scheme.k, len(groups.labels)
        units, membership = groups.units(pool.n_regions)
        n_units = min(pool.n_regions, MOST_FLIPPED_UNITS) if units is None else len(membership)
        n_parts = (n_units + pool.n_periods) * n_groups * k**2
        _limits.VALUES.check(
            4 * (n_parts + n_units * pool.n_periods * k**2), "Use fewer classes, or fewer groups."
        )
        draws = pool.draws(self.inference.n_draws, n_parts / 4, 6 * n_groups * k**2, 1)
        units = graph.share(units)
        membership = graph.share(np.broadcast_to(membership, (n_units, pool.n_periods)).copy())
        estimates = group_outputs("group", scheme)
        tests = outputs_of_test(pool) | {"pvalue": Output("p-value of one chain for all groups")}

        found = []
        for series in pool.series():
            classified = classify_series(pool, series, scheme)
            counts = pool.total(_count_by_unit, classified.codes, units, n_units, k, combine=join)
            totals = graph.add(_sum_by, counts, membership, n_groups)
            values = graph.add(group_values, totals, classified.bounds, classified.checked)
            statistics = plan_statistics(pool, totals, homogeneity)
            refs = dict.fromkeys(estimates, values) | dict.fromkeys(tests, statistics)
            refs["latest_share"] = plan_latest_shares(pool, classified, k)
            if self.inference.n_draws:
                gaps = plan_gaps(pool, series, classified, scheme, units, n_units)
                options = n_groups, groups.over, self.shocks, pool.lag
                flips = graph.add(_flip_tests, counts, gaps, membership, *options)
                refs["pvalue"] = plan_flip_pvalue(pool, draws, flips, statistics)
            found.append(refs)

        coords = class_coords(labels) | {"group": groups.labels}
        attrs = {
            "relative": self.reading.relative,
            "classes": scheme.kind,
            "over": groups.over,
            "shocks": self.shocks,
        }
        return Layout(estimates | LATEST | tests, coords, found, attrs)


def group_outputs(dim: str, scheme: Scheme) -> dict[str, Output]:
    """The variables of `group_values`, with the groups along ``dim``."""
    names = "transitions", "probability", "observed"
    outputs = for_each(dim, {name: CHAIN[name] for name in names})
    outputs["pooled_probability"] = Output("transition probability over all groups", TABLE)
    if scheme.has_fixed_cutoffs:
        outputs["cutoffs"] = CUTOFFS
    return outputs


def group_values(totals: Array, bounds: Array | None, checked: None) -> dict[str, Any]:
    """Each group's chain and the pooled one, from counts by group, origin and destination."""
    pooled = totals.sum(axis=0)
    return {
        "transitions": totals,
        "probability": ratio(totals, totals.sum(axis=2, keepdims=True)),
        "observed": totals.any(axis=2),
        "pooled_probability": ratio(pooled, pooled.sum(axis=1, keepdims=True)),
        "cutoffs": bounds,
    }


def _count_by_unit(codes: Array, units: Array | None, n_units: int, k: int) -> Array:
    """The moves by unit, origin, destination and transition."""
    if units is None:
        units = interleaved_units(len(codes))
    column = units[:, None].copy()
    pairs = (one_transition(codes, t) for t in range(codes.shape[1] // 2))
    return np.stack([count_by_group(pair, column, n_units, k) for pair in pairs], axis=-1)


def _sum_by(tables: Array, targets: Array, n_targets: int) -> Array:
    """Add the table of each unit and transition to the one of its ``targets``."""
    sums = np.zeros((n_targets, *tables.shape[1:3]), tables.dtype)
    np.add.at(sums, targets, np.moveaxis(tables, -1, 1))
    return sums


def _flip_tests(
    counts: Array, gaps: Array, membership: Array, n_groups: int, over: str, shocks: str, lag: int
) -> list[FlipTest]:
    """Those of the tests that flip units and that flip transitions which apply."""

    def flipping(axis: int, transitions: slice, cumulated: bool) -> FlipTest:
        groups = membership[:, transitions]
        n_parts = groups.shape[axis]
        targets = np.indices(groups.shape)[axis] * n_groups + groups
        shape = n_parts, n_groups, *counts.shape[1:3]
        own_counts, own_gaps = (
            _sum_by(tables[..., transitions], targets, n_parts * n_groups).reshape(shape)
            for tables in (counts, gaps)
        )
        return FlipTest.of(own_counts, own_gaps, cumulated)

    # One odd period cannot be told from a shock that all share.
    by_unit = flipping(_UNIT_AXIS, slice(None), over == "period" and shocks == "shared")
    # Transitions that overlap share their shocks, so only every lag-th one is used.
    by_period = flipping(_TRANSITION_AXIS, slice(None, None, lag), over == "period")
    return choose_tests(by_unit, by_period, shocks)

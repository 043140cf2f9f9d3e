"""Lays out the tasks of `spells`: how long each region has stayed in each class.

A *spell* is a run of consecutive periods in one class. It is *cut off* if the period before or
after it is unknown, and may then have been longer than it looks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import _limits
from ..core._types import Array
from ..core.engine._pool import Estimator, Layout, Pool
from ..core.engine._pool_blocks import RegionTable
from ..core.engine._statistic import REGION, Output, ratio
from ..core.labels._quadrants import flag_attrs
from ..core.numeric._jit import jit, jit_inline
from ..markov.chains._outputs import CUTOFFS
from ..markov.classes._from_values import classify_series, find_classes
from ..markov.classes._scheme import Scheme
from ._histories import as_classes, plan_histories

CLASS = "spell_class"
#: What can cut a spell off. Its code is the sum of those that do, and so indexes ``CUTS``.
BY_START, BY_END, BY_GAP = 1, 2, 4
CUTS = ["not_cut", "start", "end", "start_and_end", "gap", "start_and_gap", "end_and_gap"]

_EACH = (REGION, CLASS)
_OUTPUTS = {
    "share": Output("share of the region's periods in the class", _EACH),
    "longest": Output("longest spell, in periods", _EACH, np.float32),
    "longest_cut": Output(
        "what cuts off the longest spell", _EACH, np.int8, attrs=flag_attrs(CUTS)
    ),
    "current": Output("current spell, in periods", _EACH, np.float32),
    "since": Output("periods since it was last seen in the class", _EACH, np.float32),
    "current_class": Output("class in the last period", (REGION,)),
    "current_length": Output("periods in the current class", (REGION,), np.float32),
    "current_cut": Output(
        "what cuts off the current spell", (REGION,), np.int8, attrs=flag_attrs(CUTS)
    ),
    "ever": Output("share that was ever in the class", (CLASS,)),
    "always": Output("share that was never seen in another class", (CLASS,)),
    "n_spells": Output("spells", (CLASS,), np.int64),
    "n_cut_by_ends": Output("spells cut off by the panel's ends alone", (CLASS,), np.int64),
    "n_cut_by_gaps": Output("spells cut off by a gap", (CLASS,), np.int64),
}


@dataclass(frozen=True)
class Spells(Estimator):
    name = "spells"
    scheme: Scheme

    def lay_out(self, pool: Pool) -> Layout:
        scheme, labels = find_classes(pool, self.scheme)
        _limits.VALUES.check(
            pool.n_regions * (3 * scheme.k + (pool.n_periods + 1) / 2),
            "Use fewer classes, or select some regions or periods.",
        )
        outputs = dict(_OUTPUTS)
        if scheme.has_fixed_cutoffs:
            outputs["cutoffs"] = CUTOFFS

        found = []
        for series in pool.series():
            classified = classify_series(pool, series, scheme)
            histories = plan_histories(pool, classified)
            people = pool.total(_sum_populations, classified.tables) if pool.weighted else None
            values = pool.graph.add(_spell_values, histories, labels, people, classified.bounds)
            found.append(dict.fromkeys(outputs, values))

        coords = {CLASS: labels, "cutoff": np.arange(1, scheme.k)}
        attrs = {"relative": self.reading.relative, "classes": scheme.kind, "n_classes": scheme.k}
        return Layout(outputs, coords, found, attrs)


def _sum_populations(table: RegionTable) -> Array:
    """Each region's population, summed over the periods in which it has a value."""
    assert table.weights is not None
    return table.weights[:, table.distinct].sum(axis=1)


def _spell_values(
    codes: Array, labels: Array, people: Array | None, bounds: Array | None
) -> dict[str, Any]:
    k = len(labels)
    # Empty periods at either end, such as a rolling mean leaves, are outside the panel.
    (filled,) = np.nonzero(codes.max(axis=0) >= 0)
    if filled.size:
        codes = np.ascontiguousarray(codes[:, filled[0] : filled[-1] + 1])
    periods_in, longest, longest_cut, since, length, current_cut, by_cut = _find_spells(codes, k)

    n_known = periods_in.sum(axis=1)
    longest[n_known == 0] = since[n_known == 0] = np.nan
    last = codes[:, -1]
    length[last < 0] = np.nan
    current = np.where(last[:, None] == np.arange(k), length[:, None], np.float32(0))
    current[last < 0] = np.nan

    # A region counts once, or with its mean population.
    weights = np.ones(len(codes)) if people is None else people / np.maximum(n_known, 1)
    weights[n_known == 0] = 0
    return {
        "share": ratio(periods_in, n_known[:, None]),
        "longest": longest,
        "longest_cut": longest_cut,
        "current": current,
        "since": since,
        "current_class": as_classes(last, labels),
        "current_length": length,
        "current_cut": current_cut,
        "ever": ratio(weights @ (periods_in > 0), weights.sum()),
        "always": ratio(weights @ (periods_in == n_known[:, None]), weights.sum()),
        "n_spells": by_cut.sum(axis=1),
        "n_cut_by_ends": by_cut[:, 1:BY_GAP].sum(axis=1),
        "n_cut_by_gaps": by_cut[:, BY_GAP:].sum(axis=1),
        "cutoffs": bounds,
    }


@jit
def _find_spells(codes: Array, k: int) -> tuple[Array, ...]:
    """Walk through each region's spells. Of two that are equally long, the later is the longest."""
    n_regions, n_periods = codes.shape
    periods_in = np.zeros((n_regions, k), np.int32)
    longest = np.zeros((n_regions, k), np.float32)
    longest_cut = np.zeros((n_regions, k), np.int8)
    since = np.full((n_regions, k), np.inf, np.float32)
    current_length = np.zeros(n_regions, np.float32)
    current_cut = np.zeros(n_regions, np.int8)
    spells_by_cut = np.zeros((k, 2 * BY_GAP), np.int64)
    for i in range(n_regions):
        first = 0
        for stop in range(1, n_periods + 1):
            code = codes[i, first]
            if stop < n_periods and codes[i, stop] == code:
                continue
            if code >= 0:
                length, cut = stop - first, _cut(codes[i], first, stop)
                periods_in[i, code] += length
                since[i, code] = n_periods - stop
                spells_by_cut[code, cut] += 1
                if length >= longest[i, code]:
                    longest[i, code], longest_cut[i, code] = length, cut
                if stop == n_periods:
                    current_length[i], current_cut[i] = length, cut
            first = stop
    return periods_in, longest, longest_cut, since, current_length, current_cut, spells_by_cut


@jit_inline
def _cut(history: Array, first: int, stop: int) -> int:
    """What cuts off the spell in ``history[first:stop]``."""
    cut = 0
    if first == 0:
        cut |= BY_START
    elif history[first - 1] < 0:
        cut |= BY_GAP
    if stop == history.size:
        cut |= BY_END
    elif history[stop] < 0:
        cut |= BY_GAP
    return cut

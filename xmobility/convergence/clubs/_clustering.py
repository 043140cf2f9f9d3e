"""Sorts regions into convergence clubs (Phillips and Sul 2007, 2009)."""

from typing import NamedTuple

import numpy as np

from ...core._types import Array
from ...core.numeric._smoothing import hodrick_prescott_rows
from ._log_t import CRITICAL, LogT, find_core, log_t, sieve, time_terms

#: The log t regression needs so many periods, after those that are trimmed.
FEWEST_KEPT = 4


class ClubOptions(NamedTuple):
    #: That of the Hodrick-Prescott filter, or 0 for none.
    smoothing: float
    trim: float
    merge: bool

    def n_trimmed(self, n_periods: int) -> int:
        return max(1, round(n_periods * self.trim))

    def has_enough(self, n_periods: int) -> bool:
        return n_periods - self.n_trimmed(n_periods) >= FEWEST_KEPT


class Clubs:
    """The clubs among rows of log levels without gaps.

    ``initial`` and ``final`` list each club's members before and after merging, highest club
    first. A member is a position in ``order``.
    """

    def __init__(self, logs: Array, options: ClubOptions) -> None:
        self.trends = logs
        if options.smoothing:
            self.trends = hodrick_prescott_rows(logs, ~np.isnan(logs), options.smoothing)
        #: The regions from the highest last trend down.
        self.order = _highest_first(self.trends)
        n_periods = logs.shape[1]
        trimmed = options.n_trimmed(n_periods)
        tested = np.c_[self.trends[:, :1], self.trends[:, trimmed:]]
        self._rows = np.ascontiguousarray(tested[self.order])
        self._times = time_terms(n_periods, trimmed)
        self.initial = self._cluster()
        self.final = self._merge(self.initial) if options.merge else self.initial

    def test(self, members: Array | slice) -> LogT:
        return log_t(self._rows[members], self._times)

    def numbers(self, clubs: list[Array]) -> Array:
        """Each region's club, from 1, or 0 if it diverges."""
        numbers = np.zeros(self.order.size, np.int64)
        for number, members in enumerate(clubs, 1):
            numbers[self.order[members]] = number
        return numbers

    def _cluster(self) -> list[Array]:
        """Find a core among the regions left, let others join it, and repeat."""
        left, clubs = np.arange(len(self._rows)), []
        while left.size > 1:
            if self.test(left).tvalue > CRITICAL:
                clubs.append(left)
                break
            first, stop = find_core(self._rows, left, self._times)
            if first == stop:
                break
            others = np.r_[left[:first], left[stop:]]
            clubs.append(sieve(self._rows, left[first:stop], others, self._times))
            left = left[~np.isin(left, clubs[-1])]
        return sorted(clubs, key=lambda members: -self._rows[members, -1].mean())

    def _merge(self, clubs: list[Array]) -> list[Array]:
        """Each club takes in the next ones, for as long as they pass together."""
        merged = clubs[:1]
        for members in clubs[1:]:
            both = np.r_[merged[-1], members]
            if self.test(both).tvalue > CRITICAL:
                merged[-1] = both
            else:
                merged.append(members)
        return merged


def _highest_first(trends: Array) -> Array:
    """Earlier periods break ties in the last one, so that the rows' order never matters."""
    if np.unique(trends[:, -1]).size < len(trends):
        return np.lexsort(-trends.T)
    return np.argsort(-trends[:, -1])

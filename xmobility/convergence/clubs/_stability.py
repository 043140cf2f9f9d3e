"""How far clubs can be trusted: whether they survive small changes, and what chance would give."""

import numpy as np

from ...core._types import Array
from ._clustering import ClubOptions, Clubs

# The data without one or two periods at its start, or at its end.
_SHORTER = (slice(1, None), slice(2, None), slice(None, -1), slice(None, -2))
# Sets of random walks are drawn until they hold so many regions in all. A large set varies less.
_WALKS, _MOST_SETS = 3_000, 20


def club_stability(logs: Array, numbers: Array, options: ClubOptions) -> Array:
    """Each region's mean overlap between its club and the one it has in slightly shorter data.

    ``numbers`` are the clubs of the whole data. It is NaN if no period can be spared.
    """
    overlaps = []
    for periods in _SHORTER:
        shorter = np.ascontiguousarray(logs[:, periods])
        if options.has_enough(shorter.shape[1]):
            clubs = Clubs(shorter, options)
            overlaps.append(_overlap(numbers, clubs.numbers(clubs.final)))
    return np.mean(overlaps, axis=0) if overlaps else np.full(numbers.size, np.nan)


def _overlap(first: Array, second: Array) -> Array:
    """For each region, the members of both its clubs over the members of either (Jaccard's index).

    A divergent region is a club of its own.
    """
    n = first.size
    first, second = (np.where(clubs > 0, clubs, n + np.arange(n)) for clubs in (first, second))
    both = _group_sizes(first * 2 * n + second)
    return both / (_group_sizes(first) + _group_sizes(second) - both)


def _group_sizes(groups: Array) -> Array:
    _, codes, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    return sizes[codes]


def chance_clubs(logs: Array, options: ClubOptions) -> float:
    """The mean number of clubs among independent random walks like the data.

    Each walk starts where its region does. It takes the mean change of each period, and its
    region's departure from that with a random sign. The seed is fixed, so a call can be repeated.
    """
    changes = np.diff(logs, axis=1)
    common = changes.mean(axis=0)
    departures = changes - common
    rng = np.random.default_rng(0)
    counts = []
    for _ in range(min(_MOST_SETS, max(1, _WALKS // len(logs)))):
        steps = common + departures * rng.choice([-1.0, 1.0], departures.shape)
        walks = np.cumsum(np.c_[logs[:, 0], steps], axis=1)
        counts.append(len(Clubs(walks, options).final))
    return float(np.mean(counts))

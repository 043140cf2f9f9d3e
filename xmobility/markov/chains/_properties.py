"""What a table of transition counts implies, for awkward chains too.

A class that is never an origin is unobserved: its row is unknown, not absorbing. Whatever depends
on that row is NaN.
"""

import numpy as np

from ...core._types import Array
from ...core.engine._statistic import ratio
from ...core.numeric._chains import stationary

_ROUNDING = 1e-11

_UNOBSERVED = (
    "Some classes are never left, because no transition starts in them. Their rows are unobserved, "
    "and NaN, as is whatever depends on them (see observed). Use fewer classes, or more periods."
)
_REDUCIBLE = (
    "A chain has several closed sets of classes (see closed_set), so its long run depends on where "
    "it starts. Its steady_state is NaN."
)


def analyze(counts: Array) -> tuple[dict[str, Array], list[str]]:
    """The chain's properties, and any cautions about them."""
    k, totals = len(counts), counts.sum(axis=1)
    observed = totals > 0
    probability = ratio(counts, totals[:, None])
    stay = np.diag(probability)
    distances = np.abs(np.arange(k)[:, None] - np.arange(k))
    # For the algebra, an unobserved class stands still.
    matrix = np.where(observed[:, None], probability, np.eye(k))
    sets = _closed_sets(matrix)
    shares, passage, reaches_unknown = _long_run(matrix, sets, observed)
    n_closed = np.unique(sets[observed & (sets >= 0)]).size
    settled = n_closed == 1 and not reaches_unknown[observed].any()
    with np.errstate(divide="ignore"):
        values = {
            "transitions": counts,
            "probability": probability,
            "observed": observed,
            "closed_set": np.where(observed, sets, -1),
            "steady_state": np.where(observed & settled, shares, np.nan),
            "first_passage": np.where(
                reaches_unknown[:, None] & np.isinf(passage), np.nan, passage
            ),
            "sojourn": 1 / (1 - stay),
            "prais": 1 - stay,
            "shorrocks": ratio(k - stay.sum(), k - 1),
            "bartholomew": ratio((probability * distances).sum(), k * (k - 1)),
        }
    values["first_passage"][~observed] = np.nan
    return values, [_UNOBSERVED] * (not observed.all()) + [_REDUCIBLE] * (n_closed > 1)


def _closed_sets(matrix: Array) -> Array:
    """For each class, the number of the set that it can never leave, or -1 if it is transient."""
    if np.diag(matrix, 1).all() and np.diag(matrix, -1).all():
        return np.zeros(len(matrix), int)
    from scipy.sparse.csgraph import connected_components

    groups = connected_components(matrix > 0, connection="strong")[1]
    leaky = groups[((matrix > 0) & (groups[:, None] != groups)).any(axis=1)]
    closed = ~np.isin(groups, leaky)
    sets = np.full(len(matrix), -1)
    numbers: dict[int, int] = {}
    sets[closed] = [numbers.setdefault(group, len(numbers)) for group in groups[closed]]
    return sets


def _long_run(matrix: Array, sets: Array, observed: Array) -> tuple[Array, Array, Array]:
    """Each closed set's steady state, mean passage times, and who can reach an unobserved class.

    A passage time is infinite unless the passage is certain. The diagonal has return times.
    """
    k, transient = len(matrix), np.flatnonzero(sets < 0)
    shares = np.zeros(k)
    passage = np.full((k, k), np.inf)
    unknown = ~observed
    visits = np.linalg.inv(np.eye(transient.size) - matrix[np.ix_(transient, transient)])
    lifetimes = visits.sum(axis=1)
    for number in np.unique(sets[observed & (sets >= 0)]).tolist() + sets[~observed].tolist():
        members = np.flatnonzero(sets == number)
        inside = matrix[np.ix_(members, members)]
        shares[members] = steady = stationary(inside)
        fundamental = np.linalg.inv(np.eye(members.size) - inside + steady)
        between = (np.diag(fundamental) - fundamental) / steady
        passage[np.ix_(members, members)] = between + np.diag(1 / steady)
        entries = visits @ matrix[np.ix_(transient, members)]
        certain = entries.sum(axis=1) > 1 - _ROUNDING
        passage[np.ix_(transient[certain], members)] = (lifetimes[:, None] + entries @ between)[
            certain
        ]
        if not observed[members[0]]:
            unknown[transient] |= entries[:, 0] > _ROUNDING
    certain = (visits / np.diag(visits) > 1 - _ROUNDING) & ~np.eye(transient.size, dtype=bool)
    passage[np.ix_(transient, transient)] = np.where(
        certain, lifetimes[:, None] - lifetimes, np.inf
    )
    return shares, passage, unknown

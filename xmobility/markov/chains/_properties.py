"""What a table of transition counts implies: probabilities, the long run and mobility indices.

A class in which no transition starts is unobserved: its row is unknown, not absorbing. Whatever
depends on that row is NaN.
"""

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._statistic import ratio
from ...core.numeric._chains import stationary

# A probability this close to 0 or 1 is taken to be 0 or 1.
_ROUNDING = 1e-11

_UNOBSERVED = (
    "Some classes are never left, because no transition starts in them. Their rows are unobserved, "
    "and NaN, as is whatever depends on them (see observed). Use fewer classes, or more periods."
)
_REDUCIBLE = (
    "A chain has several closed sets of classes (see closed_set), so its long run depends on where "
    "it starts. Its steady_state is NaN."
)


def checked_properties(counts: Array) -> dict[str, Array]:
    """The chain's properties, with a warning for each reason why some of them are NaN."""
    properties = chain_properties(counts)
    if not properties["observed"].all():
        warn(_UNOBSERVED)
    closed_sets = properties["closed_set"]
    if np.unique(closed_sets[closed_sets >= 0]).size > 1:
        warn(_REDUCIBLE)
    return properties


def chain_properties(counts: Array) -> dict[str, Array]:
    """The value of each variable of a chain, by name."""
    k = len(counts)
    totals = counts.sum(axis=1)
    observed = totals > 0
    probability = ratio(counts, totals[:, None])
    staying = np.diag(probability)
    distances = np.abs(np.arange(k)[:, None] - np.arange(k))

    # For the algebra, an unobserved class stands still.
    matrix = np.where(observed[:, None], probability, np.eye(k))
    sets = _closed_sets(matrix)
    shares, passage, reaches_unobserved = _long_run(matrix, sets, observed)
    n_closed = np.unique(sets[observed & (sets >= 0)]).size
    has_steady_state = n_closed == 1 and not reaches_unobserved[observed].any()
    # A passage that seems uncertain might still be made by way of an unobserved class.
    passage[reaches_unobserved[:, None] & np.isinf(passage)] = np.nan
    passage[~observed] = np.nan
    with np.errstate(divide="ignore"):
        sojourn = 1 / (1 - staying)
    return {
        "transitions": counts,
        "probability": probability,
        "observed": observed,
        "closed_set": np.where(observed, sets, -1),
        "steady_state": np.where(observed & has_steady_state, shares, np.nan),
        "first_passage": passage,
        "sojourn": sojourn,
        "prais": 1 - staying,
        "shorrocks": ratio(k - staying.sum(), k - 1),
        "bartholomew": ratio((probability * distances).sum(), k * (k - 1)),
    }


def _closed_sets(matrix: Array) -> Array:
    """For each class, the number of the set that it can never leave, or -1 if it is transient."""
    # In the usual case each class leads to both of its neighbors, and scipy is not needed.
    if np.diag(matrix, 1).all() and np.diag(matrix, -1).all():
        return np.zeros(len(matrix), int)
    from scipy.sparse.csgraph import connected_components

    components = connected_components(matrix > 0, connection="strong")[1]
    leads_outside = ((matrix > 0) & (components[:, None] != components)).any(axis=1)
    closed = ~np.isin(components, components[leads_outside])
    # The sets are numbered in the order of their first classes.
    numbers = {component: n for n, component in enumerate(dict.fromkeys(components[closed]))}
    return np.array([numbers.get(component, -1) for component in components])


def _long_run(matrix: Array, sets: Array, observed: Array) -> tuple[Array, Array, Array]:
    """Each closed set's steady state, mean passage times, and who can reach an unobserved class.

    A passage time is infinite unless the passage is certain. The diagonal has return times.
    """
    k = len(matrix)
    shares = np.zeros(k)
    passage = np.full((k, k), np.inf)
    reaches_unobserved = ~observed

    transient = np.flatnonzero(sets < 0)
    # From each transient class: the expected visits to each other, and steps until a closed set.
    visits = np.linalg.inv(np.eye(transient.size) - matrix[np.ix_(transient, transient)])
    lifetimes = visits.sum(axis=1)

    for number in np.unique(sets[sets >= 0]):
        members = np.flatnonzero(sets == number)
        inside = matrix[np.ix_(members, members)]
        steady = stationary(inside)
        shares[members] = steady
        fundamental = np.linalg.inv(np.eye(members.size) - inside + steady)
        between = (np.diag(fundamental) - fundamental) / steady
        passage[np.ix_(members, members)] = between + np.diag(1 / steady)

        # From each transient class, the chance of entering this set at each of its members.
        entries = visits @ matrix[np.ix_(transient, members)]
        certain = entries.sum(axis=1) > 1 - _ROUNDING
        times = lifetimes[:, None] + entries @ between
        passage[np.ix_(transient[certain], members)] = times[certain]
        if not observed[members[0]]:
            reaches_unobserved[transient] |= entries[:, 0] > _ROUNDING

    # One transient class is certain to reach another if it visits it as often as that one itself.
    certain = (visits / np.diag(visits) > 1 - _ROUNDING) & ~np.eye(transient.size, dtype=bool)
    times = lifetimes[:, None] - lifetimes
    passage[np.ix_(transient, transient)] = np.where(certain, times, np.inf)
    return shares, passage, reaches_unobserved

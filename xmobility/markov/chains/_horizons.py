"""Compares a chain, applied several times, with the panel's own moves over as many transitions.

A region that has just crossed a cut-off is still near it, and often goes back. So classes that are
cut from continuous values have memory even where the values have none. A chain of those classes
then spreads regions out too fast, and its passage times are too short.
"""

from functools import reduce
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._combining import join
from ...core.engine._graph import Ref
from ...core.engine._pool import Pool
from ...core.engine._pool_blocks import RegionTable
from ...core.engine._samples import TilePosition
from ...core.engine._statistic import Output, ratio
from ...core.numeric._running_summary import spread_positions
from ..classes._from_values import Classified
from ..classes._scheme import Scheme
from ._counts import count_transitions

MEMORY = {
    "horizon": Output("transitions over which the chain is checked, or 0", dtype=np.int64),
    "same_class_seen": Output("share that is in the same class after the horizon"),
    "same_class_implied": Output("share that the chain leaves in the same class after the horizon"),
    "has_memory": Output("the chain clearly misses the moves over the horizon", dtype=bool),
}
_HORIZONS = (2, 3, 5, 10)
# The chain misses if the shares that change class differ by this factor, and by more than chance.
_LEAST_FACTOR = 1.1
# Classes that are cut from values are expected to have memory, so less evidence will do for them.
_LEVEL_IF_CUT, _LEVEL_IF_CATEGORICAL = 0.01, 0.001
# The error of that difference is found from at least about so many sums, if the panel has them.
_ENOUGH_SUMS = 40
# The check follows enough regions for about this many transitions, within these limits.
_PAIRS, _FEWEST_REGIONS, _MOST_REGIONS = 500_000, 200, 20_000


class Comparison(NamedTuple):
    """The values of ``MEMORY`` at one horizon."""

    horizon: int
    same_class_seen: float
    same_class_implied: float
    has_memory: bool


class _Panel(NamedTuple):
    """The followed regions' transitions, by region and period."""

    origins: Array
    destinations: Array
    weights: Array
    lag: int


def plan_memory(pool: Pool, classified: Classified, scheme: Scheme) -> Ref:
    """Add the tasks that give the ``MEMORY`` of a classified series, on a sample of a large map."""
    graph = pool.graph
    most = int(np.clip(_PAIRS // pool.n_periods, _FEWEST_REGIONS, _MOST_REGIONS))
    followed = graph.share(spread_positions(pool.n_regions, most))
    places = pool.places * (len(classified.codes) // len(pool.places))
    parts = [
        graph.add(_follow, codes, table if pool.weighted else None, place, followed)
        for codes, table, place in zip(classified.codes, classified.tables, places, strict=True)
    ]
    moves = graph.reduce(join, pool.by_period(parts, _overlay))
    level = _LEVEL_IF_CATEGORICAL if scheme.is_categorical else _LEVEL_IF_CUT
    return graph.add(check_memory, moves, scheme.k, pool.lag, level)


def _follow(
    codes: Array, table: RegionTable | None, place: TilePosition | None, followed: Array
) -> Array:
    """The followed regions' origins, destinations and weights, by region and transition.

    All three are -1 for the regions that lie in another tile.
    """
    inside, rows = np.ones(followed.size, bool), followed
    if place is not None:
        y, x = np.divmod(followed, place.shape[1])
        y, x = y - place.rows.start, x - place.columns.start
        height, width = (side.stop - side.start for side in (place.rows, place.columns))
        inside = (y >= 0) & (y < height) & (x >= 0) & (x < width)
        rows = (y * width + x)[inside]
    n_transitions = codes.shape[1] // 2
    weights = None if table is None else table.weights
    found = np.full((3, followed.size, n_transitions), -1, np.int16 if weights is None else float)
    found[:2, inside] = np.split(codes[rows], 2, axis=1)
    found[2, inside] = 1 if weights is None else weights[rows, :n_transitions]
    return found


def _overlay(*tiles: Array) -> Array:
    return reduce(np.maximum, tiles)


def check_memory(moves: Array, k: int, lag: int, level: float) -> dict[str, Any] | None:
    """The comparison at the longest horizon that the chain misses, or else at the longest of all.

    ``moves`` holds the origins, destinations and weights. There is no comparison if no region is
    seen two transitions apart.
    """
    origins, destinations = moves[:2].astype(np.int16)
    panel = _Panel(origins, destinations, moves[2].astype(np.float64), lag)
    counts = count_transitions(np.hstack([origins, destinations]), k, panel.weights)
    longest = None
    for horizon in reversed(_HORIZONS):
        found = _compare(panel, counts, horizon, level)
        if found and found.has_memory:
            return found._asdict()
        longest = longest or found
    return longest._asdict() if longest else None


def _compare(panel: _Panel, counts: Array, horizon: int, level: float) -> Comparison | None:
    """The share that is in its first class after ``horizon`` transitions, beside the chain's."""
    later = panel.destinations[:, (horizon - 1) * panel.lag :]
    starts = np.s_[:, : later.shape[1]]
    first = panel.origins[starts]
    shares = np.where(np.minimum(first, later) >= 0, panel.weights[starts], 0)
    if not shares.any():
        return None
    shares /= shares.sum()
    totals = counts.sum(axis=1, keepdims=True)
    # A class that no transition starts in stands still.
    matrix = np.where(totals > 0, ratio(counts, totals), np.eye(len(counts)))
    stayed, chances = first == later, np.diag(np.linalg.matrix_power(matrix, horizon))[first]
    seen, implied = (float(np.sum(shares * values)) for values in (stayed, chances))
    fewer, more = sorted([1 - seen, 1 - implied])
    if more <= _LEAST_FACTOR * fewer + 1e-9:
        return Comparison(horizon, seen, implied, False)

    # Each transition's part in the error of the gap. It enters the share that is seen, and the
    # fitted chain too, and those two errors largely cancel.
    at_start = np.bincount(np.maximum(first, 0).ravel(), shares.ravel(), len(counts))
    effects = np.nan_to_num(ratio(_effects_on_staying(matrix, at_start, horizon), totals))
    known = np.minimum(panel.origins, panel.destinations) >= 0
    parts = -np.where(known, panel.weights * effects[panel.origins, panel.destinations], 0)
    parts[starts] += shares * (stayed - chances - (seen - implied))
    margin = _margin_of_error(parts[known.any(axis=1)], horizon * panel.lag, level)
    return Comparison(horizon, seen, implied, bool(more - fewer > margin))


def _effects_on_staying(matrix: Array, at_start: Array, horizon: int) -> Array:
    """How the implied share changes as a row of the matrix shifts toward each destination."""
    powers = list(accumulate([matrix] * (horizon - 1), np.matmul, initial=np.eye(len(matrix))))
    pairs = zip(powers, reversed(powers), strict=True)
    slopes = np.sum([((after * at_start) @ before).T for before, after in pairs], axis=0)
    return np.asarray(slopes - np.sum(matrix * slopes, axis=1, keepdims=True))


def _margin_of_error(parts: Array, n_steps: int, level: float) -> float:
    """The gap that chance seldom exceeds, from each region's and transition's part in its error.

    A region's parts are dependent, so they are summed. On a small map, each region's series is cut
    into stretches that are long beside the ``n_steps`` of the horizon.
    """
    from scipy.special import stdtrit

    n_regions, n_transitions = parts.shape
    n_stretches = max(1, min(_ENOUGH_SUMS // max(1, n_regions), n_transitions // (4 * n_steps)))
    sums = np.add.reduceat(parts, np.arange(n_stretches) * n_transitions // n_stretches, axis=1)
    if sums.size < 2:
        return np.inf
    return float(stdtrit(sums.size - 1, 1 - level / 2) * np.sqrt(sums.size) * sums.std(ddof=1))

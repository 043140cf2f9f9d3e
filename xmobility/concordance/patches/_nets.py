"""Each region's net concordance with its neighbors, as observed and under the null of moves."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.inference._random import Draws
from ...core.numeric._jit import jit
from ...core.numeric._ranks import Ranks, rank_values
from ...core.space._lag import Lag
from ...core.space._links import Links
from ..lima._moves import in_lanes
from ..lima._statistic import neighbor_nets
from ..nulls._moves import Moves, normal_scores
from ..nulls._null import share_of_drawn_swaps

# The draws of a batch lie side by side, so that loops over them vectorize. There are as many as
# fit in so many values, within these bounds.
_MOST_VALUES, _LANES = 2**24, (1, 128)
# A region's past is summed up by two moving averages of its start scores, a short and a long one.
# These are the weights that each gives to its own previous value.
_FADING = 0.3, 0.8


class TransitionNets(NamedTuple):
    """One transition on the map of all the regions that are ever present."""

    present: Array
    #: Among the regions that are present, as is all that follows.
    links: Links
    start: Ranks
    moves: Moves
    nets: Array

    def on_whole_map(self, values: Array) -> Array:
        """Spread rows for the regions that are present over all regions, with zero for the rest."""
        if self.present.all():
            return values
        spread = np.zeros((self.present.size, *values.shape[1:]), values.dtype)
        spread[self.present] = values
        return spread

    def draw(self, streams: Array) -> Array:
        """Return the nets of all regions on the map, with a column for each draw."""
        (ends,) = self.moves.deal(self.moves.end.below, streams, streams.size)
        columns, links = in_lanes(ends, streams.size), self.links
        return self.on_whole_map(
            _nets_in_lanes(self.start.below, columns, links.indptr, links.indices)
        )


class _Ranked(NamedTuple):
    present: Array
    links: Links
    start: Ranks
    end: Ranks


def transition_nets(series: list[Sample], ever: Array, all_links: Links) -> list[TransitionNets]:
    """Return the transitions in which the regions differ at both ends.

    A region's end is fitted to more than its start. Its neighbors and its past reveal its drift,
    and which part of the start is noise that will be undone. Those terms have the same slopes in
    all transitions, since on a small map slopes of their own would take up a patch.
    """
    ranked = []
    for sample in series:
        start, end = (rank_values(column) for column in sample.columns)
        if not start.constant and not end.constant:
            present = sample.present[ever]
            ranked.append(_Ranked(present, all_links.among(present), start, end))
    if not ranked:
        return []
    products: Any = sum(rest @ rest.T for _, _, rest in _regressions(ranked))
    slopes = np.linalg.lstsq(products[1:, 1:], products[1:, 0], rcond=1e-10)[0].round(8)
    transitions = []
    for own, (on_start, around, rest) in zip(ranked, _regressions(ranked), strict=True):
        present, links, start, end = own
        moves = Moves.from_fits(start, end, on_start + slopes @ rest[1:], around)
        nets = neighbor_nets(start.below, end.below, links.indptr, links.indices)
        transitions.append(TransitionNets(present, links, start, moves, nets))
    return transitions


def _regressions(ranked: list[_Ranked]) -> Iterator[tuple[Array, Array, Array]]:
    """Yield each transition's end scores as the start predicts them, and the neighbors' start.

    Third come rows of what the start leaves unexplained: of the end, and of each further term.
    """
    fading = np.array(_FADING if len(ranked) > 1 else ())[:, None]
    # For each region, the moving averages of its earlier start scores.
    past = np.full((len(fading), ranked[0].present.size), np.nan)
    for present, links, start, end in ranked:
        lag, scores = Lag.of(links, "row"), normal_scores(start, links.size)
        earlier = np.where(np.isnan(past[:, present]), scores, past[:, present])
        around = [np.where(links.degrees, lag(row), row) for row in (scores, *earlier[1:])]
        rows = np.array([normal_scores(end, links.size), *around, *earlier])
        on_start = np.outer(rows @ scores / (scores @ scores), scores)
        yield on_start[0], around[0], rows - on_start
        past[:, present] = fading * earlier + (1 - fading) * scores


def surplus_swaps(transitions: list[TransitionNets], mean_nets: Array) -> Array | float:
    """Return what to add to each transition's ``mean_nets``, where the draws swap too often."""
    share = share_of_drawn_swaps([(own.moves, own.start, own.links) for own in transitions])
    if share == 1:
        return 0.0
    nets_if_unmoved = [
        own.on_whole_map(
            neighbor_nets(own.start.below, own.start.below, own.links.indptr, own.links.indices)
        )
        for own in transitions
    ]
    return (1 - share) * (np.array(nets_if_unmoved) - mean_nets)


def batches(draws: Draws, n_regions: int) -> Iterator[Draws]:
    """Cut a block of draws into batches whose maps fit in memory together."""
    size = int(np.clip(_MOST_VALUES // n_regions, *_LANES))
    for first in range(draws.first, draws.stop, size):
        yield draws._replace(first=first, stop=min(first + size, draws.stop))


class Smoother(NamedTuple):
    """Adds its neighbors' values to each region's own, so many times over."""

    links: Links
    matrix: Any
    times: int

    @classmethod
    def of(cls, links: Links, times: int) -> "Smoother":
        return cls(links, links.as_matrix(np.ones(links.n_links, np.float32)), times)

    def __call__(self, values: Array) -> Array:
        values = values.astype(np.float32, copy=False)
        for _ in range(self.times):
            sums = self.matrix @ values
            sums += values
            values = sums
        return values


@jit
def _nets_in_lanes(x: Array, ends: Array, indptr: Array, indices: Array) -> Array:
    """Return each region's net with its neighbors, for each column of end ranks."""
    nets = np.zeros(ends.shape, np.float32)
    for i in range(x.size):
        own, own_ends = nets[i], ends[i]
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            order, other_ends = np.float32(x[i] > x[j]) - np.float32(x[i] < x[j]), ends[j]
            for draw in range(own.size):
                a, b = own_ends[draw], other_ends[draw]
                own[draw] += order * (np.float32(a > b) - np.float32(a < b))
    return nets

"""Each region's net concordance with its neighbors, as observed and under the null of moves."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core._types import Array
from ...core.engine._samples import Sample
from ...core.inference._random import Draws
from ...core.numeric._jit import jit
from ...core.numeric._ranks import rank_values
from ...core.space._lag import Lag
from ...core.space._links import Links
from ..lima._moves import in_lanes
from ..lima._statistic import neighbor_nets
from ..nulls._moves import Moves, normal_scores

# The draws of a batch lie side by side, so that loops over them vectorize. There are as many as
# fit in so many values, within these bounds.
_MOST_VALUES, _LANES = 2**24, (1, 128)


class TransitionNets(NamedTuple):
    """One transition on the map of all the regions that are ever present."""

    present: Array
    #: Among the regions that are present, as is all that follows.
    links: Links
    start: Array
    moves: Moves
    nets: Array

    @classmethod
    def of(cls, sample: Sample, ever: Array, all_links: Links) -> "TransitionNets | None":
        """Return None if all regions are equal at either end."""
        start, end = (rank_values(column) for column in sample.columns)
        if start.constant or end.constant:
            return None
        present = sample.present[ever]
        links = all_links.among(present)
        scores = normal_scores(start, sample.size)
        around = Lag.of(links, "row")(scores)
        moves = Moves.given_surroundings(start, end, np.where(np.isnan(around), scores, around))
        nets = neighbor_nets(start.below, end.below, links.indptr, links.indices)
        return cls(present, links, start.below, moves, nets)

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
        return self.on_whole_map(_nets_in_lanes(self.start, columns, links.indptr, links.indices))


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
        from scipy.sparse import csr_array

        parts = np.ones(links.n_links, np.float32), links.indices.view(np.int32), links.indptr
        return cls(links, csr_array(parts, (links.size,) * 2), times)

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
    nets = np.zeros(ends.shape, np.int32)
    for i in range(x.size):
        own, own_ends = nets[i], ends[i]
        for link in range(indptr[i], indptr[i + 1]):
            j = indices[link]
            order, other_ends = np.int32(x[i] > x[j]) - np.int32(x[i] < x[j]), ends[j]
            for draw in range(own.size):
                a, b = own_ends[draw], other_ends[draw]
                own[draw] += order * (np.int32(a > b) - np.int32(a < b))
    return nets

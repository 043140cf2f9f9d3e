"""A wild bootstrap of the gaps between groups' counts of moves and those that one chain implies.

Each region and period adds its own part to the gaps. Flipping the signs of whole regions' parts
allows for a region's moves being dependent, and flipping those of whole periods for shocks that
regions share. The p-value is the larger of the two.

The signs of five regions can be flipped in too few ways to give a p-value of 0.05. With so few
regions only the periods are flipped, and the test speaks of those regions alone.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core._errors import warn
from ...core._types import Array
from ...core.engine._combining import add
from ...core.engine._graph import Ref
from ...core.engine._pool import DrawBlocks, Pool
from ...core.engine._statistic import ratio
from ...core.inference._bootstrap import FEWEST_STEPS
from ...core.inference._pvalues import count_each, tails_from_counts
from ...core.inference._random import Draws, signed_sums

#: More regions than this are flipped in interleaved groups. Either is called a *unit*.
MOST_FLIPPED_UNITS = 256
#: Flipping the signs of fewer parts than this, regions or periods, can never reject.
FEWEST_PARTS = FEWEST_STEPS
_TOO_FEW = (
    f"The test needs {FEWEST_PARTS} regions, or {FEWEST_PARTS} transitions that do not overlap, "
    "with moves to compare. With fewer it could never reject, so pvalue is NaN. Use more regions, "
    "more periods or a shorter lag."
)


def interleaved_units(n_regions: int) -> Array:
    """The unit of each region."""
    return (np.arange(n_regions) % MOST_FLIPPED_UNITS).astype(np.int16)


class FlipTest(NamedTuple):
    """The gaps, split into the parts whose signs are flipped. It keeps the moves that occur."""

    #: The gaps by group and move.
    observed: Array
    #: The same, for each part.
    parts: Array
    #: For each group and move, the group's share of the starts in that move's origin.
    shares: Array
    #: For each group and move, the weight of its squared gap.
    weights: Array
    #: Whether gaps are cumulated over the groups, so that only lasting changes count.
    cumulated: bool

    @classmethod
    def of(cls, counts: Array, gaps: Array, cumulated: bool = False) -> "FlipTest":
        """Both arrays are by part, group, origin and destination."""
        used = np.any(counts, axis=(1, 2, 3))
        if not used.any():
            used[0] = True
        pooled = counts.sum(axis=(0, 1))
        origins, destinations = np.nonzero(pooled)
        moves = pooled[origins, destinations]
        starts = counts.sum(axis=(0, 3))[:, origins]
        shares = starts / starts.sum(axis=0)
        expected = moves * (np.ones(shares.shape) if cumulated else shares)
        weights = np.nan_to_num(ratio(1, expected))
        parts = gaps[used][..., origins, destinations]
        return cls(parts.sum(axis=0), parts, shares, weights, cumulated)

    @classmethod
    def of_residuals(cls, gaps: Array, enlarged: Array) -> "FlipTest":
        """For parts that are centered already, by group, origin, destination and part.

        The ``enlarged`` ones are flipped. Each squared gap is divided by its variance under the
        flips, plus one so that moves that hardly occur count for little.
        """
        n_parts = gaps.shape[-1]
        parts = np.moveaxis(enlarged, -1, 0).reshape(n_parts, 1, -1)
        used = np.any(parts, axis=(0, 1))
        used[0] = True  # so that some gap is left where nothing ever moves
        parts = parts[..., used]
        observed = gaps.sum(axis=-1).reshape(1, -1)[:, used]
        weights = 1 / (np.square(parts).sum(axis=0) + 1)
        return cls(observed, parts, np.zeros(weights.shape), weights, cumulated=False)

    @property
    def n_parts(self) -> int:
        """The number of parts whose sign matters."""
        return int(np.count_nonzero(np.any(self.parts, axis=(1, 2))))

    @property
    def is_too_small(self) -> bool:
        """Whether it has moves to compare, but in too few parts for their signs ever to reject."""
        return 0 < self.n_parts < FEWEST_PARTS

    def statistic(self, gaps: Array) -> Array:
        """For each draw's gaps by group and move: Pearson's Q, or if cumulated Nyblom's sum."""
        # A draw has a pooled chain of its own, about which its gaps sum to zero.
        gaps = gaps - self.shares * gaps.sum(axis=1, keepdims=True)
        if self.cumulated:
            gaps = gaps.cumsum(axis=1)
        return np.sum(gaps**2 * self.weights, axis=(1, 2))


def choose_tests(by_unit: FlipTest, by_period: FlipTest, shocks: str) -> list[FlipTest]:
    """The tests that must all reject. There are none if regions and periods are both too few."""
    if by_unit.is_too_small:
        return [by_period] if by_period.n_parts >= FEWEST_PARTS else []
    return [by_unit, by_period] if shocks == "shared" else [by_unit]


def plan_flip_pvalue(pool: Pool, draws: DrawBlocks, tests: Ref, statistics: Ref) -> Ref:
    """Add the tasks that give the largest ``pvalue`` of a list of ``FlipTest``."""
    graph = pool.graph
    tails = graph.reduce(add, [graph.add(_count_tails, tests, block) for block in draws])
    return graph.add(_largest_pvalue, tails, statistics, pool.inference.n_draws)


def _count_tails(tests: list[FlipTest], draws: Draws) -> Array:
    """How many of these draws lie in each tail, with a column for each test."""
    tails = []
    for number, test in enumerate(tests):
        gaps = signed_sums(test.parts, draws._replace(test=number).streams())
        null = test.statistic(gaps.reshape(draws.size, *test.shares.shape))
        observed = test.statistic(test.observed[None])[0]
        tails.append(count_each(null, observed, 1e-9 * (1 + observed)))
    return np.transpose(tails)


def _largest_pvalue(
    tails: Array, statistics: dict[str, Any], n_draws: int
) -> dict[str, Any] | None:
    if "q" not in statistics:
        return None
    if not tails.size:
        warn(_TOO_FEW)
        return None
    _, upper = tails_from_counts(tails, n_draws)
    return {"pvalue": upper.max()}

"""The two null hypotheses of the spatial rank tests, and a warning for when the default misleads.

Under "location", Rey's (2016), the regions lie on the map at random. Under "moves" the starting map
is fixed, and a region moves as any other with its start might.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ...core._errors import check_choice
from ...core._types import Array
from ...core.numeric._jit import jit
from ...core.numeric._ranks import Ranks
from ...core.space._lag import Lag
from ...core.space._links import Links
from ._moves import Moves

NullName: TypeAlias = Literal["location", "moves"] | None

_CLUSTERED = (
    "The starting ranks are clustered on the map. Regions that start close in rank swap often even "
    "if all growth is independent, and this test finds that too. Pass null='moves' to ask whether "
    "they move differently given where they started, or null='location' to keep this test, which "
    "asks whether the regions lie on the map at random."
)
# The chance that a call on a map without clusters warns.
_FALSE_WARNINGS = 1e-3
# On smaller maps, clustering raises the false alarms to a tenth at most.
_FEWEST_TO_WARN = 40
# The draws that give the expected value under the null of moves, if no test is asked for.
_SPARE_DRAWS = 199


class Null(NamedTuple):
    """The null hypothesis of a call, with its check for a clustered starting map."""

    name: str
    #: Warn if the p-value of clustering at the start is below this. Zero if the user chose a null.
    warning_level: float

    @classmethod
    def from_argument(cls, null: NullName, n_transitions: int) -> "Null":
        """Check ``null=``. The chance of a false warning is shared among the transitions."""
        check_choice("null", null, ("location", "moves", None))
        if null is None:
            return cls("location", _FALSE_WARNINGS / n_transitions)
        return cls(null, 0.0)

    @property
    def is_moves(self) -> bool:
        return self.name == "moves"

    @property
    def spare_draws(self) -> int:
        """The number of draws to make for ``expected`` when the test is skipped."""
        return _SPARE_DRAWS if self.is_moves else 0

    def link_cautions(self, start: Ranks, links: Links) -> tuple[str, ...]:
        """Return a warning if neighbors clearly start close in rank."""
        if not self.warning_level:
            return ()
        centered = start.doubled() - (links.size + 1.0)
        return self.cautions_from_sums(clustering_sums(centered, links, np.ones(links.size, bool)))

    def cautions_from_sums(self, sums: Array) -> tuple[str, ...]:
        """Return the warning of ``link_cautions``, from the whole map's ``clustering_sums``.

        Moran's I of the ranks is turned into a share of variance explained, as if the map were
        made of blocks the size of its mean neighborhood.
        """
        n, n_links, rank_squares, products, squared_products = sums
        if not n_links or not rank_squares:
            return ()
        mean_degree = n_links / n
        variance = rank_squares / n
        mean_product = products / n_links / variance
        mean_square = squared_products / n_links / variance**2
        # Where nearly all values are tied, two of the others side by side are no pattern.
        # Untied ranks give a mean square of 1.8 at most.
        moran = mean_product / max(1, mean_square / 1.8) ** 0.5
        block_size = mean_degree + 1
        return self._variance_cautions((1 + mean_degree * moran) / block_size, n / block_size, n)

    def regime_cautions(self, start: Ranks, codes: Array) -> tuple[str, ...]:
        """Return a warning if the regimes clearly start apart, as in Kruskal and Wallis's test."""
        if not self.warning_level:
            return ()
        centered = start.doubled() - (codes.size + 1.0)
        sizes = np.bincount(codes)
        between = np.sum(np.bincount(codes, centered) ** 2 / np.maximum(sizes, 1))
        explained = between / np.square(centered).sum()
        return self._variance_cautions(explained, int(np.count_nonzero(sizes)), codes.size)

    def _variance_cautions(self, explained: float, n_groups: float, n: int) -> tuple[str, ...]:
        """Return a warning if groups explain more of the ranks' variance than chance would."""
        from scipy.special import betaincc

        if not 1 < n_groups < n or n < _FEWEST_TO_WARN:
            return ()
        pvalue = betaincc((n_groups - 1) / 2, (n - n_groups) / 2, min(max(explained, 0.0), 1.0))
        return (_CLUSTERED,) if pvalue < self.warning_level else ()


def moves_on_links(start: Ranks, end: Ranks, links: Links, *, local: bool = False) -> Moves:
    """Set up the null of moves for a test among neighbors. ``local`` is for the neighbor LIMA.

    A tie hides differences in level. On a smooth map they show in the neighbors' starts, so those
    tell tied regions apart.
    """
    return Moves.of(start, end, lambda scores: Lag.of(links, "row")(scores), local)


def moves_in_regimes(start: Ranks, end: Ranks, codes: Array) -> Moves:
    """Set up the null of moves for a test among regimes.

    A floor or a ceiling hides how far beyond it a region is, so regions tied there are told apart
    by their regime's mean. Other ties stay whole: split by regime, they would leave no move to
    exchange between regimes.
    """

    def surroundings(scores: Array) -> Array:
        means = np.bincount(codes, scores) / np.maximum(np.bincount(codes), 1)
        extreme = (start.below == 0) | (start.below + start.equal == codes.size)
        return np.where(extreme, means[codes], 0.0)

    return Moves.of(start, end, surroundings, local=False)


def clustering_sums(ranks: Array, links: Links, own: Array) -> Array:
    """Return the sums over the ``own`` regions that Moran's I of the centered ``ranks`` needs.

    They are the numbers of regions and of links, the sum of squared ranks, and the sums over links
    of the two ranks' product and of its square. Those of a map's tiles add up.
    """
    products = _link_products(ranks, links.indptr, links.indices, own)
    return np.array([own.sum(), links.degrees[own].sum(), np.square(ranks[own]).sum(), *products])


@jit
def _link_products(z: Array, indptr: Array, indices: Array, own: Array) -> tuple[float, float]:
    """Sum the product of each link's two values, and its square, over the ``own`` regions."""
    total = squares = 0.0
    for i in range(z.size):
        around = around_squares = 0.0
        for link in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
            around += z[indices[link]]
            around_squares += z[indices[link]] ** 2
        total += own[i] * z[i] * around
        squares += own[i] * z[i] ** 2 * around_squares
    return total, squares

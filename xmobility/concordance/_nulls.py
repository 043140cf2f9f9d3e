"""The two nulls of the spatial rank tests, and when the paper's misleads."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..core._errors import check_choice
from ..core._types import Array
from ..core.inference._move_null import Moves
from ..core.numeric._jit import jit
from ..core.numeric._ranks import Ranks
from ..core.space._lag import Lag
from ..core.space._links import Links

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
_FEWEST = 40
# For an expected value where no test is asked for.
_SPARE_DRAWS = 199


class Null(NamedTuple):
    name: str
    #: Warn of a starting map this unlikely. Zero if the user chose the null.
    doubt: float

    @classmethod
    def read(cls, null: NullName, n_samples: int) -> "Null":
        check_choice("null", null, ("location", "moves", None))
        return cls(null or "location", 0.0 if null else _FALSE_WARNINGS / n_samples)

    @property
    def moves(self) -> bool:
        return self.name == "moves"

    @property
    def spare_draws(self) -> int:
        return _SPARE_DRAWS if self.moves else 0

    def link_cautions(self, start: Ranks, links: Links) -> tuple[str, ...]:
        if not self.doubt:
            return ()
        ranks = start.doubled() - (links.size + 1.0)
        return self.cautions_from(link_sums(ranks, links, np.ones(links.size, bool)))

    def cautions_from(self, sums: Array) -> tuple[str, ...]:
        """By Moran's I of the ranks, read as if the map were blocks of its mean neighborhood."""
        n, n_links, spread, products, squares = sums
        if not n_links or not spread:
            return ()
        k, variance = n_links / n, spread / n
        mean, square = products / n_links / variance, squares / n_links / variance**2
        # Where nearly all values are tied, two of the others side by side are no pattern.
        # Untied ranks give a mean square of 1.8 at most.
        moran = mean / max(1, square / 1.8) ** 0.5
        return self._cautions((1 + k * moran) / (k + 1), n / (k + 1), n)

    def regime_cautions(self, start: Ranks, codes: Array) -> tuple[str, ...]:
        """By an analysis of the ranks' variance, as in Kruskal and Wallis's test."""
        if not self.doubt:
            return ()
        ranks, sizes = start.doubled() - (codes.size + 1.0), np.bincount(codes)
        between = np.sum(np.bincount(codes, ranks) ** 2 / np.maximum(sizes, 1))
        return self._cautions(
            between / np.square(ranks).sum(), int(np.count_nonzero(sizes)), codes.size
        )

    def _cautions(self, explained: float, n_groups: float, n: int) -> tuple[str, ...]:
        from scipy.special import betaincc

        if not 1 < n_groups < n or n < _FEWEST:
            return ()
        chance = betaincc((n_groups - 1) / 2, (n - n_groups) / 2, min(max(explained, 0.0), 1.0))
        return (_CLUSTERED,) if chance < self.doubt else ()


def moves_on_links(start: Ranks, end: Ranks, links: Links, *, local: bool = False) -> Moves:
    """A tie hides differences in level, which on a smooth map show in the neighbors' starts."""
    return Moves.of(start, end, lambda scores: Lag.of(links, "row")(scores), local)


def moves_in_regimes(start: Ranks, end: Ranks, codes: Array) -> Moves:
    """A floor or a ceiling hides how far beyond it a region is, and that goes with its regime.

    Other ties stay whole: split by regime, they would leave no move to exchange between regimes.
    """

    def surroundings(scores: Array) -> Array:
        means = np.bincount(codes, scores) / np.maximum(np.bincount(codes), 1)
        extreme = (start.below == 0) | (start.below + start.equal == codes.size)
        return np.where(extreme, means[codes], 0.0)

    return Moves.of(start, end, surroundings, local=False)


def link_sums(ranks: Array, links: Links, own: Array) -> Array:
    """Over the ``own`` regions, of ranks about their mean."""
    products = _link_products(ranks, links.indptr, links.indices, own)
    return np.array([own.sum(), links.degrees[own].sum(), np.square(ranks[own]).sum(), *products])


@jit
def _link_products(z: Array, indptr: Array, indices: Array, own: Array) -> tuple[float, float]:
    total = squares = 0.0
    for i in range(z.size):
        around = around_squares = 0.0
        for link in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
            around += z[indices[link]]
            around_squares += z[indices[link]] ** 2
        total += own[i] * z[i] * around
        squares += own[i] * z[i] ** 2 * around_squares
    return total, squares

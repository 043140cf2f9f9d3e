"""The three null hypotheses of the spatial rank tests, and a warning for when the default misleads.

Under "location", Rey's (2016), the regions lie on the map at random. Under "moves" the starting map
is fixed, and a region moves as any other with its start might. Under "directions" each region keeps
the size of its moves, and a coin decides which way they go.

A test of the whole map is a ``RankTest``, which gives a ``NullModel`` for each of the three. It
covers a list of transitions, so a test of one transition is a pooled test with a list of one.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, get_args

import numpy as np

from ...core._errors import check_choice, check_flag
from ...core._types import Array
from ...core.engine._samples import Sample, SampleOptions
from ...core.engine._statistic import Measurement, Statistic
from ...core.inference._pvalues import Tally, moments, tally, with_moments
from ...core.inference._random import Draws
from ...core.labels._panel import Samples
from ...core.numeric._jit import jit
from ...core.numeric._ranks import Ranks
from ...core.space._lag import Lag
from ...core.space._links import Links
from .._counts import count_pairs
from ._moves import Moves

NullName: TypeAlias = Literal["location", "moves", "directions"]
#: The nulls under which a single region can be tested.
LocalNullName: TypeAlias = Literal["location", "moves"]

_CLUSTERED = (
    "The starting ranks are clustered on the map. Regions that start close in rank swap often even "
    "if all growth is independent, and this test finds that too. Pass null='directions' to ask "
    "whether they move together, or in lima null='moves'. Pass null='location' to keep this test, "
    "which asks whether the regions lie on the map at random."
)
# The chance that a call on a map without clusters warns.
_FALSE_WARNINGS = 1e-3
# On smaller maps, clustering raises the false alarms to a tenth at most.
_FEWEST_TO_WARN = 40
# On a map of fewer regions the draws of moves swap too often, which so many draws measure.
_FEWEST_UNBIASED, _CALIBRATING_DRAWS = 1_000, 16
#: The draws that give the expected value, where no formula does and no test is asked for.
SPARE_DRAWS = 199


class NullModel(NamedTuple):
    """What a statistic would be under one null."""

    #: Yields the statistic in a block of draws, in batches that have a row for each draw.
    draw: Callable[[Draws], Iterator[Array]] | None
    #: The statistic's ``expected`` value and ``variance``, where formulas give them.
    values: Mapping[str, Any] = MappingProxyType({})
    #: Gives both tail probabilities without draws.
    tails: Callable[[], Array] | None = None
    cautions: tuple[str, ...] = ()


class RankTest(Protocol):
    """A statistic of the whole map in some transitions, which can be tested under any null."""

    def under_location(self, null: "Null") -> NullModel: ...

    def under_moves(self) -> NullModel: ...

    def under_directions(self) -> NullModel: ...


class Null(NamedTuple):
    """The null hypothesis of a call, with its check for a clustered starting map."""

    name: str
    #: Warn if the p-value of clustering at the start is below this. Zero if the user chose a null.
    warning_level: float
    #: Whether one test covers all the transitions.
    pools: bool = False

    @classmethod
    def from_argument(cls, null: NullName | None, samples: Samples, pool: bool = False) -> "Null":
        """Check ``null=`` and ``pool=``. The transitions share the chance of a false warning."""
        check_choice("null", null, (*get_args(NullName), None))
        pool = check_flag("pool", pool)
        if pool and null == "moves":
            refuse_overlap(
                samples, "pool=True with null='moves'", "Pass null='directions', or keep"
            )
        if null is None:
            return cls("location", _FALSE_WARNINGS / samples.size, pool)
        return cls(null, 0.0, pool)

    @property
    def is_location(self) -> bool:
        return self.name == "location"

    @property
    def is_moves(self) -> bool:
        return self.name == "moves"

    @property
    def spare_draws(self) -> int:
        """The number of draws to make for ``expected`` when the test is skipped."""
        return 0 if self.is_location else SPARE_DRAWS

    def model_of(self, test: RankTest) -> NullModel:
        if self.is_location:
            return test.under_location(self)
        return test.under_moves() if self.is_moves else test.under_directions()

    def applied_to(self, statistic: Statistic, excluded: Array | None = None) -> Statistic:
        """Complete a statistic whose ``measure`` takes a list of transitions."""
        # Directions come from the values themselves, which therefore must be finite.
        reading = SampleOptions(rank_based=self.name != "directions", excluded=excluded)
        statistic = replace(statistic, reading=reading, attrs={"null": self.name})
        if self.pools:
            return replace(statistic, pools=True, attrs={"null": self.name, "pool": True})
        return replace(statistic, measure=partial(_measure_alone, statistic.measure))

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


def _measure_alone(measure: Callable[[list[Sample]], Measurement], sample: Sample) -> Measurement:
    return measure([sample])


def refuse_overlap(samples: Samples, call: str, remedy: str) -> None:
    """Refuse transitions that share steps, for a null that draws each one's moves anew."""
    if 1 < samples.lag < samples.n_steps:
        raise ValueError(
            f"With lag={samples.lag} the transitions overlap and share their moves, but {call} "
            f"takes them to be independent. {remedy} only the periods that far apart, and leave "
            f"lag out: da.isel({samples.panel.time}=slice(None, None, {samples.lag}))."
        )


def with_test(measurement: Measurement, observed: float, model: NullModel) -> Measurement:
    """Add to the measurement of a single number its test under this model."""
    return Measurement(
        {**measurement.values, **model.values},
        partial(_tally_number, model.draw, observed) if model.draw else None,
        model.tails,
        measurement.cautions + model.cautions,
        moments,
    )


def _tally_number(draw: Callable[[Draws], Iterator[Array]], observed: float, draws: Draws) -> Tally:
    drawn = np.concatenate(list(draw(draws)))
    return with_moments(tally(drawn, observed, draws), drawn)


def streams_of_transition(draws: Draws, number: int) -> Array:
    """Return random streams for one of several transitions whose draws must be independent."""
    return draws._replace(test=draws.test + number).streams()


def share_of_drawn_swaps(transitions: list[tuple[Moves, Ranks, Links]]) -> float:
    """Return the real swaps as a share of those that the null of moves draws, given the starts.

    Among few regions, ranks move in coarse steps, and shuffled moves swap more pairs than real ones
    do. A sum over many transitions would detect that. The pairs that are not neighbors measure it.
    """
    if len(transitions) == 1 or max(links.size for *_, links in transitions) >= _FEWEST_UNBIASED:
        return 1.0
    observed = drawn = 0.0
    for number, (moves, start, links) in enumerate(transitions):
        streams = Draws(0, 0, _CALIBRATING_DRAWS, keep=False, test=number).streams()
        (ends,) = moves.deal(moves.end.below, streams, streams.size)
        observed += _lost_among_others(start, moves.end, links, moves.end.below)
        drawn += np.mean([_lost_among_others(start, moves.end, links, y) for y in ends])
    return observed / drawn if drawn else 1.0


def _lost_among_others(start: Ranks, end: Ranks, links: Links, y: Array) -> int:
    """Return the net concordance that pairs which are not neighbors lose, if they end at ``y``."""
    x = start.below
    concordant, discordant = count_pairs(x, y, start.order, end.equal[end.order][y])
    lost = (y.size - start.equal - (concordant - discordant)).sum()
    order = np.sign(np.repeat(x, links.degrees) - x[links.indices])
    signs = order * np.sign(np.repeat(y, links.degrees) - y[links.indices])
    return int(lost - (np.abs(order) - signs).sum())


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

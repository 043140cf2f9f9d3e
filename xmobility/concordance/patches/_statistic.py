"""The test of LIMA patches: cluster-mass inference on the regions' excess concordance.

A region's *excess* is its net concordance with its neighbors, less what the null of moves expects.
Excesses are added up over time and over adjoining regions, and turned into z scores. The largest
patch on each drawn map then says how large a patch chance can make, anywhere on the map.

Means and variances come from pilot draws of their own, so that the observed map and the maps of
the test's draws are standardized alike.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ...core._types import Array
from ...core.engine._samples import RANKS, Sample, present_in_any
from ...core.engine._statistic import REGION, Measurement, Output, Statistic, ratio
from ...core.inference._corrections import ROUNDING
from ...core.inference._plans import Inference, check_draws
from ...core.inference._pvalues import Tally, tails_from_counts
from ...core.inference._random import Draws, random_signs
from ...core.space._lag import Lag
from ...core.space._links import Links, Neighbors, island_cautions
from ..nulls._null import streams_of_transition
from ._clusters import Patches
from ._nets import Smoother, TransitionNets, batches, surplus_swaps, transition_nets

Baseline: TypeAlias = Literal["chance", "map"]

_OUTPUTS = {
    "lima": Output("LIMA over all the transitions", (REGION,)),
    "expected": Output("LIMA under the baseline", (REGION,)),
    "z": Output("z score of the LIMAs around the region", (REGION,)),
    # A patch's p-value already allows for the whole map, so it has no family to be corrected in.
    "pvalue": Output("p-value of the region's patch", (REGION,), family=()),
    "patch": Output("patch: above 0 for fewer swaps, below 0 for more", (REGION,), np.int32, 0),
}
# The z beyond which a region is in a patch, for draws of moves and for flips of blocks of time.
_THRESHOLD, _THRESHOLD_OF_FLIPS = 1.75, 1.25
# Flipping the signs of blocks of time needs so many blocks, which are at most so long.
_FEWEST_BLOCKS, _LONGEST_BLOCK = 6, 3
_LOW_COUNTS = (
    "The values are heavily tied and their ranks are mostly noise, as with low counts. On so small "
    "a map, false patches are then twice as common as alpha says. Add up periods first: "
    "da.coarsen(time=5, boundary='trim').sum()."
)
# That is up to so many regions, beyond this share of tied pairs, and below this correlation of the
# ranks at the two ends.
_SMALL_MAP, _MANY_TIED, _LEAST_KEPT = 100, 0.2, 0.5
# Up to so many values in the panel, draws are cheap. The numbers of draws are for up to that
# size, and beyond it.
_SMALL_PANEL = 10**5
_DRAWS, _PILOT_DRAWS = (999, 199), (256, 64)


def count_draws(permutations: int | None, alpha: float, n_values: int) -> int:
    """Return the number of draws for a panel of that size. It must let a patch pass ``alpha``."""
    least = math.ceil(2 / alpha / ROUNDING) - 1
    if permutations is None:
        return max(_DRAWS[n_values > _SMALL_PANEL], 2 * least + 1)
    if check_draws("permutations", permutations) < least:
        raise ValueError(
            f"With permutations={permutations}, no patch can be significant at alpha={alpha:g}. "
            f"Pass at least {least:,}, or leave permutations out."
        )
    return permutations


def patches_statistic(
    neighbors: Neighbors, n_regions: int, baseline: Baseline, alpha: float, inference: Inference
) -> Statistic:
    """Describe the patches of a series of transitions."""
    return Statistic(
        "lima_patches",
        partial(_measure, neighbors, baseline, alpha, inference),
        _OUTPUTS,
        draw_cost=25 * n_regions + 2 * neighbors.n_links,
        from_draws=("pvalue", "patch"),
        reading=RANKS,
        attrs={"baseline": baseline, "alpha": alpha},
        pools=True,
    )


class _Scores(NamedTuple):
    """A map of z scores, with a way to draw more like it under the baseline."""

    z: Array
    #: Each region's net concordance under the baseline.
    expected: Array
    threshold: float
    #: Returns the z scores of a batch of draws, in a column for each.
    draw: Callable[[Draws], Array]


def _measure(
    neighbors: Neighbors,
    baseline: Baseline,
    alpha: float,
    inference: Inference,
    series: list[Sample],
) -> Measurement:
    ever = present_in_any(series)
    links = neighbors.among(ever)
    transitions = transition_nets(series, ever, links)
    if not transitions:
        return Measurement({})
    n_blocks = len(transitions) // _block_length(len(transitions))
    flips_blocks = baseline == "map" and n_blocks >= _FEWEST_BLOCKS
    smoother = Smoother.of(links, _times_to_smooth(links, len(transitions)))
    pilot = _Pilot.of(transitions, smoother, inference.seed)
    if flips_blocks:
        scores = _against_the_map_over_time(pilot, smoother)
    else:
        scores = _against_chance(transitions, pilot, smoother, baseline)
    n_links = sum(transition.on_whole_map(transition.links.degrees) for transition in transitions)
    nets = sum(transition.on_whole_map(transition.nets) for transition in transitions)
    is_tested = np.greater(n_links, 0)
    patches = Patches.of(scores.z, scores.threshold, links)
    values = {
        "lima": ratio(nets, n_links),
        "expected": np.clip(ratio(scores.expected, n_links), -1, 1),
        "z": np.where(is_tested, scores.z, np.nan),
    }
    cautions = _low_count_cautions(transitions)
    if not is_tested.all():
        cautions += island_cautions(transitions[0].links, neighbors)
    return Measurement(
        values,
        partial(_simulate, patches, scores.draw, scores.threshold, links),
        cautions=cautions,
        summarize=partial(_judge, patches, is_tested, alpha, inference.n_draws),
    )


def _low_count_cautions(transitions: list[TransitionNets]) -> tuple[str, ...]:
    """Return a warning if a pool of a small map is heavily tied, and its ranks are mostly noise."""
    if len(transitions) == 1 or transitions[0].present.size > _SMALL_MAP:
        return ()
    ends = [(own.start, own.moves.end) for own in transitions]
    tied = np.mean([(start.equal - 1).mean() / (start.equal.size - 1) for start, _ in ends])
    kept = np.mean([np.corrcoef(start.doubled(), end.doubled())[0, 1] for start, end in ends])
    return (_LOW_COUNTS,) if tied > _MANY_TIED and kept < _LEAST_KEPT else ()


class _Pilot(NamedTuple):
    """What the pilot draws say of the null of moves."""

    #: A row for each transition: the regions' observed excesses, and their variance under the null.
    excesses: Array
    variances: Array
    #: For each region: its expected net over all transitions, and the mean and the standard
    #: deviation of that net once it is smoothed.
    expected: Array
    smoothed_mean: Array
    smoothed_deviation: Array

    @classmethod
    def of(cls, transitions: list[TransitionNets], smoother: Smoother, seed: int) -> "_Pilot":
        shape = len(transitions), transitions[0].present.size
        n_draws = _PILOT_DRAWS[shape[0] * shape[1] > _SMALL_PANEL]
        # The test's own draws take the first random numbers, one set for each transition.
        draws = Draws(seed, 0, n_draws, keep=False, test=len(transitions))
        means, squares = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        smoothed_sums, smoothed_squares = np.zeros((2, shape[1]))
        for batch in batches(draws, shape[1]):
            total = np.zeros((shape[1], batch.size), np.float32)
            for number, transition in enumerate(transitions):
                nets = transition.draw(streams_of_transition(batch, number))
                means[number] += np.einsum("ij->i", nets) / n_draws
                squares[number] += np.einsum("ij,ij->i", nets, nets) / n_draws
                total += nets
            smoothed = smoother(total)
            smoothed_sums += np.einsum("ij->i", smoothed, dtype=np.float64)
            smoothed_squares += np.einsum("ij,ij->i", smoothed, smoothed, dtype=np.float64)
        smoothed_mean = smoothed_sums / n_draws
        deviation = np.sqrt(np.maximum(smoothed_squares / n_draws - smoothed_mean**2, 0))
        observed = np.array([own.on_whole_map(own.nets) for own in transitions], np.float32)
        variances = np.maximum(squares - means**2, 0)
        means += surplus_swaps(transitions, means)
        return cls(
            observed - means,
            variances,
            means.sum(axis=0, dtype=np.float64),
            smoothed_mean.astype(np.float32),
            # A net moves in steps of two. If no pilot draw moved it, one swap is not yet a patch.
            np.maximum(deviation, 2).astype(np.float32),
        )

    def shared_excesses(self) -> Array:
        """Share each transition's total excess among its regions, by their variances."""
        totals, variances = (
            a.sum(axis=1, dtype=np.float64) for a in (self.excesses, self.variances)
        )
        return self.variances * np.nan_to_num(ratio(totals, variances))[:, None]


def _against_chance(
    transitions: list[TransitionNets], pilot: _Pilot, smoother: Smoother, baseline: Baseline
) -> _Scores:
    """Score the excesses by the null of moves.

    This serves for the map as a baseline too, if there are too few transitions to flip. The map's
    own excess is then taken out, and the scores are shrunk to the spread that they have on most of
    the map.
    """
    excesses, expected = pilot.excesses, pilot.expected
    if baseline == "map":
        shared = pilot.shared_excesses()
        excesses, expected = excesses - shared, expected + shared.sum(axis=0)
    z = smoother(excesses.sum(axis=0)) / pilot.smoothed_deviation
    z /= np.sqrt(_serial_inflation(excesses, pilot, smoother.links))
    if baseline == "map":
        z /= max(1.0, _robust_spread(z[pilot.variances.any(axis=0)]))
    moments = pilot.smoothed_mean[:, None], pilot.smoothed_deviation[:, None]
    return _Scores(z, expected, _THRESHOLD, partial(_draw_moves, transitions, smoother, *moments))


def _draw_moves(
    transitions: list[TransitionNets],
    smoother: Smoother,
    mean: Array,
    deviation: Array,
    batch: Draws,
) -> Array:
    nets = transitions[0].draw(streams_of_transition(batch, 0))
    for number, transition in enumerate(transitions[1:], 1):
        nets += transition.draw(streams_of_transition(batch, number))
    z = smoother(nets)
    z -= mean
    z /= deviation
    return z


def _serial_inflation(excesses: Array, pilot: _Pilot, links: Links) -> float:
    """Return the factor by which dependence over time raises the variance of summed excesses.

    The draws of two transitions are independent. But a pair that the fit misjudges has a like
    excess again and again. That shows in how regions differ from their neighbors, as a patch
    does not.
    """
    if len(excesses) == 1:
        return 1.0
    lag, variances = Lag.of(links, "row"), pilot.variances.sum(axis=0)
    sensitivity = ratio(variances, lag(variances))
    total, squares = np.zeros(links.size), 0.0
    for row in excesses:
        own = np.nan_to_num(row - sensitivity * lag(row))
        total += own
        squares += np.square(own).sum()
    if not squares:
        return 1.0
    # The ratio is lowered by its own standard error, so that chance alone seldom raises it.
    return max(1.0, np.square(total).sum() / squares * np.exp(-1.7 / links.size**0.5))


def _times_to_smooth(links: Links, n_transitions: int) -> int:
    """Fewer transitions need evidence from further around, as far as the map has room."""
    wanted = max(2, round(5 / n_transitions**0.5))
    neighborhoods_across = links.size / max(1, links.n_links) ** 0.5
    return max(1, min(wanted, round(neighborhoods_across / 2.7)))


def _robust_spread(z: Array) -> float:
    """Return the standard deviation that the median size of these scores implies."""
    return 1.4826 * float(np.median(np.abs(z))) if z.size else 1.0


def _block_length(n_transitions: int) -> int:
    return int(np.clip(n_transitions // _FEWEST_BLOCKS, 1, _LONGEST_BLOCK))


def _against_the_map_over_time(pilot: _Pilot, smoother: Smoother) -> _Scores:
    """Score how steadily a place's excess differs from the map's, by blocks of time.

    A draw flips the sign of whole blocks, so it keeps whatever shocks neighbors share.
    """
    shared, n_transitions = pilot.shared_excesses(), len(pilot.excesses)
    n_blocks = n_transitions // _block_length(n_transitions)
    firsts = np.arange(n_blocks) * n_transitions // n_blocks
    excesses = np.add.reduceat(pilot.excesses - shared, firsts)
    blocks = smoother(excesses.T).astype(np.float64)
    squares = np.square(blocks).sum(axis=1)
    # A place's own squares can be small by chance, so the null's variance sets a floor to them.
    floor = smoother(pilot.variances.sum(axis=0)).astype(np.float64)
    floor *= squares.sum() / max(floor.sum(), 1e-9)
    blocks /= np.sqrt(np.maximum(np.maximum(squares, floor), 1e-9))[:, None]
    # With few bits, a sum of the blocks is exact, and so the same in any batch of draws.
    blocks = np.rint(blocks * 2**16) / 2**16
    expected = pilot.expected + shared.sum(axis=0)
    z = blocks.sum(axis=1) / np.sqrt(_serial_inflation(excesses, pilot, smoother.links))
    return _Scores(z, expected, _THRESHOLD_OF_FLIPS, partial(_flip_blocks, blocks))


def _flip_blocks(blocks: Array, batch: Draws) -> Array:
    return blocks @ random_signs(blocks.shape[1], batch.streams())


def _simulate(
    patches: Patches, draw: Callable[[Draws], Array], threshold: float, links: Links, draws: Draws
) -> Tally:
    """Count, for each observed patch, the draws that have a patch as large."""
    counts = np.zeros(patches.masses.size, np.int64)
    if counts.size:
        for batch in batches(draws, links.size):
            for z in np.ascontiguousarray(draw(batch).T):
                counts += patches.count_as_large(Patches.of(z, threshold, links))
    return Tally(np.zeros(0, np.int64), None, counts)


def _judge(
    patches: Patches, is_tested: Array, alpha: float, n_draws: int, shares: Array
) -> dict[str, Array]:
    """Return each region's p-value and patch, given the share of draws that match each patch."""
    # Patches of either sign are looked for, which doubles the chance of a false one.
    pvalues = np.minimum(1, 2 * tails_from_counts(np.rint(shares * n_draws), n_draws))
    return {
        "pvalue": np.where(is_tested, np.r_[pvalues, 1][patches.labels], np.nan),
        "patch": patches.numbered(pvalues, alpha * ROUNDING),
    }

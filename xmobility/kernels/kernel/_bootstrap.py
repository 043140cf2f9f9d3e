"""The kernel's bootstrap, which resamples whole regions and allows for shocks that they share."""

from typing import Any

import numpy as np

from ...core._types import Array
from ...core.inference._bootstrap import design_effect, resample_size
from ...core.inference._random import Draws, resample_counts
from ._default import DefaultKernel
from ._values import Kernel, density_on_grid

# A variance from the periods' totals is taken to have at least this many degrees of freedom.
_FEWEST_DEGREES = 2


def design_effect_of(kernel: Kernel | None, pairs: Array) -> float:
    """The factor by which shared shocks raise the variance of the moves' slope or of their size.

    The larger of the two counts. The paper's bootstrap takes regions to be independent.
    """
    if not isinstance(kernel, DefaultKernel):
        return 1.0
    x, y = np.log(pairs) if kernel.domain.logs else pairs
    seen = ~np.isnan(x)
    if not seen.any():
        return 1.0
    residuals = y[seen] - kernel.drift(x[seen])
    terms = np.c_[residuals * (x[seen] - x[seen].mean()), abs(residuals)]
    parts = np.zeros((*x.shape, 2))
    parts[seen] = terms - terms.mean(axis=0)
    # On a large map the pairs are those of some regions only, and sharing adds up over all.
    return 1 + (design_effect(parts).max() - 1) * kernel.domain.n_regions / seen.any(axis=1).sum()


def resample(
    kernel: Kernel | None,
    grid: Array,
    members: tuple[Array, Array],
    population: Array | None,
    effect: float,
    draws: Draws,
) -> dict[str, Any] | None:
    """The kernel's density in each of a block of draws.

    Regions are drawn with replacement and the mean is fitted again, while the bandwidths stay.
    ``effect`` is the design effect: the larger it is, the fewer regions are drawn.
    """
    if kernel is None:
        return None
    atom_of_pair, unit_of_pair = members
    n_units = int(unit_of_pair.max()) + 1
    n_drawn = resample_size(n_units, effect)
    pair_weights = 1 if population is None else population / population.mean()
    densities = []
    for counts in resample_counts(n_units, n_drawn, draws.streams()).T * (n_units / n_drawn):
        weight = np.bincount(atom_of_pair, counts[unit_of_pair] * pair_weights, kernel.atoms.x.size)
        density = kernel.reweighted(weight).estimate()[0]
        densities.append(density_on_grid(density, grid, kernel.domain.logs))
    kept = np.array(densities, np.float32)
    return {"draws": kept, "stack": np.moveaxis(kept, 0, -1)}


def interval_widening(
    members: tuple[Array, Array] | None, effect: float, pairs: Array, lag: int, confidence: float
) -> dict[str, float] | None:
    """The factor by which a statistic's draws must be spread out to give an honest interval.

    The draws' variance is an estimate, and too low a one. Its part from shared shocks is measured
    about the mean of a few overlapping transitions, and a draw takes at least ten regions however
    much they share. The factor makes up for both, and replaces the normal quantile by Student's.
    """
    from scipy.special import ndtri, stdtrit

    if members is None:
        return None
    n_units = int(members[1].max()) + 1
    n_transitions = max(1, int(np.count_nonzero(~np.isnan(pairs[0]).all(axis=0))))
    # The mean of overlapping transitions takes about this share of their variance with it.
    lost = min(0.5, lag / n_transitions)
    shared = (effect - 1) / (1 - lost)
    wanted = n_units / max(1, n_units - 1) * (1 + shared)
    drawn = n_units / resample_size(n_units, effect)
    # Transitions k apart have a correlation of 1 - k / lag, and this is the sum of its squares.
    overlap = (2 * lag**2 + 1) / (3 * lag)
    in_time = max(_FEWEST_DEGREES, n_transitions / overlap - 1)
    # Satterthwaite's degrees of freedom, for a variance that rests on both regions and periods.
    degrees = 1 / (1 / max(1, n_units - 1) + (shared / (1 + shared)) ** 2 / in_time)
    level = (1 + confidence) / 2
    return {"interval_widening": np.sqrt(wanted / drawn) * stdtrit(degrees, level) / ndtri(level)}

"""The exact null distribution of the neighbor LIMA.

Of the other n - 1 regions, a region is concordant with c, discordant with d and tied with t. Under
the null its k neighbors are a random sample of them, so the counts (C, D, T) among its neighbors
are multivariate hypergeometric, and the statistic is (C - D) / k.
"""

import math

import numpy as np

from ...core._types import Array
from ...core.numeric._jit import jit, jit_helper, jit_inline

# Up to here the binomial coefficients of 10^9 regions fit a float64, and summing the k^2 / 2
# terms directly is both faster and more precise than working in logs.
_FEW_NEIGHBORS = 32
# Log factorials are looked up for so many regions, and beyond that computed as they are needed.
_MOST_TABULATED = 2**24


def exact_tails(concordant: Array, discordant: Array, degrees: Array, nets: Array, n: int) -> Array:
    """Return P(C - D <= net) and P(C - D >= net), for some or all of a map's ``n`` regions."""
    tails, regions = np.empty((2, concordant.size)), (concordant, discordant, degrees, nets)
    _enumerate_tails(tails, regions, n)
    if degrees.max() > _FEW_NEIGHBORS:
        from scipy.special import gammaln

        log_factorials = gammaln(np.arange(1.0, n + 1)) if n <= _MOST_TABULATED else np.empty(0)
        _tails_by_recurrence(tails, regions, n, log_factorials)
    return tails


@jit
def _enumerate_tails(tails: Array, regions: tuple[Array, ...], n: int) -> None:
    """Fill in both tails of each region that has few neighbors.

    The rows of ``ways`` hold the binomial coefficients of c, d and t.
    """
    ways, inverses = np.empty((3, _FEW_NEIGHBORS + 1)), np.empty(_FEW_NEIGHBORS)
    ways[0, 0] = ways[1, 0] = ways[2, 0] = 1.0
    for i in range(_FEW_NEIGHBORS):
        inverses[i] = 1 / (i + 1.0)
    concordant, discordant, degrees, nets = regions
    for region in range(concordant.size):
        c, d = np.int64(concordant[region]), np.int64(discordant[region])
        k, net = np.int64(degrees[region]), nets[region]
        t = n - 1 - c - d
        if k > _FEW_NEIGHBORS:
            continue
        for i in range(k):
            ways[0, i + 1] = ways[0, i] * (max(c - i, 0) * inverses[i])
            ways[1, i + 1] = ways[1, i] * (max(d - i, 0) * inverses[i])
            ways[2, i + 1] = ways[2, i] * (max(t - i, 0) * inverses[i])
        below = equal = above = 0.0
        for tied in range(min(t, k) + 1):
            for agree in range(k - tied + 1):
                swap = k - tied - agree
                count = ways[0, agree] * ways[1, swap] * ways[2, tied]
                # Without branches, which the processor could not predict here.
                below += count * (agree - swap < net)
                equal += count * (agree - swap == net)
                above += count * (agree - swap > net)
        tails[0, region] = (below + equal) / (below + equal + above)
        tails[1, region] = (above + equal) / (below + equal + above)


@jit
def _tails_by_recurrence(
    tails: Array, regions: tuple[Array, ...], n: int, log_factorials: Array
) -> None:
    """Fill in both tails of the other regions."""
    concordant, discordant, degrees, nets = regions
    for region in range(concordant.size):
        c, d = int(np.int64(concordant[region])), int(np.int64(discordant[region]))
        k, net = int(np.int64(degrees[region])), nets[region]
        if k > _FEW_NEIGHBORS:
            tails[0, region] = _lower_tail(c, d, n - 1 - c - d, k, net, log_factorials)
            tails[1, region] = _lower_tail(d, c, n - 1 - c - d, k, -net, log_factorials)


@jit_helper
def _lower_tail(c: int, d: int, t: int, k: int, net: int, log_factorials: Array) -> float:
    """Return P(C - D <= net) as the sum over D of P(D) P(C <= net + D | D), in O(k).

    Each step up in D takes one draw from the concordant and tied regions and raises the bound on
    C by one. Both only add to the conditional probability, so small tails lose no digits.
    """
    fewest_swaps = max(0, k - c - t)
    conditional = 0.0
    for agree in range(net + fewest_swaps + 1):
        conditional += _hypergeometric(agree, c, t, k - fewest_swaps, log_factorials)
    tail = _hypergeometric(fewest_swaps, d, c + t, k, log_factorials) * conditional
    for swaps in range(fewest_swaps + 1, min(d, k) + 1):
        size, bound = k - swaps, net + swaps
        conditional += (
            _hypergeometric(bound - 1, c, t, size, log_factorials)
            * (c - bound + 1)
            / (c + t - size)
        )
        conditional += _hypergeometric(bound, c, t, size, log_factorials)
        tail += _hypergeometric(swaps, d, c + t, k, log_factorials) * conditional
    return tail


@jit_inline
def _hypergeometric(hits: int, good: int, bad: int, size: int, log_factorials: Array) -> float:
    """Return the chance of so many ``hits`` among ``size`` drawn from the good and the bad."""
    misses = size - hits
    if hits < 0 or hits > good or misses < 0 or misses > bad:
        return 0.0
    return math.exp(
        _log_binomial(good, hits, log_factorials)
        + _log_binomial(bad, misses, log_factorials)
        - _log_binomial(good + bad, size, log_factorials)
    )


@jit_helper
def _log_binomial(n: int, k: int, log_factorials: Array) -> float:
    """Return the logarithm of n choose k, from the table of log factorials unless it is empty."""
    if log_factorials.size:
        return log_factorials[n] - log_factorials[n - k] - log_factorials[k]
    return math.lgamma(n + 1) - math.lgamma(n - k + 1) - math.lgamma(k + 1)

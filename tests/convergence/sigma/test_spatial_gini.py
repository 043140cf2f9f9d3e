import itertools

import numpy as np
import pytest
from hypothesis import assume, given

import xmobility as xm

from ...helpers import (
    assert_close,
    assert_level,
    awkward_cases,
    dealt_orders,
    ignore_cautions,
    lattice,
    panel,
    raster,
    slow_weights,
)


def neighbors_part(x, links, shares):
    return shares @ (links * abs(x[:, None] - x)) @ shares / (2 * shares @ x)


@ignore_cautions
@given(awkward_cases())
def test_the_part_and_its_draws_equal_sums_over_links(case):
    x, _, w = case
    keep = ~np.isnan(x)
    links, y = slow_weights(w, keep, None) > 0, x[keep]
    assume(y.size > 2 and links.any() and np.ptp(y))
    methods, equal = panel(x).mobility, np.full(y.size, 1 / y.size)
    found = methods.sigma_convergence(w=w, permutations=9, rng=1, keep_draws=True).squeeze()
    assert_close(found.gini_neighbors, neighbors_part(y, links, equal))
    draws = [neighbors_part(y[order], links, equal) for order in dealt_orders(y.size, 9, 1)]
    assert_close(found.draws, draws)
    people = 1 + np.arange(x.size)
    weighted = methods.sigma_convergence(w=w, population=people)
    shares = people[keep] / people[keep].sum()
    assert_close(weighted.gini_neighbors, neighbors_part(y, links, shares))
    assert "pvalue" not in weighted


def test_the_moments_are_those_of_all_shuffles():
    x, links = np.array([0.5, 1, 1, 2, 7, 30]), lattice(2, 3, queen=False).toarray()
    links[0, 5] = 1
    found = panel(x).mobility.sigma_convergence(w=links, permutations=0)
    every = [
        neighbors_part(np.array(y), links, np.full(6, 1 / 6)) for y in itertools.permutations(x)
    ]
    assert_close([found.expected, found.variance], [[np.mean(every)], [np.var(every)]])


def test_if_all_are_neighbors_they_hold_the_whole_gini_as_expected():
    methods, links = panel([1, 2, 7, 3]).mobility, 1 - np.eye(4)
    found = methods.sigma_convergence(w=links, population=[1, 5, 2, 9])
    assert_close([found.gini_neighbors, found.expected], [found.gini] * 2)
    assert methods.sigma_convergence(w=links).pvalue == 1


def test_the_test_holds_its_level_on_skewed_maps_and_finds_a_slope():
    values = np.random.default_rng(0).lognormal(0, 2, (600, 6, 8))
    found = raster(values).mobility.sigma_convergence(w="rook", permutations=99, rng=0)
    assert_level(found.pvalue, 600, at_least=0.02)
    sloped = raster(values[:50] ** 0.2 * np.arange(1, 9)).mobility
    found = sloped.sigma_convergence(w="rook", permutations=99, rng=0)
    assert (found.pvalue <= 0.05).mean() > 0.9


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [(np.add, "more alike than chance"), (lambda i, j: (i + j) % 2, "less alike than chance")],
)
def test_the_summary_reads_planted_maps(pattern, expected):
    data = raster([1 + pattern(*np.indices((6, 6)))])
    assert expected in data.mobility.sigma_convergence(w="rook", rng=0).mobility.summary()


def test_a_test_needs_weights_and_no_population(us):
    with pytest.warns(xm.MobilityWarning, match="permutations= has no effect"):
        plain = us.mobility.sigma_convergence(permutations=99)
    with pytest.raises(ValueError, match="Pass it the weights"):
        plain.mobility.plot("neighbors")
    with pytest.raises(ValueError, match="no valid test"):
        us.mobility.sigma_convergence(
            w=xm.datasets.us_contiguity(), population="lat", permutations=99
        )

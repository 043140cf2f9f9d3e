"""The z-score of Gi*, against its dense formula and against all shuffles of a small map."""

import itertools

import numpy as np
import scipy.sparse
from hypothesis import assume, given

from xmobility.core.space._getis_ord import GiStar
from xmobility.core.space._links import Links

from ...helpers import assert_close, awkward_cases, lattice, slow_weights


def star_of(w):
    return GiStar.of(Links.from_scipy(scipy.sparse.csr_array(w)))


@given(awkward_cases(largest=5))
def test_z_has_mean_zero_and_variance_one_over_all_shuffles(case):
    x, w = np.nan_to_num(case[0]), slow_weights(case[2], None, None)
    assume(x.std())
    star, scores = star_of(w), (x - x.mean()) / x.std()
    z = np.array([star.z(np.array(order), len(x)) for order in itertools.permutations(scores)])
    assert_close(z.mean(axis=0), 0)
    assert_close(z.var(axis=0), 1)


def test_a_baseline_larger_than_the_map():
    cube, w = np.random.default_rng(0).lognormal(size=(4, 12)), lattice(3, 4).toarray()
    with_self, n = w + np.eye(12), cube.size
    sizes = with_self.sum(axis=1)
    deviation = cube.std() * np.sqrt((n * sizes - sizes**2) / (n - 1))
    expected = (with_self @ cube[0] - cube.mean() * sizes) / deviation
    assert_close(star_of(w).z((cube[0] - cube.mean()) / cube.std(), n), expected)


def test_a_neighborhood_of_the_whole_map_has_no_z():
    assert np.isnan(star_of(0.3 * (1 - np.eye(4))).z(np.array([1.0, -1, 1, -1]), 4)).all()

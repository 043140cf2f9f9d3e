"""The forecast's shortcuts, beside plain searches."""

import numpy as np
import pytest
import scipy.stats

from xmobility.core.inference._random import Draws, normals_into
from xmobility.ldms.field._kernel import Shape
from xmobility.ldms.field._lattice import Lattice
from xmobility.ldms.field._smoother import Smoother
from xmobility.ldms.forecast._moves import move_at, nearest, tabulate


@pytest.mark.parametrize("even", [True, False])
def test_a_draw_takes_the_nearest_supported_point_and_the_move_at_its_share(even):
    rng = np.random.default_rng(0)
    axes = tuple(np.linspace(-4, 4, n) if even else np.sort(rng.uniform(-4, 4, n)) for n in (9, 14))
    vectors = np.array([*rng.normal(size=(2, 60)), rng.uniform(0.5, 2, 60), rng.normal(size=60)])
    moves = tabulate(vectors, Smoother(Shape(0.9, 0.7, 0.4), 1.0, 60, (0, 0)), Lattice(*axes), True)
    columns, rows = (part.ravel() for part in np.meshgrid(*axes))
    supported = np.diff(moves.indptr) > 0
    assert 0 < supported.sum() < supported.size
    shares = [0, 1, *rng.random(298)]
    for (y, wy), share in zip(rng.uniform(-5, 5, (300, 2)), shares, strict=True):
        point = np.where(supported, np.hypot(columns - y, rows - wy), np.inf).argmin()
        assert nearest(axes, moves.left, moves.right, y, wy) == point
        own = slice(*moves.indptr[point : point + 2])
        place = np.sum(moves.cumulative[own][:-1] <= share * moves.cumulative[own][-1])
        assert move_at(tuple(moves), point, share) == moves.changes[own][place]


@pytest.mark.filterwarnings("ignore:overflow")
def test_normals_are_standard_and_independent_for_an_odd_count():
    found = np.empty((2_000, 3))
    for row, stream in zip(found, Draws(0, 0, len(found), False).streams(), strict=True):
        assert normals_into(row, stream, 0) >= 4
    assert all(scipy.stats.kstest(column, "norm").pvalue > 0.01 for column in found.T)
    assert np.abs(np.corrcoef(np.c_[found, found**2].T) - np.eye(6)).max() < 0.15

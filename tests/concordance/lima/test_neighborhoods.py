"""Neighborhoods that several regions share are counted once."""

import numpy as np

from ...helpers import assert_close, ignore_cautions, panel
from .. import slow

pytestmark = ignore_cautions


def test_neighborhoods_that_nearly_repeat():
    rng = np.random.default_rng(2)
    regimes = rng.integers(0, 6, 60)
    for _ in range(10):
        w = (regimes[:, None] == regimes) ^ (rng.random((60, 60)) < 0.004)
        x, y = rng.random((2, 60))
        result = panel(x, y).mobility.lima(w, kind="neighborhood", permutations=0)
        assert_close(result.lima.squeeze(), slow.neighborhood_lima(x, y, w)["lima"])

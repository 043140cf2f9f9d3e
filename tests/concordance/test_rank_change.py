"""How far regions move in the ranking."""

import numpy as np

from ..helpers import assert_close, ignore_cautions, panel

pytestmark = ignore_cautions


def test_rank_change_over_spans():
    data = panel([1, 2, 3, 4], [4, 2, 3, 1], [1, 2, 4, 3], [1, np.nan, 3, 4])
    whole = data.mobility.rank_change()
    assert_close(whole.change, [0, np.nan, 0, 0])
    assert_close(whole.volatility, [6, np.nan, 2, 6])
    spans = data.mobility.rank_change(lag=2)
    assert_close(spans.change.T, [[0, 0, 1, -1], [-2, np.nan, 0, 2]])
    assert_close(spans.volatility.T, [[6, 0, 1, 5], [3, np.nan, 2, 3]])
    assert data.mobility.rank_change(end=2002).identical(spans.isel(time=0))

import numpy as np
import pytest
from hypothesis import assume, given
from statsmodels.tsa.filters.hp_filter import hpfilter

import xmobility as xm

from ..helpers import assert_close, awkward_cases, ignore_cautions, panel, slow_weights


@pytest.mark.parametrize("smoothing", [6.25, 10_000])
def test_trend_equals_statsmodels(us, smoothing):
    expected = [hpfilter(series, smoothing)[1] for series in us.values]
    np.testing.assert_allclose(us.mobility.trend(smoothing=smoothing), expected, atol=1e-5)


@pytest.mark.parametrize("length", [1, 2, 3, 4, 9])
def test_trend_with_gaps_is_the_weighted_solution(length):
    rng = np.random.default_rng(length)
    values = np.where(rng.random((40, length)) < 0.3, np.nan, rng.normal(size=(40, length)))
    bends = np.diff(np.eye(length), 2, axis=0)
    for series, trend in zip(
        values, panel(*values.T).mobility.trend(smoothing=5).values, strict=True
    ):
        seen = ~np.isnan(series)
        expected = np.linalg.lstsq(np.diag(seen) + 5 * bends.T @ bends, np.nan_to_num(series))[0]
        assert_close(trend, np.where(seen, expected, np.nan))


def test_trend_warns_of_uneven_steps_and_refuses_infinity(us):
    with pytest.warns(xm.MobilityWarning, match="evenly spaced"):
        us.drop_sel(time=1950).mobility.trend()
    with pytest.raises(ValueError, match="infinite"):
        us.where(us.time != 1950, np.inf).mobility.trend()


@ignore_cautions
@given(awkward_cases())
def test_getis_filter_follows_from_g(case):
    x, keep = case[0] + 1, ~np.isnan(case[0])
    assume(keep.sum() > 1)
    w, kept = slow_weights(case[2], keep, None), x[keep]
    with np.errstate(invalid="ignore"):
        expected = kept * (w.sum(1) / (kept.size - 1)) / (w @ kept / (kept.sum() - kept))
    assert_close(panel(x).mobility.spatial_filter(case[2])[keep, 0], expected)


def test_getis_filter_refuses_negative_values():
    with pytest.raises(ValueError, match="from zero up"):
        panel([1, -2, 3]).mobility.spatial_filter(np.ones((3, 3)))

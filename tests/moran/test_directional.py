"""The directional rose."""

import giddy.directional
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import xmobility as xm

from ..helpers import assert_close, awkward_cases, ignore_cautions, lattice, panel, slow_weights
from . import slow

pytestmark = ignore_cautions
either_scaling = st.sampled_from(["row", None])


@given(awkward_cases(), either_scaling, st.sampled_from([2, 3, 4, 8, 12]), st.booleans())
def test_directional_equals_the_dense_version(case, standardize, sectors, binary):
    x, y, given_w = case
    given_w, keep = np.sign(given_w) if binary else given_w, ~np.isnan(x + y)
    w, dy = slow_weights(given_w, keep, standardize), (y - x)[keep]
    expected = slow.rose(dy, w, sectors)
    assume(expected.any())
    result = panel(x, y).mobility.directional(
        given_w, sectors=sectors, relative=False, standardize=standardize, permutations=0
    )
    assert_close(result.dy[keep, 0], dy)
    assert_close(result.dwy[keep, 0], np.where(w.any(1), w @ dy, np.nan))
    assert_close(result.frequency[0], expected)
    assert result.angle.count() == expected.sum()
    assert "expected" not in result


def test_economic_sectors_do_not_clash_with_the_rose(mexico):
    w = xm.datasets.mexico_contiguity()
    result = mexico.expand_dims(sector=["farms"]).mobility.directional(w, rng=0)
    assert result.frequency.dims == ("sector", "time", "rose_sector")
    assert_close(result.pvalue[0], mexico.mobility.directional(w, rng=0).pvalue)


def test_even_growth_has_no_direction(mexico):
    x = mexico.values[:, 0]
    result = panel(x, x * 1.07).mobility.directional(lattice(4, 8))
    assert result.angle.isnull().all()
    assert result.pvalue.isnull().all()


def test_directional_refuses_a_mean_at_or_below_zero():
    with pytest.raises(ValueError, match="relative=False"):
        panel([-1, 0, 1], [1, 2, 3]).mobility.directional(lattice(1, 3))


@pytest.mark.parametrize("sectors", [4, 8])
def test_rose_equals_giddy(us, sectors):
    w = xm.weights.standardize(xm.datasets.us_contiguity())
    levels = us.mobility.relative().sel(time=[1969, 2009]).values
    peer = giddy.directional.Rose(levels, xm.weights.to_libpysal(w, "W"), k=sectors)
    result = us.mobility.directional(w, sectors=sectors, start=1969, end=2009)
    assert_close(result.frequency, peer.counts)
    assert_close(result.angle, peer.theta % (2 * np.pi))
    assert_close(result.sector_end, peer.cuts[1:])

"""The bivariate tests' false alarms, power and warnings, on smooth and skewed maps."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

import xmobility as xm

from ...helpers import assert_level, raster
from ...processes import smooth, transitions


def two_maps(process, runs, shape=(12, 12), shared=0.0):
    data = transitions(np.random.default_rng(0), runs, shape, process, shared)
    return data.isel(time=0, drop=True), data.isel(time=1, drop=True)


@pytest.mark.parametrize("process", ["weak persistence", "variance by level", "0-63, whole counts"])
def test_a_relation_in_place_is_no_finding_and_no_warning(process):
    x, y = two_maps(process, 150)
    assert_level(x.mobility.moran("queen", other=y).pvalue, trials=150, at_least=0.005)
    local = x[:20].mobility.local_moran("queen", other=y[:20], rng=0)
    assert_level(local.pvalue, trials=2000, at_least=0.03)


def test_the_usual_test_takes_it_for_one():
    x, y = two_maps("usual persistence", 20)
    assert (x.mobility.moran("queen", other=y, null="independent").pvalue < 0.05).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_finds_a_spillover(sign):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(20, 15, 15))
    y = x + sign * uniform_filter(x, (1, 3, 3)) + rng.normal(size=x.shape)
    result = raster(x).mobility.moran("queen", other=raster(y))
    assert ((result.pvalue <= 0.05) & (sign * result.z > 0)).mean() >= 0.9


def test_clusters_follow_the_residuals_and_not_the_levels():
    rng = np.random.default_rng(2)
    x = smooth(rng, (30, 30))
    x[10:16, 10:16] = 1 + 0.2 * rng.normal(size=(6, 6))
    y = x + 0.05 * rng.normal(size=x.shape)
    y[10:16, 10:16] -= 0.4
    call = raster(x[None]).mobility.local_moran
    result = call("queen", other=y, null="residuals", permutations=4999, rng=0)
    assert (result.quadrant[0, 11:15, 11:15] == 1).all()
    assert (result.mobility.clusters()[0, 11:15, 11:15] == 4).mean() > 0.9


@pytest.mark.parametrize("method", ["moran", "local_moran"])
def test_shared_shocks_warn_unless_the_null_is_named(method):
    x, y = two_maps("usual persistence", 1, (20, 20), shared=0.5)
    call = getattr(x.mobility, method)
    with pytest.warns(xm.MobilityWarning, match="share shocks"):
        call("queen", other=y)
    call("queen", other=y, null="residuals")
    call("queen", other=y, permutations=0)


@pytest.mark.filterwarnings("ignore:Neighbors are alike")
def test_a_floor_that_hides_levels_warns():
    x, y = two_maps("0-63, rounded levels", 1, (200, 200))
    with pytest.warns(xm.MobilityWarning, match="floor or a ceiling"):
        x.mobility.moran("queen", other=y)

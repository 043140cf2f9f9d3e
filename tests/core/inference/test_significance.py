import numpy as np
import pytest
from scipy.stats import false_discovery_control

from ...helpers import lattice, raster


@pytest.fixture
def result():
    rng = np.random.default_rng(0)
    result = raster(rng.random((4, 8, 9))).mobility.lima(lattice(8, 9))
    result.pvalue[:] = rng.random(result.pvalue.shape) ** np.array([1, 3, 8])[:, None, None]
    result.pvalue[:, :3, 0] = np.nan
    return result


@pytest.mark.parametrize("correction", ["fdr", "bonferroni", None])
def test_corrections_apply_within_each_period(result, correction):
    flags = result.mobility.significant(0.1, correction)
    assert (flags.dims, flags.dtype) == (result.pvalue.dims, bool)
    for pvalues, found in zip(result.pvalue.values, flags.values, strict=True):
        tested = ~np.isnan(pvalues)
        p = pvalues[tested]
        adjusted = {"fdr": false_discovery_control(p), "bonferroni": p * p.size, None: p}
        np.testing.assert_array_equal(found[tested], adjusted[correction] <= 0.1)
        assert not found[~tested].any()
    assert flags.identical(result.chunk(x=2).mobility.significant(0.1, correction).compute())


def test_follows_selected_and_stacked_dims(result):
    flags = result.mobility.significant()
    assert result.isel(time=2).mobility.significant().equals(flags.isel(time=2))
    assert result.stack(cell=("y", "x")).mobility.significant().unstack().equals(flags)
    one = result.isel(x=3, y=4)
    assert one.mobility.significant().equals(one.pvalue <= 0.05)


def test_renamed_dims_must_be_named(result):
    renamed = result.rename(x="east")
    with pytest.raises(ValueError, match=r"significant\(dim="):
        renamed.mobility.significant()
    flags = renamed.mobility.significant(dim=["y", "east"])
    assert flags.rename(east="x").equals(result.mobility.significant())


def test_a_pair_of_regimes_is_one_test(mexico):
    result = mexico.mobility.regional_tau("regime", start=1940)
    for pvalue, passes in [(0.05 / 28, True), (0.05 / 27, False)]:
        result.pvalue[:] = pvalue
        flags = result.isel(regime=slice(None, None, -1)).mobility.significant(0.05, "bonferroni")
        assert (flags == passes).all()


def test_bad_requests(result):
    with pytest.raises(ValueError, match="alpha must be above 0 and below 1, not 5"):
        result.mobility.significant(5)
    with pytest.raises(ValueError, match="correction='holm'"):
        result.mobility.significant(correction="holm")
    with pytest.raises(ValueError, match=r"no 'pvalue'.*permutations=0"):
        result.drop_vars("pvalue").mobility.significant()
    with pytest.raises(ValueError, match="Upgrade xmobility"):
        result.assign_attrs(xmobility_format=99).mobility.significant()

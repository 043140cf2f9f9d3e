import numpy as np
import pytest
from scipy.stats import false_discovery_control

import xmobility as xm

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
    result = mexico.mobility.regional_tau("regime", start=1940, permutations=1999)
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


@pytest.mark.parametrize(
    ("side", "options", "draws"),
    [
        (17, {}, 999),
        (20, {}, 19_999),
        (60, {}, 199_999),
        (60, {"permutations": 999}, 999),
        (20, {"keep_draws": True}, 999),
    ],
)
def test_nearly_free_draws_grow_with_the_tests(side, options, draws):
    data = xm.datasets.simulate((side, side), 1, rng=0)
    result = data.mobility.local_moran("queen", rng=0, **options)
    assert result.attrs["permutations"] == draws
    assert result.equals(
        data.mobility.local_moran("queen", rng=0, **options | {"permutations": draws})
    )
    assert data.mobility.local_moran(xm.weights.inverse_distance(data, 1.5)).permutations == 999


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("correction", ["fdr", "bonferroni"])
def test_too_few_draws_warn_and_the_advice_works(correction, lazy):
    data = xm.datasets.simulate((60, 60), 1, radius=6, rng=0)
    data = data + data.hot_spot
    lisa = (data.chunk() if lazy else data).mobility.local_moran("queen", permutations=999, rng=0)
    for call in ("significant", "clusters", "plot"):
        with pytest.warns(xm.MobilityWarning, match="With 999 draws.*permutations=199_999"):
            np.asarray(getattr(lisa.mobility, call)(correction=correction))
    enough = data.mobility.local_moran("queen", permutations=199_999, rng=0)
    found = enough.mobility.significant(correction=correction)
    assert found.where(data.hot_spot).mean() > 0.5


def test_draws_that_can_never_reach_the_level_warn(mexico):
    with pytest.warns(xm.MobilityWarning, match="none can be significant.*permutations=49"):
        mexico.mobility.tau(permutations=19).mobility.significant()


def test_noise_at_the_floor_does_not_warn():
    data = xm.datasets.simulate((60, 60), 30, hot_spots=0, persistence=0, rng=0)
    lisa = data.mobility.local_moran("queen", permutations=999, rng=0)
    assert (lisa.pvalue == 0.002).sum() > 30
    assert not lisa.mobility.significant().any()

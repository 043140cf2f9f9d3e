"""Classes that have names, and shares that a chain moves on."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm

from ...helpers import assert_close, ignore_cautions, panel, raster

NAMES = np.array(["forest", "crop land", "water"], object)
CODES = np.random.default_rng(0).integers(0, 3, (8, 6, 7))


def counted(codes):
    return pd.crosstab(codes[:-1].ravel(), codes[1:].ravel()).to_numpy()


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("dtype", [object, str])
def test_text_is_categorical(dtype, lazy, tmp_path):
    cover = raster(NAMES[CODES].astype(dtype))
    chain = (cover.chunk(time=3) if lazy else cover).mobility.markov()
    assert list(chain.origin.values) == sorted(NAMES)
    assert_close(chain.transitions.sel(origin=NAMES, destination=NAMES), counted(CODES))
    chain.to_netcdf(tmp_path / "chain.nc")
    assert "crop land" in xr.load_dataset(tmp_path / "chain.nc").mobility.summary()


def test_text_with_gaps_an_order_and_an_unknown_class():
    data = panel(["b", "a", None, "a"], ["a", "b", "a", np.nan]).astype(object)
    data[3, 1] = np.nan
    chain = data.mobility.markov(classes=["b", "a"])
    assert (list(chain.origin.values), chain.transitions.values.tolist()) == (
        ["b", "a"],
        [[0, 1], [1, 0]],
    )
    with pytest.raises(ValueError, match="holds 'b', which classes= does not list"):
        data.mobility.markov(classes=["a"])
    with pytest.raises(ValueError, match="Leave cutoffs out"):
        data.mobility.markov(cutoffs=[1])


@ignore_cautions
def test_flags_name_the_classes_and_the_codes_stay():
    flags = {"flag_values": [10, 20, 30], "flag_meanings": "forest crops water"}
    cover = raster(10 + 10 * CODES).assign_attrs(flags)
    chain = cover.mobility.markov()
    assert chain.identical(cover.mobility.markov(categorical=True))
    assert_close(chain.transitions.sel(origin=[10, 20, 30]), counted(CODES))
    assert list(chain.origin_name.values) == ["forest", "crops", "water"]
    assert chain.mobility.to_table().destination_name[2] == "water"
    assert cover.mobility.markov(classes=["water", "crops", "forest"]).origin[0] == "water"
    assert "crops" in cover.mobility.spatial_markov("rook", permutations=0).mobility.summary()
    assert "crops" in set(cover.mobility.sequences().mobility.to_table("paths")["sequence"])
    measured = (cover + np.random.default_rng(0).random(cover.shape)).assign_attrs(flags)
    assert measured.mobility.markov().attrs["classes"] == "pooled"


def test_untested_regions_are_no_class_of_clusters():
    data = xm.datasets.simulate((9, 9), 4, rng=0)
    clusters = (
        data.where(data.x > 3).mobility.local_moran("queen", rng=0).mobility.clusters(0.3, None)
    )
    with pytest.warns(xm.MobilityWarning, match="never left"):
        assert clusters.mobility.markov(classes=range(6)).n_regions == 54


def test_projection_is_the_latest_shares_times_a_power(us):
    chain = us.mobility.markov(k=4, bootstrap=49, keep_draws=True, rng=0)
    last = us.mobility.relative()[:, -1]
    start = np.bincount(np.searchsorted(chain.cutoffs, last)) / 48
    future = chain.mobility.project([0, 3, 10_000])
    assert_close(
        future.share[:2], [start, start @ np.linalg.matrix_power(chain.probability.values, 3)]
    )
    assert_close(future.share[2], chain.steady_state)
    assert ((future.lower < future.share) & (future.share < future.upper))[1:].all()
    assert_close(chain.mobility.project(1, density={2: 5}).share, chain.probability.sel(origin=2))
    assert_close(
        chain.mobility.project(1, density="initial").share,
        chain.mobility.project(0, density="final").share,
    )
    with pytest.raises(ValueError, match="a share for each of the classes"):
        chain.mobility.project(1, density={9: 1})
    with pytest.warns(xm.MobilityWarning, match="saved without"):
        chain.drop_vars("latest_share").mobility.project(1)


@ignore_cautions
def test_each_kind_of_chain_projects(us):
    w = xm.datasets.us_contiguity()
    for chain in (
        us.mobility.spatial_markov(w, k=2, bootstrap=0),
        us.mobility.lisa_markov(w, permutations=0),
        us.mobility.rank_markov(),
    ):
        future = chain.mobility.project(4)
        assert_close(future.share.sum("origin"), 1)
        assert "after 4 steps" in future.mobility.summary()


def test_a_projection_through_an_unobserved_class_is_nan():
    with pytest.warns(xm.MobilityWarning, match="never left"):
        chain = panel([1, 1, 1], [1, 1, 2]).mobility.markov(categorical=True)
    with pytest.warns(xm.MobilityWarning, match="NaN from there on"):
        shares = chain.mobility.project([1, 2], density="initial").share
    assert_close(shares, [[2 / 3, 1 / 3], [np.nan, np.nan]])


@pytest.mark.parametrize("storage", ["float32", "float16", "packed", "unpacked"])
def test_a_value_on_a_cutoff_is_in_the_class_below_however_it_is_stored(storage):
    tenths = xr.DataArray(
        np.random.default_rng(0).integers(0, 10, (60, 4)), dims=("region", "time")
    )
    if storage == "packed":
        data = tenths.assign_attrs(scale_factor=np.float32(0.1))
    elif storage == "unpacked":
        data = xr.decode_cf(tenths.assign_attrs(scale_factor=0.1).to_dataset(name="index"))["index"]
    else:
        data = (tenths / 10).astype(storage)
    cutoffs = [0.2, 0.3, 0.6, 0.7]
    found = data.mobility.markov(cutoffs=cutoffs, relative=False)
    exact = tenths.mobility.markov(cutoffs=[2, 3, 6, 7], relative=False)
    np.testing.assert_array_equal(found.transitions, exact.transitions)
    np.testing.assert_array_equal(found.cutoffs, cutoffs)

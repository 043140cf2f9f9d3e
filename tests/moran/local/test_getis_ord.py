"""Gi* against esda, its dense formula and local Moran's draws."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings

import xmobility as xm

from ...helpers import (
    assert_close,
    awkward_cases,
    ignore_cautions,
    lattice,
    panel,
    published,
    raster,
    shuffled_frame,
    slow_weights,
)

US = xm.datasets.us_contiguity()


@pytest.mark.parametrize("w", [US, xm.weights.standardize(US)], ids=["binary", "standardized"])
def test_equals_esda_with_binary_weights(us, w):
    theirs = published("getis_ord").set_index("time", append=True).to_xarray()
    data = us.sel(time=theirs.time.values, region=theirs.region.values)
    ours = data.mobility.local_g(w, permutations=0)
    np.testing.assert_allclose(ours.z, theirs.z, rtol=1e-9)
    sizes = 1 + US.as_numpy().sum("neighbor")
    np.testing.assert_allclose(ours.local_mean * sizes / data.sum("region"), theirs.g_star)


@ignore_cautions
@settings(max_examples=25)
@given(awkward_cases())
def test_equals_the_dense_formula(case):
    x, _, given_w = case
    keep, data = ~np.isnan(x), panel(x - 500)  # esda's z has the wrong sign for such a mean
    x, n, w = x[keep] - 500, keep.sum(), slow_weights(given_w, keep, None)
    assume(n > 2 and x.std())
    has_neighbors = w.any(axis=1)
    w += np.diag(np.where(has_neighbors, w.max(axis=1), 1))
    sums, squares = w.sum(axis=1), (w**2).sum(axis=1)
    z = (w @ x - x.mean() * sums) / (x.std() * np.sqrt((n * squares - sums**2) / (n - 1)))
    options = {"permutations": 29, "rng": 0, "keep_draws": True, "alternative": "greater"}
    result = data.mobility.local_g(shuffled_frame(given_w, data), **options).squeeze()
    assert result.z[~keep].isnull().all()
    result = result.isel(region=keep)
    np.testing.assert_allclose(result.z, z, atol=1e-9)
    assert_close(result.local_mean, w @ x / sums)
    at_least = (result.draws >= result.z - 1e-10).sum("draw")
    assert_close(result.pvalue, np.where(has_neighbors, (at_least + 1) / 30, np.nan))
    assert_close(result.pvalue_normal.notnull(), has_neighbors)


def test_two_sided_pvalues_are_local_morans(us):
    methods = us.isel(time=slice(4)).mobility
    assert_close(methods.local_g(US, rng=0).pvalue, methods.local_moran(US, rng=0).pvalue)


def test_clusters_find_a_hot_and_a_cold_patch():
    values = np.random.default_rng(0).normal(size=(1, 40, 40))
    values[0, 5:13, 5:13] += 3
    values[0, 25:33, 25:33] -= 3
    classes = raster(values).mobility.local_g("queen", rng=0).mobility.clusters()
    assert classes.flag_meanings == "not_significant hot cold"
    assert (classes[0, 6:12, 6:12] == 1).all()
    assert (classes[0, 26:32, 26:32] == 2).all()
    assert np.count_nonzero(classes) < 2 * 10 * 10


def test_a_peak_among_low_neighbors_is_no_hot_spot():
    values = np.random.default_rng(1).normal(size=(1, 15, 15))
    values[0, 6:9, 6:9] = -2.5
    values[0, 7, 7] = 60
    result = raster(values).mobility.local_g("queen", rng=0)
    peak = {"time": 0, "y": 7, "x": 7}
    assert result.z[peak] > 2
    assert result.pvalue[peak] < 0.01
    assert result.mobility.clusters(correction=None)[peak] == 0


def test_constant_values_have_a_mean_and_no_z():
    result = panel(np.full(9, 0.25)).mobility.local_g(lattice(3, 3))
    assert_close(result.local_mean, 0.25)
    assert (result.z.isnull() & result.pvalue.isnull() & (result.spot == 0)).all()


@ignore_cautions
def test_any_chunking_or_tiling_gives_the_same():
    values = np.random.default_rng(2).poisson(2, (3, 12, 14)).astype(float)
    values[1, :2, :2] = [[1, np.nan], [np.nan, np.nan]]
    data = raster(values)
    lazy = data.chunk(y=5, time=2).mobility.local_g("queen", rng=0, draw_chunks=370)
    expected = data.mobility.local_g("queen", rng=0)
    xr.testing.assert_identical(lazy.compute(), expected)
    tiled = data.chunk(x=3).mobility.local_g("queen", rng=0, tile=5).compute()
    xr.testing.assert_allclose(tiled, expected, rtol=1e-9, atol=1e-12)
    xr.testing.assert_identical(tiled.pvalue, expected.pvalue)
    assert expected.z[1, 0, 0].notnull() & expected.pvalue[1, 0, 0].isnull()


def test_a_geotiff_has_the_classes_names_and_colors(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    data = xm.datasets.simulate((30, 30), periods=1, rng=0)
    result = data.where(data.x > data.x[2]).mobility.local_g("queen", rng=0)
    result.mobility.to_raster(tmp_path / "spots.tif", variables="cluster")
    with rasterio.open(tmp_path / "spots.tif") as file:
        codes, colors = file.read(1, masked=True), file.colormap(1)
        assert "not_significant hot cold" in {**file.tags(), **file.tags(1)}.values()
    assert codes.mask.sum() == 3 * 30
    assert (codes == 1).sum() == (result.mobility.clusters() == 1).sum() > 0
    assert colors[1][0] > colors[1][2]
    assert colors[2][0] < colors[2][2]

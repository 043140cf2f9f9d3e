"""The conditional mean, the correlogram and the SNP estimator."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from statsmodels.nonparametric.kernel_regression import KernelReg

import xmobility as xm

from ...helpers import DATA, assert_close, panel
from .experiment import mise_ratios, ring, scatter, simulate

RAW = {"relative": False, "start": 2000}


def wavy(n, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.random(n)
    return x, np.sin(7 * x) + rng.normal(0, 0.3, n)


def slow_fit(x, y, h, at, linear=True):
    k = np.exp(-0.5 * ((np.reshape(at, (-1, 1)) - x) / h) ** 2)
    if not linear:
        return k @ y / k.sum(1)
    return np.array(
        [np.polyfit(x - a, y, 1, w=np.sqrt(w))[1] for a, w in zip(np.ravel(at), k, strict=True)]
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(("method", "kind"), [("local_linear", "ll"), ("nadaraya_watson", "lc")])
@pytest.mark.parametrize("n", [40, 1500])
def test_equals_statsmodels(method, kind, n):
    (x, y), at = wavy(n), [0.9, 0.1, 0.5, 1.05]
    peer = KernelReg(y, x, "c", kind, bw=[0.07])
    fit = panel(x, y).mobility.conditional_mean(method=method, bandwidth=0.07, at=at, **RAW)
    np.testing.assert_allclose(fit.conditional_mean, peer.fit(at)[0], atol=1e-9)
    np.testing.assert_allclose(fit.fitted, peer.fit(x)[0], atol=1e-9)
    assert_close(fit.fitted + fit.residual, y)


@pytest.mark.parametrize("linear", [True, False])
@pytest.mark.parametrize("decimals", [1, 9])
def test_the_bandwidth_minimizes_the_leave_one_out_error(linear, decimals):
    x, y = wavy(60)
    x = x.round(decimals)

    def error(h):
        fits = [slow_fit(np.delete(x, i), np.delete(y, i), h, x[i], linear)[0] for i in range(60)]
        return np.mean((y - fits) ** 2)

    method = "local_linear" if linear else "nadaraya_watson"
    chosen = panel(x, y).mobility.conditional_mean(method=method, **RAW).bandwidth.item()
    assert error(chosen) <= 1.001 * min(error(h) for h in np.geomspace(0.025, 3, 25))


def test_cross_validation_on_bins_agrees_with_the_exact_one(monkeypatch):
    data = panel(*wavy(3000))
    binned = data.mobility.conditional_mean(**RAW)
    monkeypatch.setattr("xmobility.kernels.mean._regression._MOST_VALIDATED", 3000)
    assert binned.bandwidth == pytest.approx(
        data.mobility.conditional_mean(**RAW).bandwidth.item(), rel=0.1
    )


def test_a_line_is_fitted_as_a_line_even_far_from_the_data():
    x = np.r_[np.random.default_rng(0).random(30), 50]
    for bandwidth in (None, 0.05):
        fit = panel(x, 2 + 3 * x).mobility.conditional_mean(
            at=[-9, 20, 49], bandwidth=bandwidth, **RAW
        )
        np.testing.assert_allclose(fit.conditional_mean, 2 + 3 * fit.initial, rtol=1e-6)


def slow_correlogram(values, apart, df, grid):
    """scipy's smoothing spline through the mean product at each distance, tuned to df."""
    z, upper = (values - values.mean()) / values.std(), np.triu_indices(len(values), 1)
    groups = pd.Series(np.outer(z, z)[upper]).groupby(apart[upper]).agg(["mean", "size"])
    x, w = groups.index.to_numpy(float), groups["size"].to_numpy(float)

    def excess(log):
        units = (make_smoothing_spline(x, unit, w, np.exp(log))(x) for unit in np.eye(x.size))
        return np.trace(list(units)) - df

    spline = make_smoothing_spline(x, groups["mean"].to_numpy(), w, np.exp(brentq(excess, -5, 15)))
    inside = np.clip(grid, x[0], x[-1])
    return spline(inside) + spline(inside, 1) * (grid - inside)


def slow_filter(curve):
    n = curve.size - 1
    cosines, ends = (
        np.cos(np.pi * np.outer(*[np.arange(n + 1)] * 2) / n),
        np.r_[1, [2] * (n - 1), 1],
    )
    return cosines @ (ends * np.maximum(0, cosines @ (ends * curve))) / (2 * n)


def test_the_correlogram_equals_scipys_spline():
    apart, w = ring(40)
    values = simulate("A", 0.01, 0.8, w, 1, np.random.default_rng(0))[0][0, :, 1]
    raw = values.mobility.spline_correlogram(apart, fourier_filter=False)
    expected = slow_correlogram(values.values, apart, 40**0.5, raw.distance.values)
    np.testing.assert_allclose(raw.correlation, expected, atol=1e-7)
    filtered = values.mobility.spline_correlogram(apart).correlation
    np.testing.assert_allclose(filtered, slow_filter(expected), atol=1e-7)


@pytest.mark.parametrize("most_regions", [10_000, 200])
def test_the_correlogram_recovers_a_known_curve(monkeypatch, most_regions):
    monkeypatch.setattr("xmobility.kernels.mean._correlogram._MOST_REGIONS", most_regions)
    rng = np.random.default_rng(1)
    points = rng.random((400, 2))
    fields = np.linalg.cholesky(np.exp(-cdist(points, points) / 0.05)) @ rng.normal(size=(400, 120))
    curve = panel(*fields.T).mobility.spline_correlogram(points).correlation.mean("time")
    curve = curve.sel(distance=slice(0.02, 0.8))
    assert abs(curve - np.exp(-curve.distance / 0.05)).max() < 0.07


@pytest.mark.parametrize("form", ["cholesky", "precision"])
def test_snp_follows_the_recipe(form):
    apart, w = ring(40)
    x, y = simulate("B", 0.5, 0.8, w, 1, np.random.default_rng(2))[0][0].values.T
    g, grid = 0.12, np.linspace(0, 20, 512)
    pilot = slow_fit(x, y, g * 40**-0.1, x)
    curve = slow_correlogram(y - pilot, apart, 40**0.5, grid)
    if form == "precision":
        curve[np.flatnonzero((curve <= 0) & (grid >= 1))[0] :] = 0
    v = np.interp(apart, grid, slow_filter(curve))
    np.fill_diagonal(v, 1)
    values, vectors = np.linalg.eigh(v)
    v = vectors @ np.diag(np.maximum(values, 0.1 if form == "cholesky" else 0.3)) @ vectors.T
    q = np.linalg.inv(np.linalg.cholesky(v) if form == "cholesky" else v)
    z = pilot + q @ (y - pilot) / (1 if form == "cholesky" else np.diag(q))
    fit = panel(x, y).mobility.conditional_mean(
        method="snp", coords=apart, whitening=form, bandwidth=g, **RAW
    )
    np.testing.assert_allclose(fit.fitted, slow_fit(x, z, g, x), atol=1e-6)
    np.testing.assert_allclose(fit.fitted + fit.whitened_residual, z, atol=1e-6)


def test_a_slice_of_the_monte_carlo():
    table = pd.read_csv(DATA / "gerolimetto_magrini_table1.csv").query("n == 200 and rho == 0.8")
    rng, forms = np.random.default_rng(0), ["cholesky", "precision"]
    cholesky, default = np.mean(
        [mise_ratios(f, 0.5, 0.8, ring(200), 40, forms, rng) for f in "ABG"], 0
    )
    assert cholesky <= table.mise_ratio.mean() + 0.05
    assert default <= 0.70
    assert mise_ratios("A", 0.5, 0.8, scatter(200), 40, ["precision"], rng)[0] < 0.8
    assert mise_ratios("A", 0.5, 0, ring(200), 60, ["precision"], rng)[0] <= 1.03


def test_the_sparse_form_is_chosen_for_large_maps_and_keeps_the_gain():
    world = scatter(4000)
    data = simulate("A", 0.5, 0.8, world[1], 1, np.random.default_rng(0))[0]
    fit = data.mobility.conditional_mean(method="snp", coords=world[0], relative=False)
    assert fit.whitening == "sparse"
    assert mise_ratios("A", 0.5, 0.8, world, 8, ["precision"], np.random.default_rng(0))[0] < 0.75


@pytest.mark.parametrize("form", ["precision", "sparse"])
def test_row_order_and_units_do_not_matter(us, form):
    us = us.sel(time=[1980, 1990, 2000])
    us[3, 1] = np.nan
    options = {"method": "snp", "whitening": form, "relative": False}
    points = pd.DataFrame({"a": us.lon, "b": us.lat}, us.region.values)
    fit = us.mobility.conditional_mean(coords=points, **options).fitted
    shuffled = us.isel(region=np.random.default_rng(0).permutation(48)) / 1000 + 5
    for coords in (points * 111, pd.DataFrame(cdist(points, points), points.index, points.index)):
        moved = shuffled.mobility.conditional_mean(coords=coords, **options).fitted
        xr.testing.assert_allclose((moved.reindex_like(fit) - 5) * 1000, fit, rtol=1e-7)
    assert not np.allclose(fit, us.mobility.conditional_mean(relative=False).fitted, equal_nan=True)


def test_snp_on_a_lazy_raster_in_many_blocks(monkeypatch):
    data = xm.datasets.simulate((9, 11), 5, rng=0)
    expected = data.mobility.conditional_mean(method="snp")
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", 100)
    lazy = data.transpose("x", ...).chunk(x=4).mobility.conditional_mean(method="snp")
    xr.testing.assert_allclose(
        lazy.compute().transpose(*expected.dims), expected.transpose(*expected.dims), atol=1e-9
    )


def test_residuals_chain_into_moran():
    apart, w = ring(200)
    data = simulate("A", 0.5, 0.8, w, 1, np.random.default_rng(3))[0][0]
    fit = data.mobility.conditional_mean(
        method="snp", whitening="cholesky", coords=apart, relative=False
    )
    assert fit.residual.mobility.moran(w).z > 8
    assert abs(fit.whitened_residual.mobility.moran(w).z) < 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "spline"}, "method='spline'"),
        ({"at": [np.nan]}, "finite initial values"),
        ({"method": "snp"}, r"No lon and lat.*coords=\(x, y\)"),
        ({"method": "snp", "coords": np.ones((9, 2))}, "at one place"),
        ({"method": "snp", "coords": np.ones((9, 9))}, "diagonal of zeros"),
        ({"method": "snp", "coords": np.eye(5, 2)}, "5 regions and no labels"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        panel(*wavy(9)).mobility.conditional_mean(**options, **RAW)


def test_cholesky_refuses_a_large_map():
    with pytest.raises(ValueError, match="6,400 regions in a dense"):
        xm.datasets.simulate((80, 80), 2).mobility.conditional_mean(
            method="snp", whitening="cholesky"
        )

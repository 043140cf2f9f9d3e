"""Seeded slices of the validity benchmark: neighbors share shocks, and nothing else goes on."""

import json

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
import statsmodels.api as sm
import xarray as xr

import xmobility as xm
from xmobility.core.inference._random import Draws, random_signs

from .benchmarks.validity import shocks
from .helpers import assert_close, assert_level, ignore_cautions, slow_weights
from .ldms import dense
from .processes import US, state_ar1, state_walks

W = slow_weights(US.to_numpy(), None, "row")


def rng():
    return np.random.default_rng(0)


@ignore_cautions
@pytest.mark.parametrize("lag", [1, 5])
def test_spatial_markov_holds_its_level_where_the_chi_square_does_not(lag):
    result = state_ar1(rng(), 100, 0.8).mobility.spatial_markov(US, lag=lag, bootstrap=39, rng=0)
    assert_level(result.pvalue, 100)
    assert (result.pvalue_q <= 0.05).mean() > 0.5
    spills = state_ar1(rng(), 20, 0.5, spillover=0.3).mobility
    assert (spills.spatial_markov(US, lag=lag, bootstrap=39, rng=0).pvalue <= 0.05).mean() > 0.6


@ignore_cautions
def test_a_wild_draw_is_the_chain_of_a_rebuilt_panel():
    data = state_ar1(rng(), 1, 0.5, periods=12)[0]
    options = {"cutoffs": [0.9, 1.1], "lag_cutoffs": [1.0], "lag": 2}
    result = data.mobility.spatial_markov(US, bootstrap=3, keep_draws=True, rng=1, **options)
    z = np.log(data.mobility.relative().values)
    centered = z - z.mean(0)
    slope = np.polyfit(centered[:, :-1].ravel(), centered[:, 1:].ravel(), 1)[0]
    residuals = centered[:, 1:] - slope * centered[:, :-1]
    for draw, signs in enumerate(random_signs(11, Draws(1, 0, 3, False).streams()).T):
        rebuilt = centered.copy()
        for t, sign in enumerate(signs):
            rebuilt[:, t + 1] = slope * rebuilt[:, t] + sign * residuals[:, t]
        chain = data.copy(data=np.exp(rebuilt)).mobility.spatial_markov(US, bootstrap=0, **options)
        assert_close(result.draws[draw], (chain.q - chain.dof) / np.sqrt(2 * chain.dof))


def test_the_us_states_show_no_effect_of_their_neighbors(us):
    result = us.mobility.spatial_markov(US, rng=0)
    assert result.pvalue_q < 1e-15 < 0.15 < result.pvalue
    assert result.attrs["inference"] == "wild bootstrap by period"


@ignore_cautions
def test_a_large_map_is_tested_on_patches(monkeypatch):
    monkeypatch.setattr("xmobility.markov.spatial._conditional._MOST_VALUES", 0)
    monkeypatch.setattr("xmobility.markov.spatial._conditional._FEWEST_REGIONS", 300)
    data = shocks.rasters()(rng(), 40, 0.8, 1)
    result = data.mobility.spatial_markov("queen", k=3, bootstrap=39, rng=0)
    assert_level(result.pvalue, 40)
    assert (result.transitions.sum(["lag_class", "origin", "destination"]) == 14 * 576).all()


@pytest.mark.parametrize(
    ("call", "inference"),
    [
        (lambda d: d[:, -4:].mobility.spatial_markov(US, k=2), "wild bootstrap by region"),
        (
            lambda d: (d > d.median("region")).mobility.spatial_markov(US, categorical=True),
            "permutation",
        ),
        (lambda d: d[:, -4:].mobility.ldms(US, permutations=0), "bootstrap"),
        (lambda d: d[:, -4:].mobility.ldms_forecast(US), "simulation"),
    ],
)
def test_a_fallback_says_what_it_assumes(us, call, inference):
    with pytest.warns(xm.MobilityWarning, match="6 steps in time|no shocks to flip"):
        assert call(us).attrs["inference"] == inference


def test_spatial_markov_warns_of_unobserved_rows(mexico):
    with pytest.warns(xm.MobilityWarning, match="classes of the spatial lag.*smaller k"):
        result = mexico.mobility.spatial_markov(xm.datasets.mexico_contiguity(), k=9, rng=0)
    assert not result.observed.all()


@pytest.mark.parametrize("cells_per_block", [100, 10**6])
def test_the_drift_score_equals_its_definition(monkeypatch, cells_per_block):
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", cells_per_block)
    data, lag = state_walks(rng(), 1, 0.5, periods=12)[0], 3
    field = data.mobility.ldms(US, lag=lag, grid=6, permutations=0, alternative="less")
    levels = data.mobility.relative().values
    starts, _, _ = dense.vectors(levels, W, lag)
    k = dense.weights(dense.lattice_points(field.y, field.wy), starts).reshape(36, -1, 48)
    for component, steps in {"y": np.diff(levels), "wy": W @ np.diff(levels)}.items():
        parts = np.array(
            [k[:, max(0, s - lag + 1) : s + 1].sum(1) @ steps[:, s] for s in range(11)]
        )
        found = field.pvalue.sel(component=component).values.ravel()
        seen = ~np.isnan(found)
        assert seen.sum() > 10
        score = parts.sum(0)[seen] / np.linalg.norm(parts, axis=0)[seen]
        assert_close(found[seen], scipy.stats.norm.cdf(score))


def test_the_drift_test_holds_where_resampling_regions_does_not():
    methods, options = (
        state_walks(rng(), 40, 0.8).mobility,
        {"lag": 5, "grid": 10, "permutations": 0},
    )
    period, region = (
        (p <= 0.05).sum() / p.count()
        for p in (
            methods.ldms(US, resample=r, bootstrap=99, rng=0, **options).pvalue
            for r in (None, "region")
        )
    )
    assert period < 0.075 < region


@ignore_cautions
def test_spatial_errors_hold_where_classical_ones_do_not():
    methods = shocks.one_step(rng(), 200, 0.8, 1).mobility
    spatial, classical = (
        methods.beta_convergence(US, errors=e).pvalue.sel(term="log_initial")
        for e in ("spatial", "classical")
    )
    assert_level(spatial, 200, at_least=0.01)
    assert (classical <= 0.05).mean() > 0.2


def test_errors_equal_statsmodels_and_the_dense_formula(us):
    methods, span = us.mobility, {"start": 1980, "end": 1990}
    x = sm.add_constant(np.log(us.sel(time=1980).values))
    y = np.log(us.sel(time=1990) / us.sel(time=1980)).values / 10
    groups = np.arange(48) // 4
    for options, peer in [
        ({"errors": "robust"}, sm.OLS(y, x).fit(cov_type="HC1", use_t=True)),
        (
            {"cluster": groups},
            sm.OLS(y, x).fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True),
        ),
    ]:
        fit = methods.beta_convergence(**options, **span)
        assert_close([fit.stderr, fit.pvalue], [peer.bse, peer.pvalues])

    def restricted(rho):
        b = np.eye(48) - rho * W
        squares = sm.OLS(b @ y, b @ x).fit().ssr
        value = np.linalg.slogdet(b)[1] - np.linalg.slogdet(x.T @ b.T @ b @ x)[1] / 2
        return 23 * np.log(squares) - value, squares / 46 * np.linalg.inv(b.T @ b)

    rho = scipy.optimize.minimize_scalar(lambda r: restricted(r)[0], bounds=(-0.9, 0.999)).x
    expected = np.diag(np.linalg.pinv(x) @ restricted(rho)[1] @ np.linalg.pinv(x).T) ** 0.5
    np.testing.assert_allclose(
        methods.beta_convergence(US, errors="spatial", **span).stderr, expected, 1e-3
    )
    for options, message in [
        ({"w": US}, "errors='spatial'"),
        ({"cluster": "regime"}, "fewer than 10"),
    ]:
        with pytest.warns(xm.MobilityWarning, match=message):
            methods.beta_convergence(**options, **span)
    with pytest.raises(ValueError, match="needs weights"):
        methods.beta_convergence(errors="spatial")


@ignore_cautions
def test_intervals_widen_with_shared_shocks():
    def widths(rho):
        data = state_ar1(rng(), 15, rho).mobility
        chains = (
            data.markov(k=3, bootstrap=39, shocks=s, rng=0) for s in ("shared", "independent")
        )
        shared, independent = ((c.shorrocks_upper - c.shorrocks_lower).mean() for c in chains)
        return shared / independent

    assert 1 <= widths(0) < 1.2 < widths(0.9)
    assert shocks.forecast_covers(rng(), 0.8, 5)[0].mean() > 0.88


def entering(us):
    """A dozen poor regions join halfway."""
    data = us.sel(time=slice(1980, None))
    late = xr.DataArray(np.arange(48) < 12, dims="region")
    return data.where(~late, data / 3).where(~late | (data.time >= 1995))


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    "call",
    [
        lambda m: m.sigma_convergence(),
        lambda m: m.markov(),
        lambda m: m.stochastic_kernel(grid=np.linspace(0.1, 2, 99)),
        lambda m: m.movement_vectors(xm.weights.inverse_distance(xm.datasets.us_income())),
    ],
)
def test_regions_that_enter_warn_and_balancing_mends_it(us, call, lazy):
    data = entering(us).chunk(time=4) if lazy else entering(us)
    with pytest.warns(xm.MobilityWarning, match=r"199[45].*balance\(\)") as said:
        result = call(data.mobility).compute()
    assert len(said) == 1
    if "time" in result.dims:
        assert (result.n_regions[0], result.n_regions[-1]) == (36, 48)
    xr.testing.assert_identical(call(data.mobility.balance().mobility), call(data[12:].mobility))


def test_a_gap_that_changes_little_does_not_warn(us):
    data = us.where((us.region != "Iowa") | (us.time % 7 > 0))
    assert data.mobility.sigma_convergence().n_regions.min() == 47
    assert data.mobility.markov().transitions.sum() < 48 * 80


def test_balance_records_what_it_dropped(mexico, tmp_path):
    assert mexico.mobility.balance().attrs == mexico.attrs
    data = mexico.copy()
    data[[3, 7], 2] = np.nan
    data.mobility.balance().to_netcdf(tmp_path / "kept.nc")
    attrs = xr.load_dataarray(tmp_path / "kept.nc").attrs
    assert attrs["n_dropped_regions"] == 2
    assert json.loads(attrs["dropped_regions"]) == mexico.region.values[[3, 7]].tolist()
    assert "dropped_regions" not in data.attrs


def test_balance_masks_a_raster():
    data = xr.DataArray(
        np.ones((3, 2, 2), int), dims=("time", "y", "x"), attrs={"nodata": 9, "units": "m"}
    )
    data[1, 0, 1] = 9
    balanced = data.mobility.balance()
    assert_close(balanced, [[[1, np.nan], [1, 1]]] * 3)
    assert balanced.attrs == {"units": "m"}
    with pytest.raises(ValueError, match="No region has a value in every period"):
        data.where(data.time > 0).mobility.balance()


@ignore_cautions
def test_class_codes_that_only_seem_to_move_warn():
    codes = np.tile(rng().choice([10, 20, 30, 40, 50, 60], (1, 30, 30)), (4, 1, 1))
    codes[1:, 0, 0], codes[2:, 1, 1] = 99, 1
    data = xr.DataArray(codes, dims=("time", "y", "x"))
    with pytest.warns(xm.MobilityWarning, match="did not change.*categorical=True"):
        data.mobility.markov(k=3)
    counts = data.mobility.markov(categorical=True).transitions.values
    assert counts.sum() - np.trace(counts) == 2

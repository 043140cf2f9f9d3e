import numpy as np
import pytest
import xarray as xr

from xmobility.core.inference._random import Draws, resample_counts

from ...helpers import assert_close, dealt_orders, ignore_cautions, lattice, panel, slow_weights
from .. import dense

W = lattice(7, 7, queen=False).toarray()
AXIS = np.linspace(0.7, 1.3, 7)


def walks(rng, reversion=0.0, spillover=0.0, n=49, w=W):
    y, w = [rng.normal(1, 0.15, n)], slow_weights(w, None, "row")
    for _ in range(26):
        drift = reversion * (1 - y[-1]) + spillover * (w @ y[-1] - 1)
        y.append(y[-1] + drift + rng.normal(0, 0.02, n))
    return panel(*y)


def fields(replications, simulate=walks, w=W, **options):
    rng = np.random.default_rng(0)
    options = {"lag": 10, "grid": 15, **options}
    found = [simulate(rng).mobility.ldms(w, rng=seed, **options) for seed in range(replications)]
    return xr.concat(found, "run", join="override")


def flagged(pvalue):
    dims = set(pvalue.dims) - {"component"}
    return (pvalue <= 0.05).sum(dims) / pvalue.count(dims)


def test_false_alarms_on_driftless_random_walks():
    field = fields(100)
    assert (flagged(field.pvalue) <= 0.07).all()
    assert (flagged(field.pvalue_dependence) <= 0.07).all()
    well_supported = field.support >= 80
    for pvalue in (field.pvalue, field.pvalue_dependence):
        assert (pvalue.notnull().where(well_supported).mean(["run", "y", "wy"]) > 0.95).all()
    assert field.pvalue.where(field.effective_support < 4).isnull().all()


def test_the_papers_bootstrap_flags_about_half():
    rates = flagged(fields(30, resample="vector", permutations=0).pvalue)
    assert ((rates > 0.4) & (rates < 0.6)).all()


def test_false_alarms_when_regions_are_resampled_in_groups(monkeypatch):
    monkeypatch.setattr("xmobility.core.inference._bootstrap.MOST_UNITS", 100)
    monkeypatch.setattr("xmobility.core.inference._bootstrap.GROUPS", 61)
    w = lattice(15, 15).toarray()
    field = fields(40, lambda rng: walks(rng, n=225, w=w), w, permutations=0)
    assert field.effective_support.max() <= 61
    assert ((flagged(field.pvalue) > 0.02) & (flagged(field.pvalue) <= 0.07)).all()


def test_power_against_planted_drift():
    field = fields(20, lambda rng: walks(rng, reversion=0.08), grid=([0.92, 1.08], [0.99, 1.01]))
    assert (field.pvalue.sel(component="y") <= 0.05).mean() > 0.8
    assert (np.sign(field.dy.mean("run")) == np.sign(1 - field.y)).all()
    assert flagged(field.pvalue_dependence).sel(component="y") < 0.15


def test_power_against_planted_spillover():
    field = fields(20, lambda rng: walks(rng, 0.05, 0.08), grid=([0.98, 1.02], [0.94, 1.06]))
    assert (field.pvalue_dependence.sel(component="y") <= 0.05).mean() > 0.7


@pytest.fixture
def gappy():
    rng = np.random.default_rng(1)
    values = np.where(rng.random((49, 8)) < 0.08, np.nan, walks(rng).values[:, :8])
    return values, W * rng.uniform(1, 3, W.shape)


def flat(values):
    """As (draw, point, component)."""
    return values.transpose(..., "wy", "y", "component").values.reshape(-1, AXIS.size**2, 2)


@ignore_cautions
@pytest.mark.parametrize("standardize", ["row", None])
def test_permutations_deal_out_whole_series(gappy, standardize):
    values, w = gappy
    options = {"lag": 2, "relative": False, "standardize": standardize, "alternative": "less"}
    axes = AXIS, AXIS * (1 if standardize else 7)
    field = panel(*values.T).mobility.ldms(
        w, grid=axes, permutations=90, keep_draws=True, rng=3, **options
    )
    starts = dense.vectors(values, w, 2, standardize)[0]
    points, null = dense.lattice_points(*axes), []
    for order in dealt_orders(49, 90, seed=3, test=1):
        moved, changes, _ = dense.vectors(values[order], w, 2, standardize)
        k = dense.kernel(points, moved, np.cov(starts.T), float(field.bandwidth))
        null.append(dense.local_mean(k, changes))
    assert_close(flat(field.draws_dependence), null)
    observed = np.c_[field.dy.values.flat, field.dwy.values.flat]
    valid = (~np.isnan(null)).sum(0)
    expected = ((null <= observed + 1e-13).sum(0) + 1) / (valid + 1)
    assert_close(
        flat(field.pvalue_dependence)[0],
        np.where((valid >= 39) & ~np.isnan(observed), expected, np.nan),
    )


@ignore_cautions
@pytest.mark.parametrize("resample", ["region", "vector"])
def test_the_bootstrap_reweights_its_units(gappy, resample):
    values, w = gappy
    options = {"lag": 2, "relative": False, "alternative": "greater", "resample": resample}
    field = panel(*values.T).mobility.ldms(
        w, grid=(AXIS, AXIS), bootstrap=80, keep_draws=True, rng=3, **options
    )
    starts, changes, regions = dense.vectors(values, w, 2)
    units = regions if resample == "region" else np.arange(len(regions))
    if resample == "vector":  # an island is drawn too, though it has no vector
        present = ~np.isnan(values[:, :-2] + values[:, 2:]).T
        linked = np.concatenate([slow_weights(w, keep, None).any(1) for keep in present])
        units = np.flatnonzero(linked)
    n_units = 49 if resample == "region" else linked.size
    counts = resample_counts(n_units, n_units, Draws(3, 0, 80, False).streams())[units].T
    k = dense.weights(dense.lattice_points(AXIS, AXIS), starts)
    draws = np.array([dense.local_mean(k * picked, changes) for picked in counts])
    assert_close(flat(field.draws)[..., 0], draws[..., 0])
    answered = field.pvalue.notnull()
    spread = field.draws.where(answered, 0).std("draw", ddof=1).where(answered)
    np.testing.assert_allclose(field.stderr, spread, rtol=1e-5)
    if resample == "vector":
        assert_close(flat(field.draws), draws)
        expected = ((field.draws <= 0).sum("draw") + 1) / (field.draws.count("draw") + 1)
        assert_close(field.pvalue, expected.where(answered))


def test_standard_errors_match_the_spread_over_replications():
    # Relative changes sum to zero, which shrinks their real spread below these errors.
    field = fields(
        150, grid=([0.95, 1.05], [0.98, 1.02]), permutations=0, bootstrap=100, relative=False
    )
    for component, name in [("y", "dy"), ("wy", "dwy")]:
        ratio = field.stderr.sel(component=component).mean() / field[name].std("run").mean()
        assert 0.85 < ratio < 1.3


def test_significant_corrects_over_the_lattice_for_each_component():
    field = fields(1).isel(run=0)
    for variable in ("pvalue", "pvalue_dependence"):
        tested = field[variable].count(["y", "wy"])
        field[variable][:] = (field[variable] * 0 + 0.05 / tested).values
        flags = field.mobility.significant(correction="bonferroni", variable=variable)
        assert (flags == field[variable].notnull()).all()

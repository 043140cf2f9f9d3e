import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given
from hypothesis import strategies as st

import xmobility as xm

from ..concordance.test_inference import assert_same_distribution
from ..helpers import (
    ALTERNATIVES,
    assert_close,
    assert_level,
    awkward_cases,
    ignore_cautions,
    lattice,
    panel,
    raster,
    slow_weights,
)

VALUED = lattice(10, 10).toarray() * np.random.default_rng(0).uniform(1, 9, (100, 100))
TESTS = {
    "moran by formula": lambda m, **k: m.moran("queen", **k),
    "moran by draws": lambda m, **k: m.moran("queen", permutations=199, **k),
    "local_moran": lambda m, **k: m.local_moran("queen", permutations=199, **k),
    "valued local_moran": lambda m, **k: m.local_moran(VALUED, permutations=199, **k),
    "directional": lambda m, **k: m.directional("queen", permutations=199, **k),
}


@pytest.mark.parametrize("valued", [False, True])
def test_conditional_draws_are_uniform_samples_of_the_others(valued):
    x = np.array([1.0, 2, 2, 4, 7, 9])
    given_w = np.tril(np.ones((6, 6))) * (np.arange(1, 7) if valued else 1)
    given_w[0, 3] = 1
    result = panel(x).mobility.local_moran(given_w, permutations=20_000, keep_draws=True, rng=0)
    z, w = (x - x.mean()) / x.std(), slow_weights(given_w, None, "row")
    for i in range(6):
        weights = w[i][w[i] > 0]
        samples = itertools.permutations(np.delete(z, i), weights.size)
        null = [z[i] * (weights @ sample) for sample in samples]
        assert_same_distribution(result.draws.values[i, 0], null)


@ignore_cautions
@given(awkward_cases(), st.sampled_from(["row", None]), st.sampled_from([None, 1, 0.3]))
def test_both_routes_count_the_same_draws_with_ties_in_both_tails(case, standardize, weight):
    x, w = case[0] / 10, case[2] if weight is None else weight * np.sign(case[2])
    assume(len(set(x[~np.isnan(x)])) > 1)
    for alternative, sign in [("less", 1), ("greater", -1)]:
        options = {"standardize": standardize, "alternative": alternative, "permutations": 99}
        quick, kept = (
            panel(x).mobility.local_moran(w, rng=0, keep_draws=keep, **options)
            for keep in (False, True)
        )
        counts = (sign * (kept.draws - kept.local_i) <= 1e-10).sum("draw")
        assert_close(quick.pvalue, ((counts + 1) / 100).where(kept.local_i.notnull()))
        xr.testing.assert_identical(quick.pvalue, kept.pvalue)


def test_counts_without_kept_draws_are_the_same_for_any_chunking():
    data = raster(np.random.default_rng(1).integers(0, 3, (3, 20, 20)) / 10)
    expected = data.mobility.local_moran("queen", rng=0)
    lazy = data.chunk(y=7, time=2).mobility.local_moran("queen", rng=0, draw_chunks=37)
    xr.testing.assert_identical(lazy.compute(), expected)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_normal_pvalues_agree_with_draws_on_normal_data(alternative):
    data = raster(np.random.default_rng(2).normal(size=(1, 30, 30)))
    options = {"alternative": alternative, "permutations": 19_999, "rng": 0}
    local = data.mobility.local_moran("queen", **options)
    assert abs(local.pvalue - local.pvalue_normal).max() < 0.03
    formula = data.mobility.moran("queen", alternative=alternative).pvalue
    assert abs(formula - data.mobility.moran("queen", **options).pvalue) < 0.03


@pytest.mark.parametrize("law", ["normal", "counts"])
@pytest.mark.parametrize("name", TESTS)
def test_false_alarms(name, law):
    rng, pvalues = np.random.default_rng(3), []
    for seed in range(40):
        values = rng.normal(9, 1, (25, 10, 10)) if law == "normal" else rng.poisson(1, (25, 10, 10))
        pvalues.append(TESTS[name](raster(values).mobility, rng=seed).pvalue)
    assert_level(pvalues, trials=1000, at_least=0.01)


@pytest.mark.parametrize("name", TESTS)
def test_finds_a_planted_patch(name):
    values = np.random.default_rng(4).normal(9, 1, (41, 10, 10))
    values[1::2, :5, :5] += 3
    result = TESTS[name](raster(values).mobility, rng=0)
    if name == "directional":
        pvalues = result.pvalue[::2].min("sector") * 2
    else:
        pvalues = result.pvalue[1::2].isel(y=2, x=2, missing_dims="ignore")
    assert (pvalues <= 0.05).mean() >= 0.9


def test_fdr_control_finds_a_patch_in_a_million_cells():
    values = np.random.default_rng(5).normal(size=(1, 1000, 1000))
    values[0, 400:440, 600:640] += 3
    classes = raster(values).mobility.local_moran("queen", permutations=99_999, rng=0)
    classes = classes.mobility.clusters().values[0]
    assert (classes[401:439, 601:639] == 1).mean() > 0.95
    assert 1 - np.count_nonzero(classes[399:441, 599:641]) / np.count_nonzero(classes) < 0.1


def test_a_nan_center_does_not_make_every_cell_significant():
    grid = xr.DataArray([[3, 7, 10], [2, np.nan, 8], [1, 2, 3]], dims=("y", "x"))
    result = grid.mobility.local_moran("queen", rng=0)
    assert (result.pvalue.isnull() == grid.isnull()).all()
    assert result.pvalue.min() > 0.05
    assert not result.mobility.clusters(correction=None).any()


def test_an_island_has_no_pvalue():
    w = lattice(1, 8).toarray()
    w[7] = w[:, 7] = 0
    with pytest.warns(xm.MobilityWarning, match="'r7'"):
        island = panel(np.arange(8.0) ** 2).mobility.local_moran(w).isel(region=7, time=0)
    assert island.quadrant == 0
    assert (
        island[["local_i", "spatial_lag", "z", "pvalue", "pvalue_normal"]].count().to_array().sum()
        == 0
    )


def test_a_constant_null_gives_one_and_no_z():
    x = np.random.default_rng(6).random(9)
    everyone = np.ones((9, 9))
    for result in (
        panel(x).mobility.moran(everyone, permutations=99),
        panel(x).mobility.local_moran(everyone),
        panel(np.eye(9)[0] * 0.3).mobility.local_moran(lattice(3, 3)).isel(region=0),
        panel(np.arange(9) / 10).mobility.local_moran(lattice(3, 3)).isel(region=4),
    ):
        assert (result.pvalue == 1).all()
        assert result.z.isnull().all()


def test_constant_values_are_undefined():
    methods = panel(np.full(9, 0.1)).mobility
    assert (
        methods.moran(lattice(3, 3))
        .drop_vars("n_regions", errors="ignore")
        .to_dataarray()
        .isnull()
        .all()
    )
    assert methods.local_moran(lattice(3, 3)).pvalue.isnull().all()


def test_self_links_change_nothing():
    methods = panel(np.random.default_rng(7).random(100)).mobility
    looped = methods.local_moran(VALUED + 5 * np.eye(100), rng=0)
    xr.testing.assert_identical(looped, methods.local_moran(VALUED, rng=0))


def test_clusters(us, tmp_path):
    result = us.isel(time=slice(3)).mobility.local_moran(xm.datasets.us_contiguity(), rng=0)
    classes = result.mobility.clusters(correction=None)
    assert_close(classes, result.quadrant * (result.pvalue <= 0.05))
    assert classes.flag_meanings.split()[1:4:2] == ["high_high", "low_low"]
    result.to_zarr(tmp_path / "lisa")
    assert xr.open_zarr(tmp_path / "lisa").mobility.clusters(correction=None).equals(classes)
    with pytest.raises(ValueError, match="needs the result of local_moran"):
        us.mobility.tau().mobility.clusters()

"""The family's p-values, by their false alarms and power."""

import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ..helpers import (
    ALTERNATIVES,
    assert_level,
    lattice,
    panel,
    raster,
)

VALUED = lattice(10, 10).toarray() * np.random.default_rng(0).uniform(1, 9, (100, 100))
TESTS = {
    "moran by formula": lambda m, **k: m.moran("queen", **k),
    "moran by draws": lambda m, **k: m.moran("queen", permutations=199, **k),
    "local_moran": lambda m, **k: m.local_moran("queen", permutations=199, **k),
    "valued local_moran": lambda m, **k: m.local_moran(VALUED, permutations=199, **k),
    "directional": lambda m, **k: m.directional("queen", permutations=199, **k),
}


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
        without_markers(methods.moran(lattice(3, 3)))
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


@pytest.mark.parametrize("name", ["moran", "local_moran", "directional"])
def test_alternative_without_a_test_warns(name, mexico):
    call = getattr(mexico.mobility, name)
    with pytest.warns(xm.MobilityWarning, match=f"alternative= has no effect.*{name}"):
        call(xm.datasets.mexico_contiguity(), permutations=0, alternative="less")

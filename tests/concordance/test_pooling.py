"""One statistic and one test for all the transitions."""

import itertools

import numpy as np
import pytest
import xarray as xr
from scipy.stats import rankdata

import xmobility as xm

from ..helpers import assert_close, ignore_cautions, panel
from . import slow
from .panels import WHOLE_MAP, panels

pytestmark = ignore_cautions
NULLS = ["location", "moves", "directions"]


def slow_pooled(values, w, zones):
    """Each statistic over all the transitions of a table of regions by periods."""
    signs = np.array([slow.signs(x, y) for x, y in itertools.pairwise(values.T)])
    signs[:, np.arange(len(w)), np.arange(len(w))] = np.nan
    cohesion = moved = 0
    for x, y in itertools.pairwise(values.T):
        both = ~np.isnan(x + y)
        shifts = rankdata(y[both]) - rankdata(x[both])
        cohesion += np.abs(np.bincount(zones[both], shifts)).sum()
        moved += np.abs(shifts).sum()
    return {
        "spatial_tau": np.nanmean(signs[:, slow.pattern(w)]),
        "theta": cohesion / moved,
        "regional_tau": np.nanmean(signs[:, zones == 0][:, :, zones == 1]),
    }


@pytest.mark.parametrize("name", WHOLE_MAP)
@pytest.mark.parametrize("seed", range(3))
def test_the_statistic_and_its_null_of_location_by_enumeration(name, seed):
    rng, zones = np.random.default_rng(seed), np.array([0, 0, 0, 1, 1, 1])
    values = rng.normal(size=(6, 4)).cumsum(axis=1).round(1)
    values[0, 0] = values[4, 3] = np.nan
    w = np.eye(6, k=1) + np.eye(6, k=-1) + np.eye(6, k=3)
    data = panel(*values.T).assign_coords(zone=("region", zones))
    found = WHOLE_MAP[name](data, w, pool=True, alternative="less", permutations=4_999, rng=0)
    assert "time" not in found.coords
    assert found.n_transitions == 3
    found = found.sel(regime=0, other_regime=1) if name == "regional_tau" else found
    observed = slow_pooled(values, w, zones)[name]
    statistic = {"spatial_tau": "tau_neighbors", "theta": "theta", "regional_tau": "tau"}[name]
    assert found[statistic] == pytest.approx(observed)
    orders = itertools.permutations(range(6))
    null = np.array([slow_pooled(values[list(order)], w, zones)[name] for order in orders])
    assert found.pvalue == pytest.approx(np.mean(null <= observed + 1e-12), abs=0.025)


@pytest.mark.parametrize("name", WHOLE_MAP)
@pytest.mark.parametrize("null", NULLS)
def test_a_pool_of_one_transition_is_that_transition(name, null):
    data = panels(np.random.default_rng(0), 1, 8, 2, "gaps").isel(run=0)
    pooled = WHOLE_MAP[name](data, "queen", null=null, pool=True, rng=0)
    alone = WHOLE_MAP[name](data, "queen", null=null, rng=0).isel(time=0, drop=True)
    assert_close(pooled.pvalue, alone.pvalue.drop_vars("time_end", errors="ignore"))


@pytest.mark.parametrize("name", WHOLE_MAP)
@pytest.mark.parametrize("null", NULLS)
def test_chunks_and_further_dims_change_nothing(name, null):
    data = panels(np.random.default_rng(0), 3, 8, 5, "gaps")
    options = {"null": null, "pool": True, "permutations": 39, "keep_draws": True, "rng": 0}
    found = WHOLE_MAP[name](data, "queen", **options)
    lazy = WHOLE_MAP[name](data.chunk(time=2, run=2), "queen", draw_chunks=7, **options)
    xr.testing.assert_identical(lazy.compute(), found)
    xr.testing.assert_identical(
        WHOLE_MAP[name](data.isel(run=1), "queen", **options), found.isel(run=1)
    )


@pytest.mark.parametrize(("null", "lag"), [("moves", 1), ("directions", 4)])
def test_false_alarms(null, lag):
    data = panels(np.random.default_rng(0), 60, 8, 10)
    for name, test in WHOLE_MAP.items():
        found = test(data, "queen", null=null, lag=lag, pool=True, permutations=39, rng=0)
        assert (found.pvalue <= 0.05).mean() <= 0.12, name


def test_overlapping_moves_are_refused_and_the_remedy_works():
    income, options = xm.datasets.us_income(), {"null": "moves", "pool": True, "permutations": 9}
    with pytest.raises(ValueError, match=r"overlap.*da.isel\(time=slice\(None, None, 10\)\)"):
        income.mobility.theta("regime", lag=10, **options)
    assert (
        income.isel(time=slice(None, None, 10)).mobility.theta("regime", **options).n_transitions
        == 8
    )


def test_a_panel_too_large_for_one_task_is_refused():
    import dask.array

    cube = xr.DataArray(dask.array.ones((300, 1000, 1000)), dims=("time", "y", "x"))
    with pytest.raises(ValueError, match="values of a panel in one task"):
        cube.mobility.spatial_tau("queen", null="directions", pool=True)


def test_the_states_move_together():
    income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
    found = income.mobility.spatial_tau(w, null="directions", pool=True, rng=0)
    summary = " ".join(found.mobility.summary().split())
    assert "80 transitions pooled" in summary
    assert "Neighbors move together, and so swap less (p = 0.002)" in summary


def test_zones_keep_their_names(tmp_path):
    data = panels(np.random.default_rng(0), 1, 9, 2).isel(run=0)
    flags = {"flag_values": [0, 1], "flag_meanings": "upland lowland"}
    found = data.mobility.regional_tau((data.zone % 2).assign_attrs(flags), null="moves", rng=0)
    found.to_netcdf(tmp_path / "zones.nc")
    with xr.open_dataset(tmp_path / "zones.nc") as saved:
        assert set(saved.mobility.to_table()["regime"]) == {"upland", "lowland"}
    assert list(found.regime) == [0, 1]
    labels = [label.get_text() for label in found.mobility.plot().get_yticklabels()]
    assert labels == ["upland", "lowland"]

"""Projections start from the last period that has data."""

import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ...helpers import assert_close, ignore_cautions, no_compute

W = xm.datasets.us_contiguity()
CHAINS = {
    "markov": lambda m: m.markov(k=3),
    "weighted": lambda m: m.markov(k=3, population=np.arange(1, 49)),
    "spatial": lambda m: m.spatial_markov(W, k=2, bootstrap=0),
    "lisa": lambda m: m.lisa_markov(W, permutations=0),
    "eras": lambda m: m.markov_homogeneity(breaks=1995, k=2, bootstrap=0),
}


@ignore_cautions
@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize("cells_per_block", [48, 10**6])
def test_empty_last_periods_are_passed_over(us, name, cells_per_block, monkeypatch):
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", cells_per_block)
    smooth = us.sel(time=slice(1988, 2002)).rolling(time=5, center=True).mean()
    found, right = (
        CHAINS[name](data.mobility).mobility.project(2).share
        for data in (smooth, smooth.dropna("time", how="all"))
    )
    assert right.notnull().any()
    assert_close(found, right)


def test_each_series_and_tile_finds_its_own_last_period():
    data = xm.datasets.simulate((8, 8), 6, persistence=0.5, rng=0)
    both = xr.concat([data, data.where(data.time < data.time[4])], "sector")
    with no_compute():
        lazy = both.chunk(x=4).mobility.markov(k=2, tile=4)
    assert_close(lazy.latest_share[0], data.mobility.markov(k=2).latest_share)
    assert_close(lazy.latest_share[1], data.isel(time=range(4)).mobility.markov(k=2).latest_share)


def test_a_chain_saved_with_no_latest_shares_says_where_it_starts(us):
    chain = us.mobility.markov()
    with pytest.warns(xm.MobilityWarning, match="without the last period's shares"):
        found = chain.assign(latest_share=chain.latest_share * np.nan).mobility.project(2)
    assert_close(found.share, chain.mobility.project(2, density="final").share)

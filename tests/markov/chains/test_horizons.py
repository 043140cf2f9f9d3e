"""The chain beside the panel's own moves over several transitions, and the cautions from that."""

import numpy as np
import pytest
import xarray as xr

from ...benchmarks.validity.chains import levels, true_chains
from ...helpers import assert_close, ignore_cautions, raster
from .test_plain import quantile_classes

NAMES = ["horizon", "same_class_seen", "same_class_implied", "has_memory"]
pytestmark = ignore_cautions


@pytest.mark.parametrize(("lag", "cells_per_block"), [(1, 10**6), (1, 200), (3, 100)])
def test_the_shares_are_those_of_the_panel_and_of_the_power(us, lag, cells_per_block, monkeypatch):
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", cells_per_block)
    data = us.where(np.random.default_rng(0).random(us.shape) > 0.1)
    chain = data.mobility.markov(relative=False, lag=lag)
    classes, steps = quantile_classes(data.values, 5), int(chain.horizon) * lag
    seen = (data.notnull().values[:, :-steps]) & (data.notnull().values[:, steps:])
    first, last = classes[:, :-steps][seen], classes[:, steps:][seen]
    power = np.linalg.matrix_power(chain.probability.values, int(chain.horizon))
    assert_close(chain.same_class_seen, np.mean(first == last))
    assert_close(chain.same_class_implied, power[first, first].mean())


def test_population_counts_as_copies_of_a_region(us):
    copies = 1 + np.arange(48) % 3
    options = {"cutoffs": [2000, 10_000], "relative": False}
    weighted = us.mobility.markov(
        population=us[:, 0].copy(data=copies).drop_vars("time"), **options
    )
    repeated = us.drop_vars("region").isel(region=np.repeat(np.arange(48), copies))
    xr.testing.assert_allclose(weighted[NAMES[:3]], repeated.mobility.markov(**options)[NAMES[:3]])


def test_a_sample_of_a_raster_does_not_depend_on_its_tiles(monkeypatch):
    monkeypatch.setattr("xmobility.markov.chains._horizons._MOST_REGIONS", 250)
    values = levels(np.random.default_rng(0), 1, 23 * 19, 6, 0.95).values
    data = raster(values[0].T.reshape(6, 23, 19))
    whole, tiled = data.mobility.markov(), data.mobility.markov(tile=8)
    xr.testing.assert_allclose(whole[NAMES], tiled[NAMES])
    assert whole.horizon > 1


def test_classes_of_an_autoregression_get_a_caution():
    chain = levels(np.random.default_rng(0), 1, 300, 41, 0.985)[0].mobility.markov()
    assert chain.has_memory
    for result in (chain, chain.mobility.project([1, 10])):
        assert "Caution: The classes have memory" in result.mobility.summary()
        assert "overstate mobility" in " ".join(result.mobility.summary().split())
    assert "memory" not in chain.mobility.project(1).mobility.summary()
    assert "memory" not in chain.drop_vars(NAMES).mobility.summary()


def test_true_chains_get_none():
    chains = true_chains(np.random.default_rng(0), 30, 48, 30, 0.15).mobility.markov(
        classes=[0, 1, 2]
    )
    assert not chains.has_memory.any()
    assert "memory" not in chains.mobility.summary()


def test_a_single_transition_cannot_be_checked(us):
    chain = us.mobility.markov(start=1950, end=2000)
    assert chain.horizon == 0
    assert chain.same_class_seen.isnull()
    assert "too few periods to check" in chain.mobility.summary()

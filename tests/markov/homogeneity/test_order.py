"""Does the class before last matter? The counts beside a slow twin, and the level and power."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import chi2_contingency

import xmobility as xm

from ...helpers import assert_close, assert_level, ignore_cautions, no_compute, panel
from ...processes import state_ar1, state_levels, state_shocks
from ..chains.test_plain import quantile_classes

DRAWS = {"bootstrap": 99, "rng": 0}


@ignore_cautions
@pytest.mark.parametrize(("lag", "cells_per_block"), [(1, 10**6), (1, 48), (3, 96), (2, 240)])
def test_triples_are_counted_across_blocks_and_gaps(us, lag, cells_per_block, monkeypatch):
    data = us[:, :14].where(np.random.default_rng(0).random((48, 14)) > 0.1)
    options = {"k": 3, "lag": lag, "relative": False, **DRAWS}
    whole = data.mobility.markov_order(**options)
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", cells_per_block)
    found = data.mobility.markov_order(**options)
    classes, counts = quantile_classes(data.values, 3), np.zeros((4, 4, 4))
    np.add.at(counts, (classes[:, : -2 * lag], classes[:, lag:-lag], classes[:, 2 * lag :]), 1)
    assert_close(found.transitions, counts[:3, :3, :3])
    assert_close([found.expected, found.transitions], [whole.expected, whole.transitions])
    assert found.pvalue == whole.pvalue
    for dim in ("previous", "destination"):
        assert_close(found.expected.sum(dim), found.transitions.sum(dim))


def test_the_textbook_test_is_one_of_independence_for_each_origin():
    codes = np.random.default_rng(0).integers(3, size=(9, 60))
    found = panel(*np.array(["crops", "forest", "town"])[codes]).mobility.markov_order(bootstrap=0)
    assert found.previous.values.tolist() == ["crops", "forest", "town"]
    peers = [chi2_contingency(found.transitions[:, origin]) for origin in range(3)]
    assert_close([found.q, found.dof], np.sum([(p.statistic, p.dof) for p in peers], axis=0))
    assert_close(found.expected, np.stack([p.expected_freq for p in peers], axis=1))
    assert found.pvalue == found.pvalue_q


def test_a_classed_autoregression_has_no_memory_even_with_shared_shocks():
    found = state_ar1(np.random.default_rng(0), 150, 0.8).mobility.markov_order(**DRAWS)
    assert_level(found.pvalue, 150, at_least=0.01)
    assert (found.pvalue_q <= 0.05).mean() > 0.8
    kept = found.isel(run=int(found.pvalue.argmax("run")))
    assert "There is no evidence" in kept.mobility.summary()


def test_the_level_holds_with_each_periods_own_quantiles():
    data = state_ar1(np.random.default_rng(0), 60, 0.5, slope=0.99, periods=20)
    assert_level(data.mobility.markov_order(quantiles="period", **DRAWS).pvalue, 60)


@pytest.mark.parametrize(("echo", "words"), [(-0.7, "often undone"), (0.7, "seldom undone")])
def test_noise_and_momentum_are_found_and_told_apart(echo, words):
    shocks = state_shocks(np.random.default_rng(0), 10, 0.5, 41)
    logs = 0.05 * np.cumsum(shocks[..., 1:] + echo * shocks[..., :-1], axis=-1)
    found = state_levels(logs).mobility.markov_order(**DRAWS)
    assert (found.pvalue <= 0.05).mean() >= 0.9
    assert words in found.isel(run=0).mobility.summary()


def test_categories_with_and_without_memory():
    rng = np.random.default_rng(0)
    steps = rng.choice([0, 1, 2], (60, 50, 12), p=[0.9, 0.06, 0.04])
    first_order = xr.DataArray(steps.cumsum(axis=-1) % 3, dims=("run", "region", "time"))
    options = {"classes": [0, 1, 2], **DRAWS}
    assert_level(first_order.mobility.markov_order(**options).pvalue, 60)
    misread = first_order[:10].where(rng.random((10, 50, 12)) > 0.15, (first_order[:10] + 1) % 3)
    assert (misread.mobility.markov_order(**options).pvalue <= 0.05).mean() >= 0.7


def test_lazy_input_gives_the_same(us):
    options = {"start": 1990, "k": 3, **DRAWS}
    with no_compute():
        lazy = us.chunk(time=7).mobility.markov_order(draw_chunks=40, **options)
    assert lazy.compute().identical(us.mobility.markov_order(**options))


@pytest.mark.filterwarnings("ignore:Some regions are far more volatile")
def test_short_panels_and_bad_requests(us):
    with pytest.warns(xm.MobilityWarning, match="do not overlap, and there are 3"):
        order = us.mobility.markov_order(lag=20, **DRAWS)
    assert order.attrs["shocks"] == "independent"
    with pytest.raises(ValueError, match="takes 83 periods, and there are 81"):
        us.mobility.markov_order(lag=41)
    with pytest.raises(ValueError, match="first-order chain"):
        order.mobility.project(1)

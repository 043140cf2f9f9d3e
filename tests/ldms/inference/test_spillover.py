"""The one test of the whole field."""

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq
from scipy.stats import t as student

import xmobility as xm

from ...helpers import assert_level, ignore_cautions
from ..panels import grid_map, spillovers, states_map

pytestmark = ignore_cautions
W = states_map()
NAMES = ["spillover", "spillover_stderr", "pvalue_spillover"]


def fit(data, w=W, **options):
    return data.mobility.ldms(w, grid=2, bootstrap=0, permutations=0, **options)


def panel(size=0.04, runs=1, **options):
    return spillovers(np.random.default_rng(1), runs, W, size, **options).squeeze()


def slow_spillover(levels, delay):
    """Two-stage least squares on the stacked panel, with a dummy for each step."""
    rows, logs = W / W.sum(axis=1, keepdims=True), np.log(levels)
    logs = logs - logs.mean(axis=0)
    changes = np.diff(logs)

    def moran(sharing):
        rest = changes - sharing * rows @ changes
        return (rest * (rows @ rest)).sum()

    unshare = np.eye(48) - brentq(moran, 0, 0.9) * rows
    terms = np.stack([unshare @ x for x in (rows @ logs, logs, logs**2, logs**3)], axis=-1)
    steps = np.arange(delay, changes.shape[1])
    dummies = np.repeat(np.eye(steps.size), 48, axis=0)
    x, z = (np.c_[np.vstack([terms[:, t - back] for t in steps]), dummies] for back in (0, delay))
    y = (unshare @ changes)[:, steps].T.ravel()
    weights = np.linalg.solve(z.T @ x, z.T)
    parts = (weights[0] * (y - x @ (weights @ y))) @ dummies
    variance = (parts @ parts + max(0, parts[1:] @ parts[:-1])) * steps.size / (steps.size - 1)
    estimate = weights[0] @ y
    return estimate, variance**0.5, 2 * student.sf(abs(estimate) / variance**0.5, steps.size - 1)


@pytest.mark.parametrize("noise", [0, 0.03])
def test_it_is_two_stage_least_squares(noise):
    data = panel(periods=18, noise=noise)
    field = fit(data)
    assert (field.spillover_delay > 1) == bool(noise)
    expected = slow_spillover(data.values, int(field.spillover_delay))
    np.testing.assert_allclose([field[name] for name in NAMES], expected, rtol=1e-6)


@pytest.mark.parametrize("options", [{"lag": 7}, {"relative": False}, {"scale": "log"}])
def test_it_is_the_same_however_the_field_is_drawn(options):
    data = panel(periods=15)
    xr.testing.assert_allclose(fit(data, **options)[NAMES], fit(data)[NAMES])


def test_lasting_noise_does_not_fool_it_and_a_spillover_is_found():
    noisy = fit(panel(0, 30, noise=0.04, lasting=0.5, sharing=0.8, gaps=0.05))
    assert_level(noisy.pvalue_spillover, 30)
    planted = fit(panel(0.04, 20, sharing=0.8))
    assert (planted.pvalue_spillover <= 0.05).mean() >= 0.7
    assert planted.spillover.mean() == pytest.approx(0.04, abs=0.01)


def test_covariates_are_held_fixed():
    """A cause that follows the neighbors' level passes for a spillover, unless it is given."""
    data = panel(0)
    cause = np.log(data[:, 0]).mobility.spatial_lag(W).drop_vars("time")
    data = data * np.exp(0.1 * cause * data.time)
    assert fit(data).pvalue_spillover < 0.01
    given = fit(data, covariates={"cause": cause})
    assert abs(given.spillover) < 2.5 * given.spillover_stderr


@pytest.mark.parametrize("change", [lambda d: d - 1, lambda d: (d - 0.95).clip(0)])
def test_values_without_logarithms_are_taken_as_they_are(change):
    field = fit(change(panel(0.1)), relative=False)
    assert field.spillover > 0
    assert field.pvalue_spillover < 0.05


def test_blocks_of_periods_do_not_matter(monkeypatch):
    data = panel(periods=14, gaps=0.1)
    whole = fit(data, lag=3)
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", 100)
    xr.testing.assert_allclose(fit(data.chunk(time=5), lag=3).compute()[NAMES], whole[NAMES])


def test_there_is_no_answer_without_enough_to_go_on():
    data = panel(periods=8)
    assert fit(data[:, :6]).pvalue_spillover.notnull()
    for field in (fit(data[:, :5]), fit(data, 1 - np.eye(48)), fit(data * 0 + data[:, 0])):
        assert field.pvalue_spillover.isnull()
        assert "Spillover is not tested" in field.mobility.summary()


def test_the_summary_leads_with_it():
    lines = fit(panel(0.1)).mobility.summary().splitlines()
    assert lines[2].startswith("Spillover: regions grow faster among higher neighbors")
    states = fit(xm.datasets.us_income(), xm.datasets.us_contiguity()).mobility.summary()
    assert "Spillover: no sign" in states
    assert "could well" in states
    w = grid_map(15)
    noisy = spillovers(np.random.default_rng(0), 1, w, 0, periods=7, noise=0.1, lasting=0.5)
    short = fit(noisy[0], w).mobility.summary()
    assert "Caution: The spillover may be noise" in short

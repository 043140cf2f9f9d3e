"""Seeds, p-values and the runner."""

import dask
import numpy as np
import pytest
import scipy.stats
import xarray as xr

import xmobility as xm
from xmobility.core.inference._random import Draws, sample_regions

from ...helpers import ALTERNATIVES, assert_close, no_compute
from ...methods import DRAWN, POOLED

W = xm.datasets.mexico_contiguity()
each_method = pytest.mark.parametrize("call", DRAWN.values(), ids=DRAWN)


@each_method
@pytest.mark.parametrize(
    ("chunks", "draw_chunks"),
    [(None, 7), (None, 1000), ({"time": 1}, None), ({"time": 4, "region": 3}, 2)],
)
def test_any_chunking_gives_identical_results(call, mexico, chunks, draw_chunks):
    mexico[3, 2] = np.nan
    options = {"permutations": 41, "rng": 5, "keep_draws": True}
    data = mexico.copy(data=mexico.chunk(chunks).data) if chunks else mexico
    with no_compute():
        lazy = call(data.mobility, W, "regime", draw_chunks=draw_chunks, **options)
        lazy.mobility.significant()
    if draw_chunks:
        assert max(lazy.draws.chunksizes["draw"]) == min(draw_chunks, 41)
    xr.testing.assert_identical(lazy.compute(), call(mexico.mobility, W, "regime", **options))


@each_method
def test_a_draw_depends_only_on_the_seed_and_its_number(call, mexico):
    def run(data, permutations=50, rng=1):
        options = {"permutations": permutations, "rng": rng, "keep_draws": True}
        return call(data.mobility, W, "regime", **options)

    full = run(mexico)
    xr.testing.assert_equal(run(mexico, 20).draws, full.draws.isel(draw=slice(20)))
    newest = run(mexico.isel(time=[-2, -1]))
    xr.testing.assert_identical(newest, full.sel(time=newest.time))
    assert not run(mexico, rng=2).draws.equals(full.draws)
    for threads in (1, 5):
        with dask.config.set(num_workers=threads):
            xr.testing.assert_identical(run(mexico), full)


@pytest.mark.parametrize("call", POOLED.values(), ids=POOLED)
@pytest.mark.parametrize(
    ("chunks", "draw_chunks"), [(None, 7), ({"time": 1}, None), ({"time": 4, "region": 3}, 2)]
)
@pytest.mark.parametrize("cells_per_block", [64, 10**6])
def test_pooled_results_are_identical_for_any_chunking(
    call, mexico, chunks, draw_chunks, cells_per_block, monkeypatch
):
    mexico[3, 2] = np.nan
    options = {"n": 21, "rng": 5, "keep_draws": True}
    in_one_block = call(mexico.mobility, W, "regime", **options)
    monkeypatch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", cells_per_block)
    data = mexico.copy(data=mexico.chunk(chunks).data) if chunks else mexico
    with no_compute():
        lazy = call(data.mobility, W, "regime", draw_chunks=draw_chunks, **options)
    expected = call(mexico.mobility, W, "regime", **options)
    xr.testing.assert_identical(lazy.compute(), expected)
    xr.testing.assert_allclose(expected, in_one_block, rtol=1e-9, atol=1e-12)


def test_draws_split_over_threads_add_up(us):
    options = {"start": 1929, "permutations": 50_000, "rng": 0, "null": "location"}
    w = xm.datasets.us_contiguity()
    with dask.config.set(num_workers=7):
        split = us.mobility.spatial_tau(w, **options)
    assert split.identical(us.mobility.spatial_tau(w, draw_chunks=50_000, **options).compute())


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_pvalues_follow_from_the_draws(mexico, alternative):
    result = mexico.mobility.spatial_tau(W, alternative=alternative, keep_draws=True, rng=0)
    less = ((result.draws <= result.tau_neighbors).sum("draw") + 1) / 1000
    greater = ((result.draws >= result.tau_neighbors).sum("draw") + 1) / 1000
    folded = np.minimum(less, greater)
    expected = {"less": less, "greater": greater, "folded": folded}
    assert_close(result.pvalue, expected.get(alternative, np.minimum(1, 2 * folded)))
    assert result.attrs["alternative"] == alternative
    assert result.attrs["permutations"] == 999


@pytest.mark.parametrize(
    "rng", [None, 2**100, np.int8(3), [1, 2], np.random.default_rng(0), np.random.SeedSequence(4)]
)
def test_the_recorded_seed_repeats_the_result(mexico, rng):
    first = mexico.mobility.theta("regime", rng=rng, keep_draws=True)
    again = mexico.mobility.theta("regime", rng=int(first.attrs["seed"]), keep_draws=True)
    xr.testing.assert_identical(first, again)


def test_a_generator_advances_and_a_seed_sequence_does_not(mexico):
    for rng, n_seeds in [(np.random.default_rng(0), 2), (np.random.SeedSequence(0), 1), (None, 2)]:
        assert len({mexico.mobility.theta("regime", rng=rng).seed for _ in range(2)}) == n_seeds


def test_samples_are_uniform_and_draws_independent():
    samples = sample_regions(6, 3, Draws(0, 0, 60_000, False).streams())
    counts = np.unique(samples, axis=0, return_counts=True)[1]
    assert counts.size == 6 * 5 * 4
    assert scipy.stats.chisquare(counts).pvalue > 0.001
    successive = np.bincount(samples[1:, 0] * 6 + samples[:-1, 0])
    assert scipy.stats.chisquare(successive).pvalue > 0.001


@each_method
def test_zero_permutations_skips_inference(call, mexico):
    result = call(mexico.mobility, W, "regime", permutations=0)
    assert "pvalue" not in result
    assert result.attrs["inference"] == "none"


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"permutations": -1}, ValueError, "permutations must be at least 0, not -1"),
        ({"permutations": 9.5}, TypeError, "permutations must be a whole number, not 9.5"),
        ({"permutations": True}, TypeError, "permutations must be a whole number"),
        ({"permutations": 10**12}, ValueError, "limit is 100,000,000. Pass fewer"),
        ({"permutations": 10**7, "keep_draws": True}, ValueError, "values in memory.*draw_chunks"),
        ({"alternative": "both"}, ValueError, "alternative='both'.*'two-sided'"),
        ({"permutations": 9, "rng": -1}, ValueError, "rng=-1"),
        ({"permutations": 9, "rng": "a"}, TypeError, "rng='a'"),
        ({"keep_draws": True}, ValueError, "nothing to keep.*permutations=999"),
        ({"keep_draws": "no"}, TypeError, "keep_draws must be True or False"),
        ({"draw_chunks": 0}, ValueError, "draw_chunks must be at least 1"),
        ({"kind": "neighbour"}, ValueError, "kind='neighbour'.*'neighbor'"),
    ],
)
def test_bad_arguments(mexico, options, error, message):
    with pytest.raises(error, match=message):
        mexico.mobility.lima(W, **options)


@pytest.mark.parametrize("progress", [True, False, None])
def test_progress_bar(mexico, capsys, progress):
    mexico.mobility.spatial_tau(W, progress=progress)
    assert ("spatial_tau: 100%" in capsys.readouterr().err) == bool(progress)


def test_a_lazy_result_does_not_see_later_edits(mexico):
    expected = mexico.mobility.spatial_tau(W, rng=0)
    lazy = mexico.mobility.spatial_tau(W, rng=0, draw_chunks=500)
    mexico[:] = 0
    xr.testing.assert_identical(lazy.compute(), expected)

"""Plain chains, their classes, and awkward cases."""

import giddy
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import xmobility as xm

from ...helpers import assert_close, ignore_cautions, no_compute, panel, raster

NAN, INF = np.nan, np.inf


def chain_of(counts):
    origins, destinations = np.divmod(
        np.repeat(np.arange(np.size(counts)), np.ravel(counts)), len(counts)
    )
    return panel(origins, destinations).mobility.markov(classes=range(len(counts)))


def quantile_classes(values, k, axis=None):
    cutoffs = np.nanquantile(values, np.arange(1, k) / k, axis=axis)
    return np.where(np.isnan(values), -1, sum(values > cutoff for cutoff in cutoffs))


def count(origins, destinations, k):
    counts = np.zeros((k + 1, k + 1))
    np.add.at(counts, (origins, destinations), 1)
    return counts[:k, :k]


@pytest.mark.parametrize("name", ["us", "mexico"])
@pytest.mark.parametrize("quantiles", ["pooled", "period"])
def test_equals_giddy(request, name, quantiles):
    data = request.getfixturevalue(name)
    ours = data.mobility.markov(quantiles=quantiles)
    classes = quantile_classes(
        data.mobility.relative().values, 5, 0 if quantiles == "period" else None
    )
    peer = giddy.markov.Markov(classes, summary=False)
    for found, expected in [
        (ours.transitions, peer.transitions),
        (ours.probability, peer.p),
        (ours.steady_state, peer.steady_state),
        (ours.first_passage, peer.mfpt),
        (ours.sojourn, peer.sojourn_time),
        (ours.prais, giddy.markov.prais(peer.p)),
        (ours.shorrocks, giddy.mobility.markov_mobility(peer.p, "P")),
        (ours.bartholomew, giddy.mobility.markov_mobility(peer.p, "B2")),
    ]:
        assert_allclose(found, expected, rtol=1e-8)


@ignore_cautions
@given(
    st.integers(0, 2**32),
    st.integers(2, 6),
    st.sampled_from([1, 2, 4]),
    st.sampled_from([30, 10**6]),
)
def test_pooled_quantiles_are_exact_in_any_number_of_blocks(seed, k, lag, cells_per_block):
    rng = np.random.default_rng(seed)
    values = (rng.normal(size=(30, 6)) * 10.0 ** rng.integers(-3, 4, (30, 6))).round(4)
    values[rng.random(values.shape) < 0.1] = NAN
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("xmobility.core.engine._pool.CELLS_PER_BLOCK", cells_per_block)
        result = panel(*values.T).mobility.markov(k=k, lag=lag, relative=False)
    used = values[:, sorted({*range(6 - lag), *range(lag, 6)})]
    assert_close(result.cutoffs, np.nanquantile(used, np.arange(1, k) / k))
    classes = np.where(np.isnan(values), -1, np.searchsorted(result.cutoffs, values))
    assert_close(result.transitions, count(classes[:, :-lag], classes[:, lag:], k))


def test_a_value_at_a_cutoff_is_in_the_class_below():
    result = panel([1, 2, 3, 4], [2, 3, 3, 2]).mobility.markov(cutoffs=[2], relative=False)
    assert result.transitions.values.tolist() == [[1, 1], [1, 1]]


def test_an_absorbing_class():
    result = chain_of([[1, 1], [0, 2]])
    assert_close(result.first_passage, [[INF, 2], [INF, 1]])
    assert_close(
        [result.steady_state, result.sojourn, result.closed_set], [[0, 1], [2, INF], [-1, 0]]
    )


def test_a_class_never_left_is_unobserved_not_absorbing():
    with pytest.warns(xm.MobilityWarning, match="unobserved"):
        result = chain_of([[1, 1, 0], [0, 1, 1], [0, 0, 0]])
    assert result.observed.values.tolist() == [True, True, False]
    assert_close(result.first_passage, [[NAN, 2, 4], [NAN, NAN, 2], [NAN] * 3])
    assert result.steady_state.isnull().all()
    assert (
        result[["probability", "sojourn", "prais", "shorrocks"]]
        .sel(origin=2)
        .to_dataarray()
        .isnull()
        .all()
    )


def test_a_class_never_entered_leaves_the_others_defined():
    with pytest.warns(xm.MobilityWarning, match="unobserved"):
        result = chain_of([[1, 0, 1], [0, 0, 0], [1, 0, 3]])
    assert_close(result.steady_state, [1 / 3, NAN, 2 / 3])
    assert_close(result.first_passage[0], [3, INF, 2])


def test_a_reducible_chain_has_no_single_steady_state():
    with pytest.warns(xm.MobilityWarning, match="several closed sets"):
        result = chain_of([[1, 0, 0], [1, 1, 1], [0, 0, 1]])
    assert result.steady_state.isnull().all()
    assert result.closed_set.values.tolist() == [0, -1, 1]
    assert_close(result.first_passage, [[1, INF, INF], [INF] * 3, [INF, INF, 1]])


@ignore_cautions
@given(st.integers(0, 2**32), st.integers(2, 6), st.sampled_from([0.1, 0.3, 0.8]))
def test_passage_times_equal_the_sum_over_paths(seed, k, density):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 3, (k, k)) * (rng.random((k, k)) < density)
    counts[np.arange(k), rng.integers(k, size=k)] += 1
    result, p = chain_of(counts), counts / counts.sum(1, keepdims=True)
    for target in range(k):
        avoiding, waiting, total = p * (np.arange(k) != target), np.ones(k), np.zeros(k)
        for _ in range(5000):
            total, waiting = total + waiting, avoiding @ waiting
        assert_allclose(
            result.first_passage[:, target], np.where(waiting > 1e-6, INF, total), rtol=1e-5
        )
    if result.steady_state.notnull().all():
        assert_close(result.steady_state.values @ p, result.steady_state)


@pytest.mark.parametrize("quantiles", ["pooled", "period"])
def test_tied_quantiles_are_never_silently_fewer_classes(quantiles):
    values = np.r_[np.zeros(10), 1:11]
    with pytest.raises(ValueError, match=r"tied for 4 quantile classes.*only 3.*cutoffs="):
        panel(values, values[::-1]).mobility.markov(k=4, quantiles=quantiles)


def test_a_land_cover_raster():
    codes = np.random.default_rng(0).integers(0, 4, (3, 9, 9))
    cover = raster(np.uint8([11, 42, 90, 255])[codes]).assign_attrs(_FillValue=255)
    result = cover.mobility.markov(categorical=True)
    assert result.origin.values.tolist() == [11, 42, 90]
    assert_close(result.transitions, count(codes[:-1], codes[1:], 3))
    assert "bartholomew" not in result
    with no_compute():
        lazy = cover.chunk(x=4).mobility.markov(classes=[90, 11, 42])
    xr.testing.assert_allclose(lazy.compute().reindex_like(result), result)
    assert cover.chunk(time=1).mobility.markov(categorical=True).identical(result)
    with pytest.raises(ValueError, match=r"holds 90\.0, which classes= does not list"):
        cover.mobility.markov(classes=[11, 42])


def test_bootstrap_intervals_cover_the_truth_when_regions_differ():
    rng, covered = np.random.default_rng(0), []
    for seed in range(150):
        # Half the regions are restless, so a region's transitions are not independent.
        flips = rng.random((20, 80)) < rng.choice([0.05, 0.55], 80)
        flips[0] = rng.random(80) < 0.5
        result = panel(*flips.cumsum(0) % 2).mobility.markov(
            classes=[0, 1], bootstrap=199, rng=seed
        )
        covered.append(result.shorrocks_lower <= 0.6 <= result.shorrocks_upper)
    assert 0.95 - 3 * np.sqrt(0.95 * 0.05 / 150) <= np.mean(covered) < 1
    assert result.shorrocks_upper - result.shorrocks_lower > 0.15


def test_intervals_are_quantiles_of_the_draws(mexico):
    result = mexico.mobility.markov(k=3, bootstrap=50, confidence=0.8, keep_draws=True, rng=0)
    assert_close(
        [result.probability_lower, result.probability_upper],
        result.draws.quantile([0.1, 0.9], "draw", method="weibull"),
    )


@pytest.mark.parametrize("name", ["us", "mexico"])
@pytest.mark.parametrize(
    ("kind", "peer"), [("full", "FullRank_Markov"), ("geographic", "GeoRank_Markov")]
)
@ignore_cautions
def test_rank_chains_equal_giddy(request, name, kind, peer):
    data = request.getfixturevalue(name)
    ours, theirs = (
        data.mobility.rank_markov(kind=kind),
        getattr(giddy.markov, peer)(data.values, summary=False),
    )
    assert_close([ours.transitions, ours.probability], [theirs.transitions, theirs.p])
    if name == "us":
        assert_allclose(ours.first_passage, theirs.mfpt, rtol=1e-7)
    assert ours.chunk().identical(data.chunk(time=3).mobility.rank_markov(kind=kind))


@ignore_cautions
def test_rank_chains_with_a_gap():
    methods = panel([1, 2, 3], [9, NAN, 5]).mobility
    moves = methods.rank_markov().transitions.to_series()
    assert set(moves[moves > 0].index) == {(1, 2), (2, 1)}
    moves = methods.rank_markov(kind="geographic").transitions.to_series()
    assert set(moves[moves > 0].index) == {("r0", "r2"), ("r2", "r0")}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.markov(k=1), "k must be at least 2"),
        (lambda m: m.markov(k=500), "500 classes"),
        (lambda m: m.markov(cutoffs=[2, 1]), "ascending"),
        (lambda m: m.markov(cutoffs=[1], categorical=True), "Leave cutoffs out"),
        (lambda m: m.markov(categorical=True), "not class codes"),
        (lambda m: m.markov(classes=[1, 1]), "once each"),
        (lambda m: m.rank_markov(), "2,500 classes.*Use markov"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ValueError, match=message):
        call(xm.datasets.simulate(rng=0).mobility)


def test_intervals_warn_when_too_few_transitions_show_the_shared_shocks(us):
    with pytest.warns(xm.MobilityWarning, match="do not overlap, and there are 3"):
        us.mobility.markov(lag=21, bootstrap=9)
    # Warnings are errors here, so neither of these gives one.
    us.mobility.markov(lag=20, bootstrap=9)
    us.mobility.markov(lag=21, bootstrap=9, shocks="independent")

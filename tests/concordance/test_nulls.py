"""The null that holds the starting map fixed."""

import itertools
import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from scipy.stats import norm, rankdata

import xmobility as xm
from xmobility.concordance.nulls._null import moves_in_regimes, moves_on_links
from xmobility.core.inference._random import Draws
from xmobility.core.labels._settings import without_markers
from xmobility.core.numeric._ranks import rank_values
from xmobility.core.space._links import Links

from ..helpers import assert_close, assert_level, awkward_cases, ignore_cautions, lattice, panel
from ..processes import RANK_TESTS, smooth_transition, transitions
from . import slow

MOVES = {"null": "moves", "rng": 0}


def columns(process, shape=(6, 7), seed=0):
    return smooth_transition(np.random.default_rng(seed), shape, process).values.reshape(2, -1)


def dealt(moves, y, n_draws):
    return np.vstack(list(moves.deal(y, Draws(0, 0, n_draws, False).streams())))


def on_links(x, y, w, local=False):
    return moves_on_links(rank_values(x), rank_values(y), Links.from_scipy(w), local=local)


def scores(values):
    return norm.ppf((rankdata(values) - 0.5) / len(values))


def line(x, y):
    zx, zy = scores(x), scores(y)
    fit = zx * (zx @ zy) / (zx @ zx)
    return fit, zy - fit


@pytest.mark.parametrize("process", ["usual persistence", "0-63, rounded levels"])
def test_draws_follow_the_recipe_and_keep_the_end_values(process):
    x, y = columns(process, (12, 12))
    moves, rng = on_links(x, y, lattice(12, 12)), np.random.default_rng(0)
    found, (fit, move), expected = dealt(moves, y, 3000), line(x, y), []
    assert (np.sort(found) == np.sort(y)).all()
    strata = [np.flatnonzero(moves.strata == s) for s in np.unique(moves.strata)]
    assert all(x[low].max() <= x[high].min() for low, high in itertools.pairwise(strata))
    for _ in range(3000):
        ends = fit + 1e-9 * rng.random(144)
        for members in strata:
            ends[members] += rng.permutation(move[members])
        expected.append(np.sort(y)[ends.argsort().argsort()])
    found, expected = (rankdata(ends, axis=1) for ends in (found, expected))
    assert abs(found.mean(0) - expected.mean(0)).max() < 1.5
    assert abs(found.std(0) - expected.std(0)).max() < 1.5


@pytest.mark.parametrize("process", ["weak persistence", "0-63, rounded levels"])
@ignore_cautions
def test_each_statistic_is_recomputed_on_the_dealt_maps(process):
    (x, y), w, zones = columns(process), lattice(6, 7), np.arange(42) // 11
    methods, options = panel(x, y).mobility, {"permutations": 9, "keep_draws": True, "start": 2000}
    maps = dealt(on_links(x, y, w), y, 9)
    by_zone = dealt(moves_in_regimes(rank_values(x), rank_values(y), zones), y, 9)
    dense = w.toarray()
    for result, draws in [
        (
            methods.spatial_tau(w, **MOVES, **options),
            [slow.spatial_tau(x, end, dense)["tau_neighbors"] for end in maps],
        ),
        (
            methods.lima(w, kind="neighborhood", **MOVES, **options),
            [slow.neighborhood_lima(x, end, dense)["lima"] for end in maps],
        ),
        (
            methods.regional_tau(zones, **MOVES, **options),
            [slow.regional_tau(x, end, zones, range(4))["tau"] for end in by_zone],
        ),
        (
            methods.theta(zones, **MOVES, **options),
            [slow.theta(x, end, zones)["theta"] for end in by_zone],
        ),
    ]:
        assert result.attrs["null"] == "moves"
        assert_close(result.draws.transpose("draw", ...), draws)
        assert_close(result.expected, np.mean(draws, axis=0))
        if "variance" in result:
            assert_close(result.variance, np.var(draws))


@given(awkward_cases())
@ignore_cautions
def test_the_statistics_do_not_depend_on_the_null(case):
    x, y, w = case
    methods, zones = panel(x, y).mobility, np.arange(len(x)) % 3
    for call in (
        lambda **k: methods.spatial_tau(w, **k),
        lambda **k: methods.lima(w, **k),
        lambda **k: methods.lima(w, kind="neighborhood", **k),
        lambda **k: methods.regional_tau(zones, **k),
        lambda **k: methods.theta(zones, **k),
    ):
        moves, location = (
            without_markers(call(null=null, permutations=9)) for null in ("moves", "location")
        )
        under_null = set(moves) & {"expected", "variance", "pvalue"}
        assert moves.drop_vars(under_null).equals(location.drop_vars(under_null))
        assert moves[list(under_null)].isnull().equals(location[list(under_null)].isnull())


def slow_tails(x, y, w, strata):
    """The neighbor LIMA's mean and tails, by plain convolution."""
    (fit, move), n, found = line(x, y), len(x), []
    for i, row in enumerate(w):
        tied = (y == y[i]).sum() > 1
        low, high = norm.ppf([(y < y[i]).sum() / n, (y <= y[i]).sum() / n])
        low, high = (low, high) if tied else [scores(y)[i]] * 2
        chances = np.ones(1)
        for j in np.flatnonzero(row):
            ends = fit[j] + move[strata == strata[j]]
            signs = np.sign(x[j] - x[i]) * ((ends > high) * 1 - (ends <= low))
            chances = np.convolve(chances, [np.mean(signs == s) for s in (-1, 0, 1)])
        k, net = row.sum(), slow.signs(x, y)[i] @ row
        nets = np.arange(-k, k + 1)
        found.append([nets @ chances / k, chances[nets <= net].sum(), chances[nets >= net].sum()])
    return np.transpose(found)


@pytest.mark.parametrize("process", ["heavy tails", "0-63, whole counts"])
@pytest.mark.parametrize("radius", [1, 6])
def test_exact_pvalues_equal_the_convolution_and_the_draws(process, radius):
    (x, y), w = columns(process, (9, 12)), xm.weights.grid((9, 12), radius=radius)
    methods, dense = panel(x, y).mobility, w.to_numpy()
    mean, *tails = slow_tails(x, y, dense, on_links(x, y, w.data.tocsr(), local=True).strata)
    for side, tail in zip(("less", "greater"), tails, strict=True):
        exact = methods.lima(w, null="moves", alternative=side, start=2000)
        assert exact.attrs["inference"] == "exact"
        np.testing.assert_allclose([exact.expected, exact.pvalue], [mean, tail], atol=1e-12)
        drawn = methods.lima(w, alternative=side, start=2000, permutations=20_000, **MOVES)
        np.testing.assert_allclose(drawn.pvalue, tail, atol=0.016)


def test_large_neighborhoods_and_maps_overflow_nothing():
    x, y = np.random.default_rng(0).normal(size=(2, 70_000)).cumsum(0)
    zones = np.where(np.arange(x.size) < 700, 0, np.arange(x.size) // 2)
    for n in (800, x.size):
        w = xm.weights.block(zones[:n])
        options = {"kind": "neighborhood", "permutations": 2, "keep_draws": True, "start": 2000}
        result = panel(x[:n], y[:n]).mobility.lima(w, **MOVES, **options)
        ends = dealt(on_links(x[:n], y[:n], w.data.tocsr()), y[:n], 2)
        expected = [slow.tau(x[:700], end[:700])["tau"] for end in ends]
        assert_close(result.draws[5], expected)


@pytest.mark.parametrize("name", RANK_TESTS)
@pytest.mark.parametrize("process", ["usual persistence", "0-63, rounded levels"])
@ignore_cautions
def test_false_alarms_and_power_on_smooth_maps(name, process):
    rng, call = np.random.default_rng(0), RANK_TESTS[name]
    healthy = transitions(rng, 200, (18, 18), process)
    assert_level(call(healthy, **MOVES).pvalue, 200)
    assert (call(healthy[:30], null="location", rng=0).pvalue <= 0.05).mean() > (
        0 if name == "theta" else 0.05
    )
    shared = transitions(rng, 30, (18, 18), process, shared=0.9)
    least = {"neighbor lima": 0.0, "neighborhood lima": 0.03}.get(name, 0.2)
    assert (call(shared, **MOVES).pvalue <= 0.05).mean() > least


@pytest.mark.parametrize(("kind", "power"), [("neighbor", 0.1), ("neighborhood", 0.5)])
def test_a_noisy_patch_is_found_and_little_else(kind, power):
    data = smooth_transition(np.random.default_rng(0), (60, 60), "strong persistence")
    data[1, 20:40, 20:40] *= np.exp(np.random.default_rng(1).normal(0, 0.4, (20, 20)))
    w = xm.weights.grid(data, radius=3)
    found = data.mobility.lima(w, kind=kind, alternative="less", **MOVES).mobility.significant()[0]
    assert found[20:40, 20:40].mean() > power
    assert found.sum() - found[17:43, 17:43].sum() < 20


def test_expected_needs_no_test(mexico):
    w = xm.weights.block(mexico.regime)
    bare = mexico.mobility.spatial_tau(w, null="moves", permutations=0)
    assert "pvalue" not in bare
    assert bare.identical(mexico.mobility.spatial_tau(w, null="moves", permutations=0))
    xr.testing.assert_allclose(
        bare.expected, mexico.mobility.spatial_tau(w, **MOVES).expected, atol=0.02
    )


@pytest.mark.parametrize("name", RANK_TESTS)
def test_a_clustered_start_warns_once_unless_the_null_is_named(name):
    rng, call = np.random.default_rng(0), RANK_TESTS[name]
    data = transitions(rng, 3, (20, 20), "usual persistence")
    for source in (data, data.chunk(run=1)):
        with pytest.warns(xm.MobilityWarning, match="null='moves'.*null='location'") as said:
            result = call(source, rng=0).compute()
        assert len(said) == 1
    assert result.attrs["null"] == "location"
    xr.testing.assert_identical(result, call(data, null="location", rng=0))
    with pytest.raises(ValueError, match=r"null='move'.*'moves'"):
        call(data, null="move")


@pytest.mark.parametrize("name", ["spatial_tau", "theta"])
@pytest.mark.parametrize("shape", [(6, 8), (30, 30)])
@pytest.mark.parametrize("lit", [0.02, 1])
def test_a_map_without_clusters_does_not_warn(name, shape, lit):
    data = transitions(np.random.default_rng(0), 300, shape, "usual persistence", shuffled=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "More than 10%")
        assert RANK_TESTS[name](data * (data >= data.quantile(1 - lit))).null == "location"


def test_figures_follow_the_null(us):
    w, span = xm.datasets.us_contiguity(), {"start": 1929, **MOVES}
    result = us.mobility.regional_tau("regime", **span)
    assert_close(result.mobility.plot().images[0].get_array(), result.tau - result.expected)
    for result in (us.mobility.spatial_tau(w, **span), us.mobility.theta("regime", **span)):
        ((_, low), (_, high)) = result.mobility.plot().collections[0].get_segments()[0]
        assert_close(
            [(low + high) / 2, (high - low) / 3.92], [result.expected, result.variance**0.5]
        )

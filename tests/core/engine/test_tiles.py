"""Tiles change where the work is done, and never the answer."""

import warnings

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.concordance.nulls import _move_table
from xmobility.core import _limits
from xmobility.core.engine import _exchange, _tiles
from xmobility.core.labels import _panel
from xmobility.kernels.pairs import _survey
from xmobility.report import _significance
from xmobility.weights import _grid

from ...helpers import assert_level, ignore_cautions, no_compute
from ...processes import transitions

CALLS = {
    "relative": lambda m, w, **k: m.relative(**k).to_dataset(name="value"),
    "rank": lambda m, w, **k: m.rank(**k).to_dataset(name="value"),
    "spatial_lag": lambda m, w, **k: m.spatial_lag(w, **k).to_dataset(name="value"),
    "tau": lambda m, w, **k: m.tau(**k),
    "rank_change": lambda m, w, **k: m.rank_change(**k),
    "local_tau": lambda m, w, **k: m.local_tau(**k),
    "lima": lambda m, w, **k: m.lima(w, **k),
    "lima of moves": lambda m, w, **k: m.lima(w, null="moves", **k),
    "spatial_tau": lambda m, w, **k: m.spatial_tau(w, permutations=0, **k),
    "moran": lambda m, w, **k: m.moran(w, **k),
    "local_g": lambda m, w, **k: m.local_g(w, permutations=199, rng=0, **k),
    "local_moran": lambda m, w, **k: m.local_moran(w, permutations=199, rng=0, **k),
}


def lights(kind, shape=(23, 31), periods=3):
    data = xm.datasets.simulate(shape, periods, rng=0).reset_coords(drop=True)
    if kind == "smooth":
        return data
    data = np.floor(np.maximum(0, 6 * (data / data.median() - 1.1)))
    if kind == "integers":
        return data.astype(np.uint8).assign_attrs(_FillValue=2)
    data = data.where(np.random.default_rng(0).random(data.shape) > 0.15).astype(np.float32)
    data[:, :12, :12] = np.nan
    return data


def with_cautions(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", xm.MobilityWarning)
        return call().compute(), {str(warning.message) for warning in caught}


def check(call, data, w, tile):
    expected, cautions = with_cautions(lambda: call(data.mobility, w))
    found, said = with_cautions(lambda: call(data.mobility, w, tile=tile))
    xr.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)
    assert (found.attrs, found.dtypes, said) == (expected.attrs, expected.dtypes, cautions)


@pytest.mark.parametrize(
    ("kind", "tile", "grid"),
    [
        ("smooth", 10, {}),
        ("masked ties", 6, {"kind": "rook"}),
        ("integers", 13, {"radius": 3, "wrap": True}),
        ("masked ties", 28, {"radius": 2, "wrap": True}),
        ("smooth", 99, {"radius": 2, "kind": "rook"}),
    ],
)
@pytest.mark.parametrize("name", CALLS)
def test_tiled_equals_untiled(name, kind, tile, grid):
    data = lights(kind)
    check(CALLS[name], data, xm.weights.grid(data, **grid), tile)


@pytest.mark.parametrize("name", CALLS)
def test_odd_rasters(name):
    data = lights("smooth", (9, 11), 5).drop_isel(x=[4, 5]).transpose("y", "time", "x")
    data[:, 0], data[:, 2] = 1.0, np.nan
    check(CALLS[name], data, "queen", 4)
    small = lights("smooth", (4, 5), 2)
    check(CALLS[name], small, xm.weights.grid(small, radius=3, wrap=True), 2)


@ignore_cautions
@pytest.mark.parametrize("name", CALLS)
def test_large_periods_are_tiled_unasked_and_lazily(name, monkeypatch):
    data = lights("masked ties")
    expected = CALLS[name](data.mobility, "queen")
    monkeypatch.setattr(_panel, "LARGE", 100)
    monkeypatch.setattr(_panel, "LAZY_SIDE", 16)
    with no_compute():
        lazy = CALLS[name](data.chunk(x=9, time=2).mobility, "queen")
    assert lazy.chunks.get("x", (16, 15)) == (16, 15)
    xr.testing.assert_allclose(dask.compute(lazy)[0], expected)


@ignore_cautions
@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("smooth", {"lag": 2}),
        ("masked ties", {"cutoffs": [0.5, 2.2]}),
        ("integers", {"categorical": True}),
    ],
)
def test_markov_streams_over_tiles(kind, options, lazy):
    data = lights(kind, periods=4)
    found = (data.chunk(y=5) if lazy else data).mobility.markov(tile=12, **options)
    xr.testing.assert_allclose(found.compute(), data.mobility.markov(**options))


@ignore_cautions
@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    ("kind", "shape", "options"),
    [
        ("masked ties", (23, 31), {"lag": 2, "relative": False}),
        ("smooth", (23, 31), {"bandwidth": "normal_scale", "start": 1, "end": 2}),
        ("smooth", (140, 130), {}),
    ],
)
def test_the_kernel_streams_over_tiles(kind, shape, options, lazy, monkeypatch):
    monkeypatch.setattr(_survey, "_MOST_RANGES", 5_000)
    data = lights(kind, shape, 4).assign_coords(time=range(4))
    expected = data.mobility.stochastic_kernel(grid=40, **options)
    given = data.chunk(y=50) if lazy else data
    found = given.mobility.stochastic_kernel(grid=40, tile=shape[0] // 2, **options)
    xr.testing.assert_allclose(found.compute(), expected, rtol=1e-6, atol=1e-9)
    xr.testing.assert_allclose(found.mobility.ergodic().compute(), expected.mobility.ergodic())


@pytest.mark.parametrize("tile", [None, 10])
def test_changing_coverage_warns_in_tiles_too(tile):
    data = lights("smooth")
    data[1:] = data[1:].where(data[0] < data[0].quantile(0.7))
    with pytest.warns(xm.MobilityWarning, match="Regions enter or leave"):
        data.mobility.markov(tile=tile)


def test_a_radius_on_a_raster_too_large_to_store_links(monkeypatch):
    data = lights("smooth", (140, 140), 2)
    expected = data.mobility.lima(xm.weights.grid(data, radius=3, wrap=True), null="location")
    for module in (_panel, _grid):
        monkeypatch.setattr(module, "LARGE", 100)
    monkeypatch.setattr(_panel, "SIDE", 140)
    monkeypatch.setattr(_limits, "LINKS", _limits.LINKS._replace(most=300_000))
    w = xm.weights.grid(data, radius=3, wrap=True)
    xr.testing.assert_allclose(data.mobility.lima(w, null="location"), expected)
    with pytest.raises(ValueError, match="smaller radius"):
        data.mobility.directional(w)
    with pytest.raises(TypeError, match="too large to store"):
        xm.weights.summary(w)


def test_thinned_moves_are_the_same_in_tiles_and_near_the_whole(monkeypatch):
    data = lights("smooth", (60, 60), 2)
    whole = CALLS["lima of moves"](data.mobility, "queen")
    monkeypatch.setattr(_move_table, "_MOST_KEPT", 100)
    check(CALLS["lima of moves"], data, "queen", 25)
    ratios = CALLS["lima of moves"](data.mobility, "queen").pvalue / whole.pvalue
    assert 0 < abs(np.log(ratios)).max() < 0.5


def test_spatial_tau_takes_its_moments_for_draws():
    data = xr.DataArray(np.random.default_rng(0).random((9, 20, 20)), dims=("time", "y", "x"))
    tiled = data.mobility.spatial_tau("queen", tile=12)
    drawn = data.mobility.spatial_tau("queen", permutations=9999, rng=0)
    assert tiled.attrs["inference"] == "normal approximation"
    np.testing.assert_allclose(tiled.pvalue, drawn.pvalue, atol=0.04)


def moves_test(data, **options):
    return data.mobility.spatial_tau("queen", null="moves", rng=0, **options)


@ignore_cautions
@pytest.mark.parametrize("kind", ["smooth", "masked ties", "integers"])
def test_the_tiled_test_of_moves_draws_from_the_untiled_null(kind):
    data = lights(kind, (60, 70), 2)
    whole, tiled = moves_test(data), moves_test(data, tile=40)
    drawn = ["expected", "variance", "pvalue"]
    xr.testing.assert_allclose(tiled.drop_vars(drawn), whole.drop_vars(drawn))
    # Without ties the strata are the same. With them they differ, and the mean given the strata
    # varies from one choice of them to another by about half a standard deviation.
    tolerance = 0.2 if kind == "smooth" else 1.5
    assert abs(tiled.expected - whole.expected) < tolerance * np.sqrt(whole.variance)
    assert 0.8 < tiled.variance / whole.variance < 1.25
    xr.testing.assert_allclose(moves_test(data.chunk(x=9), tile=25).compute(), tiled)


@ignore_cautions
def test_the_tiled_test_of_moves_has_no_answer_where_the_untiled_has_none():
    data = lights("smooth", (9, 11), 5)
    data[0], data[2] = 1.0, np.nan
    for permutations in (0, 19):
        whole = moves_test(data, permutations=permutations)
        tiled = moves_test(data, permutations=permutations, tile=5)
        xr.testing.assert_equal(tiled.isnull(), whole.isnull())


@ignore_cautions
def test_the_tiled_test_of_moves_holds_its_level_on_ties_and_has_power():
    rng, process = np.random.default_rng(0), "0-63, whole counts"
    healthy = moves_test(transitions(rng, 60, (30, 30), process), permutations=39, tile=30)
    assert_level(healthy.pvalue.values, 60)
    shared = moves_test(transitions(rng, 5, (60, 60), process, 0.5), permutations=39, tile=60)
    assert (shared.pvalue <= 0.05).all()


def test_moves_are_tiled_only_where_a_period_is_too_large_for_a_task(monkeypatch):
    data = lights("smooth", periods=2)
    whole, tiled = moves_test(data), moves_test(data, tile=16)
    monkeypatch.setattr(_panel, "LARGE", 100)
    xr.testing.assert_identical(moves_test(data), whole)
    with dask.config.set({"xmobility.untiled-cells": 100}):
        xr.testing.assert_allclose(moves_test(data.chunk()).compute(), tiled)


@pytest.mark.parametrize("correction", ["fdr", "bonferroni"])
@pytest.mark.parametrize("draws", [199, 99_999])
def test_corrections_over_tiles(correction, draws, monkeypatch):
    lisa = lights("smooth", (40, 40)).mobility.local_moran("queen", permutations=draws, rng=0)
    lisa["pvalue"][0, :20] = np.nan
    monkeypatch.setattr(_significance, "LARGE", 100)
    for variable in ("pvalue", "pvalue_normal"):
        (expected, cautions), (found, said) = (
            with_cautions(lambda r=r, v=variable: r.mobility.clusters(0.05, correction, variable=v))
            for r in (lisa, lisa.chunk(x=15, y=9))
        )
        xr.testing.assert_identical(found, expected)
        assert bool(said) == bool(cautions)


@pytest.mark.parametrize("kind", ["smooth", "masked ties"])
def test_a_shuffle_in_stages_gives_the_same_answer(kind, monkeypatch):
    monkeypatch.setattr(_tiles, "_FEWEST_PARTITIONS", 11)
    monkeypatch.setattr(_exchange, "_MOST_PARCELS", 90)
    check(CALLS["lima of moves"], lights(kind, periods=2), "queen", 8)


def test_what_cannot_tile_says_so():
    huge = xr.DataArray(dask.array.ones((2, 20_000, 20_000)), dims=("time", "y", "x"))
    for call in (lambda m: m.directional("queen"), lambda m: m.lisa_markov("queen")):
        with no_compute(), pytest.raises(ValueError, match=r"cannot work on tiles.*local_tau"):
            call(huge.mobility)
    with pytest.raises(ValueError, match="Leave tile out"):
        lights("smooth").mobility.lima("queen", kind="neighborhood", tile=9)
    with pytest.raises(ValueError, match="these are regions"):
        xm.datasets.mexico().mobility.tau(tile=9)

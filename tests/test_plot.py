"""Every result draws itself, with labeled axes and literal text."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from matplotlib.text import Text

import xmobility as xm
from xmobility.report._record import RECORDS

from .helpers import assert_close, ignore_cautions, lattice
from .methods import ALL, CHAINS
from .plot.figures import legend_of, overhang, rendered, words_of

pytestmark = ignore_cautions
W = xm.datasets.mexico_contiguity()
TRANSFORMS = {"relative", "rank", "spatial_lag", "relative_to_neighbors", "trend", "spatial_filter"}
RESULTS = {
    **{name: call for name, call in ALL.items() if name not in TRANSFORMS},
    "ldms_forecast": lambda m, w, r: m.ldms_forecast(w, replications=20, keep_draws=True, rng=0),
    "sequences": CHAINS["sequences"],
    "sigma_convergence": lambda m, w, r: m.sigma_convergence(w=w, population=m.rank()),
    "markov_project": lambda m, w, r: m.markov(k=3, bootstrap=9, keep_draws=True).mobility.project(
        2
    ),
    "rank_markov": lambda m, w, r: m.rank_markov(kind="geographic"),
    "spline_correlogram": lambda m, w, r: m.spline_correlogram(),
    "ergodic": lambda m, w, r: m.stochastic_kernel(grid=40, bootstrap=5).mobility.ergodic(),
    "project": lambda m, w, r: m.stochastic_kernel(grid=40).mobility.project([1, 2]),
    "transitional": lambda m, w, r: m.stochastic_kernel(grid=40).mobility.transitional(),
    "hdr": lambda m, w, r: m.stochastic_kernel(grid=40).mobility.hdr(),
    "compare": lambda m, w, r: m.stochastic_kernel(grid=40).mobility.compare("initial"),
}


@pytest.mark.parametrize("call", RESULTS.values(), ids=RESULTS)
@pytest.mark.parametrize("source", ["polygons", "raster"])
def test_every_figure_draws(call, source, monkeypatch):
    """Those of polygons are drawn at the width of a journal's column."""
    width = 3.4 if source == "polygons" else None
    if source == "polygons":
        monkeypatch.setitem(plt.rcParams, "figure.figsize", (width, 2.6))
        monkeypatch.setitem(plt.rcParams, "font.size", 8)
        data, w = xm.datasets.mexico(geometry=True).isel(time=slice(3)), W
    else:
        data, w = xm.datasets.simulate((7, 8), 3, persistence=0.7, rng=0).chunk(), "queen"
    result = call(data.mobility, w, "regime")
    for kind in RECORDS[result.attrs["method"]].figures:
        if kind == "regimes" and "regime" not in result.dims:
            with pytest.raises(ValueError, match="Pass it regimes="):
                result.mobility.plot(kind)
            continue
        axes = rendered(result.mobility.plot(kind))
        assert kind == "map" or (axes[0].get_ylabel() and axes[-1].get_xlabel())
        assert all(ax.has_data() for ax in axes)
        assert axes[0].figure.get_figwidth() == width or not width
        assert overhang(axes[0].figure) < 0.03, f"{kind} is clipped"


def test_a_given_ax_is_used_and_more_periods_make_a_grid(mexico):
    result, (figure, ax) = mexico.mobility.lima(W), plt.subplots()
    assert result.sel(time=1950).mobility.plot(ax=ax) is ax
    assert (plt.get_fignums(), ax.get_title()) == ([figure.number], "1950 to 1960")
    assert len(rendered(result.mobility.plot())) == 6
    with pytest.raises(ValueError, match=r"isel\(time=0\)"):
        result.mobility.plot(ax=ax)


def test_the_null_band_and_the_scatter_plots_slope(mexico):
    result = mexico.mobility.spatial_tau(W)
    (band,) = result.mobility.plot().collections
    assert_close(
        band.get_paths()[0].vertices[:, 1].max(),
        (result.expected + 1.96 * result.variance**0.5).max(),
    )
    ax = mexico.sel(time=1970).mobility.plot.moran(W)
    assert ax.texts[0].get_text() == f"slope {mexico.mobility.moran(W).moran_i.sel(time=1970):.2f}"


def test_spaghetti_names_are_in_rank_order(mexico):
    names = [label.get_text() for label in mexico.mobility.plot.spaghetti().texts]
    assert names == [name for t in (0, -1) for name in mexico.sortby(mexico[:, t]).region.values]


def test_labels_print_as_typed(mexico):
    odd = r"_US$ per $\nope_"
    data = (
        mexico.reset_coords(["lon", "lat"], drop=True).isel(time=[0, 1]).assign_attrs(long_name=odd)
    )
    data = data.assign_coords(
        region=[odd + name for name in data.region.values],
        regime=("region", odd + data.regime.values),
    )
    for drawn in (
        data.mobility.plot.spaghetti(),
        data.mobility.plot.maps(),
        data.mobility.plot.moran(W.to_numpy()),
        data.mobility.regional_tau("regime").mobility.plot(),
        data.mobility.rank_markov(kind="geographic").mobility.plot(),
        data.assign_coords(time=[f"{odd}1", f"{odd}2"])
        .mobility.moran(W.to_numpy())
        .mobility.plot(),
        data.expand_dims(run=[odd, "b"]).mobility.tau().mobility.plot(),
    ):
        texts = [t for t in rendered(drawn)[0].figure.findobj(Text) if odd in t.get_text()]
        assert texts
        assert not any(t.get_parse_math() for t in texts)


def test_a_reloaded_result_with_its_own_dim_names_draws(mexico, tmp_path):
    methods = mexico.rename(region="state", time="wave").mobility(region="state", time="wave")
    for i, result in enumerate([methods.lima(W), methods.moran(W), methods.tau(start=1940)]):
        result.to_netcdf(tmp_path / f"{i}.nc")
        assert rendered(xr.load_dataset(tmp_path / f"{i}.nc").mobility.plot())[0].has_data()


def test_bad_requests(mexico, monkeypatch):
    result = mexico.mobility.tau()
    with pytest.raises(ValueError, match="kind='pie'"):
        result.mobility.plot("pie")
    with pytest.raises(ValueError, match="with its attrs"):
        result.drop_attrs().mobility.plot()
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"xmobility\[plot\]"):
        result.mobility.plot()


def test_an_array_draws_its_own_standard_figure(mexico):
    lisa = mexico.sel(time=1970).mobility.local_moran(W, rng=0)
    clusters = lisa.mobility.clusters(0.5, None)
    expected = lisa.mobility.plot(alpha=0.5, correction=None).collections[0]
    assert len(np.unique(clusters)) > 3
    assert_close(
        clusters.mobility.plot().collections[0].get_facecolors(), expected.get_facecolors()
    )
    points = lisa.mobility.significant(0.5, None).mobility.plot().collections[0]
    assert_close(points.get_facecolors()[:, 2] == 0, clusters > 0)
    assert_close([line.get_ydata() for line in mexico.mobility.plot().lines], mexico)
    assert len(rendered(xm.datasets.simulate((5, 6), 3, rng=0).mobility.plot())) == 3


@pytest.mark.parametrize(
    ("periods", "title"),
    [
        (pd.period_range("2000", periods=3, freq="Q"), "2000Q1 to 2000Q2"),
        (pd.date_range("2000", periods=3, tz="Europe/Rome"), "2000-01-01 to 2000-01-02"),
        (pd.CategoricalIndex(["low", "mid", "high"], ["low", "mid", "high"], True), "low to mid"),
        (pd.timedelta_range(0, periods=3), "0 days to 1 days"),
        (pd.Index([2000.125, 2000.25, 2001]), "2000.125 to 2000.25"),
        (pd.interval_range(0, 3), "(0, 1] to (1, 2]"),
    ],
)
def test_periods_of_any_type(mexico, periods, title):
    data = mexico.isel(time=slice(3)).assign_coords(time=periods)
    lima = data.chunk().mobility.lima(W).compute()
    assert lima.isel(time=0).time_end.values[()] == periods[1]
    assert rendered(lima.mobility.plot())[0].get_title() == title
    for result in (
        data.mobility.tau(),
        data.mobility.beta_convergence(),
        data.mobility.beta_convergence(start=periods[0]),
    ):
        assert rendered(result.mobility.plot())[0].has_data()


def test_spaghetti_in_panels_and_twice_on_one_axes(mexico):
    axes = rendered(mexico.expand_dims(sector=["a", "b"]).mobility.plot.spaghetti())
    assert [len(ax.lines) for ax in axes] == [32, 32]
    ax = mexico[:3].mobility.plot.spaghetti()
    assert len(mexico[3:5].mobility.plot.spaghetti(ax=ax).lines) == 5


@pytest.mark.filterwarnings("error::FutureWarning")
def test_labels_that_are_tuples_or_polygons():
    cells = xm.datasets.simulate((2, 3), 3, rng=0).stack(region=("y", "x"))
    assert "0.5, 2.5" in {label.get_text() for label in cells.mobility.plot().texts}
    lisa = cells.mobility.local_moran(lattice(2, 3), rng=0)
    assert len(rendered(lisa.mobility.plot("scatter"))) == 3
    squares = [shapely.box(x, 0, x + 2, 4) for x in (0, 2)]
    cube = xr.DataArray([[1, 2], [3, 4]], {"region": squares}, ("region", "time"))
    assert {label.get_text() for label in cube.mobility.plot().texts} == {"1, 2", "3, 2"}


@pytest.mark.parametrize("options", [{}, {"regimes": "regime"}])
def test_beta_convergence_is_a_scatter_with_its_fit(us, options):
    ax = us.mobility.beta_convergence(start=1929, end=1994, **options).mobility.plot()
    x, y = np.log(us.sel(time=1929)), np.log(us.sel(time=1994) / us.sel(time=1929)) / 65
    dots = [np.asarray(points.get_offsets()) for points in ax.collections]
    assert_close(np.sort(np.vstack(dots), axis=0), np.sort(np.c_[x, y], axis=0))
    for own, line in zip(dots, ax.lines, strict=True):
        assert_close(line.get_ydata(), np.polyval(np.polyfit(*own.T, 1), line.get_xdata()))


def test_an_outlier_does_not_set_a_kernels_axes():
    data = xm.datasets.simulate((20, 20), 6, rng=0)
    data[:, 0, 0] = 60 * data.mean(["y", "x"])
    kernel = data.mobility.stochastic_kernel()
    for kind in ("contour", "hdr"):
        assert kernel.mobility.plot(kind).get_xlim()[1] < 8 < kernel.initial.max()


def test_counts_tails_single_transitions_and_empty_periods(us):
    chain = us.mobility.markov()
    assert f"({chain.transitions.values[0, 1]})" in words_of(chain.mobility.plot())
    heading = us.mobility.stochastic_kernel(start=1979, end=2009).mobility.transitional(1)
    assert "Upper tail: Connecticut" in words_of(heading.mobility.plot())
    ax = us.mobility.tau(start=1929, end=2009).mobility.plot()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1929 to 2009"]
    gappy = us.where(us.time != 1930)[:, :4].mobility.plot.maps()
    assert [ax.get_title() for ax in rendered(gappy)] == ["1929", "1931", "1932"]


def test_only_a_map_of_signed_values_has_a_scale_about_zero():
    methods = xm.datasets.simulate((6, 7), 5, rng=0).mobility
    found = methods.sequences(k=3)
    distances = list(legend_of(found.mobility.plot("map")).values())
    assert sorted(distances, reverse=True) == distances
    assert list(legend_of(methods.rank_change().mobility.plot()).values())[2] == "#f7f7f7"

"""Maps: their classes, legends, colors, borders and frames."""

import itertools

import geopandas
import mapclassify
import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex, to_rgb

import xmobility as xm
from xmobility.report._layers import Layer
from xmobility.report._legend import Shading
from xmobility.report._legend import legend_of as classes_of

from ..helpers import assert_close, ignore_cautions
from .figures import colors_of, legend_of, overhang, rendered, words_of

pytestmark = ignore_cautions
W = xm.datasets.mexico_contiguity()


@pytest.fixture(scope="module")
def states():
    return xm.datasets.mexico(geometry=True)


def classes(values, diverging=False, **shading):
    layer = Layer(xr.DataArray(np.asarray(values)), "", diverging=diverging)
    return classes_of(layer, Shading("plot", **shading))


@pytest.mark.parametrize("scheme", [None, "Quantiles", "equal_interval", "std_mean", "box_plot"])
def test_classes_equal_mapclassifys(scheme):
    values = np.random.default_rng(0).lognormal(size=200)
    found = classes(values, scheme=scheme).classify(values)
    expected = mapclassify.classify(values, scheme or "quantiles").yb
    assert_close(*(np.unique(own, return_inverse=True)[1] for own in (found, expected)))


@given(st.lists(st.sampled_from([0, 0, 0, 1, 2, 3, 5, 8, 9, 9, 9]), min_size=1), st.integers(2, 7))
def test_each_label_is_the_range_of_its_class_however_values_tie(values, k):
    values = np.array(values, float)
    legend = classes(values, k=k)
    found = legend.classify(values)
    assert min(2, len(set(values))) <= len(legend.labels) <= k
    for position, label in enumerate(legend.labels):
        own, ends = values[found == position], label.split(" to ")
        assert (float(ends[0]), float(ends[-1])) == (own.min(), own.max())


@given(st.lists(st.integers(-9, 9), min_size=1), st.sampled_from([3, 5, 7]))
def test_classes_about_zero_treat_both_signs_alike(values, k):
    values = np.array(values, float)
    legend = classes(values, diverging=True, k=k)
    last = len(legend.labels) - 1
    assert_close(legend.classify(values), last - legend.classify(-values))
    assert legend.colors[int(legend.classify(np.zeros(1))[0])] == "#f7f7f7"


@pytest.mark.parametrize("scheme", ["fisher_jenks", "natural_breaks", "fisher_jenks_sampled"])
@pytest.mark.parametrize(("level", "unit"), [(0, 1), (1013, 1), (-1e9, 1), (0, 1e-25), (0, 1e25)])
def test_natural_breaks_do_not_depend_on_the_level_or_the_unit(scheme, level, unit):
    groups = np.repeat(range(5), 20)
    values = level + unit * (groups / 2 + np.random.default_rng(0).normal(0, 0.05, 100))
    expected = classes((values - level) / unit, scheme=scheme).classify((values - level) / unit)
    assert_close(classes(values, scheme=scheme).classify(values), expected)
    if scheme != "fisher_jenks_sampled":
        assert_close(expected, groups)


def test_tied_cells_have_a_class_of_their_own():
    values = np.r_[np.zeros(89), np.nan, 1 + np.arange(10.0)].reshape(10, 10)
    lights = xr.DataArray(values, dims=("y", "x"), name="lights")
    expected = ["0 (89)", "1 to 2 (2)", "3 to 5 (3)", "6 to 7 (2)", "8 to 10 (3)", "missing (1)"]
    assert list(legend_of(lights.mobility.plot.maps())) == expected
    assert "0 to 20% (89)" in legend_of(lights.mobility.plot.maps(scheme="ranks"))


def test_panels_share_the_users_breaks_and_colors(states):
    colors = ["#ff0000", "#00ff00", "#0000ff"]
    data = states.sel(time=[1940, 2000])
    grid = data.mobility.plot(scheme=[5_000, 12_500.5], cmap=colors, title="GDP")
    expected = np.digitize(data, [5_000, 12_500.5], right=True)
    labels = ["up to 5,000", "5,000 to 12,500.5", "over 12,500.5"]
    counted = [f"{label} ({(expected == i).sum()})" for i, label in enumerate(labels)]
    assert legend_of(grid) == dict(zip(counted, colors, strict=True))
    for ax, own in zip(rendered(grid), expected.T, strict=True):
        assert list(colors_of(ax)) == [colors[i] for i in own]
    assert grid.fig.get_suptitle() == "GDP"
    assert overhang(grid.fig) < 0.02


def test_a_map_has_no_axes_and_fills_its_figure_with_the_right_aspect(states):
    (ax,) = rendered(states.sel(time=2000).mobility.plot(cmap="viridis", title="GDP"))
    assert not ax.axison
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(np.mean(ax.get_ylim()))))
    assert np.prod(ax.get_position().size) > 0.7
    assert overhang(ax.figure) < 0.02
    assert colors_of(ax)[np.argmax(states.values[:, -1])] == to_hex(plt.get_cmap("viridis")(0.92))


def test_a_continuous_scale_diverges_and_significant_regions_are_outlined(mexico):
    blocks = xm.weights.block(mexico.regime)
    result = mexico.mobility.lima(blocks, start=1940, end=1950, alternative="less")
    points = result.mobility.plot(correction=None, scheme="continuous").collections[0]
    excess = (result.lima - result.expected).values
    expected = plt.get_cmap("RdBu")(0.5 + excess / abs(excess).max() / 2)
    assert_close(points.get_offsets(), np.c_[mexico.lon, mexico.lat])
    np.testing.assert_allclose(points.get_facecolors(), expected, atol=0.03)
    assert_close(np.greater(points.get_linewidths(), 1), result.pvalue <= 0.05)


def test_few_significant_regions_are_named_and_untested_is_not_insignificant(mexico):
    lisa = mexico.sel(time=2000).where(mexico.region != "Sonora").mobility.local_moran(W, rng=0)
    significant = np.flatnonzero(lisa.pvalue <= 0.05)
    assert significant.size
    clusters = lisa.mobility.clusters(0.05, None)
    for ax in (lisa.mobility.plot(correction=None), clusters.mobility.plot()):
        for number, region in enumerate(significant, 1):
            assert f"{number} {mexico.region.values[region]}" in words_of(ax)
            assert_close(ax.texts[number - 1].xy, [mexico.lon[region], mexico.lat[region]])
        assert list(mexico.region[colors_of(ax) == legend_of(ax)["not tested (1)"]]) == ["Sonora"]
    assert not lisa.mobility.plot(correction=None, names=False).texts


def marks_at(ax, xy):
    """Whether each place is hatched, and the total length of the outlines."""
    hatched, length = np.zeros(len(xy), bool), 0
    for drawn in ax.collections[1:]:
        for path in drawn.get_paths():
            if drawn.get_hatch():
                for ring in path.to_polygons():
                    hatched |= shapely.contains_xy(shapely.Polygon(ring), *xy.T)
            else:
                length += np.nansum(np.hypot(*np.diff(path.vertices, axis=0).T))
    return hatched, length


@pytest.mark.parametrize("share", [0, 0.02, 0.6])
@pytest.mark.parametrize("ground", ["cells", "transposed", "polygons"])
def test_significance_has_one_look_however_much_is_significant(share, ground):
    rng = np.random.default_rng(0)
    coords = {"y": np.arange(12) + 0.5, "x": np.arange(15) + 0.5, "time": range(6)}
    data = xr.DataArray(rng.normal(size=(12, 15, 1)) * np.arange(6), coords)
    flags, tested = rng.random((12, 15)) < share, rng.random((12, 15)) < 0.9
    flags &= tested
    xy = np.stack(np.meshgrid(data.x, data.y), axis=-1).reshape(-1, 2)
    data = data.where(tested[..., None])
    if ground == "polygons":
        boxes = ("region", shapely.box(*(xy - 0.5).T, *(xy + 0.5).T))
        data = xr.DataArray(data.values.reshape(-1, 6), {"geometry": boxes}, ("region", "time"))
    result = data.mobility.local_trend()
    pvalues = np.where(tested, np.where(flags, 1e-9, 0.9), np.nan)
    result["pvalue"] = result.pvalue.copy(data=pvalues.reshape(result.pvalue.shape))
    if ground == "transposed":
        result = result.transpose("x", "y")
    for variable in ("slope", "cluster"):
        ax = result.mobility.plot(variable=variable)
        hatched, length = marks_at(ax, xy)
        assert_close(hatched, (tested & ~flags).ravel())
        sides = sum(np.diff(np.pad(flags, 1), axis=axis).sum() for axis in (0, 1))
        assert length == pytest.approx(4 * flags.sum() if ground == "polygons" else sides)
        handles = dict(zip(legend_of(ax), ax.get_legend().legend_handles, strict=True))
        assert handles[f"not significant ({hatched.sum()})"].get_hatch()
    legend = legend_of(ax := result.mobility.plot())
    assert f"significant at 0.05, FDR-controlled ({flags.sum()})" in [
        words.replace("- ", "-") for words in legend
    ]
    if ground == "polygons":
        assert set(colors_of(ax)) <= set(legend.values())


def test_outlines_do_not_blacken_a_large_raster():
    flags = np.random.default_rng(0).random((400, 400)) < 0.5
    attrs = {"alpha": 0.05, "correction": "none"}
    ax = xr.DataArray(flags, dims=("y", "x"), attrs=attrs).mobility.plot()
    ax.figure.canvas.draw()
    x, y = ax.transAxes.transform((0.5, 0.5)).astype(int)
    middle = np.asarray(ax.figure.canvas.buffer_rgba())[-y - 50 : -y + 50, x - 50 : x + 50]
    assert middle[..., 0].mean() > 170


def test_hot_is_never_blue(states):
    spots = states[:, -1].mobility.local_g(W, rng=0)
    hottest = int(spots.z.argmax("region"))
    for ax in (
        spots.mobility.plot(variable="z"),
        spots.mobility.plot(variable="z", scheme="continuous"),
        spots.z.mobility.plot(),
    ):
        red, _, blue = to_rgb(colors_of(ax)[hottest])
        assert red > 2 * blue


def border_length(ax):
    (lines,) = (drawn for drawn in ax.collections if isinstance(drawn, LineCollection))
    return sum(shapely.LineString(line).length for line in lines.get_segments())


def test_borders_come_from_a_coord_or_from_shapes_in_any_crs():
    squares = [shapely.box(x, y, x + 1, y + 1) for y in range(2) for x in range(4)]
    frame = geopandas.GeoDataFrame({"side": list("aabb") * 2}, geometry=squares, crs=4326)
    data = xr.DataArray(np.arange(8.0), {"region": range(8)})
    data = data.mobility.with_geometry(frame, "index", columns="side")
    assert border_length(data.mobility.plot(borders="side")) == 16
    cells = xr.DataArray(np.ones((2, 4)), {"lat": [0.5, 1.5], "lon": np.arange(4) + 0.5})
    sides = cells.assign_coords(side=(("lat", "lon"), np.reshape(frame.side.tolist(), (2, 4))))
    assert border_length(sides.mobility.plot(borders="side")) == 2
    for source in (data, cells):
        ax = source.mobility.plot(borders=frame.dissolve().to_crs(3857))
        assert border_length(ax) == pytest.approx(12)
    with pytest.raises(ValueError, match=r"borders='country' is not among.*columns="):
        data.mobility.plot(borders="country")


def test_far_regions_are_left_off_the_frame_and_named_without_advice(states):
    shapes = shapely.transform(states.geometry.values, lambda xy: (xy + np.array([200, 0])) * 1e5)
    shapes[0] = shapely.box(0, 0, 1e4, 1e4)
    shapes[1] = shapes[1].union(shapely.box(3e7, 0, 3.001e7, 1e4))
    data = states.assign_coords(geometry=("region", shapes, {"crs": "EPSG:3857"}))
    moves = data.mobility.rank_change()
    ax = moves.mobility.plot()
    assert 7.5e6 < ax.get_xlim()[0] < ax.get_xlim()[1] < 1.2e7
    assert "Off the frame: Aguascalientes." in words_of(ax)
    assert "extent" not in words_of(ax)
    assert "Off the frame" not in words_of(moves.mobility.plot(extent="all"))
    assert moves.mobility.plot(extent=(0, 5, 1, 4)).axis() == (0, 5, 1, 4)
    with pytest.raises(ValueError, match="west, east, south, north"):
        moves.mobility.plot(extent=(5, 0, 1, 4))


def test_the_frame_does_not_cut_through_a_long_peninsula():
    block = [shapely.box(x, y, x + 1, y + 1) for x in range(6) for y in range(6)]
    far = [shapely.box(0, 6, 1, 9), shapely.box(0, 9, 1, 15), shapely.box(90, 90, 91, 91)]
    data = xr.DataArray(np.arange(39.0), {"geometry": ("region", block + far)}, "region")
    assert 15 < data.mobility.plot().get_ylim()[1] < 16


def test_flagged_codes_are_drawn_under_their_own_names():
    attrs = {"flag_values": [42, 11], "flag_meanings": "_forest $water$", "_FillValue": 0}
    cover = xr.DataArray([[11, 42], [0, 11]], dims=("y", "x"), attrs=attrs)
    ax = cover.mobility.plot()
    assert list(legend_of(ax)) == ["_forest (1)", "$water$ (2)", "missing (1)"]
    assert_close(ax.collections[0].get_array().filled(np.nan), [[1, 0], [np.nan, 1]])
    with pytest.raises(ValueError, match="each of the 2 flag_values"):
        cover.assign_attrs(flag_meanings="forest").mobility.plot()


def seen_without(cone, color):
    """The color in linear RGB to a reader who lacks red or green cones (Viénot et al. 1999)."""
    linear = np.array(to_rgb(color)) ** 2.2
    mixes = {"red": (0.1124, 0.8876, 0), "green": (0.2928, 0.7072, 0)}
    yellow = np.dot(mixes[cone], linear)
    return np.array([yellow, yellow, linear[2]])


@pytest.mark.parametrize("cone", ["red", "green"])
def test_the_default_colors_stay_apart_for_color_blind_readers(cone, mexico):
    lisa = mexico[:, 0].mobility.local_moran(W, rng=0)
    values = np.linspace(-1, 1, 50)
    palettes = [classes(values).colors, classes(values, diverging=True).colors]
    for colors in [*palettes, legend_of(lisa.mobility.plot()).values()]:
        seen = [seen_without(cone, color) ** (1 / 2.2) for color in colors]
        assert min(abs(a - b).max() for a, b in itertools.combinations(seen, 2)) > 0.12


def test_ignored_options_warn_and_bad_ones_are_refused(mexico):
    one = mexico[:, 0]
    for name, call in {
        "cmap": lambda: mexico.mobility.tau().mobility.plot(cmap="magma"),
        "scheme": lambda: (one > 3000).mobility.plot(scheme="quantiles"),
        "k": lambda: one.mobility.plot.maps(scheme=[3000], k=3),
        "alpha": lambda: mexico.mobility.rank_change().mobility.plot(alpha=0.1),
    }.items():
        with pytest.warns(xm.MobilityWarning, match=f"{name}= has no effect"):
            call()
    for words, options in {
        "ascending order": {"scheme": [2, 1]},
        "scheme='best' is not known.*FisherJenks": {"scheme": "best"},
        "cmap='pretty' is not known": {"cmap": "pretty"},
        "2 colors, and the map has 5 classes": {"cmap": ["red", "blue"]},
    }.items():
        with pytest.raises(ValueError, match=words):
            one.mobility.plot(**options)

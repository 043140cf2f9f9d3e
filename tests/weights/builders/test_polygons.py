"""Polygons as GIS files have them."""

import geopandas
import libpysal
import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import MultiPolygon, Polygon, box

import xmobility as xm

from ...helpers import lattice

each_kind = pytest.mark.parametrize("kind", ["queen", "rook"])


def links(shapes, kind="queen", **options):
    return xm.weights.contiguity(geopandas.GeoSeries(shapes), kind, **options).to_numpy()


def voronoi(n, seed):
    points = shapely.multipoints(np.random.default_rng(seed).random((n, 2)))
    return geopandas.GeoSeries(shapely.get_parts(shapely.voronoi_polygons(points))).clip_by_rect(
        0, 0, 1, 1
    )


def bricks(size):
    corners = [
        (300_000 + size * (i + j % 2 / 2), 5e6 + size * j) for j in range(6) for i in range(6)
    ]
    return geopandas.GeoSeries([box(x, y, x + size, y + size) for x, y in corners], crs=32633)


@each_kind
@pytest.mark.parametrize("seed", range(4))
def test_clean_polygons_agree_with_libpysal(kind, seed):
    cells = voronoi(600, seed)
    peer = libpysal.graph.Graph.build_contiguity(cells, rook=kind == "rook")
    np.testing.assert_array_equal(links(cells, kind), peer.sparse.toarray())


@each_kind
@settings(max_examples=20)
@given(
    st.floats(0, 360),
    st.floats(-6, 6),
    st.sampled_from([10, 1000, 50_000]),
    st.sampled_from([4326, 3035, 3857]),
)
def test_rotating_scaling_and_reprojecting_change_nothing(kind, angle, power, size, crs):
    wall, origin = bricks(size), (300_000, 5e6)
    expected = links(wall, kind)
    assert expected.sum() == 2 * 85
    turned = wall.rotate(angle, origin=origin)
    scaled = turned.scale(10**power, 10**power, origin=(0, 0)).set_crs(None, allow_override=True)
    for shapes in (scaled, turned.to_crs(crs)):
        np.testing.assert_array_equal(links(shapes, kind), expected)


@each_kind
@pytest.mark.parametrize("error", [1e-15, 1e-9, 2e-4])
def test_gaps_and_overlaps_in_a_grid(kind, error):
    rng = np.random.default_rng(0)
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    cells = [
        Polygon(corners + np.array([i, j]) + rng.uniform(-error, error, (4, 2)))
        for j in range(6)
        for i in range(6)
    ]
    np.testing.assert_array_equal(links(cells, kind), lattice(6, 6, kind == "queen").toarray())


@pytest.mark.parametrize(
    ("shapes", "queen", "rook"),
    [
        ([box(0, 0, 1.01, 1), box(1, 0.2, 2, 0.8)], 1, 1),
        ([box(0, 0, 1.01, 1.01), box(1, 1, 2, 2)], 1, 0),
        ([box(0, 0, 1, 1), box(1.01, 0, 2, 1)], 0, 0),
        (
            [
                Polygon([(0, 0), (1, 0), (1, 1), (1, 1), (0, 1)]),
                Polygon([(1, 1), (1, 1), (2, 1), (1, 2)]),
            ],
            1,
            0,
        ),
        ([box(0, 0, 1, 1), Polygon([(1, 0.5), (2, 0), (2, 1)])], 1, 0),
        (
            [
                shapely.make_valid(Polygon([(0, 0), (1, 0), (1, 1), (1, 2), (1, 1), (0, 1)])),
                box(1, 0, 2, 1),
            ],
            1,
            1,
        ),
        ([box(0, 0, 3, 3) - box(1, 1, 2, 2), box(1, 1, 2, 2)], 1, 1),
        (geopandas.GeoSeries([box(179, 0, 180, 1), box(-180, 0, -179, 1)], crs=4326), 1, 1),
    ],
)
def test_pairs(shapes, queen, rook):
    assert (links(shapes)[0, 1], links(shapes, "rook")[0, 1]) == (queen, rook)


@each_kind
def test_the_tolerance_is_in_the_maps_units(kind):
    apart = [box(0, 0, 1, 1), box(1.05, 0, 2, 1)]
    assert [links(apart, kind, tolerance=t)[0, 1] for t in (0, 0.04, 0.06)] == [0, 0, 1]
    assert links([box(0, 0, 1, 1), box(1, 0.5, 2, 2)], kind, tolerance=0)[0, 1]
    with pytest.raises(ValueError, match="tolerance must be above 0"):
        links(apart, tolerance=-1)


@pytest.mark.parametrize(
    "fiji",
    [MultiPolygon([box(178, -18, 180, -16), box(-180, -18, -179, -16)]), box(178, -18, -179, -16)],
)
def test_centroids_across_the_antimeridian(fiji):
    shapes = geopandas.GeoSeries([fiji, box(169, -18, 170, -16), box(0, -18, 1, -16)], crs=4326)
    w = xm.weights.inverse_distance(shapes).to_numpy()
    assert 1 / w[0, 1] == pytest.approx(1063, abs=1)


def test_geometry_that_lost_its_crs_warns(us):
    shapes = xm.datasets.us_income(geometry=True).geometry.values
    bare = us.reset_coords(drop=True).assign_coords(geometry=("region", shapes))
    with pytest.warns(xm.MobilityWarning, match="no CRS.*metric='haversine'"):
        xm.weights.distance_band(bare, 300)
    assert xm.weights.distance_band(bare, 300, metric="haversine").data.nnz < 100


@pytest.fixture
def frame():
    columns = {"code": ["c", "b", "a", "z"], "name": list("CBAZ"), "level": 2}
    return geopandas.GeoDataFrame(
        columns, geometry=[box(i, 0, i + 1, 1) for i in range(4)], crs=3035
    )


def test_with_geometry_joins_by_label(frame, tmp_path):
    data = xr.DataArray([1.0, 2, 4], {"region": ["a", "b", "c"]})
    frame.to_file(tmp_path / "map.gpkg")
    for source in (
        frame,
        tmp_path / "map.gpkg",
        frame.set_index("code"),
        frame.set_index("code").geometry,
    ):
        joined = data.mobility.with_geometry(source).mobility.with_geometry(source)
        assert [shape.bounds[0] for shape in joined.geometry.values] == [2, 1, 0]
        assert geopandas.GeoSeries([], crs=joined.geometry.crs).crs == 3035
    assert "geometry" not in data.coords
    longer = xr.DataArray([1.0, 2, 4], {"region": ["a", "q", "c"]}).mobility
    assert list(longer.with_geometry(frame, missing="drop").region) == ["a", "c"]
    assert longer.with_geometry(frame, missing="keep").geometry.values[1] is None


@pytest.mark.parametrize(
    ("change", "on", "message"),
    [
        (lambda f: f[1:], None, "1 of the 3 regions have no polygon: 'c'.*missing='drop'"),
        (lambda f: f.assign(other=list("abcz")), None, "any of the columns 'code', 'other'.*on="),
        (lambda f: f.assign(code=list("cbaa")), None, "several polygons: 'a'.*dissolve"),
        (lambda f: f, "name", "has 'a' where they have 'A'"),
        (lambda f: f, "id", "on='id' is not among"),
    ],
)
def test_with_geometry_says_what_is_wrong(frame, change, on, message):
    with pytest.raises(ValueError, match=message):
        xr.DataArray([1.0, 2, 4], {"region": ["a", "b", "c"]}).mobility.with_geometry(
            change(frame), on
        )


def test_attach_islands_matches_points_by_label(us):
    w = xm.weights.distance_band(us, 300)
    before, after = w.to_numpy(), xm.weights.attach_islands(w, us[::-1]).to_numpy()
    nearest = xm.weights.knn(us, 1).to_numpy() * ~before.any(1, keepdims=True)
    assert nearest.sum() > 3
    np.testing.assert_array_equal(after, (before + nearest + nearest.T) > 0)


@pytest.mark.parametrize("order", [1, 2, 5, 99])
def test_higher_orders_are_shortest_paths(us, order):
    from scipy.sparse.csgraph import shortest_path

    w = xm.weights.knn(us, 3)
    steps = shortest_path(w.to_numpy(), unweighted=True)
    np.testing.assert_array_equal(xm.weights.higher_order(w, order).to_numpy(), steps == order)
    within = xm.weights.higher_order(w, order, cumulative=True)
    np.testing.assert_array_equal(within.to_numpy(), (steps > 0) & (steps <= order))
    assert list(within.region) == list(us.region)

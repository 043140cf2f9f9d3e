"""Which polygons meet, at a point or along an edge.

In a clean map, neighbors have the same vertices. Only a segment that no other polygon shares can
border a hairline gap or a sliver of overlap, so only those are searched with a tolerance.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core._errors import quote_all, require
from ...core._types import Array
from ...core.geo._crs import crs_degrees

# The default tolerance, as a share of the smaller polygon's size. A long segment gets more, up to
# the second share: reprojection bends a border, but not a segment that has no vertex there.
_GAP, _MOST_BEND = 1e-3, 1e-2
_EARTH_RADIUS = 6.371e6
# A shared edge must be longer than this many tolerances. Contact at a corner is shorter.
_EDGE = 4


class _Segments(NamedTuple):
    """The straight pieces of all the polygons' borders."""

    #: The distinct vertices.
    points: Array
    #: Each segment's two positions among the points, the lesser first.
    ends: Array
    #: The polygon that each segment belongs to.
    owners: Array

    @classmethod
    def of(cls, shapes: Array) -> "_Segments":
        import shapely

        rings, owners = shapely.get_rings(shapes, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        # Adding zero turns -0.0 into 0.0.
        ids, distinct = pd.factorize((xy + 0.0).view(np.complex128).ravel())
        starts = np.flatnonzero((ring[1:] == ring[:-1]) & (ids[1:] != ids[:-1]))
        ends = np.sort(np.c_[ids[starts], ids[starts + 1]], axis=1)
        return cls(np.c_[distinct.real, distinct.imag], ends, owners[ring[starts]])

    def keys(self, ends: Array) -> Array:
        """One number for each pair of points, which is the same in either direction."""
        return ends.min(axis=-1) * len(self.points) + ends.max(axis=-1)


def touching(geometry: Any, kind: str, tolerance: float | None = None) -> Any:
    """Which polygons meet, as a binary scipy matrix in the order of the GeoSeries."""
    from scipy.sparse import csr_array

    shapely = require("shapely", "geo", "Contiguity of polygons")
    n, (parts, regions) = len(geometry), _polygons(geometry)
    sizes = np.sqrt(np.bincount(regions, shapely.area(parts), n))
    if geometry.crs and geometry.crs.is_geographic:
        turn = 360 / crs_degrees(geometry.crs)
        parts, regions = _with_copies_over_the_antimeridian(parts, regions, turn)
    segments = _Segments.of(parts)
    owners = regions[segments.owners]
    edges = pd.factorize(segments.keys(segments.ends))[0]
    # Rook neighbors have a segment in common, and queen neighbors a vertex.
    features = edges[:, None] if kind == "rook" else segments.ends
    holders = csr_array(
        (np.ones(features.size, bool), (np.repeat(owners, features.shape[1]), features.ravel())),
        (n, features.max(initial=0) + 1),
    )
    links = holders @ holders.T
    # The segments that only one polygon has.
    loose = np.flatnonzero(np.bincount(edges)[edges] == 1)
    lengths = np.linalg.norm(np.subtract(*segments.points[segments.ends[loose].T]), axis=1)
    reach = np.full(loose.size, tolerance)
    if tolerance is None:
        size = sizes[owners[loose]]
        bend = lengths**2 / (2 * _radius(geometry.crs))
        reach = np.maximum(_GAP * size, np.minimum(bend, _MOST_BEND * size))
    first, second = _near(segments, loose, owners, reach, kind, sizes, tolerance, parts)
    near = csr_array((np.ones(first.size, bool), (first, second)), (n, n))
    return (links + near + near.T).astype(np.float64)


def _polygons(geometry: Any) -> tuple[Array, Array]:
    """Each single polygon, and its region. Lines that ``make_valid`` left are dropped."""
    import shapely

    parts = np.asarray(geometry.values, object)
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    parts, regions = parts[present], np.flatnonzero(present)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        regions = regions[index]
    kept = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    if (others := np.setdiff1d(regions, regions[kept])).size:
        raise ValueError(
            f"Contiguity needs polygons, but the geometry has "
            f"{quote_all(sorted(set(geometry.geom_type.iloc[others])))}. "
            "For points, use xm.weights.knn or distance_band."
        )
    return parts[kept], regions[kept]


def _with_copies_over_the_antimeridian(
    parts: Array, regions: Array, turn: float
) -> tuple[Array, Array]:
    """Add a copy at 180 degrees of each polygon that reaches -180, so that the two sides meet.

    ``turn`` is 360 degrees in the polygons' units.
    """
    import shapely

    west = np.flatnonzero(shapely.bounds(parts)[:, 0] <= -turn / 2 + 1e-6)
    copies = shapely.transform(parts[west], lambda xy: xy + np.array([turn, 0]))
    return np.r_[parts, copies], np.r_[regions, regions[west]]


def _radius(crs: Any) -> float:
    """The Earth's radius in the map's units, or infinity if the map has no CRS."""
    if not crs or not crs.axis_info:
        return np.inf
    return (1 if crs.is_geographic else _EARTH_RADIUS) / crs.axis_info[0].unit_conversion_factor


def _near(
    segments: _Segments,
    loose: Array,
    owners: Array,
    reach: Array,
    kind: str,
    sizes: Array,
    tolerance: float | None,
    parts: Array,
) -> tuple[Array, Array]:
    """The pairs of regions that meet across a gap or an overlap.

    Each of the ``loose`` segments is searched around as far as its ``reach``. ``owners`` gives each
    segment's region, and ``sizes`` the root of each region's area.
    """
    import shapely

    ends, own = segments.ends[loose], owners[loose]
    xy = segments.points[ends]
    lines = shapely.linestrings(xy) if loose.size else np.empty(0, object)
    low, high = xy.min(axis=1) - reach[:, None], xy.max(axis=1) + reach[:, None]
    a, b = shapely.STRtree(lines).query(shapely.box(*low.T, *high.T))
    a, b = a[own[a] != own[b]], b[own[a] != own[b]]
    within = reach[a]
    if tolerance is None:
        # A small polygon is not to be reached over by a large one's tolerance.
        within = within * np.minimum(1, sizes[own[b]] / np.maximum(sizes[own[a]], 1e-300))
    apart = shapely.distance(lines[a], lines[b])
    a, b, within, apart = (values[apart <= within] for values in (a, b, within, apart))
    if kind == "queen":
        # Two ends that a short, real segment joins are no gap.
        pairs = np.stack(np.broadcast_arrays(ends[a][:, :, None], ends[b][:, None]), axis=-1)
        spans = np.linalg.norm(np.subtract(*np.moveaxis(segments.points[pairs], -2, 0)), axis=-1)
        real = np.isin(segments.keys(pairs), segments.keys(segments.ends)) & (
            spans <= within[:, None, None]
        )
        kept = (apart == 0) | ~real.any(axis=(1, 2))
        return own[a][kept], own[b][kept]
    # Rook neighbors run alongside each other for some tolerances, or overlap in a strip.
    pair, keys = pd.factorize(own[a] * sizes.size + own[b])
    shared = _alongside(xy[a], xy[b], within) / np.maximum(within, 1e-300)
    along = np.bincount(pair, shared, keys.size).astype(np.float64)
    crossed = np.flatnonzero((along[pair] <= _EDGE) & shapely.crosses(lines[a], lines[b]))
    shapes = (shapely.make_valid(parts[segments.owners[loose[side[crossed]]]]) for side in (a, b))
    overlap = shapely.intersection(*shapes)
    smaller = np.minimum(sizes[own[a]], sizes[own[b]])
    along[pair[crossed][_is_strip(overlap, within[crossed], smaller[crossed])]] = np.inf
    return np.divmod(keys[along > _EDGE], sizes.size)


def _alongside(first: Array, second: Array, within: Array) -> Array:
    """The length over which each second segment runs near the first, and almost parallel."""
    direction = first[:, 1] - first[:, 0]
    length = np.linalg.norm(direction, axis=1)
    unit, offsets = direction / length[:, None], second - first[:, :1]
    along = np.einsum("nek,nk->ne", offsets, unit)
    across = offsets[..., 1] * unit[:, :1] - offsets[..., 0] * unit[:, 1:]
    run = along[:, 1] - along[:, 0]
    slope = np.divide(across[:, 1] - across[:, 0], run, out=np.zeros(run.size), where=run != 0)
    shared = np.clip(np.sort(along, axis=1), 0, length[:, None])
    gaps = abs(across[:, :1] + slope[:, None] * (shared - along[:, :1]))
    near = gaps.max(axis=1) <= 2 * within + 1e-12 * length
    return np.where(near & (abs(slope) < 0.25), shared[:, 1] - shared[:, 0], 0.0)


def _is_strip(overlap: Array, within: Array, sizes: Array) -> Array:
    """Whether each overlap is a long sliver or a real part of a polygon, and not just a corner."""
    import shapely

    area, length = shapely.area(overlap), shapely.length(overlap) / 2
    slender = (length**2 > 10 * area) & (length > _EDGE * within)
    return (area > 0) & (slender | (area > 0.01 * sizes**2))

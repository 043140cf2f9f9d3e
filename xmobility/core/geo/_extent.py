"""Where a result's regions are on the map, and the part of the map that holds their bulk."""

from typing import Any, NamedTuple

import numpy as np

from .._errors import quote, require
from .._types import Array

# Regions farther than this share of the core's size from the core are far off. They are left off
# the frame only if they are few, and the frame's area then shrinks by such a factor.
_FAR, _FEW, _WORTH = 0.6, 0.1, 2.5
NOWHERE = (
    "{} needs to know where the regions are. Join polygons with .mobility.with_geometry(frame), "
    "to the data or to the result, or give the data lon and lat coords."
)


class Places(NamedTuple):
    """Where regions are that are not the cells of a grid: their points, and any polygons."""

    #: NaN for a region that has no place.
    xy: Array
    geographic: bool
    #: A GeoSeries, if the regions have geometry.
    geometry: Any = None
    #: The names of the coords that hold x and y, if the regions have no geometry.
    coords: tuple[Any, Any] = (None, None)

    @property
    def are_polygons(self) -> bool:
        return self.geometry is not None and self.geometry.geom_type.str.contains("Polygon").any()

    def parts(self) -> tuple[Array, Array]:
        """The bounds of each island or point, and the position of its region."""
        if not self.are_polygons:
            bounds, owners = np.hstack([self.xy, self.xy]), np.arange(len(self.xy))
        else:
            shapely = require("shapely", "geo", "Reading geometry")
            parts, owners = shapely.get_parts(np.asarray(self.geometry), return_index=True)
            bounds = shapely.bounds(parts)
        known = ~np.isnan(bounds).any(axis=1)
        return bounds[known], owners[known]

    def frame(self, extent: Any = None) -> tuple[Array, Array]:
        """A map's west, east, south and north, and the positions of the regions outside it."""
        bounds, owners = self.parts()
        if not owners.size:
            raise ValueError(NOWHERE.format("A map"))
        if extent is None or isinstance(extent, str):
            shown = bounds if extent else self._bulk(bounds, owners)
            low, high = shown[:, :2].min(axis=0), shown[:, 2:].max(axis=0)
            margin = (0.02 if self.are_polygons else 0.04) * (high - low).max() or 1.0
            extent = np.transpose([low - margin, high + margin]).ravel()
        west, east, south, north = extent
        inside = (bounds[:, 2:] >= (west, south)) & (bounds[:, :2] <= (east, north))
        return np.asarray(extent), np.setdiff1d(owners, owners[inside.all(axis=1)])

    def _bulk(self, bounds: Array, owners: Array) -> Array:
        """The bounds without a few far-off parts, if leaving those out shrinks the map a lot."""
        low, high = np.nanquantile(self.xy, [0.1, 0.9], axis=0)
        reach, centers = _FAR * (high - low).max(), (bounds[:, :2] + bounds[:, 2:]) / 2
        near = ((centers >= low - reach) & (centers <= high + reach)).all(axis=1)
        # A far archipelago is left off whole, and not shown by its nearest islands.
        by_size = np.argsort(-np.prod(bounds[:, 2:] - bounds[:, :2], axis=1), kind="stable")
        regions, first = np.unique(owners[by_size], return_index=True)
        near &= np.isin(owners, regions[near[by_size[first]]])
        if np.setdiff1d(owners, owners[near]).size > _FEW * len(self.xy) or not near.any():
            return bounds
        near = _with_adjoining(bounds, near)
        whole, bulk = (
            np.prod(part[:, 2:].max(axis=0) - part[:, :2].min(axis=0))
            for part in (bounds, bounds[near])
        )
        return bounds[near] if whole > _WORTH * bulk else bounds


def _with_adjoining(bounds: Array, kept: Array) -> Array:
    """Also keep the parts that the frame of the kept ones would cut through, such as a mainland."""
    while True:
        low, high = bounds[kept, :2].min(axis=0), bounds[kept, 2:].max(axis=0)
        reached = ((bounds[:, 2:] >= low) & (bounds[:, :2] <= high)).all(axis=1)
        if (reached == kept).all():
            return kept
        kept = reached


def read_extent(extent: Any) -> Any:
    """The ``extent`` argument, checked: None, "all", or an array of four bounds."""
    if extent is None or (isinstance(extent, str) and extent == "all"):
        return extent
    try:
        west, east, south, north = bounds = np.array(extent, np.float64)
        if np.isfinite(bounds).all() and west < east and south < north:
            return bounds
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"extent must be 'all', or (west, east, south, north) in the map's own coordinates, not "
        f"{quote(extent)}."
    )


def aspect(ys: Array, geographic: bool) -> float:
    """How much longer a unit of y is than one of x."""
    return float(1 / max(0.2, np.cos(np.radians(np.nanmean(ys))))) if geographic else 1.0

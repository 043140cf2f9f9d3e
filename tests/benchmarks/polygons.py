"""Contiguity of 100,000 polygons beside libpysal."""

from functools import partial

import geopandas
import libpysal
import numpy as np
import shapely

import xmobility as xm

from .harness import compare, report, seconds


def main():
    points = shapely.multipoints(np.random.default_rng(0).random((100_000, 2)))
    cells = geopandas.GeoSeries(shapely.get_parts(shapely.voronoi_polygons(points)))
    theirs = seconds(partial(libpysal.graph.Graph.build_contiguity, cells, rook=False), 1, False)
    ours = seconds(partial(xm.weights.contiguity, cells), 3)
    compare("queen contiguity, 100,000 polygons / libpysal", ours, theirs, 1)
    gaps = partial(xm.weights.contiguity, cells.scale(1 - 1e-6, 1 - 1e-6))
    report("the same, with a gap along every border", seconds(gaps, 1, False), "s")

"""Builds weights from a raster, polygons, points or regimes."""

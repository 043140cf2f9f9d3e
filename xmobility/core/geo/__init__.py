"""Where things are: a grid's geometry, the CRS, polygons and point locations."""

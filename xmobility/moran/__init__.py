"""Internal: Moran's I, global and local, and movement in the Moran scatter plot."""

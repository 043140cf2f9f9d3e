"""Internal: Moran's I of one variable against the neighbors' values of another."""

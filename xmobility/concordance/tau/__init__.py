"""Internal: Kendall's tau, for the whole map, for each region and among neighbors."""

"""Internal: statistics of each region and its neighbors, tested by conditional permutation."""

"""Where work runs: one task graph, on threads at once or lazily on dask."""

"""Internal: the spatial regression models, their estimators, impacts and diagnostics."""

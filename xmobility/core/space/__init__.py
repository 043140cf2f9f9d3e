"""Neighbors, spatial lags and distances, as bare arrays."""

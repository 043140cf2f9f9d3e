"""Emerging hot spots: Gi* in each period, and the pattern that it makes over time."""

"""Internal: rank statistics of regimes: tau within and between them, and theta."""

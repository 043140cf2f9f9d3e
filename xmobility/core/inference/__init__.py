"""Random draws, null distributions, p-values and intervals."""

"""Internal: how fast differences between regions fade, once passing moves are set apart."""

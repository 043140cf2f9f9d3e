"""Internal: the standard figures, on matplotlib."""

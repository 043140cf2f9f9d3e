"""Internal: whole histories of classes, region by region."""

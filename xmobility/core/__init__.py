"""Internal: the conventions that every family of statistics shares. Imports no family."""

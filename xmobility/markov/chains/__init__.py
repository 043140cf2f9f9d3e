"""Internal: counts transitions, and derives what a chain implies."""

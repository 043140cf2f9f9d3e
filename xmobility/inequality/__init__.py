"""Internal: who gains as a distribution changes, and what that does to inequality."""

"""Internal: chains that involve the neighbors, and their tests."""

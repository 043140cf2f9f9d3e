"""Internal: local indicators of mobility association (LIMA), and their tests."""

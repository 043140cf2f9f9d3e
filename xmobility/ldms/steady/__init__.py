"""Steady states: where the field leads, and which regions lead there."""

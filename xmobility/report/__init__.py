"""Summaries, tidy tables, GIS files and the interactive page."""

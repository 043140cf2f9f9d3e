"""Summaries and figures of trends and hot spots."""

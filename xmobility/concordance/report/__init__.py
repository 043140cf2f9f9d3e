"""How the results of the rank statistics are summarized, tabulated and drawn."""

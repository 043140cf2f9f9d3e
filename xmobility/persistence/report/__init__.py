"""How the results of `persistence` are summarized, tabulated and drawn."""

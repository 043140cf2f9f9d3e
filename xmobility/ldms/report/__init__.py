"""How movement vectors, the LDMS field and its forecast are summarized, tabulated and drawn."""

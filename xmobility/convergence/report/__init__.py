"""How sigma convergence, beta convergence and clubs are summarized, tabulated and drawn."""

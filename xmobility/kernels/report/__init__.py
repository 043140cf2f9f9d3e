"""How the results of stochastic kernels and their densities are summarized, tabulated and drawn."""

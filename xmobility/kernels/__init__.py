"""Internal: stochastic kernels and what they imply (Gerolimetto and Magrini)."""

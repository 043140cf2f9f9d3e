"""The field: movement vectors in Moran space, and their local means on a lattice."""

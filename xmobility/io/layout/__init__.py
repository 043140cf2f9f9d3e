"""Internal: gives each row and column of a grid its role."""

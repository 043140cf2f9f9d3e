"""Internal: beta convergence, the regression of growth on the initial level."""

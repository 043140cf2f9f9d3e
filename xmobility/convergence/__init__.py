"""Internal: sigma and beta convergence."""

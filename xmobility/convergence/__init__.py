"""Internal: sigma convergence, beta convergence and convergence clubs."""

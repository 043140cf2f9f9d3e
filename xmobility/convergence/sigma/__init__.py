"""Internal: sigma convergence, the dispersion of the regions in each period."""

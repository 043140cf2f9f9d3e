"""Internal: Phillips and Sul's convergence clubs."""

"""Internal: one regression over all transitions, with an effect for each region."""

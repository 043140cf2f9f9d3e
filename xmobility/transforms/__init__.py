"""Internal: cross-sectional transforms, which return an array like their input."""

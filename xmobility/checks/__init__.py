"""Internal: the checks of whether the data breaks the assumptions of a method."""

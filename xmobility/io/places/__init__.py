"""Internal: tells the rows that are places from those that sum up others."""

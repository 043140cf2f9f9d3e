"""Internal: from the text of cells to numbers and periods."""

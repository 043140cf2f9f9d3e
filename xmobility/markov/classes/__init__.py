"""Internal: puts a panel into classes, from its values or from the codes that it holds."""

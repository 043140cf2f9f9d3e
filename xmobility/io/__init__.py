"""Internal: reads tables as people save them."""

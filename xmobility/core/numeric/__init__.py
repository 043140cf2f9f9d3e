"""Array functions that know nothing of maps, labels or tasks."""

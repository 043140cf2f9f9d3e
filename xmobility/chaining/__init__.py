"""What every method gets without asking: a result that survives joins, and a run on Datasets."""

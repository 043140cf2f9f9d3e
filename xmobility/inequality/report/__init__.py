"""Internal: the summaries, figures and records of this family."""

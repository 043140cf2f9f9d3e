"""Internal: tests of whether groups of transitions follow one chain."""

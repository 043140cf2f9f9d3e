"""Internal: rank concordance and its spatial decompositions (Rey 2016)."""

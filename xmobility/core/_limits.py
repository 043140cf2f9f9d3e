"""Stated size limits. Each is checked from sizes alone, before anything is allocated."""

from typing import NamedTuple


class Limit(NamedTuple):
    """The most of something that one request may need, and what it is called in an error."""

    most: int
    unit: str

    def check(self, size: float, remedy: str) -> None:
        if size > self.most:
            raise ValueError(
                f"This request needs {size:,.0f} {self.unit}, and the limit is {self.most:,}. "
                + remedy
            )


# Ranks and neighbor positions are 32-bit, with room to double a rank.
REGIONS = Limit(10**9, "regions in one period")
# A task that holds a whole period then needs about 10 GB.
UNTILED = Limit(5 * 10**7, "cells of one period in one dask task")
# A task that holds them, with their ranks and moves, then needs about 12 GB.
POOLED = Limit(2 * 10**8, "values of a panel in one task")
# A stored link takes 24 bytes.
LINKS = Limit(10**8, "links between regions")
# Each thread holds a few regime-by-regime tables.
REGIMES = Limit(4_000, "regimes")
# Its pairs are counted in 32 bits.
NEIGHBORHOOD = Limit(65_535, "neighbors of one region")
DRAWS = Limit(10**8, "draws")
# A scheduler takes minutes and gigabytes over a graph of this size.
TASKS = Limit(2 * 10**6, "tasks")
# Its eigenvectors take a minute.
DENSE = Limit(5_000, "regions in a dense correlation matrix")
# Their smoothest eigenvectors need a sparse factorization for each transition.
PATTERNS = Limit(5 * 10**5, "regions of stored weights in the interval of tau")
RESAMPLED = Limit(2 * 10**7, "observations in a kernel's bootstrap")
QUANTILES = Limit(100, "classes of values")
CLASSES = Limit(2_000, "classes in a chain")
FILE = Limit(5 * 10**8, "bytes of a file, unpacked")
# A cell of text takes about 100 bytes while it is read.
CELLS = Limit(5 * 10**7, "cells of a table")
# Each takes about 500 bytes.
SHAPES = Limit(5 * 10**6, "cells as polygons")
# The most that a TIFF can hold.
BANDS = Limit(65_535, "bands")
# Their distances take 0.8 GB.
SEQUENCES = Limit(10_000, "sequences")
# About two minutes on one core.
EDITS = Limit(5 * 10**11, "comparisons of one period with another")
# Each task holds about twenty numbers for each.
PERIOD_PAIRS = Limit(10**6, "pairs of periods")
# Each is a column of a regression, whose products take minutes at this width.
CATEGORIES = Limit(4_000, "categories of one covariate")
STEPS_AHEAD = Limit(10**5, "steps of a forecast")
# Several hours on one core.
SIMULATED = Limit(10**11, "simulated moves")
LATTICE = Limit(10**6, "lattice points")
# 4 GB of float64.
VALUES = Limit(5 * 10**8, "values in memory at once")

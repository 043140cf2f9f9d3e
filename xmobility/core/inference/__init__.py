"""Random draws, null distributions, p-values and intervals.

A draw is one permutation, bootstrap replicate or simulation. A test goes through these modules:

1. ``_plans`` checks the user's arguments, and records them as an ``Inference``.
2. ``_random`` gives each draw a random stream of its own, so blocks of ``Draws`` can run anywhere.
3. ``_pvalues`` reduces a block of draws to a ``Tally`` of tail counts. Tallies add up exactly, and
   their total gives the p-value.
4. ``_corrections`` decides which p-values are significant, allowing for the number of tests.

The other modules hold null models and resampling schemes that several methods share:

- ``_mantel``: the variance of a sum over links under permutation, for tests without draws.
- ``_bootstrap``: resampling units, standard errors and percentile intervals.
"""

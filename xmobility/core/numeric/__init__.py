"""Array functions that know nothing of maps, labels or tasks.

Two modules are the tools with which every compiled kernel in the package is written:

- ``_jit`` has the decorators that compile a function with numba on first use.
- ``_lanes`` has SIMD vectors, for inner loops that the compiler does not vectorize.

The others are independent of each other, and each serves several families:

- ``_ranks``: ranks with ties, by a radix sort, and binary search.
- ``_standardize``: z-scores, of a whole column or of one that is split into tiles.
- ``_running_summary``: means, covariances and approximate quantiles that merge across blocks.
- ``_kde``: Gaussian kernel densities of one variable.
- ``_chains``: a Markov chain's steady state and its speed of convergence.
- ``_smoothing``: the Hodrick-Prescott filter.
"""

"""The covariance of least-squares coefficients under unequal variances or clustered residuals."""

import numpy as np

from ...core._types import Array

FEWEST_CLUSTERS = 10
FEW_CLUSTERS = (
    f"There are fewer than {FEWEST_CLUSTERS} clusters, so the clustered errors are unreliable, "
    "and with a single one NaN. Use smaller clusters, or errors='spatial'."
)


def sandwich(x: Array, residual: Array, clusters: Array | None, absorbed: int = 0) -> Array:
    """White's covariance, or its clustered form, with Stata's small-sample factors.

    ``clusters`` are numbered from 0 without gaps. ``absorbed`` counts effects already taken out.
    """
    n, k = x.shape
    influences: Array = np.linalg.pinv(x).T * residual[:, None]
    if clusters is not None:
        influences = np.array([np.bincount(clusters, column) for column in influences.T]).T
    groups = len(influences)
    return influences.T @ influences * groups / (groups - 1) * (n - 1) / (n - k - absorbed)

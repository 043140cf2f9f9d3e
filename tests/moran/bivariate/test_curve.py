"""The broken-line fit, against dense least squares."""

import numpy as np
import pytest

from xmobility.moran.bivariate._curve import Curve, _choose_knots

from ...helpers import assert_close


@pytest.mark.parametrize("levels", [2, 5, 10**6])
@pytest.mark.parametrize("n", [4, 25, 300])
def test_equals_least_squares_on_hinges(n, levels):
    rng = np.random.default_rng(n)
    x, y = np.r_[0, 1, rng.integers(0, levels, n - 2)] ** 2 / levels**2, rng.normal(size=n)
    design = np.c_[np.ones(n), np.maximum(0, x[:, None] - _choose_knots(x)[:-1])]
    hat = design @ np.linalg.pinv(design)
    curve = Curve.on(x)
    np.testing.assert_allclose(curve.residuals(y), y - hat @ y, atol=1e-8)
    np.testing.assert_allclose(curve.leverages(), np.diag(hat), atol=1e-8)
    assert_close(curve.local_means(np.full(n, 3.0)), 3)

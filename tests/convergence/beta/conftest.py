import numpy as np
import pytest

import xmobility as xm


@pytest.fixture(params=["us", "mexico", "network"])
def case(request):
    """The data, our options, and spreg's y, x and W: the whole span, with latitude beside it."""
    data = xm.datasets.mexico() if request.param == "mexico" else xm.datasets.us_income()
    if request.param == "network":
        rng = np.random.default_rng(0)
        w = xm.weights.as_weights(rng.random((48, 48)) * (rng.random((48, 48)) < 0.15))
    else:
        w = getattr(xm.datasets, f"{request.param}_contiguity")()
    first, last = data.time.values[[0, -1]]
    y = np.log(data.values[:, -1:] / data.values[:, :1]) / (last - first)
    peer = (
        y,
        np.c_[np.log(data[:, 0]), data.lat],
        xm.weights.to_libpysal(xm.weights.standardize(w), "W"),
    )
    return data, {"w": w, "start": first, "covariates": ["lat"]}, peer

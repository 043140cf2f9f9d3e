import numpy as np
import pytest
from hypothesis import given
from scipy.stats import rankdata

from ..helpers import assert_close, awkward_cases, panel


@given(awkward_cases())
def test_rank_equals_scipy(case):
    data = panel(*case[:2])
    assert_close(data.mobility.rank(), rankdata(data, axis=0, nan_policy="omit"))


@pytest.mark.parametrize(("n", "few"), [(1, 0), (40, 0), (40, 40), (5000, 0)])
def test_rank_of_values_that_strain_a_radix_sort(n, few, monkeypatch):
    monkeypatch.setattr("xmobility.core.numeric._ranks._FEW", few)
    rng = np.random.default_rng(n)
    wide = rng.normal(size=n) * 10.0 ** rng.integers(-300, 300, n)
    packed = 1 + rng.integers(0, n, n) * 2.0**-52
    for values in [
        wide,
        np.where(rng.random(n) < 0.1, wide, packed),
        rng.choice([-np.inf, -5e-324, -0.0, 0.0, 5e-324, np.inf], n),
        rng.integers(-(2**63), 2**63, n) >> rng.integers(0, 64, n),
        rng.integers(0, 2**64, n, np.uint64) >> rng.integers(0, 64, n, np.uint64),
        1 + rng.integers(0, 9, n) * np.finfo(np.longdouble).eps,
    ]:
        ascending = np.sort(values)
        bounds = [np.searchsorted(ascending, values, side) for side in ("left", "right")]
        assert_close(panel(values).mobility.rank()[:, 0], (sum(bounds) + 1) / 2)


def test_relative(mexico):
    mexico[0, 0] = np.nan
    result = mexico.mobility.relative()
    assert_close(result, mexico / mexico.mean("region"))
    assert result.coords.identical(mexico.coords)
    assert result.name == "gdp"
    assert_close(mexico.sel(time=1950).mobility.relative(), result.sel(time=1950))


@pytest.mark.parametrize("dtype", ["uint8", "float16"])
def test_relative_does_not_overflow(dtype):
    assert_close(panel(np.full(1000, 250, dtype)).mobility.relative(), 1)


def test_relative_refuses_a_mean_at_or_below_zero():
    with pytest.raises(ValueError, match="At time=2001: A period's mean is -1"):
        panel([1, 2], [1, -3]).mobility.relative()

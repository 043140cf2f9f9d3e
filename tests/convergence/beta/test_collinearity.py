import numpy as np
import pytest

from xmobility.convergence.beta._collinearity import redundant_columns


@pytest.mark.parametrize("seed", range(20))
def test_a_column_is_redundant_if_it_adds_no_rank_in_any_units(seed):
    rng = np.random.default_rng(seed)
    rows, rank = rng.integers(1, 12, 2)
    x = rng.integers(-1, 2, (rows, rank)) @ (rng.random((rank, 9)) < 0.3).astype(float)
    ranks = [0, *(np.linalg.matrix_rank(x[:, : j + 1]) for j in range(9))]
    units = 10.0 ** rng.integers(-12, 12, 9)
    np.testing.assert_array_equal(redundant_columns(x * units), np.diff(ranks) == 0)


def test_close_columns_are_kept():
    years = np.arange(1990.0, 2020)
    assert not redundant_columns(years[:, None] ** np.arange(4)).any()

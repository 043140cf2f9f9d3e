import numpy as np
import pytest
from hypothesis import assume, given

import xmobility as xm

from ...helpers import (
    assert_close,
    awkward_cases,
    ignore_cautions,
    panel,
)


@ignore_cautions
@given(awkward_cases())
def test_sigma_equals_the_definitions(case):
    x, keep = case[0] + 0.5, ~np.isnan(case[0])
    assume(keep.sum() > 1)
    regimes = np.arange(len(x)) % 3
    result, y = panel(x).mobility.sigma_convergence(regimes).squeeze(), x[keep]

    def theil(values):
        return np.mean(values / values.mean() * np.log(values / values.mean()))

    groups = [y[regimes[keep] == name] for name in set(regimes[keep])]
    expected = {
        "cv": y.std() / y.mean(),
        "std_log": np.log(y).std(),
        "gini": abs(y[:, None] - y).mean() / (2 * y.mean()),
        "theil": theil(y),
        "theil_within": sum(group.sum() / y.sum() * theil(group) for group in groups),
        "theil_between": theil(np.concatenate([np.full(g.size, g.mean()) for g in groups])),
    }
    for name, value in expected.items():
        assert_close(result[name], value, name)


def test_sigma_with_zero_and_negative_values():
    with pytest.warns(xm.MobilityWarning, match="at or below zero"):
        result = panel([0, 0, 3], [-1, 2, 5], [-4, 1, 1]).mobility.sigma_convergence()
    assert_close(result.theil, [np.log(3), np.nan, np.nan])
    assert result.std_log.isnull().all()
    assert result.cv.notnull().values.tolist() == [True, True, False]

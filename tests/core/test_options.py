"""An option that has no effect warns by name, and the call goes through."""

import inspect

import numpy as np
import pytest

import xmobility as xm
from xmobility.core._options import applies


@applies("k", "weights", when=lambda cutoffs: cutoffs is None, only="without cutoffs=")
def classify(cutoffs=None, *, k=5, weights=None):
    if k < 2:
        raise ValueError("k is too small")
    return k


def test_an_option_without_effect_warns_at_the_callers_line():
    with pytest.warns(xm.MobilityWarning, match="k= has no effect.*only without cutoffs=") as given:
        assert classify([1, 2], k=7) == 7
    assert [warning.filename for warning in given] == [__file__]
    with pytest.warns(xm.MobilityWarning, match="weights="):
        classify([1, 2], weights=np.ones(3))


def test_defaults_and_options_that_apply_are_silent():
    assert [classify(k=7), classify([1, 2]), classify([1, 2], k=5)] == [7, 5, 5]


def test_the_functions_own_errors_and_signature_stay():
    with pytest.raises(ValueError, match="too small"):
        classify([1, 2], k=1)
    assert list(inspect.signature(classify).parameters) == ["cutoffs", "k", "weights"]

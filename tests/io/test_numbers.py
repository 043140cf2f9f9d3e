"""Numbers come back to the last bit, and faults are placed, in any band of rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import xmobility as xm

FORMS = ["{!r}", "{:.0f}", "{:,.2f}", "{:.6f}", "{:+.12f}", "{:.3e}", "{:.17E}"]


def table(cells):
    return pd.DataFrame({"code": [f"r{i}" for i in range(len(cells))], 1990: "1", 2000: cells})


@given(
    st.lists(st.tuples(st.floats(-1e18, 1e18), st.sampled_from(FORMS)), min_size=1),
    st.sampled_from([".,", ",.", ",\u202f"]),
    st.sampled_from(["", " e", "\u2020"]),
)
def test_text_equals_what_python_reads(numbers, marks, flag):
    plain = [form.format(value) for value, form in numbers]
    cells = [text.translate(str.maketrans(".,", marks)) + flag for text in plain]
    found = xm.from_frame(table(cells), decimal=marks[0], aggregates="keep").sel(time=2000)
    assert_array_equal(found, [float(text.replace(",", "")) for text in plain])


@pytest.fixture
def _small_bands(monkeypatch):
    monkeypatch.setattr("xmobility.io.values._numbers._CELLS_IN_BAND", 1)
    monkeypatch.setattr("xmobility.io.values._numbers._FEWEST_ROWS", 2)


@pytest.mark.usefixtures("_small_bands")
@pytest.mark.parametrize(("last", "first"), [("0,125", 1.25), ("2.5", 1250)])
def test_a_later_band_settles_the_decimal_mark(last, first):
    found = xm.from_frame(table(["1,250", "..", 7.5, None, last])).sel(time=2000)
    assert_array_equal(found[:4], [first, np.nan, 7.5, np.nan])


@pytest.mark.usefixtures("_small_bands")
@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (["twelve", "x"], "'twelve' in row 4, column '2000' is not a number"),
        ([8, "$9"], r"'\$9' in row 5, column '2000' has another unit than '1'"),
        (["9,5"], "'9,5' in row 4, .* which '2.5' in row 2, column '2000' calls for"),
    ],
)
def test_the_first_fault_is_named(rest, message):
    with pytest.raises(ValueError, match=message):
        xm.from_frame(table(["1", 2, "2.5", "", *rest]))

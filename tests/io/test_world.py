"""Tables of any language and layout are read in at most two calls, without a warning."""

import pytest
from numpy.testing import assert_array_equal

from .advice import read_in_two_calls
from .world import SAMPLES, VALUES


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_two_calls_give_the_panel(tmp_path, sample):
    (path := tmp_path / "a.csv").write_text(sample.text, "utf-8")
    found = read_in_two_calls(path, **sample.options)
    assert list(found.region.values) == sample.regions
    assert [str(time)[:10] for time in found.time.values] == sample.times
    assert_array_equal(found, VALUES)

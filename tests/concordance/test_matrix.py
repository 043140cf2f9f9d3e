"""The sign of each link."""

import numpy as np
from hypothesis import given

from ..helpers import assert_close, awkward_cases, ignore_cautions, panel, shuffled_frame
from . import slow

pytestmark = ignore_cautions


@given(awkward_cases())
def test_concordance_matrix(case):
    x, y, w = case
    data = panel(x, y)
    expected = np.where(slow.pattern(w), slow.signs(x, y), 0)
    for source in (data, data.chunk(region=2)):
        result = source.mobility.concordance_matrix(shuffled_frame(w, data))
        assert result.dims == ("time", "region", "neighbor")
        assert list(result.neighbor.values) == list(data.region.values)
        assert_close(result.compute().data.todense()[0], expected)

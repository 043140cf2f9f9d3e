"""A verdict that other draws could change says so, and a settled one does not."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

import xmobility as xm

from ..helpers import raster
from ..processes import smooth


def words(result):
    return " ".join(result.mobility.summary().split())


@pytest.mark.filterwarnings("ignore:With 999 draws")
def test_the_range_holds_what_other_seeds_find():
    rng = np.random.default_rng(0)
    methods = raster([0.7 * smooth(rng, (15, 15)) + rng.normal(size=(15, 15))]).mobility
    results = [methods.local_moran("queen", rng=seed) for seed in range(12)]
    counts = np.array([np.sum(result.mobility.significant().values) for result in results])
    fewest, most = map(int, re.search(r"about (\d+) to (\d+) sig", words(results[0])).groups())
    assert np.ptp(counts) > 3
    assert np.mean((fewest <= counts) & (counts <= most)) >= 0.75
    with pytest.warns(xm.MobilityWarning, match="verdict is close.*permutations=9_999"):
        results[0].mobility.plot()
    settled = methods.local_moran("queen", permutations=199_999, rng=0)
    assert "is close" not in words(settled)
    settled.mobility.plot()
    plt.close("all")


def test_a_pvalue_near_alpha(mexico):
    result = mexico.isel(time=[0, 1, 2]).mobility.theta("regime", rng=0)
    near = result.assign(pvalue=result.pvalue.copy(data=[0.002, 0.056]))
    assert "The verdict for 1950 to 1960 is close" in words(near)
    assert "is close" not in words(near.assign_attrs(permutations=99_999))
    assert "is close" not in words(near.assign_attrs(permutations=0))

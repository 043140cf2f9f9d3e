"""Order and homogeneity on five regions or fewer, whose signs alone could never reject."""

import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ...benchmarks.validity.chains import true_chains

OPTIONS = {"classes": [0, 1, 2], "bootstrap": 99, "rng": 0}


@pytest.mark.parametrize("shocks", ["shared", "independent"])
@pytest.mark.parametrize("n", [1, 5])
def test_the_periods_give_the_evidence(n, shocks):
    rng = np.random.default_rng(n)
    echoing = true_chains(rng, 1, n, 300, 0.3, echo=0.5)[0]
    slow, fast = (true_chains(rng, 1, n, 300, leaving)[0] for leaving in (0.1, 0.9))
    changing = slow.where(slow.time < 150, fast).mobility
    order = echoing.mobility.markov_order(shocks=shocks, **OPTIONS)
    assert order.pvalue <= 0.05
    assert order.attrs["inference"] == "wild bootstrap by period"
    assert "these regions alone" in " ".join(order.mobility.summary().split())
    assert changing.markov_homogeneity(shocks=shocks, **OPTIONS).pvalue <= 0.05
    assert changing.markov_homogeneity(breaks=150, shocks=shocks, **OPTIONS).pvalue <= 0.05


def test_regions_without_data_do_not_count():
    data = true_chains(np.random.default_rng(0), 1, 20, 200, 0.3, echo=0.5)[0]
    few = data.where(xr.DataArray(np.arange(20) < 3, dims="region"))
    assert few.mobility.markov_order(**OPTIONS).pvalue <= 0.05


def test_true_chains_pass():
    data = true_chains(np.random.default_rng(0), 60, 3, 80, 0.4).mobility
    for test in (data.markov_order(**OPTIONS), data.markov_homogeneity(breaks=40, **OPTIONS)):
        assert (test.pvalue <= 0.05).mean() < 0.13


def test_few_regions_and_few_periods_have_no_test():
    data = true_chains(np.random.default_rng(0), 1, 5, 6, 0.9)[0]
    with pytest.warns(xm.MobilityWarning, match="needs 6 regions, or 6 transitions"):
        found = data.mobility.markov_homogeneity(breaks=3, shocks="independent", **OPTIONS)
    assert found.pvalue.isnull()
    assert "no evidence" not in found.mobility.summary()

"""The interval of tau, and the comparison of two transitions."""

import numpy as np
import pytest
import scipy.stats
import xarray as xr

import xmobility as xm

from ...helpers import assert_close, ignore_cautions, lattice, panel
from ..panels import panels


def walks(n, *sizes, seed=0):
    rng = np.random.default_rng(seed)
    return panel(*np.cumsum([rng.normal(0, size, n) for size in (1, *sizes)], axis=0))


def test_without_weights_the_error_is_the_jackknifes():
    data = walks(200, 0.5)
    left_out = [scipy.stats.kendalltau(*np.delete(data.values, i, 0).T)[0] for i in range(200)]
    found = data.mobility.tau(confidence=0.9).squeeze()
    assert found.tau_stderr == pytest.approx(np.sqrt(199 * np.var(left_out)), rel=0.01)
    margin = scipy.stats.t.ppf(0.95, 199) * found.tau_stderr / (1 - found.tau**2)
    assert found.tau_upper == pytest.approx(np.tanh(np.arctanh(found.tau) + margin).item())


def test_with_weights_the_error_comes_from_the_smoothest_eigenvectors():
    data, w = walks(9 * 14, 0.5), lattice(9, 14).toarray()
    local = data.mobility.local_tau().tau.values.ravel()
    vectors = np.linalg.eigh(np.diag(w.sum(axis=1)) - w)[1][:, 1:9]
    expected = np.sqrt(np.mean((2 * (local - local.mean()) @ vectors) ** 2) / local.size)
    assert data.mobility.tau(confidence=0.95, w=w).tau_stderr.item() == pytest.approx(expected)


def test_a_large_grid_and_its_stored_weights_agree():
    data = panels(np.random.default_rng(0), 1, 30, 2).isel(run=0, x=slice(19))
    found = data.mobility.tau(confidence=0.95, w="rook")
    stored = data.mobility.tau(confidence=0.95, w=lattice(30, 19, queen=False))
    assert_close(stored.tau_stderr, found.tau_stderr)


def test_shared_shocks_need_the_weights():
    data = panels(np.random.default_rng(0), 200, 12, 2, sar=0.9)

    def coverage(**options):
        found = data.mobility.tau(confidence=0.95, **options)
        return ((found.tau_lower < found.tau.mean()) & (found.tau.mean() < found.tau_upper)).mean()

    assert coverage() < 0.85 < 0.89 < coverage(w="queen")


def test_a_more_mobile_transition_is_found():
    data = walks(300, 0.1, 0.1, 0.3)
    found = data.mobility.tau(reference=2000, confidence=0.95)
    np.testing.assert_allclose(found.difference, found.tau - found.tau[0], atol=1e-12)
    assert found.pvalue_difference[0].isnull()
    assert found.pvalue_difference[1] > 0.05 > found.pvalue_difference[2]
    summary = " ".join(found.mobility.summary().split())
    assert "More mobile than 2000 to 2001, significant at 0.05: 2002 to 2003." in summary
    labels = [
        text.get_text()
        for text in found.mobility.plot().figure.findobj(lambda a: hasattr(a, "get_text"))
    ]
    assert "95% interval" in labels
    single = data.mobility.tau(start=2002, end=2003, reference=2000)
    assert single.pvalue_difference == found.pvalue_difference[2]


@ignore_cautions
def test_gaps_islands_and_chunks():
    income = xm.datasets.us_income().isel(time=slice(0, None, 20)).astype(float)
    income[:3, 1] = np.nan
    w = xm.weights.block(income.regime.where(income.region != "Maine"))
    found = income.mobility.tau(confidence=0.95, w=w, reference=1929)
    assert ((found.tau_lower < found.tau) & (found.tau < found.tau_upper)).all()
    lazy = income.chunk(time=2, region=10).mobility.tau(confidence=0.95, w=w, reference=1929)
    xr.testing.assert_identical(lazy.compute(), found)


def test_a_ranking_that_stands_still_has_no_interval():
    found = walks(30, 0).mobility.tau(confidence=0.95)
    assert found.tau == 1
    assert found.tau_lower.isnull()


def test_refusals_and_an_idle_option():
    data = walks(30, 0.1, 0.1)
    with pytest.raises(ValueError, match="last of those starts at 2001"):
        data.mobility.tau(reference=2002)
    with pytest.raises(ValueError, match="no valid standard error"):
        data.mobility.tau(confidence=0.95, population=np.ones(30))
    with pytest.raises(ValueError, match="confidence"):
        data.mobility.tau(confidence=95)
    with pytest.warns(xm.MobilityWarning, match="w= has no effect"):
        data.mobility.tau(w=lattice(5, 6))

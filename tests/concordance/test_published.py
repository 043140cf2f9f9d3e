"""Rey (2016), and the US example of giddy's tutorial."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xmobility as xm

from ..helpers import lattice, panel, published

START = [1, 2, 5, 6, 3, 4, 7, 8, 9, 10, 13, 14, 11, 12, 15, 16]
CASE_ONE = panel(START, [1, 2, 5, 6, 3, 4, 7, 8, 9, 10, 16, 15, 11, 12, 14, 13])
CASE_TWO = panel(START, [5, 6, 1, 2, 7, 8, 3, 4, 13, 14, 9, 10, 15, 16, 11, 12])
QUADRANTS = [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3]


def test_table_1(mexico):
    table = published("rey2016_table1").dropna()
    result = mexico.mobility.spatial_tau(
        xm.weights.block(mexico.regime), permutations=49_999, alternative="less", rng=0
    )
    assert_allclose(result.tau_neighbors, table.tau_neighbors, atol=5e-4)
    # The printed expectations are means of 999 draws.
    assert (
        abs(result.expected - table.expected_tau.values) < 3.5 * (result.variance / 999) ** 0.5
    ).all()
    # The printed p-values leave ties out of the tail. With them, 1960 is not significant.
    assert_allclose(result.pvalue, [0.003, 0.015, 0.088, 0.36, 0.47, 0.49], rtol=0.05, atol=0.002)


@pytest.mark.parametrize(("number", "kind"), [(2, None), (3, "neighbor"), (4, "neighborhood")])
def test_tables_2_to_4(mexico, number, kind):
    table = published(f"rey2016_table{number}")
    w = xm.weights.block(mexico.regime)
    values = mexico.mobility.lima(w, kind=kind).lima if kind else mexico.mobility.local_tau().tau
    assert_allclose(values.sel(region=list(table.index)), table, atol=0.00501)


def test_table_5(mexico):
    table = published("rey2016_table5")
    result = mexico.mobility.regional_tau("regime", start=1940, end=2000)
    assert list(result.regime.values) == list(table.index)
    assert_allclose(result.tau, table, atol=0.00501)


def test_largest_moves(mexico):
    moves = mexico.mobility.rank_change()
    change = moves.change.to_series().sort_values()
    assert change.tail(2).to_dict() == {"Mexico": 9, "Campeche": 20}
    assert change.head(2).to_dict() == {"Durango": -13, "Nayarit": -10}


@pytest.mark.parametrize(
    ("data", "taus", "within", "between", "table"),
    [
        (CASE_ONE, [0.9, 0.5, 1], 0.1, 0.8, 1 - np.diag([0, 0, 0, 2])),
        (CASE_TWO, [0.467, 1, 0.333], 0.2, 0.267, 1 - 2 * np.eye(4)[[1, 0, 3, 2]]),
    ],
)
def test_four_by_four(data, taus, within, between, table):
    result = data.mobility.spatial_tau(xm.weights.block(QUADRANTS), rng=0).squeeze()
    assert_allclose([result.tau, result.tau_neighbors, result.tau_others], taus, atol=5e-4)
    assert result.pvalue < 0.05
    regional = data.mobility.regional_tau(QUADRANTS).squeeze()
    assert_allclose([regional.within, regional.between], [within, between], atol=5e-4)
    assert_allclose(regional.tau, table)


def test_four_by_four_rook():
    result = CASE_ONE.mobility.spatial_tau(lattice(4, 4, queen=False))
    assert_allclose(result.tau_neighbors, 0.667, atol=5e-4)


@pytest.mark.filterwarnings("ignore:The starting ranks are clustered")
def test_us_states(us):
    span = {"start": 1929, "end": 2009}
    tau = us.mobility.tau(**span)
    assert (tau.concordant, tau.discordant, tau.tied) == (856, 271, 1)
    assert_allclose(tau.tau_b, 0.518847, atol=5e-7)
    spatial = us.mobility.spatial_tau(
        xm.weights.block(us.regime), permutations=19_999, alternative="less", rng=0, **span
    )
    assert (spatial.concordant_neighbors, spatial.discordant_neighbors) == (103, 41)
    assert_allclose(spatial.tau_neighbors, 0.430556, atol=5e-7)
    assert_allclose(spatial.pvalue, 0.12, atol=0.015)
    local = us.mobility.local_tau(**span).tau
    assert_allclose(local.sel(region=["North Dakota", "Washington"]), [-0.0213, 0.617], atol=5e-5)
    table = us.mobility.regional_tau("regime", **span).tau.to_pandas()
    cells = [("Great Lakes", "Plains"), ("New England",) * 2, ("Southeast",) * 2]
    assert_allclose([table.loc[cell] for cell in cells], [-0.486, 0.867, 0.545], atol=5e-4)

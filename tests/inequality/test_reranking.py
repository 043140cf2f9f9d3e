import numpy as np
import pytest
from hypothesis import assume, given

import xmobility as xm

from ..helpers import assert_close, awkward_cases, ignore_cautions, panel


def gini(x, people):
    shares = people / people.sum()
    return shares @ abs(x[:, None] - x) @ shares / (2 * shares @ x)


def words(result):
    return " ".join(result.mobility.summary().split())


def test_the_states_have_the_known_values(us):
    found = us.mobility.reranking(start=1969, end=2009)
    names = ["gini_start", "gini_end", "reranking", "progressivity", "flux", "flux_transfer"]
    known = [0.09253156, 0.07882648, 0.01585481, 0.02955988, 2.348157301, 0]
    np.testing.assert_allclose(found[names].to_dataarray(), known, atol=5e-9)
    found = us.mobility.relative().mobility.reranking(start=1969, end=2009)
    flux = found[["flux", "flux_growth", "flux_transfer"]].to_dataarray()
    np.testing.assert_allclose(flux, [0.083869495, 0.003526092, 0.080343403], atol=1e-9)


@ignore_cautions
@given(awkward_cases())
def test_the_split_equals_sums_over_pairs_in_any_order(case):
    x, y, w = case
    keep = ~np.isnan(x + y)
    assume(keep.sum() > 1 and x[keep].any() and y[keep].any())
    before, after = 1 + 9 * w[0], 1 + 9 * w[1]
    data = panel(x, y)
    found = data[::-1].mobility.reranking(population=panel(before, after)).squeeze()
    x, y, before, after = x[keep], y[keep], before[keep], after[keep]
    shares, gaps = before / before.sum(), y[:, None] - y
    moves = shares @ (abs(gaps) - np.sign(x[:, None] - x) * gaps) @ shares / (2 * shares @ y)
    assert found.reranking >= 0
    assert_close(found.reranking, moves)
    assert_close(found.gini_change, gini(y, before) - gini(x, before))
    assert_close(found.gini_change, found.reranking - found.progressivity)
    assert_close(found.gini_end + found.population_effect, gini(y, after))
    flux = shares @ abs(np.log(y / x)) if x.all() and y.all() else np.nan
    assert_close([found.flux, found.flux_growth + found.flux_transfer], flux)


def test_a_tie_that_splits_is_reranking():
    found = panel([1, 1], [1, 3]).mobility.reranking()
    assert_close([found.reranking, found.progressivity], [[0.25], [0]])


def test_zeros_have_no_flux_and_negative_values_no_gini():
    with pytest.warns(xm.MobilityWarning) as said:
        found = panel([1, 2, 3], [0, 2, 4], [-1, 2, 4]).mobility.reranking()
    assert sorted(str(w.message)[:20] for w in said) == [
        "Some values are nega",
        "Some values are zero",
    ]
    assert found.flux.isnull().all()
    assert found.reranking.notnull().values.tolist() == [True, False]


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ([2, 3, 4, 5], ["fell by 0.0714", "began poor", "No regions changed places"]),
        ([1, 4, 9, 16], ["rose by", "began rich"]),
        ([4, 3, 2, 1], ["did not change", "undid all of that"]),
        ([3, 2, 4, 5], ["fell by", "undid 33% of that"]),
        ([2, 4, 6, 8], ["neither the poor nor the rich", "only common growth"]),
    ],
)
def test_the_summary_reads_planted_changes(end, expected):
    text = words(panel([1, 2, 3, 4], end).mobility.reranking())
    assert all(part in text for part in [*expected, "2 periods are too few"])


def test_the_bars_add_up(us):
    found = us.mobility.reranking(start=1969)
    growth, moves, net = (bar.get_height() for bar in found.mobility.plot().patches)
    assert_close([growth + moves, net], float(found.gini_change))

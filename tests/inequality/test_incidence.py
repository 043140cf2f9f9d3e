import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import xmobility as xm

from ..helpers import assert_close, awkward_cases, panel
from .test_reranking import words


def test_the_states_have_the_known_values(us):
    found = us.mobility.growth_incidence(k=4, start=1969, end=2009)
    known = [[0.060076, 0.058482, 0.058176, 0.058082], [0.061210, 0.058403, 0.058283, 0.056920]]
    np.testing.assert_allclose([found.anonymous, found.followed], known, atol=5e-7)


def slow_means(by, values, people, k):
    """Give each person k rows, so that groups are whole, and each row the mean of its ties."""
    rows = pd.DataFrame({"by": by, "values": values}).loc[np.repeat(range(len(by)), k * people)]
    shared = rows.groupby("by")["values"].transform("mean").to_numpy()
    return shared[np.argsort(rows["by"].to_numpy())].reshape(k, -1).mean(axis=1)


@settings(max_examples=30)
@given(awkward_cases(), st.integers(2, 7))
def test_the_curves_equal_those_of_repeated_rows(case, k):
    x, y, keep = case[0] + 1, case[1] + 1, ~np.isnan(case[0] + case[1])
    assume(keep.any())
    before, after = (1 + 4 * case[2][:2]).astype(int)
    methods = panel(x, y)[::-1].mobility
    found = methods.growth_incidence(k=k, population=panel(before, after)).squeeze()
    x, y, before, after = np.log(x[keep]), np.log(y[keep]), before[keep], after[keep]
    assert_close(found.followed, slow_means(x, y - x, before, k))
    assert_close(found.anonymous, slow_means(y, y, after, k) - slow_means(x, x, before, k))
    assert_close(found.initial_level, np.exp(slow_means(x, x, before, k)))
    assert_close(found.mean_growth, np.average(y - x, weights=before))
    # With fixed weights, those who began at the bottom gain at least as much as the bottom does.
    fixed = methods.growth_incidence(k=k)
    lead = (fixed.followed - fixed.anonymous).cumsum("group")
    assert (lead > -1e-12).all()
    assert_close(lead.isel(group=-1), 0)


def test_growth_is_for_each_year_of_uneven_transitions():
    data = panel([1, 2], [2, 4], [4, 8]).assign_coords(time=[2000, 2001, 2005])
    assert_close(
        data.mobility.growth_incidence(k=2).followed, np.log(2) / np.array([[1, 1], [4, 4]])
    )


def test_only_the_groups_that_hold_a_zero_lack_growth():
    with pytest.warns(xm.MobilityWarning, match="at or below zero"):
        found = panel([0, 1, 2, 3, 4, 5], [1, 2, 3, 4, 5, -1]).mobility.growth_incidence(k=3)
    assert found.followed.notnull().values.tolist() == [[False, True, False]]
    assert found.anonymous.notnull().values.tolist() == [[False, True, True]]
    assert "group 2 grew" in words(found)


@pytest.mark.parametrize("method", ["growth_incidence", "reranking"])
def test_noise_warns_and_a_short_panel_says_that_it_cannot_tell(method):
    rng = np.random.default_rng(0)
    levels = rng.normal(0, 0.3, 200)
    noisy = panel(*np.exp(levels + rng.normal(0, 0.08, (12, 200))))
    with pytest.warns(xm.MobilityWarning, match=f"Passing moves.*{method}"):
        text = words(getattr(noisy.mobility, method)())
    assert "Caution: Passing moves" in text
    assert "too few" not in text
    assert "3 periods are too few" in words(getattr(noisy.mobility, method)(end=2002))
    walks = panel(*np.exp(levels + rng.normal(0, 0.03, (12, 200)).cumsum(axis=0)))
    assert "Caution" not in words(getattr(walks.mobility, method)())


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ([2, 3, 4], ["narrowed", "began poorer grew faster"]),
        ([1, 4, 9], ["widened", "began richer grew faster"]),
        ([9, 4, 1], ["widened", "began poorer grew faster"]),
        ([2, 5, 6], ["kept pace", "Group 2 did better than both"]),
    ],
)
def test_the_summary_reads_planted_growth(end, expected):
    text = words(panel([1, 2, 3], end).mobility.growth_incidence(k=3))
    assert all(part in text for part in expected)


def test_the_figure_keeps_selected_groups_at_their_percentiles(us):
    found = us.mobility.growth_incidence(start=1969).sel(group=[1, 2])
    followed = found.mobility.plot().lines[1]
    assert_close(followed.get_xydata(), np.c_[[5, 15], 100 * found.followed])


@pytest.mark.parametrize("k", [1, 101, 2.5])
def test_a_senseless_k_is_refused(us, k):
    with pytest.raises((TypeError, ValueError), match="k"):
        us.mobility.growth_incidence(k=k)

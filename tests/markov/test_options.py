"""An option that has no effect warns by name, and one that has an effect does not."""

import pytest

import xmobility as xm
from xmobility.core.labels._settings import without_markers

US = xm.datasets.us_income().sel(time=slice(1970, None))
CODES = (US.mobility.relative() > 1).astype(int)
CUT, NO_TEST = {"cutoffs": [1]}, {"w": xm.datasets.us_contiguity(), "permutations": 0}


@pytest.mark.parametrize(
    ("method", "base", "ignored"),
    [
        ("markov", CUT, {"k": 7}),
        ("markov", CUT, {"quantiles": "period"}),
        ("markov", {"categorical": True}, {"k": 2}),
        ("markov", {"classes": [0, 1]}, {"relative": False}),
        ("markov", {}, {"confidence": 0.9}),
        ("markov", {}, {"shocks": "independent"}),
        ("spatial_markov", NO_TEST | CUT, {"k": 3}),
        ("spatial_markov", NO_TEST | CUT | {"lag_cutoffs": [1]}, {"lag_k": 3}),
        ("spatial_markov", NO_TEST | CUT | {"lag_cutoffs": [1]}, {"quantiles": "period"}),
        ("spatial_markov", NO_TEST | CUT, {"bootstrap": 99}),
        ("spatial_markov", NO_TEST | {"categorical": True}, {"standardize": None}),
        ("markov_homogeneity", CUT | {"bootstrap": 0}, {"k": 3}),
        ("markov_homogeneity", CUT | {"bootstrap": 0}, {"shocks": "independent"}),
        ("sequences", CUT, {"k": 3}),
    ],
)
def test_an_ignored_option_warns(method, base, ignored):
    data = CODES if {"categorical", "classes"} & set(base) else US
    call, (name,) = getattr(data.mobility, method), ignored
    with pytest.warns(xm.MobilityWarning, match=f"{name}= has no effect in this call of {method}"):
        found = call(**base, **ignored)
    assert without_markers(found).equals(without_markers(call(**base)))


def test_quantiles_still_apply_to_the_lag_of_given_classes():
    pooled = US.mobility.spatial_markov(**NO_TEST, **CUT)
    by_period = US.mobility.spatial_markov(**NO_TEST, **CUT, quantiles="period")
    assert not by_period.transitions.equals(pooled.transitions)

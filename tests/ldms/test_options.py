"""Options that have no effect, and what a lazy call reads."""

import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers
from xmobility.ldms.field._vectors import VectorSurvey

from ..processes import US

UNTESTED = {"grid": 5, "bootstrap": 0, "permutations": 0}


@pytest.mark.parametrize(
    "option", [{"resample": "region"}, {"alternative": "less"}, {"errors": "cluster"}]
)
def test_an_ignored_option_is_named(us, option):
    with pytest.warns(xm.MobilityWarning, match=f"{next(iter(option))}= has no effect"):
        found = us.mobility.ldms(US, **UNTESTED, **option)
    xr.testing.assert_equal(*map(without_markers, [found, us.mobility.ldms(US, **UNTESTED)]))


def test_an_alternative_serves_either_test(us):
    found = us.mobility.ldms(US, grid=5, permutations=0, alternative="less")
    assert found.pvalue.max() > 0.99


@pytest.mark.parametrize(
    "call",
    [
        lambda m: m.ldms(US, grid=5, permutations=3, rng=0),
        lambda m: m.ldms_forecast(US, grid=5, values=20, replications=3, rng=0),
    ],
)
def test_a_lazy_call_surveys_its_input_once(us, call, monkeypatch):
    expected, surveyed, survey = call(us.mobility), [], VectorSurvey.of

    def counted(block, space):
        surveyed.append(block.first)
        return survey(block, space)

    monkeypatch.setattr(VectorSurvey, "of", counted)
    xr.testing.assert_identical(call(us.chunk(time=20).mobility).compute(), expected)
    assert surveyed == [0]


def test_a_forecast_starts_from_the_last_period_with_data(us):
    options = {"grid": 8, "values": np.linspace(0.5, 1.6, 20), "replications": 3, "rng": 0}
    found = us.where(us.time < 2008).mobility.ldms_forecast(US, **options)
    expected = us.sel(time=slice(2007)).mobility.ldms_forecast(US, **options)
    xr.testing.assert_allclose(found.observed, expected.observed)
    assert found.density.notnull().all()


@pytest.mark.parametrize(("steps", "replications"), [(10**9, 1), (10**5, 10**5)])
def test_an_endless_forecast_is_refused(steps, replications):
    income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
    with pytest.raises(ValueError, match="Pass fewer steps"):
        income.mobility.ldms_forecast(w, steps=steps, replications=replications)

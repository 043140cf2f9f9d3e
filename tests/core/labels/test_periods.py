import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._periods import TimeAxis, match_periods

from ...helpers import assert_close

YEARS = {
    "float": float,
    "small integer": np.int16,
    "text": str,
    "bytes": lambda year: str(year).encode(),
    "named": "gdp{}".format,
    "World Bank": "{0} [YR{0}]".format,
    "fiscal": lambda year: f"{year}/{(year + 1) % 100:02}",
    "date": lambda year: datetime.date(year, 1, 1),
    "year's end": lambda year: pd.Timestamp(year, 12, 31),
    "zoned": lambda year: pd.Timestamp(year, 7, 1, tz="Europe/Rome"),
    "ISO text": "{}-07-01".format,
    "packed": lambda year: year * 10_000 + 701,
    "Period": lambda year: pd.Period(str(year), "Y"),
}
QUARTERS = pd.period_range("1999Q3", periods=6, freq="Q")


@pytest.mark.parametrize("spell", YEARS.values(), ids=YEARS)
def test_every_spelling_of_years_gives_the_same_times(spell):
    axis = TimeAxis.of(pd.Index([spell(year) for year in (2005, 1990, 2000)]))
    assert (axis.order.tolist(), axis.unit) == ([1, 2, 0], "year")
    assert_close(axis.elapsed, [0, 10, 15])
    assert not axis.is_even()


@pytest.mark.parametrize(
    "labels",
    [
        QUARTERS,
        QUARTERS.astype(str),
        QUARTERS.strftime("Q%q %Y"),
        QUARTERS.start_time,
        QUARTERS.start_time.strftime("%b %Y"),
        QUARTERS.start_time.strftime("%YM%m"),
        pd.CategoricalIndex(QUARTERS.astype(str)),
        pd.Index(1999.5 + np.arange(6) / 4),
        pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter], names=["year", "quarter"]),
    ],
)
def test_every_spelling_of_quarters_gives_the_same_times(labels):
    axis = TimeAxis.of(labels[::-1])
    assert_close(axis.times, 1999.5 + np.arange(6) / 4)
    assert axis.is_even()
    assert axis.periods_per_year == 4


def test_labels_that_are_not_years():
    waves = TimeAxis.of(pd.Index(["wave10", "wave2", "wave1"]))
    assert (waves.unit, waves.order.tolist(), waves.periods_per_year) == ("step", [2, 1, 0], None)
    assert TimeAxis.of(pd.Index([1, 2, 4])).unit == "time unit"
    assert TimeAxis.of(pd.Index([1100, 1200]), units="days since 2000-01-01").unit == "time unit"
    assert TimeAxis.of(pd.date_range("2020", periods=9, freq="W")).periods_per_year == 52


@pytest.mark.parametrize("spelling", ["text", "date", "Period"])
def test_results_do_not_depend_on_the_spelling(us, spelling):
    years = [1990, 2000, 2005]
    data = us.sel(time=years)
    spelled = data.assign_coords(time=[YEARS[spelling](year) for year in years])
    ours, expected = (own.mobility.beta_convergence(start=1990) for own in (spelled, data))
    xr.testing.assert_identical(
        ours.speed.reset_coords(drop=True), expected.speed.reset_coords(drop=True)
    )
    with pytest.warns(xm.MobilityWarning, match="unequal length.*2005"):
        spelled.mobility.markov(k=3)


def test_periods_match_across_spellings():
    offered = pd.to_datetime(["2001-07-01", "2000-07-01"])
    assert match_periods(pd.Index(["2000", "2001", "2002"]), offered).tolist() == [1, 0, -1]

"""After an ordinary xarray step, each report works or is refused in our own words."""

import functools
import os

import numpy as np
import pytest
import xarray as xr

import xmobility as xm

from ..helpers import ignore_cautions
from ..methods import RESULTS
from .steps import check_step, reports_of, steps_on

pytestmark = [ignore_cautions, pytest.mark.filterwarnings("ignore::RuntimeWarning:numpy")]
W = xm.datasets.mexico_contiguity()
# Every report after every step takes a quarter of an hour, so by default there is a selection.
EVERY_STEP = bool(os.environ.get("XMOBILITY_EVERY_STEP"))


@pytest.mark.parametrize("call", RESULTS.values(), ids=RESULTS)
def test_reports_after_ordinary_steps(call, mexico):
    result = call(mexico.mobility, W, "regime")
    steps, reports = steps_on(result), reports_of(result)
    if EVERY_STEP:
        for step in steps.values():
            check_step(step, reports.values())
        return
    summary, table, *_ = reports.values()
    along_a_dim = [f"{name} {dim}" for dim in list(result.dims)[:1] for name in ("one", "concat")]
    for name in ("where", *along_a_dim):
        check_step(steps[name], [summary, table])
    one_panel = result.isel(time=[0], missing_dims="ignore")
    check_step(steps_on(one_panel)["where"], [lambda changed: changed.mobility.plot()])


@functools.cache
def lisa():
    return xm.datasets.mexico().mobility.local_moran(W, rng=0)


def test_a_mask_is_undone_where_it_only_repeated_values_and_is_mentioned():
    north = lisa().where(lisa().lat > 22)
    assert "as after where()" in " ".join(north.mobility.summary().split())
    table = north.mobility.to_table(correction=None).dropna(subset="pvalue")
    assert set(table.region) == set(lisa().region.values[lisa().lat > 22])
    assert (table.significant == (table.pvalue <= 0.05)).all()
    np.testing.assert_array_equal(north.mobility.to_table("overall").n_regions, [32] * 7)


def test_periods_that_were_split_and_joined_again_read_the_same():
    parts = [lisa().isel(time=slice(3)), lisa().isel(time=slice(3, None))]
    assert xr.concat(parts, "time").mobility.summary() == lisa().mobility.summary()


def test_what_no_longer_means_what_it_says_is_refused(us):
    with pytest.raises(ValueError, match="averaged, as by mean"):
        lisa().mean("time", keep_attrs=True).mobility.summary()
    fits = [us.mobility.beta_convergence(start=start) for start in (1980, 1990)]
    with pytest.raises(ValueError, match=r"end in different periods|differ in 'lag'|concat\(\)"):
        xr.concat(
            fits, "term", data_vars="all", coords="different", compat="equals"
        ).mobility.summary()

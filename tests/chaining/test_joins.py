"""Results that xarray has joined are described as they were made, or refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xmobility as xm
from xmobility.core.labels._settings import without_markers

from ..helpers import DATA, ignore_cautions
from .data import cube

pytestmark = ignore_cautions
W = xm.datasets.mexico_contiguity()
OUTER = {"join": "outer", "data_vars": "all", "coords": "different", "compat": "equals"}
RUNS = pd.Index(["first", "second"], name="run")


def words(result):
    return " ".join(result.mobility.summary().split())


def test_the_null_survives_concat_merge_and_a_file(mexico, tmp_path):
    parts = [mexico.mobility.lima(W, null=null) for null in ("location", "moves")]
    labeled = [part.expand_dims(run=[run]) for part, run in zip(parts, RUNS, strict=True)]
    xr.concat(parts, RUNS, **OUTER).to_netcdf(tmp_path / "runs.nc")
    with xr.set_options(use_new_combine_kwarg_defaults=True):
        by_new_defaults = xr.concat(parts, RUNS)
    merged = xr.merge(labeled, join="outer", compat="no_conflicts")
    for joined in (xr.load_dataset(tmp_path / "runs.nc"), by_new_defaults, merged):
        for run, part in zip(RUNS, parts, strict=True):
            assert words(joined.sel(run=run)) == words(part)
        assert "Null (first)" in words(joined)
        assert "Null (second)" in words(joined)


def test_periods_with_different_nulls_are_refused_until_one_is_selected(mexico):
    early = mexico.sel(time=slice(1970)).mobility.lima(W, null="location")
    late = mexico.sel(time=slice(1970, None)).mobility.lima(W, null="moves")
    joined = xr.concat([early, late], "time")
    with pytest.raises(ValueError, match="differ in 'null'"):
        joined.mobility.summary()
    assert words(joined.sel(time=slice(1970, None))) == words(late)
    assert len(joined.mobility.to_table()) == 32 * 6


def test_a_fit_does_not_take_on_the_terms_of_another(mexico):
    fits = [mexico.mobility.beta_convergence(covariates=c, start=1940) for c in ("lat", None)]
    assert words(xr.concat(fits, RUNS, **OUTER).sel(run="second")) == words(fits[1])


def test_a_result_from_before_the_markers_is_never_misdescribed(mexico):
    old = xr.load_dataset(DATA / "format1_lima.nc")
    new = mexico.mobility.lima(xm.weights.block(mexico.regime), null="moves")
    new = new[["lima", "expected", "pvalue", *set(new) - set(without_markers(new))]]
    old = old[["lima", "expected", "pvalue"]]
    joined = xr.concat([old, new], RUNS, **OUTER)
    assert words(joined.sel(run="first")) == words(old)
    assert words(joined.sel(run="second")) == words(new)
    with pytest.raises(ValueError, match="lost its attrs"):
        xr.concat([new, old], RUNS, **OUTER).sel(run="second").mobility.summary()


def test_other_methods_merged_in_do_not_stop_the_summary(mexico):
    spread = mexico.mobility.sigma_convergence()
    merged = xr.merge([spread, mexico.mobility.moran(W)[["moran_i"]]], compat="no_conflicts")
    assert words(merged) == words(spread)
    moran = mexico.mobility.moran(W)
    assert words(xr.merge([moran, spread], compat="no_conflicts")).startswith(words(moran)[:200])


def test_kernels_of_groups_each_have_their_long_run_and_their_panel(us):
    sides = us.sel(time=slice(1980, 2000)).assign_coords(east=us.lon > -90)

    def kernel(side):
        return side.mobility.stochastic_kernel(lag=5, grid=20)

    kernels = sides.groupby("east").map(kernel)
    assert kernels.mobility.by_group().density.dims == ("east", "initial", "final")
    expected = kernel(sides[sides.east.values]).mobility.ergodic()
    found = kernels.mobility.ergodic().sel(east=True)
    np.testing.assert_allclose(found.density.sel(value=expected.value), expected.density)
    assert [ax.get_title() for ax in kernels.mobility.plot().axs.flat] == [
        "east = False",
        "east = True",
    ]


def test_groups_without_a_coord_are_named_by_a_region_or_by_the_user(us):
    side = xr.DataArray(np.arange(48) % 2, dims="region", name="side")
    fits = us.groupby(side).map(lambda part: part.mobility.beta_convergence(start=1990))
    assert fits.mobility.by_group().subset[0] == "Alabama and 23 more"
    named = fits.assign_coords(side=side).mobility.by_group("side")
    expected = us[1::2].mobility.beta_convergence(start=1990)
    np.testing.assert_allclose(named.coefficient.sel(side=1), expected.coefficient)
    with pytest.raises(ValueError, match="'country' is not a coord"):
        fits.mobility.by_group("country")


def test_the_zones_of_a_raster_make_one_map_that_can_be_judged():
    lisa = cube(0)[0].groupby("zone").map(lambda z: z.mobility.local_moran("queen", rng=0))
    assert set(lisa.mobility.significant().dims) == {"y", "x"}
    assert lisa.mobility.plot()
    assert lisa.mobility.by_group().n_regions.values.tolist() == [22, 18]


def test_maps_over_time_have_a_row_for_each_variable():
    both = xr.Dataset({"a": cube(0), "b": cube(1)}).isel(time=slice(3))
    grid = both.mobility.local_tau().mobility.plot()
    assert grid.axs.shape == (2, 2)
    assert "variable = b" in " ".join(grid.axs[1, 0].get_title().split())


def test_summaries_use_the_users_words(mexico):
    north = mexico.assign_coords(north=mexico.lat > 22)
    assert "not north" in words(north.mobility.beta_convergence(regimes="north", start=1940))
    assert "between north" in words(north.mobility.sigma_convergence("north"))
    assert "region" not in words(cube(0).mobility.markov(k=3))
    coded = mexico.assign_coords(Estado=mexico.region.variable.to_base_variable()).assign_coords(
        region=range(32)
    )
    assert "Campeche (3)" in words(coded.mobility.rank_change())


def test_each_regime_has_the_indices_that_it_has_alone(mexico):
    people = mexico.copy(data=np.random.default_rng(0).uniform(1, 9, mexico.shape))
    for population in (None, people):
        split = mexico.mobility.sigma_convergence("regime", population=population)
        for regime, part in mexico.groupby("regime"):
            alone = part.mobility.sigma_convergence(population=population)
            for index in ("cv", "std_log", "gini", "theil", "mld", "ge2", "atkinson"):
                own = split[f"regime_{index}"].sel(regime=regime)
                np.testing.assert_allclose(own, alone[index], rtol=1e-9)
    assert len(split.mobility.plot("regimes").lines) == split.sizes["regime"] + 1


def test_a_table_of_joined_fits_gives_each_its_own_errors(mexico):
    fits = [mexico.mobility.beta_convergence(errors=e, start=1940) for e in ("classical", "robust")]
    apart = xm.regression_table({f"Fit 1: {run}": fit for run, fit in zip(RUNS, fits, strict=True)})
    assert str(xm.regression_table(xr.concat(fits, RUNS, **OUTER))) == str(apart)


def test_the_manual_shows_what_it_claims():
    persistent, loose = (
        xm.datasets.simulate((8, 8), 11, persistence=p, rng=seed).reset_coords(drop=True)
        for seed, p in enumerate([0.98, 0.6])
    )
    tau = xr.Dataset({"income": persistent, "jobs": loose}).mobility.tau().tau
    assert (tau.sel(variable="income") > tau.sel(variable="jobs")).all()


def test_doubts_stay_with_the_result_that_they_are_about():
    sound = cube(0, (13, 5, 8))
    filled = sound.isel(time=slice(None, None, 4)).interp(time=sound.time)
    doubted, plain, later = (d.mobility.local_trend() for d in (filled, sound, sound[1:]))
    assert "interpolated" in words(doubted)
    for parts in ([doubted, later], [later, doubted]):
        joined = xr.concat(parts, RUNS, **OUTER)
        for run, part in zip(RUNS, parts, strict=True):
            assert ("interpolated" in words(joined.sel(run=run))) == (part is doubted)
    alike = xr.concat([doubted, plain], RUNS, **OUTER)
    assert "Caution: In the first of the joined results" in words(alike.sel(run="second"))
    both = xr.Dataset({"a": sound, "b": filled}).mobility.local_trend()
    assert words(both.sel(variable="a")) == words(plain)
    assert words(both.sel(variable="b")) == words(doubted)

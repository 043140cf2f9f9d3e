"""Every test and interval, on the 48 states with shocks that neighbors share."""

import sys
from functools import partial

import numpy as np
import xarray as xr
from scipy.stats import lognorm, norm

import xmobility as xm

from ...processes import (
    US,
    ar1_truth,
    pushed_walks,
    raster_walks,
    state_ar1,
    state_levels,
    state_shocks,
    state_walks,
)
from .kernels import FACTS
from .table import coverage, false_alarms, header, power, row

CELLS = [(rho, lag) for lag in (1, 5) for rho in (0, 0.5, 0.8)]
CUTOFFS = [0.83, 0.93, 1.03, 1.16]
REGIMES = xm.datasets.us_income().regime.reset_coords(drop=True)
SEEDED = {"permutations": 39, "rng": 0}
# How a row is judged: at every rho, at zero alone since sharing is the effect, or not at all.
HOLDS, EFFECT, ASSUMES = "", "sharing is its effect", "assumes independence"


def one_step(rng, runs, rho, lag, slope=1.0):
    """Clustered starts, and growth that does not depend on them at a slope of one."""
    start = 0.2 * state_shocks(rng, runs, 0.8, 1)
    end = slope * start + 0.02 * lag**0.5 * state_shocks(rng, runs, rho, 1)
    return state_levels(np.concatenate([start, end], axis=-1))


def first_move(rng, runs, rho, lag):
    return state_ar1(rng, runs, rho, periods=lag + 1).isel(time=[0, lag])


def two_maps(rng, runs, rho, lag, slope=0.0):
    return state_ar1(rng, runs, rho, slope, periods=2)


def panels(simulate, **options):
    return lambda rng, runs, rho, lag: simulate(rng, runs, rho, **options)


def rasters(reversion=0.0):
    return lambda rng, runs, rho, lag: raster_walks(
        rng, runs, {0: 0, 0.5: 1, 0.8: 2.5}[rho], reversion=reversion
    )


def markov(variable="pvalue", **options):
    options = {"bootstrap": 39, "rng": 0} | options
    return lambda m, lag: m.spatial_markov(US, lag=lag, **options)[variable]


def field(w=US, variable="pvalue", **options):
    options = {"grid": 12, "permutations": 0, "bootstrap": 99, "rng": 0} | options
    return lambda m, lag: m.ldms(w, lag=lag, **options)[variable]


def beta(variable="pvalue", **options):
    def call(m, lag):
        found = m.beta_convergence(US, **options)[variable]
        return found.sel(term="log_initial") if "term" in found.dims else found

    return call


def compare(other):
    def call(m, lag):
        own = m.stochastic_kernel(lag=lag, grid=40).mobility.ergodic()
        return own.mobility.compare(
            other or own.roll(run=1).assign_coords(sample_region=range(48))
        ).pvalue

    return call


def unequal(rng, runs, rho, lag):
    return state_ar1(rng, runs, rho) ** xr.DataArray(1 + np.arange(runs) % 2, dims="run")


def converging(rng, runs, rho, lag):
    return state_ar1(rng, runs, rho) ** xr.DataArray(1 + 1.5 * 0.95 ** np.arange(30), dims="time")


def homogeneity(regimes=None, **options):
    options = {"bootstrap": 99, "rng": 0} | options
    return lambda m, lag: m.markov_homogeneity(regimes, lag=lag, **options).pvalue


def order(**options):
    options = {"bootstrap": 99, "rng": 0} | options
    return lambda m, lag: m.markov_order(lag=lag, **options).pvalue


def noisy(rng, runs, rho, lag):
    """With measurement error as large as a step's shocks."""
    levels = state_ar1(rng, runs, rho, periods=40)
    return levels * np.exp(0.2 * (1 - 0.95**2) ** 0.5 * rng.normal(size=levels.shape))


def calming(rng, runs, rho, lag):
    return state_ar1(rng, runs, rho, np.where(np.arange(40) < 20, 0.85, 0.97), 40)


def restless_west(rng, runs, rho, lag):
    return state_ar1(rng, runs, rho, np.where(WEST, 0.85, 0.97)[:, None], 40)


def with_covariate(variable):
    return field(variable=variable, covariates="push", relative=False)


def pushed(effect, reversion=0.0):
    return lambda rng, runs, rho, lag: pushed_walks(rng, runs, rho, effect, reversion)


WEST = xm.datasets.us_income().lon.reset_coords(drop=True) < -95
LONG = panels(state_ar1, periods=40)
AR1, SPILLS = panels(state_ar1), panels(state_ar1, spillover=0.15)
WALKS, REVERTS = panels(state_walks), panels(state_walks, reversion=0.05)
CATCH_UP = partial(one_step, slope=0.9)
# The name, its p-values, the null and the alternative, the runs, and how it is judged.
TESTS = [
    ("`spatial_markov`", markov(), AR1, SPILLS, 400, HOLDS),
    (
        "`spatial_markov`, 7 periods",
        markov(k=3),
        panels(state_ar1, periods=7),
        panels(state_ar1, periods=7, spillover=0.3),
        400,
        HOLDS,
    ),
    (
        "`spatial_markov`, 6 periods, with a warning",
        markov(k=3),
        panels(state_ar1, periods=6),
        panels(state_ar1, periods=6, spillover=0.3),
        200,
        ASSUMES,
    ),
    ("`spatial_markov`, permutations", markov(permutations=39), AR1, SPILLS, 200, ASSUMES),
    ("`spatial_markov`, chi-square", markov(bootstrap=0), AR1, SPILLS, 200, None),
    (
        "`lisa_markov`",
        lambda m, lag: m.lisa_markov(US, lag=lag, **SEEDED).pvalue,
        AR1,
        SPILLS,
        200,
        EFFECT,
    ),
    (
        "`directional`",
        lambda m, lag: m.directional(US, **SEEDED).pvalue,
        first_move,
        None,
        1000,
        EFFECT,
    ),
    ("`ldms` drift", field(), WALKS, REVERTS, 200, HOLDS),
    ("`ldms` drift, rasters", field("queen"), rasters(), rasters(0.05), 60, HOLDS),
    ("`ldms` drift, by region", field(resample="region"), WALKS, REVERTS, 60, ASSUMES),
    ("`ldms` drift, by vector", field(resample="vector"), WALKS, REVERTS, 30, None),
    (
        "`ldms` dependence",
        field(variable="pvalue_dependence", bootstrap=0, permutations=79),
        WALKS,
        SPILLS,
        60,
        EFFECT,
    ),
    ("`beta_convergence`, spatial errors", beta(errors="spatial"), one_step, CATCH_UP, 1000, HOLDS),
    ("`beta_convergence`, classical", beta(), one_step, CATCH_UP, 1000, ASSUMES),
    ("`beta_convergence`, robust", beta(errors="robust"), one_step, CATCH_UP, 1000, None),
    (
        "`beta_convergence`, 8 clusters, with a warning",
        beta(cluster=REGIMES),
        one_step,
        CATCH_UP,
        1000,
        None,
    ),
    ("`beta_convergence`, error model", beta(model="error"), one_step, CATCH_UP, 400, HOLDS),
    (
        "`beta_convergence`, error model, restricted",
        beta(model="error", errors="spatial"),
        one_step,
        CATCH_UP,
        400,
        HOLDS,
    ),
    ("`beta_convergence`, lag model", beta(model="lag"), one_step, CATCH_UP, 400, ASSUMES),
    ("`beta_convergence`, Durbin model", beta(model="durbin"), one_step, CATCH_UP, 400, HOLDS),
    (
        "`beta_convergence`, `chow`, spatial errors",
        beta("pvalue_chow", errors="spatial", regimes=REGIMES[0].item() == REGIMES),
        one_step,
        None,
        400,
        HOLDS,
    ),
    *(
        (f"`beta_convergence`, `{name}`", beta(f"pvalue_{name}"), one_step, None, 400, EFFECT)
        for name in ("moran", "lm_error", "lm_lag", "robust_lm_error", "robust_lm_lag", "lm_sarma")
    ),
    ("`compare`, two kernels", compare(None), AR1, unequal, 150, HOLDS),
    ("`compare`, initial", compare("initial"), AR1, converging, 150, HOLDS),
    ("`tau`", lambda m, lag: m.tau().pvalue, two_maps, partial(two_maps, slope=0.5), 1000, ASSUMES),
    ("`moran`", lambda m, lag: m.moran(US).pvalue[:, 0], two_maps, None, 1000, EFFECT),
    (
        "`local_moran`",
        lambda m, lag: m.local_moran(US, **SEEDED).pvalue,
        two_maps,
        None,
        200,
        EFFECT,
    ),
    (
        "`local_moran`, normal",
        lambda m, lag: m.local_moran(US, **SEEDED).pvalue_normal,
        two_maps,
        None,
        200,
        EFFECT,
    ),
    (
        "`spatial_tau`, moves",
        lambda m, lag: m.spatial_tau(US, null="moves", **SEEDED).pvalue,
        one_step,
        None,
        1000,
        EFFECT,
    ),
    (
        "`theta`, moves",
        lambda m, lag: m.theta(REGIMES, null="moves", **SEEDED).pvalue,
        one_step,
        None,
        1000,
        EFFECT,
    ),
    (
        "`regional_tau`, moves",
        lambda m, lag: m.regional_tau(REGIMES, null="moves", **SEEDED).pvalue,
        one_step,
        None,
        200,
        EFFECT,
    ),
    ("`lima`, moves", lambda m, lag: m.lima(US, null="moves").pvalue, one_step, None, 200, EFFECT),
    ("`markov_homogeneity`, periods", homogeneity(), LONG, calming, 400, HOLDS),
    ("`markov_homogeneity`, two eras", homogeneity(breaks=20), LONG, calming, 400, HOLDS),
    ("`markov_homogeneity`, eight regimes", homogeneity(REGIMES), LONG, restless_west, 400, HOLDS),
    ("`markov_homogeneity`, two regimes", homogeneity(WEST), LONG, restless_west, 400, HOLDS),
    (
        "`markov_homogeneity`, two regimes, by region",
        homogeneity(WEST, shocks="independent"),
        LONG,
        restless_west,
        400,
        ASSUMES,
    ),
    (
        "`markov_homogeneity`, two regimes, chi-square",
        homogeneity(WEST, bootstrap=0),
        LONG,
        restless_west,
        400,
        None,
    ),
    (
        "`ldms` coefficient",
        with_covariate("pvalue_coefficient"),
        pushed(0),
        pushed(0.003),
        200,
        HOLDS,
    ),
    (
        "`ldms` drift, with a covariate",
        with_covariate("pvalue"),
        pushed(0.003),
        pushed(0.003, 0.05),
        200,
        HOLDS,
    ),
    ("`markov_order`", order(), LONG, noisy, 400, HOLDS),
    ("`markov_order`, each period's quantiles", order(quantiles="period"), LONG, noisy, 200, HOLDS),
    ("`markov_order`, chi-square", order(bootstrap=0), LONG, noisy, 100, None),
    ("`local_g`", lambda m, lag: m.local_g(US, **SEEDED).pvalue, two_maps, None, 200, EFFECT),
]


def markov_covers(rng, rho, lag, **options):
    def chain(data, **more):
        return data.mobility.markov(cutoffs=CUTOFFS, lag=lag, **more)

    many = state_ar1(rng, 2000, rho).mobility.relative().stack(unit=("run", "region"))
    truth = chain(many.drop_vars(["unit", "run", "region"]), relative=False)
    found = chain(state_ar1(rng, 1000, rho), bootstrap=199, rng=0, **options)
    return [
        ((found[f"{name}_lower"] <= truth[name]) & (truth[name] <= found[f"{name}_upper"])).where(
            truth[name] > 0.01
        )
        for name in ("shorrocks", "probability", "steady_state")
    ]


def kernel_covers(rng, rho, lag):
    kernel = state_ar1(rng, 60, rho).mobility.stochastic_kernel(
        lag=lag, grid=60, bootstrap=39, rng=0
    )
    # Dividing by the mean of 48 correlated states takes out part of their spread.
    spread = float(np.log(state_ar1(rng, 500, rho, periods=2).mobility.relative()).std())
    found, truth = kernel.chunk(run=10).mobility.ergodic().compute(), ar1_truth(0.95, lag, spread)
    law = lognorm(spread, scale=np.exp(-(spread**2) / 2)).pdf(found.value)
    band = ((found.lower <= law) & (law <= found.upper)).where(law > 0.1 * law.max())
    return [
        *((found[f"{f}_lower"] <= truth[f]) & (truth[f] <= found[f"{f}_upper"]) for f in FACTS),
        band,
    ]


def forecast_covers(rng, rho, lag, **options):
    """Does the band hold the density that the panel really has, three moves later?"""
    data, points = state_ar1(rng, 100, rho, periods=30 + 3 * lag), np.linspace(0.75, 1.3, 12)
    found = data[..., :30].mobility.ldms_forecast(
        US, lag=lag, steps=3, values=points, grid=20, replications=199, rng=0, **options
    )
    last = data[..., -1].mobility.relative().values
    low, high = np.quantile(last, [0.25, 0.75], axis=1)
    width = 0.9 * np.minimum(last.std(1, ddof=1), (high - low) / 1.34) * 48**-0.2
    real = norm.pdf(points[:, None], last[:, None], width[:, None, None]).mean(-1)
    return [(found.lower <= real) & (real <= found.upper)]


OF_A_CHAIN = "Shorrocks", "probabilities", "steady state"
INTERVALS = [
    ("`markov`", OF_A_CHAIN, markov_covers, True),
    (
        "`markov`, independent shocks",
        OF_A_CHAIN,
        partial(markov_covers, shocks="independent"),
        False,
    ),
    ("`ergodic`", ("half-life", "cv", "iqr", "density"), kernel_covers, True),
    ("`ldms_forecast`", ("density",), forecast_covers, True),
    (
        "`ldms_forecast`, independent shocks",
        ("density",),
        partial(forecast_covers, shocks="independent"),
        False,
    ),
]


def main(only=""):
    columns = [f"{rho}, lag {lag}" for rho, lag in CELLS]
    header("False alarms at SAR", *columns, "Power", "Note")
    for seed, (name, test, null, effect, runs, note) in enumerate(TESTS):
        if only not in name:
            continue
        rng, cells = np.random.default_rng(seed), []
        for rho, lag in CELLS:
            found = test(null(rng, runs, rho, lag).mobility, lag).transpose("run", ...).values
            holds = note == HOLDS or (note is not None and not rho)
            cells.append(false_alarms(f"{name}, {rho}, {lag}", found) if holds else power(found))
        found = (
            effect and test(effect(rng, runs // 4, 0.5, 1).mobility, 1).transpose("run", ...).values
        )
        row(
            name,
            *cells,
            "" if effect is None else power(found),
            "not the default" if note is None else note,
        )
    header("Coverage at SAR", "Of", *columns)
    for seed, (name, quantities, covers, judged) in enumerate(INTERVALS):
        if only not in name:
            continue
        rng, cells = np.random.default_rng(100 + seed), []
        for rho, lag in CELLS:
            parts = [part.astype(float).values for part in covers(rng, rho, lag)]
            texts = [
                coverage(name, part) if judged else f"{100 * np.nanmean(part):.0f}"
                for part in parts
            ]
            cells.append(texts)
        for quantity, *figures in zip(quantities, *cells, strict=True):
            row(name, quantity, *figures)


if __name__ == "__main__":
    main(*sys.argv[1:])

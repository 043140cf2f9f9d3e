"""Beta convergence's tests with effects, instruments and impacts, on the 48 states."""

import sys
from functools import partial

import numpy as np

from ...processes import US, state_levels, state_shocks, state_walks
from .shocks import REGIMES, WEST, one_step
from .table import false_alarms, header, power, row

SHARING = (0, 0.5, 0.8)


def walks(periods, reversion=0.0, trends=0.0):
    """Random walks. With ``reversion`` each returns to its own level. ``trends`` are smooth."""

    def simulate(rng, runs, rho):
        logs = np.log(state_walks(rng, runs, rho, periods + 30, reversion).values[..., 30:])
        slopes, levels = (state_shocks(rng, runs, 0.8, 1) for _ in range(2))
        return state_levels(logs + 0.15 * levels + trends * slopes * np.arange(periods))

    return simulate


def noisy(reversion=0.0):
    """Three periods, measured with noise twice as large as the shocks."""

    def simulate(rng, runs, rho):
        logs = np.log(state_walks(rng, runs, rho, 3, reversion).values)
        return state_levels(logs + 0.04 * state_shocks(rng, runs, 0, 3))

    return simulate


def fit(*w, variable="pvalue", term="log_initial", **options):
    def call(data):
        found = data.mobility.beta_convergence(*w, **options)[variable]
        return found.sel(term=term) if "term" in found.dims else found

    return call


def region_effects(periods):
    return f"effects, {periods} periods", fit(effects="both"), walks(periods), walks(periods, 0.1)


FLAT, CATCH_UP = partial(one_step, lag=1), partial(one_step, lag=1, slope=0.9)
CHOW = {"variable": "pvalue_chow", "regimes": WEST}
# The name, its p-values, the null and the alternative. These must hold their level.
CALIBRATED = [
    *map(region_effects, (12, 35, 60)),
    ("effects, 35 periods, own trends", fit(effects="both"), walks(35, trends=0.02), None),
    ("region effects alone, 35 periods", fit(effects="region"), walks(35), walks(35, 0.1)),
    ("effects, 35 periods, lag 5", fit(effects="both", lag=5), walks(35), walks(35, 0.1)),
    (
        "noise, previous level as instrument, spatial errors",
        fit(US, errors="spatial", instrument="previous", start=1),
        noisy(),
        noisy(0.2),
    ),
    ("error model, `chow`", fit(US, model="error", **CHOW), FLAT, None),
    (
        "spatial errors, `chow` of eight constants",
        fit(US, errors="spatial", **CHOW | {"regimes": REGIMES, "regime_slopes": False}),
        FLAT,
        None,
    ),
    *(
        (f"{name}, total impact", fit(US, variable="total_pvalue", **options), FLAT, CATCH_UP)
        for name, options in {
            "SLX, spatial errors": {"model": "slx", "errors": "spatial"},
            "Durbin error model": {"model": "durbin_error"},
            "Durbin model": {"model": "durbin"},
            "lag model": {"model": "lag"},
        }.items()
    ),
]
# These are shown for comparison.
OTHERS = [
    ("effects, 35 periods, textbook", fit(effects="both", test="textbook"), walks(35), None),
    ("noise, no instrument, spatial errors", fit(US, errors="spatial", start=1), noisy(), None),
    ("error model, textbook", fit(US, model="error", test="textbook"), FLAT, CATCH_UP),
    (
        "Durbin model, total impact, textbook",
        fit(US, variable="total_pvalue", model="durbin", test="textbook"),
        FLAT,
        CATCH_UP,
    ),
    ("error model, GMM", fit(US, model="error", estimator="gmm"), FLAT, CATCH_UP),
]


def main(only="", runs=400):
    runs = int(runs)
    header("`beta_convergence`: false alarms at SAR", *map(str, SHARING), "Power")
    for seed, case in enumerate(CALIBRATED + OTHERS):
        name, test, null, effect = case
        if only not in name:
            continue
        rng, cells = np.random.default_rng(seed), []
        for rho in SHARING:
            found = test(null(rng, runs, rho)).values
            judged = case in CALIBRATED
            cells.append(false_alarms(f"{name}, {rho}", found) if judged else power(found))
        row(name, *cells, power(test(effect(rng, runs // 4, 0.5)).values) if effect else "")

    header("Mean slope with effects", "Truth", "`coefficient`", "`corrected_coefficient`")
    for periods, reversion in ((12, 0), (35, 0), (12, 0.1), (35, 0.1)):
        if only in "mean slope":
            data = walks(periods, reversion)(np.random.default_rng(periods), runs // 2, 0.5)
            found = data.mobility.beta_convergence(effects="both", test="textbook").mean()
            slopes = found.coefficient, found.corrected_coefficient
            row(f"{periods} periods", -reversion, *(f"{float(slope):.3f}" for slope in slopes))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Trends and emerging hot spots, on maps that have none."""

import numpy as np

from ...trends.noise import (
    LIKE_XARRAY_SPATIAL,
    autoregression,
    monthly,
    smooth_field_rates,
    with_gaps,
)
from .table import by_columns, header, judged, percent, row, shares

PERIODS = 8, 12, 25
SHAPE, RUNS = (100, 100), 4
MOST_FALSE_ALARMS = 0.07
ROWS = '`"noise"`', "after FDR control", '`"walk"`', '`"independent"`'
FIRST_TABLE = [
    "white noise",
    "AR(0.5)",
    "AR(0.8)",
    "48 regions, AR(0.8)",
    "random walk",
    "power",
    "power, 48 regions",
]


def processes(rng):
    """Each makes a stack of so many years. True if the default test must hold its level on it."""

    def ar(slope, **options):
        return lambda years: autoregression(rng, years, SHAPE, slope, **options)

    def uneven(years):
        kept = np.sort(rng.choice(years * 3 // 2, years, replace=False))
        return ar(0.8)(years * 3 // 2).isel(time=kept)

    def seasonal(years):
        # The last year has three months.
        return with_gaps(rng, monthly(autoregression(rng, 12 * years - 9, (50, 50), 0.8)), 0.3)

    return {
        "white noise": (ar(0), True),
        "AR(0.5)": (ar(0.5), True),
        "AR(0.8)": (ar(0.8), True),
        "AR(0.8), 20% gaps": (lambda years: with_gaps(rng, ar(0.8)(years), 0.2), True),
        "AR(0.8), uneven years": (uneven, True),
        "AR(0.8), smooth over 2 cells": (ar(0.8, smooth=2), True),
        "AR from 0 to 0.8, by cell": (ar(rng.uniform(0, 0.8, SHAPE)), True),
        "AR(0.5), lognormal": (lambda years: np.exp(ar(0.5)(years)), True),
        "AR(0.5), counts, mostly 0": (lambda years: np.floor(ar(0.5)(years)).clip(0), True),
        "AR(0.8) plus white noise": (lambda years: ar(0.8)(years) + 0.6 * ar(0)(years), True),
        "months: seasons, AR(0.8), 30% gaps": (seasonal, True),
        "random walk": (ar(1), False),
    }


def trend_column(name, make, holds, runs):
    cells = {(label, years): "" for label in ROWS for years in PERIODS}
    for years in PERIODS:
        stacks = [make(years) for _ in range(runs)]
        for null in ("noise", "walk", "independent"):
            results = [stack.mobility.local_trend(null=null) for stack in stacks]
            rate = shares([result.pvalue.values for result in results]).mean()
            met = rate <= MOST_FALSE_ALARMS or not holds or null == "independent"
            label = f"local_trend, {null}, {name}, {years}"
            cells[f'`"{null}"`', years] = judged(label, percent(rate), met)
            if null == "noise":
                passed = np.mean([result.mobility.significant().mean() for result in results])
                cells["after FDR control", years] = f"{100 * passed:.2f}"
    return cells


def trends(rng, runs):
    columns = {}

    def add(name, make, holds, runs):
        columns[name] = trend_column(name, make, holds, runs)

    for name, (make, holds) in processes(rng).items():
        add(name, make, holds, runs)

    def few(n, slope):
        def make(years):
            values = autoregression(rng, years, (100, n), slope)
            return values.rename(y="run", x="region").drop_vars(["run", "region"])

        return make

    add("48 regions, AR(0.8)", few(48, 0.8), True, 1)
    add("one region, AR(0.8)", few(1, 0.8), False, 1)

    def rising(make):
        def with_trend(years):
            # The true slope is 2.5 standard errors.
            time = np.arange(years)[:, None, None]
            return make(years) + 2.5 * time / (time.std() * years**0.5)

        return with_trend

    white = processes(rng)["white noise"][0]
    add("power", rising(white), False, runs)
    add("power, 48 regions", rising(few(48, 0)), False, 1)
    by_columns(["`null=`", "Years"], {name: columns.pop(name) for name in FIRST_TABLE})
    by_columns(["`null=`", "Years"], columns)


def smooth_fields(rng, runs):
    """Level and power over 50 years, beside those of a test that knows the noise."""
    header("Noise", "false alarms", "power", "false alarms, noise known", "power, noise known")
    for slope, smooth in [(0, 3), (0.25, 3), (0.45, 3), (0.7, 3), (0.8, 3), (0.45, 8)]:
        maps = [smooth_field_rates(rng, slope, (60, 60), smooth) for _ in range(8 * runs)]
        level, *others = np.mean(maps, axis=0)
        name = f"AR({slope}), smooth over {smooth} cells"
        text = judged(f"local_trend, {name}", percent(level), level <= MOST_FALSE_ALARMS)
        row(name, text, *map(percent, others))


def hot_spots(rng, runs):
    """The share of cells that get any pattern, where cells are independent of each other."""
    header("Process", "default", "`skew=False`", "ArcGIS's settings", "xarray-spatial's settings")
    settings = [
        {},
        {"skew": False},
        {"baseline": "pooled", "null": "independent", "window": 1},
        LIKE_XARRAY_SPATIAL,
    ]
    growth = 1.05 ** np.arange(20)[:, None, None]
    made = processes(rng)
    maps = {
        name: made[name][0]
        for name in ("white noise", "AR(0.8), 20% gaps", "AR(0.5), counts, mostly 0")
    }
    maps["white noise, common growth"] = lambda years: growth * (5 + maps["white noise"](years))
    for spread in (0.5, 1, 2):
        maps[f"lognormal ({spread}), common growth"] = lambda years, spread=spread: (
            growth * np.exp(spread * maps["white noise"](years))
        )

    def opposite_seasons(years):
        noise = autoregression(rng, 12 * years, (50, 50), 0)
        return monthly(noise, amplitude=3 * np.sign(noise.y - 25.5))

    maps["3 years of months, opposite seasons in north and south"] = lambda _: opposite_seasons(3)
    for name, make in maps.items():
        stacks, cells = [make(20) for _ in range(runs)], []
        for options in settings:
            found = [stack.mobility.hot_spots("queen", **options).pattern for stack in stacks]
            rate = np.mean([(abs(pattern) > 0).sum() / pattern.count() for pattern in found])
            text = f"{100 * rate:.2f}" if rate < 0.01 else percent(rate)
            cells.append(judged(f"hot_spots, {name}", text, rate < 0.005 or bool(options)))
        row(name, *cells)


def main(runs=RUNS):
    rng = np.random.default_rng(0)
    trends(rng, runs)
    hot_spots(rng, runs)
    smooth_fields(rng, runs)

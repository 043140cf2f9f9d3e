"""The null of directions, the pooled rank tests, LIMA patches and the interval of tau."""

import sys
import warnings

import numpy as np
import xarray as xr

from ...concordance.panels import STATES, TROUBLES, WHOLE_MAP, panels, square, weights
from .table import coverage, header, judged, percent, power, row, shares

# Each map's side, with its numbers of periods and of runs.
MAPS = {"48 x 31": (STATES, 31, 200), "225 x 21": (15, 21, 200), "10^5 x 2": (316, 2, 100)}
PLANTED = [
    ("chance", 7, 31, 3),
    ("chance", 15, 21, 6),
    ("chance", 60, 2, 16),
    ("map", 15, 25, 6),
    ("map", 60, 2, 16),
]


def in_batches(call, runs, side, periods, *process, **options):
    """Join ``call(data, seed)`` over batches of runs, each with draws of its own."""
    found = []
    for seed in range(runs // 10):
        rng = np.random.default_rng([seed, side, periods, *"".join(process).encode()])
        found.append(call(panels(rng, 10, side, periods, *process, **options), seed))
    return xr.concat(found, "run").transpose("run", ...)


def at_most_8(name, pvalues):
    rate = shares(pvalues).mean()
    return judged(name, percent(rate), rate <= 0.08)


def three_pvalues(side, step=1, **options):
    def call(data, seed):
        data, found = data.isel(time=slice(None, None, step)), {}
        for name, test in WHOLE_MAP.items():
            by_formula = name == "spatial_tau" and side > STATES and options["null"] == "directions"
            draws = None if by_formula else 199
            result = test(data, weights(side), pool=True, permutations=draws, rng=seed, **options)
            found[name] = result.pvalue
        return xr.Dataset(found)

    return call


def directions():
    for title, (side, periods, runs) in MAPS.items():
        header(title, *WHOLE_MAP)
        call = three_pvalues(side, null="directions")
        for trouble in TROUBLES:
            found = in_batches(call, runs, side, periods, trouble)
            row(trouble, *(at_most_8(f"{n}, {title}, {trouble}", found[n].values) for n in found))
        found = in_batches(call, runs // 2, side, periods, sar=0.5)
        row("Power at SAR 0.5", *(power(values.values) for values in found.values()))


def pooled():
    header("225 x 21, pooled", *(f"{n}: {what}" for n in WHOLE_MAP for what in ("level", "power")))
    for null, lag in [("directions", 5), ("moves", 1), ("location", 1), ("location", 5)]:
        test = three_pvalues(15, null=null, lag=lag)

        def call(data, seed, null=null, test=test):
            return test(_scattered(data, seed) if null == "location" else data, seed)

        healthy = in_batches(call, 200, 15, 21, "gaps")
        # Regions that were scattered over the map would share nothing.
        shared = in_batches(test, 50, 15, 21, sar=0.5)
        cells = [
            (at_most_8(f"{n}, {null}", healthy[n].values), power(shared[n].values))
            for n in WHOLE_MAP
        ]
        row(f"{null}, lag {lag}", *np.ravel(cells))


def _scattered(data, seed):
    """The same histories, in random places."""
    rng, flat = np.random.default_rng(seed), data.values.reshape(*data.shape[:2], -1)
    order = rng.permuted(np.broadcast_to(np.arange(flat.shape[2]), flat.shape[1:]), axis=1)
    return data.copy(data=np.take_along_axis(flat, order[None], 2).reshape(data.shape))


def patches():
    troubles = ["none", "noise", "own drifts", "gaps", "half zeros", "counts"]
    found_titles = ["Found: larger shocks", "Found: shared shocks", "Others flagged"]
    header("Baseline", "Map", "Patch", *troubles, "all share shocks", *found_titles)
    for baseline, side, periods, width in PLANTED:

        def call(data, seed, baseline=baseline):
            return data.mobility.lima_patches(
                "queen", baseline=baseline, permutations=199, rng=seed
            ).patch

        def false_patches(*process, size=(side, periods), call=call, **options):
            runs = 400 if process == ("none",) and size in ((7, 31), (15, 21)) else 100
            rate = (in_batches(call, runs, *size, *process, **options) != 0).any(["y", "x"]).mean()
            return judged(f"patches, {size}, {process}", percent(float(rate)), rate <= 0.08)

        cells = [false_patches(trouble) for trouble in troubles]
        cells.append(false_patches(sar=0.5) if baseline == "map" else "")
        inside, elsewhere = square(side, width), []
        for sign, effect in ((-1, {"larger": 2}), (1, {"shared": 0.8})):
            found = in_batches(call, 50, side, periods, patch=inside, **effect).values
            cells.append(percent((sign * found[:, inside] > 0).mean()))
            elsewhere.append((sign * found[:, ~inside] > 0).mean())
        row(
            baseline,
            f"{side**2:,} x {periods}",
            f"{width} x {width}",
            *cells,
            percent(max(elsewhere)),
        )


def _two_transitions(side, trouble, sar, first_size):
    """Both run from the middle period, so a ``first_size`` of 1 gives them the same true tau."""
    logs, other = (np.log(panels(np.random.default_rng(i), 400, side, 2, sar=sar)) for i in (1, 2))
    middle = logs.values[0]
    before, after = (2 * (own.values[1] - 0.97 * own.values[0]) for own in (other, logs))
    values = np.exp([middle + first_size * before, middle, middle + after])
    if trouble == "gaps":
        values[np.random.default_rng(3).random(values.shape) < 0.1] = np.nan
    if trouble == "rounding":
        values = np.round(20 * values)
    return logs.isel(time=[0, 1, 1]).assign_coords(time=[0, 1, 2]).copy(data=values)


def interval():
    header("Map", "Shocks", "Coverage", "Without `w`", "False differences", "Power")
    for side in (STATES, 20):
        for trouble, sar in [
            ("none", 0),
            ("none", 0.5),
            ("none", 0.8),
            ("rounding", 0.5),
            ("gaps", 0.5),
        ]:

            def tau(data, **options):
                return data.mobility.tau(permutations=0, **options).sel(time=1)

            data, w = _two_transitions(side, trouble, sar, 1), weights(side)
            found, plain = tau(data, confidence=0.95, w=w, reference=0), tau(data, confidence=0.95)
            truth = found.tau.mean()
            covered = [
                ((own.tau_lower < truth) & (truth < own.tau_upper)).values for own in (found, plain)
            ]
            unequal = tau(_two_transitions(side, trouble, sar, 1.5), w=w, reference=0)
            name = f"tau, {side}, {trouble}, {sar}"
            row(
                48 if side == STATES else side**2,
                f"SAR {sar}" + ("" if trouble == "none" else f", {trouble}"),
                coverage(name, covered[0]),
                percent(covered[1].mean()),
                at_most_8(name, found.pvalue_difference.values),
                power(unequal.pvalue_difference.values),
            )


def main(parts=(directions, pooled, patches, interval)):
    for part in parts:
        part()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main([globals()[name] for name in sys.argv[1:]])

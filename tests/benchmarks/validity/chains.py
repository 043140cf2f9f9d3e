"""The check of a chain for memory, and the tests of chains on a handful of regions."""

import numpy as np
import xarray as xr

from ...processes import autoregress, state_ar1
from .table import false_alarms, header, judged, percent, power, row

RUNS = 200
DRAWS = {"bootstrap": 199, "rng": 0}


def runs_of(values):
    return xr.DataArray(values, {"time": np.arange(values.shape[-1])}, ("run", "region", "time"))


def true_chains(rng, runs, n, periods, leaving, echo=0.0, shared=0.0):
    """Three classes, of which one is drawn anew with the chance ``leaving``.

    With the chance ``echo`` the class before last comes back. ``shared`` is the standard deviation
    of a logarithmic shock to ``leaving`` that all regions have in common.
    """
    classes = rng.integers(3, size=(runs, n, periods))
    chances = leaving * np.exp(shared * rng.normal(size=(runs, 1, periods)))
    for t in range(1, periods):
        stays = rng.random((runs, n)) >= chances[..., t]
        classes[..., t] = np.where(stays, classes[..., t - 1], classes[..., t])
        if t > 1:
            returns = rng.random((runs, n)) < echo
            classes[..., t] = np.where(returns, classes[..., t - 2], classes[..., t])
    return runs_of(classes)


def levels(rng, runs, n, periods, slope, noise=0.0):
    scores = autoregress(rng.normal(size=(runs * n, periods)), np.asarray(slope))
    scores += noise * rng.normal(size=scores.shape)
    return runs_of(np.exp(0.2 * scores).reshape(runs, n, periods))


def memory(rng):
    header("Process", "Regions", "Periods", "`has_memory`")
    for n, periods in ((3, 200), (48, 12), (48, 40), (300, 40)):
        for name, shared in (("a true chain", 0), ("a true chain, shared shocks", 0.5)):
            data = true_chains(rng, RUNS, n, periods, 0.15, shared=shared)
            share = float(data.mobility.markov(classes=[0, 1, 2]).has_memory.mean())
            row(name, n, periods, judged(f"{name}, {n}, {periods}", percent(share), share <= 0.05))
        for slope in (0, 0.95, 0.985):
            found = levels(rng, RUNS // 4, n, periods, slope).mobility.markov()
            row(f"fifths of an AR({slope})", n, periods, percent(float(found.has_memory.mean())))
    found = state_ar1(rng, RUNS // 2, 0.8, 0.985, 40).mobility.markov()
    row("fifths of an AR(0.985), shared shocks", 48, 40, percent(float(found.has_memory.mean())))


def few_regions(rng, periods=200):
    """The planted effects are an echo of 0.1, noise as large as the shocks, and faster moves."""
    header("Data", "Regions", "Test", "False alarms", "Power")
    for n in (1, 5):
        kinds = {
            "three classes": (
                {"classes": [0, 1, 2]},
                true_chains(rng, RUNS, n, periods, 0.3),
                true_chains(rng, RUNS // 4, n, periods, 0.3, echo=0.1),
                true_chains(rng, RUNS // 4, n, periods, 0.7),
            ),
            "thirds of an AR(0.9)": (
                {"k": 3, "relative": False},
                levels(rng, RUNS, n, periods, 0.9),
                levels(rng, RUNS // 4, n, periods, 0.9, noise=0.44),
                levels(rng, RUNS // 4, n, periods, 0.5),
            ),
        }
        for kind, (options, null, remembering, faster) in kinds.items():
            changing = null[: RUNS // 4].where(null.time < periods // 2, faster)
            tests = {
                "order": ("markov_order", {}, remembering),
                "two eras": ("markov_homogeneity", {"breaks": periods // 2}, changing),
                "over time": ("markov_homogeneity", {}, changing),
            }
            for name, (method, own, planted) in tests.items():
                quiet, found = (
                    getattr(data.mobility, method)(**options, **own, **DRAWS).pvalue.values
                    for data in (null, planted)
                )
                row(kind, n, name, false_alarms(f"{kind}, {n}, {name}", quiet), power(found))


def main():
    memory(np.random.default_rng(0))
    few_regions(np.random.default_rng(1))

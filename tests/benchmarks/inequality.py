"""Who gains, on a million regions, and the spatial Gini beside PySAL's inequality."""

from functools import partial

import libpysal
import numpy as np
from inequality.gini import Gini_Spatial

import xmobility as xm

from .harness import compare, extrapolated, report, seconds


def one_transition(side=1000):
    data = xm.datasets.simulate((side, side), 2, rng=0)
    rows = data.isel(time=0, drop=True).copy(data=np.indices((side, side))[0])
    data = data.assign_coords(country=rows // 100, province=rows // 10)
    people = data.copy(data=np.random.default_rng(0).lognormal(size=data.shape))
    m = data.mobility
    calls = {
        "reranking": m.reranking,
        "reranking of people": partial(m.reranking, population=people),
        "growth_incidence": m.growth_incidence,
        "growth_incidence of people": partial(m.growth_incidence, population=people),
        "spells": m.spells,
        "sigma_convergence": m.sigma_convergence,
        "nested sigma of people": partial(
            m.sigma_convergence, ["country", "province"], population=people
        ),
        "spatial Gini, 0 draws": partial(m.sigma_convergence, w="queen", permutations=0),
    }
    for name, call in calls.items():
        report(f"{name}, {side**2:,} regions x 2", seconds(call, 3), "s", at_most=2)


def spatial_gini(side=56, few=49):
    data = xm.datasets.simulate((side, side), 2, rng=0).isel(time=0)
    w = libpysal.weights.lat2W(side, side, rook=False)
    ours = partial(data.mobility.sigma_convergence, w=xm.weights.grid(data), rng=0)
    peer = partial(Gini_Spatial, data.values.ravel(), w)
    same = peer(0)
    np.testing.assert_allclose(ours().gini_neighbors, same.wg / same.den)
    theirs, note = extrapolated(peer, few, 999), f"(extrapolated from {few} draws)"
    compare(f"spatial Gini, {side**2:,}, 999 draws / inequality", seconds(ours), theirs, 100, note)


def main():
    one_transition()
    spatial_gini()

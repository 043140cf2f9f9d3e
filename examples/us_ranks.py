"""Rank mobility among the US states from 1929 to 2009, at three scales.

Needs the plot and geo extras.
"""

from pathlib import Path

import xmobility as xm

income = xm.datasets.us_income(geometry=True)
w = xm.weights.block(income.regime)
span = {"start": 1929, "end": 2009, "null": "moves"}

overall = income.mobility.spatial_tau(w, alternative="less", rng=0, **span)
print(overall.mobility.summary())

Path("figures").mkdir(exist_ok=True)
income.mobility.plot.spaghetti().figure.savefig("figures/us_spaghetti.png")
regional = income.mobility.regional_tau("regime", rng=0, **span)
regional.mobility.plot(correction=None).figure.savefig("figures/us_regimes.png")
for kind in ("neighbor", "neighborhood"):
    lima = income.mobility.lima(w, kind=kind, alternative="less", rng=0, **span)
    lima.mobility.plot(correction=None).figure.savefig(f"figures/us_{kind}_lima.png")

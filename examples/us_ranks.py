"""Do neighboring US states move together in the ranking of incomes, and where?

Needs the plot and geo extras.
"""

from pathlib import Path

import xmobility as xm

income = xm.datasets.us_income(geometry=True)
w = xm.datasets.us_contiguity()
Path("figures").mkdir(exist_ok=True)
income.mobility.plot.spaghetti().figure.savefig("figures/us_spaghetti.png")

# Whether: one test for all eighty years, of neighbors and of the eight larger regions.
pooled = {"null": "directions", "pool": True, "rng": 0}
together = income.mobility.spatial_tau(w, **pooled)
print(together.mobility.summary(), end="\n\n")
regional = income.mobility.regional_tau("regime", permutations=9999, **pooled)
print(regional.mobility.summary(), end="\n\n")
regional.mobility.plot().figure.savefig("figures/us_regimes.png")

# Where: against independent moves, and against the rest of the map.
patches = {}
for baseline in ("chance", "map"):
    patches[baseline] = income.mobility.lima_patches(w, baseline=baseline, rng=0)
    print(patches[baseline].mobility.summary(), end="\n\n")
    patches[baseline].mobility.plot().figure.savefig(f"figures/us_patches_{baseline}.png")

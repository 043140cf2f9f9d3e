"""Rey's (2016) study of rank mobility among the Mexican states, 1940 to 2000."""

from pathlib import Path

import xmobility as xm

gdp = xm.datasets.mexico()
w = xm.weights.block(gdp.regime)

# The paper's null and its one tail. With null="moves", no decade is significant.
test = {"null": "location", "alternative": "less"}
spatial = gdp.mobility.spatial_tau(w, permutations=9999, rng=0, **test)
regional = gdp.mobility.regional_tau("regime", null="location", start=1940, end=2000, rng=0)

print(gdp.mobility.rank_change().mobility.summary(), end="\n\n")
print(spatial.mobility.summary(), end="\n\n")
print(gdp.mobility.lima(w, **test).mobility.summary(correction=None), end="\n\n")
print(regional.mobility.summary(correction=None))

try:
    import matplotlib.pyplot as plt

    states = xm.datasets.mexico(geometry=True)
except ImportError:
    print("\nInstall the plot and geo extras to draw the figures too.")
else:
    Path("figures").mkdir(exist_ok=True)
    gdp.mobility.plot.spaghetti().figure.savefig("figures/mexico_spaghetti.png")
    states.mobility.plot.maps().fig.savefig("figures/mexico_maps.png")
    regional.mobility.plot(correction=None).figure.savefig("figures/mexico_regimes.png")
    figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 4.3), layout="constrained")
    spatial.mobility.plot(ax=left)
    forties = states.mobility.lima(w, start=1940, end=1950, **test)
    forties.mobility.plot(ax=right, correction=None)
    figure.savefig("figures/mexico_lima.png")

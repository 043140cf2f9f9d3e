"""Rey's (2016) study of rank mobility among the Mexican states, 1940 to 2000."""

from pathlib import Path

import xmobility as xm

gdp = xm.datasets.mexico()
w = xm.weights.block(gdp.regime)

print("Largest moves in the ranking, 1940 to 2000")
moves = gdp.mobility.rank_change().to_dataframe().sort_values("change", ascending=False)
print(moves[["regime", "change", "volatility"]].iloc[[0, 1, -2, -1]].to_string())

print("\nDo states of the same regime swap ranks more often than others?")
spatial = gdp.mobility.spatial_tau(w, alternative="less", permutations=9999, rng=0)
columns = ["time_end", "tau", "tau_neighbors", "tau_others", "pvalue"]
print(spatial.to_dataframe()[columns].round(3).to_string())

print("\nStates that swapped with their neighbors (exact p <= 0.05, uncorrected)")
lima = gdp.mobility.lima(w, alternative="less")
hot_spots = lima.where(lima.mobility.significant(correction=None)).to_dataframe().dropna()
print(hot_spots[["regime", "lima", "expected", "pvalue"]].round(3).to_string())

print("\nTau within and between regimes, 1940 to 2000")
regional = gdp.mobility.regional_tau("regime", start=1940, end=2000, rng=0)
print(regional.tau.to_pandas().round(2).to_string())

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
    forties = states.mobility.lima(w, start=1940, end=1950, alternative="less")
    forties.mobility.plot(ax=right, correction=None)
    figure.savefig("figures/mexico_lima.png")

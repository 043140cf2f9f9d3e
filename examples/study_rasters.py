"""A whole study: from a folder of GeoTIFFs to maps of trends and hot spots, and a check of scale.

Needs the plot, geo and explore extras. It writes to the folder "figures".
"""

from pathlib import Path

import xmobility as xm

out = Path("figures")
(out / "lights").mkdir(parents=True, exist_ok=True)

# Stand-ins for your own files: a simulated island, in cells of one kilometer.
for layer in xm.datasets.simulate_lights(rng=0):
    layer.mobility.to_raster(out / "lights" / f"lights_{int(layer.time)}.tif")

lights = xm.read_rasters(out / "lights").rename("radiance")
print(lights.mobility.check().mobility.summary(), end="\n\n")
results = {
    "persistence": lights.mobility.persistence(rng=0),  # is the movement noise?
    "patches": lights.mobility.lima_patches("queen", baseline="map", rng=0),  # where is order kept?
    "trends": lights.mobility.local_trend(relative=True),  # who gains on the rest?
    "hot_spots": lights.mobility.hot_spots("queen"),
}
for name, result in results.items():
    print(result.mobility.summary(), end="\n\n")
    result.mobility.plot().figure.savefig(out / f"{name}.png")

results["trends"].mobility.to_raster(out / "trends.tif", variables=["slope", "pvalue"])
results["hot_spots"].mobility.to_raster(out / "hot_spots.tif", variables="pattern")
results["hot_spots"].mobility.explore(out / "hot_spots.html")

# A check of scale: is as much of the island still in hot spots when the cells are larger?
hot_shares = {}
for size in (1, 2, 4):
    coarse = lights.coarsen(y=size, x=size, boundary="trim").mean()
    pattern = coarse.mobility.hot_spots("queen").pattern
    hot_shares[size] = float((pattern > 0).sum() / pattern.count())
    print(f"Cells of {size} km: {hot_shares[size]:.1%} are hot spots")

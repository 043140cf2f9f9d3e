"""A whole study: from a folder of GeoTIFFs to a hot-spot GeoTIFF and an interactive page.

Needs the plot, geo and explore extras. It writes to the folder "figures".
"""

from pathlib import Path

import xmobility as xm

out = Path("figures")
(out / "lights").mkdir(parents=True, exist_ok=True)

# Stand-ins for your own files: an island, in cells of one kilometer.
stack = xm.datasets.simulate((80, 100), periods=4, hot_spots=2, rng=0)
stack = stack.where(((stack.x - 50) / 52) ** 2 + ((stack.y - 40) / 42) ** 2 < 1)
stack = stack.assign_coords(x=4e6 + 1e3 * stack.x, y=3e6 + 1e3 * stack.y).assign_attrs(
    crs="EPSG:3035"
)
for year, layer in enumerate(stack, 2017):
    layer.mobility.to_raster(out / "lights" / f"lights_{year}.tif")

lights = xm.read_rasters(out / "lights")
lisa = lights.mobility.local_moran("queen", rng=0)
print(lisa.mobility.summary())
lisa.mobility.clusters().mobility.to_raster(out / "hot_spots.tif")
lisa.mobility.explore(out / "hot_spots.html")
lisa.sel(time=2020).mobility.plot().figure.savefig(out / "hot_spots.png")

# A check of scale: is as much of the island still in hot spots when the cells are larger?
for factor in (1, 2, 4):
    coarse = lights.sel(time=2020).coarsen(y=factor, x=factor, boundary="trim").mean()
    clusters = coarse.mobility.local_moran("queen", rng=0).mobility.clusters()
    print(f"Cells of {factor} km: {float((clusters == 1).sum() / coarse.count()):.1%} are hot")

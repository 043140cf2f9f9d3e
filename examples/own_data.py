"""From a CSV file and a file of polygons to a LIMA map.

Needs the plot and geo extras.
"""

import tempfile
from pathlib import Path

import geopandas

import xmobility as xm

with tempfile.TemporaryDirectory() as folder:
    # Stand-ins for your own two files. Their rows are in different orders.
    source = xm.datasets.mexico(geometry=True)
    source.to_pandas().rename_axis("state").to_csv(f"{folder}/gdp.csv", sep=";", decimal=",")
    table = {"NAME": source.region.values, "geometry": source.geometry.values}
    geopandas.GeoDataFrame(table, crs=4326)[::-1].to_file(f"{folder}/states.gpkg")

    gdp = xm.read_panel(f"{folder}/gdp.csv")
    polygons = geopandas.read_file(f"{folder}/states.gpkg").set_index("NAME").geometry

w = xm.weights.contiguity(polygons)
shapes = polygons[gdp.region.values].to_numpy()
gdp = gdp.assign_coords(geometry=("region", shapes, {"crs": polygons.crs.to_string()}))

lima = gdp.mobility.lima(w, start=1940, end=2000, alternative="less")
print(lima.pvalue.to_series().nsmallest(3).round(3).to_string())
Path("figures").mkdir(exist_ok=True)
lima.mobility.plot(correction=None).figure.savefig("figures/own_lima.png")

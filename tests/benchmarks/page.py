"""The size of the interactive page, and how soon it responds in a headless browser."""

import tempfile
from pathlib import Path
from statistics import median

import pandas as pd
import shapely

from ..helpers import DATA_FOLDER, read_counties
from ..report.browser import CHROMIUM, Tab, browser
from .harness import report

_SLIDE = """async (step) => {
    const start = performance.now()
    Bokeh.documents[0].get_model_by_name("slider").value = step
    await new Promise((done) => setTimeout(done))
    for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame)
    return performance.now() - start
}"""


def main():
    if CHROMIUM is None or not DATA_FOLDER.is_dir():
        return print("This needs Chromium, and the folder of public data sets.")
    income, w = read_counties(DATA_FOLDER)
    centers = pd.read_csv(DATA_FOLDER / "nat_centroids.csv", dtype={"id": str}, index_col="id")
    ids = income.get_index("region")
    income = income.sel(region=ids[ids.isin(centers.index) & ids.isin(w.region.values)])[:, -10:]
    points = shapely.points(centers.loc[income.region.values, ["lon", "lat"]].to_numpy())
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), ordered=True))
    shapes = shapely.intersection(cells, shapely.buffer(points, 0.8))
    income = income.assign_coords(geometry=("region", shapes, {"crs": "EPSG:4326"}))
    with tempfile.TemporaryDirectory() as folder, browser() as opened:
        path = income.mobility.local_moran(w, rng=0).mobility.explore(Path(folder, "page.html"))
        report("counties x 10 periods: size", path.stat().st_size / 1e6, "MB", at_most=10)
        tab = Tab(opened, path)
        waits = [tab.page.evaluate(_SLIDE, step) for step in range(1, 10)]
        report("counties x 10 periods: a step of the slider", median(waits), "ms", at_most=250)

"""A whole study: from a table and polygons to summaries, clubs, maps and a GeoPackage.

Needs the plot and geo extras. It writes to the folder "figures".
"""

from pathlib import Path

import xmobility as xm

out = Path("figures")
out.mkdir(exist_ok=True)

# Stand-ins for your own two files.
bundled = xm.datasets.us_income(geometry=True).sel(time=slice(1979, None))
bundled.to_pandas().rename_axis("state").to_csv(out / "income.csv")
bundled.isel(time=0).mobility.to_geodataframe()[["region", "geometry"]].to_file(out / "states.gpkg")

income = xm.read_panel(out / "income.csv").mobility.with_geometry(out / "states.gpkg")
span = {"start": 1979, "end": 2009}
results = {
    "beta": income.mobility.beta_convergence("queen", errors="spatial", **span),
    "swaps": income.mobility.spatial_tau("queen", null="moves", rng=0, **span),
    "lisa": income.sel(time=2009).mobility.local_moran("queen", permutations=9999, rng=0),
    "clubs": income.mobility.convergence_clubs(),
}
for name, result in results.items():
    print(result.mobility.summary(), end="\n\n")
    result.mobility.to_table().to_csv(out / f"{name}.csv", index=False)
    result.mobility.plot().figure.savefig(out / f"{name}.png")

results["clubs"].mobility.plot("map").figure.savefig(out / "club_map.png")
results["lisa"].mobility.to_geodataframe().to_file(out / "study.gpkg", layer="lisa")
results["clubs"].club.mobility.to_geodataframe().to_file(out / "study.gpkg", layer="clubs")

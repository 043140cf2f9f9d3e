"""A whole study: from a table and polygons to a paper's figures and tables, and a GeoPackage.

Needs the plot, geo and io extras. It writes to the folder "figures".
"""

from pathlib import Path

import xmobility as xm

out = Path("figures")
out.mkdir(exist_ok=True)

# Stand-ins for your own two files.
bundled = xm.datasets.us_income(geometry=True).sel(time=slice(1979, None))
bundled.to_pandas().rename_axis("state").to_csv(out / "income.csv")
shapes = bundled.isel(time=0).mobility.to_geodataframe()
shapes[["region", "regime", "geometry"]].to_file(out / "states.gpkg")

income = xm.read_panel(out / "income.csv").rename("dollars a head")
income = income.mobility.with_geometry(out / "states.gpkg", columns="regime")
methods, span = income.mobility, {"start": 1979, "end": 2009}

print(methods.check("queen").mobility.summary(), end="\n\n")

# Figures, each with its summary and its numbers. Since 1979 neighbors have moved together, and
# the states have stopped converging.
pooled = {"null": "directions", "pool": True, "rng": 0}
results = {
    "swaps": methods.spatial_tau("queen", **pooled),
    "patches": methods.lima_patches("queen", rng=0),
    "regimes": methods.regional_tau("regime", permutations=9999, **pooled),
    "sigma": methods.sigma_convergence("regime"),
    "beta": methods.beta_convergence("queen", errors="spatial", **span),
    "incidence": methods.growth_incidence(**span),
    "chain": methods.markov(lag=5),
    "clubs": methods.convergence_clubs(),
}
for name, result in results.items():
    print(result.mobility.summary(), end="\n\n")
    result.mobility.to_table().to_csv(out / f"{name}.csv", index=False)
    figure = result.mobility.plot().figure
    figure.savefig(out / f"{name}.png")
    figure.savefig(out / f"{name}.pdf")

# Maps.
latest = income.sel(time=2009)
lisa = latest.mobility.local_moran("queen", permutations=99_999, rng=0)
maps = {
    "income": latest.mobility.plot(title="Income in 2009", scheme="fisher_jenks", borders="regime"),
    "clusters": lisa.mobility.plot(title="Clusters of income in 2009", borders="regime"),
    "club_map": results["clubs"].mobility.plot("map", borders="regime"),
}
for name, ax in maps.items():
    ax.figure.savefig(out / f"{name}.png")
    ax.figure.savefig(out / f"{name}.pdf")

# Tables.
regressions = xm.regression_table(
    {
        "Absolute": results["beta"],
        "Within regions": methods.beta_convergence(covariates="regime", errors="robust", **span),
        "Spillovers": methods.beta_convergence("queen", model="durbin_error", **span),
    },
    terms={"log_initial": "Log income", "lag_log_initial": "Neighbors' log income"},
)
print(regressions)
regressions.to_latex(out / "regressions.tex", caption="Growth regressions", label="tab:growth")
regressions.to_excel(out / "regressions.xlsx")
results["chain"].mobility.to_table("matrix").to_latex(out / "chain.tex", float_format="%.2f")

lisa.mobility.to_geodataframe().to_file(out / "study.gpkg", layer="lisa")
results["clubs"].club.mobility.to_geodataframe().to_file(out / "study.gpkg", layer="clubs")

"""The seeded calls whose released results are in ``data/released``, and the public signatures."""

import inspect
from functools import cache

import numpy as np
import xarray as xr

import xmobility as xm

from ..helpers import DATA

FOLDER = DATA / "released"


@cache
def mexico():
    return xm.datasets.mexico().reset_coords(["lon", "lat"], drop=True)


@cache
def states():
    return xm.datasets.us_income().sel(time=slice(1979, 2009, 2))


@cache
def cells():
    """Smooth whole numbers with ties, a masked cell and a gap."""
    return xr.load_dataarray(FOLDER / "input_cells.nc")


MX, US = xm.datasets.mexico_contiguity(), xm.datasets.us_contiguity()
SEEDED = {"rng": 0}
KEPT = {"rng": 0, "permutations": 19, "keep_draws": True}
DECADE = {"start": 1989, "end": 1999}


def _kernel(**options):
    return states().mobility.stochastic_kernel(lag=5, **{"grid": 40, **options})


def _paper_kernel(**options):
    return _kernel(bandwidth="normal_scale", **options)


def _valued():
    return xm.weights.inverse_distance(states(), 900)


CALLS = {
    "relative": lambda: mexico().mobility.relative(),
    "rank": lambda: cells().mobility.rank(),
    "spatial_lag": lambda: cells().mobility.spatial_lag("rook"),
    "relative_to_neighbors": lambda: mexico().mobility.relative_to_neighbors(MX),
    "spatial_filter": lambda: mexico().mobility.spatial_filter(MX),
    "trend": lambda: mexico().mobility.trend(smoothing=10),
    "rank_change": lambda: mexico().mobility.rank_change(),
    "tau": lambda: mexico().mobility.tau(),
    "tau_draws": lambda: cells().mobility.tau(**KEPT),
    "local_tau": lambda: cells().mobility.local_tau(),
    "spatial_tau": lambda: mexico().mobility.spatial_tau(MX, **SEEDED),
    "spatial_tau_cells": lambda: cells().mobility.spatial_tau("queen", **KEPT),
    "lima": lambda: mexico().mobility.lima(MX),
    "lima_cells": lambda: cells().mobility.lima("queen", alternative="less"),
    "lima_draws": lambda: mexico().mobility.lima(MX, start=1940, **KEPT),
    "lima_neighborhood": lambda: cells().mobility.lima("rook", kind="neighborhood", **SEEDED),
    "regional_tau": lambda: mexico().mobility.regional_tau("regime", **SEEDED),
    "theta": lambda: mexico().mobility.theta("regime", **SEEDED),
    "concordance_matrix": lambda: mexico().mobility.concordance_matrix(MX, start=1940).as_numpy(),
    "significant": lambda: states().mobility.lima(US, lag=10).mobility.significant(0.5),
    "moran": lambda: mexico().mobility.moran(MX),
    "moran_draws": lambda: cells().mobility.moran("queen", **KEPT),
    "local_moran": lambda: mexico().mobility.local_moran(MX, **SEEDED),
    "local_moran_cells": lambda: cells().mobility.local_moran("queen", **SEEDED),
    "local_moran_valued": lambda: states()[:, 0].mobility.local_moran(_valued(), **KEPT),
    "clusters": lambda: states().mobility.local_moran(US, **SEEDED).mobility.clusters(),
    "directional": lambda: mexico().mobility.directional(MX, **SEEDED),
    "movement_vectors": lambda: mexico().mobility.movement_vectors(MX),
    "ldms": lambda: states().mobility.ldms(US, grid=12, lag=2, **SEEDED),
    "ldms_region": lambda: states().mobility.ldms(US, grid=12, resample="region", **SEEDED),
    "ldms_vector": lambda: states().mobility.ldms(
        US, grid=12, resample="vector", adaptive=True, **SEEDED
    ),
    "ldms_forecast": lambda: states().mobility.ldms_forecast(US, values=60, lag=2, **SEEDED),
    "spline_correlogram": lambda: states()[:, 0].mobility.spline_correlogram(),
    "conditional_mean": lambda: states().mobility.conditional_mean(lag=10),
    "conditional_mean_fixed": lambda: states().mobility.conditional_mean(lag=10, bandwidth=0.1),
    "conditional_mean_snp": lambda: states().mobility.conditional_mean(method="snp", **DECADE),
    "conditional_mean_cholesky": lambda: states().mobility.conditional_mean(
        method="snp", whitening="cholesky", **DECADE
    ),
    "kernel": _kernel,
    "kernel_normal_scale": _paper_kernel,
    "kernel_pair": lambda: _kernel(bandwidth=(0.08, 0.04), mean="nadaraya_watson"),
    "kernel_span": lambda: _kernel(span=0.3, mean="snp", whitening="cholesky"),
    "kernel_cv": lambda: _kernel(bandwidth="cv", adaptive=True),
    "kernel_bootstrap": lambda: _paper_kernel(bootstrap=9, grid=25, **SEEDED),
    "ergodic": lambda: _paper_kernel(bootstrap=9, grid=25, **SEEDED).mobility.ergodic(),
    "project": lambda: _paper_kernel().mobility.project([1, 3]),
    "transitional": lambda: _paper_kernel().mobility.transitional(),
    "hdr": lambda: _paper_kernel().mobility.hdr(),
    "compare": lambda: _paper_kernel().mobility.compare("initial"),
    "markov": lambda: states().mobility.markov(),
    "markov_bootstrap": lambda: states().mobility.markov(k=3, bootstrap=49, **SEEDED),
    "markov_categorical": lambda: (cells() // 16).mobility.markov(categorical=True),
    "spatial_markov": lambda: states().mobility.spatial_markov(US, k=3, **SEEDED),
    "spatial_markov_draws": lambda: states().mobility.spatial_markov(US, k=3, **KEPT),
    "lisa_markov": lambda: states().mobility.lisa_markov(US, **SEEDED),
    "rank_markov": lambda: mexico().mobility.rank_markov(),
    "sigma_convergence": lambda: mexico().mobility.sigma_convergence("regime"),
    "beta_convergence": lambda: mexico().mobility.beta_convergence(MX),
    "beta_regimes": lambda: states().mobility.beta_convergence(
        regimes="regime", regime_slopes=False, **DECADE
    ),
    "beta_lag": lambda: states().mobility.beta_convergence(US, model="lag", **DECADE),
    "beta_error_gmm": lambda: states().mobility.beta_convergence(
        US, model="error", estimator="gmm", **DECADE
    ),
    "weights_block": lambda: xm.weights.block(mexico().regime).as_numpy(),
    "weights_grid": lambda: xm.weights.grid((4, 5), "rook", radius=2, wrap=True).as_numpy(),
    "weights_knn": lambda: xm.weights.transpose(xm.weights.knn(states(), 3)).as_numpy(),
    "weights_band": lambda: xm.weights.distance_band(states(), 600).as_numpy(),
    "weights_inverse": lambda: xm.weights.standardize(_valued()).as_numpy(),
    "weights_contiguity": lambda: xm.weights.contiguity(
        xm.datasets.mexico(geometry=True)
    ).as_numpy(),
    "weights_summary": lambda: xm.weights.summary(US),
}


def _people():
    """Made-up populations, which differ by a factor of fifty."""
    first = states().isel(time=0, drop=True)
    return first.copy(data=np.geomspace(1e5, 5e6, first.size)).rename("population")


def _beta(*w, **options):
    return states().mobility.beta_convergence(*w, **options)


def _ldms_with_a_covariate(**options):
    covariates = {"wave": np.sin(states())}
    return states().mobility.ldms(
        US, covariates=covariates, grid=8, permutations=0, **SEEDED, **options
    )


MOVES = {"null": "moves", "rng": 0}
# Calls of methods and arguments that came with 59d9790.
CALLS |= {
    "spatial_tau_moves": lambda: states().mobility.spatial_tau(US, **DECADE, **MOVES),
    "lima_moves": lambda: cells().mobility.lima("queen", null="moves"),
    "lima_neighborhood_moves": lambda: cells().mobility.lima("rook", kind="neighborhood", **MOVES),
    "regional_tau_moves": lambda: mexico().mobility.regional_tau("regime", **MOVES),
    "theta_moves": lambda: mexico().mobility.theta("regime", **MOVES),
    "tau_people": lambda: states().mobility.tau(population=_people()),
    "sigma_people": lambda: states().mobility.sigma_convergence("regime", population=_people()),
    "markov_people": lambda: states().mobility.markov(k=3, population=_people()),
    "markov_project": lambda: states().mobility.markov(k=3).mobility.project([1, 5]),
    "homogeneity_periods": lambda: states().mobility.markov_homogeneity(k=3, **SEEDED),
    "homogeneity_regimes": lambda: states().mobility.markov_homogeneity("regime", k=3, **SEEDED),
    "sequences": lambda: mexico().mobility.sequences(k=3),
    "convergence_clubs": lambda: states().mobility.convergence_clubs(),
    "beta_durbin": lambda: _beta(US, model="durbin", **DECADE),
    "beta_error": lambda: _beta(US, model="error", **DECADE),
    "beta_spatial_errors": lambda: _beta(US, errors="spatial", **DECADE),
    "beta_clustered": lambda: _beta(cluster="regime", **DECADE),
    "beta_effects": lambda: _beta(effects="both"),
    "kernel_people": lambda: _kernel(population=_people(), grid=25),
    "kernel_default_bootstrap": lambda: _kernel(bootstrap=9, grid=25, **SEEDED),
    "ergodic_default": lambda: _kernel(bootstrap=9, grid=25, **SEEDED).mobility.ergodic(),
    "ldms_covariates": _ldms_with_a_covariate,
    "weights_higher_order": lambda: xm.weights.higher_order(MX, 2).as_numpy(),
}


def _recent():
    return xm.datasets.us_income().sel(time=slice(1994, None))


def _seasonal():
    """Six years of quarters with a cycle whose size differs among the cells."""
    levels = xm.datasets.simulate((6, 6), 24, rng=0).reset_coords(drop=True)
    size = np.random.default_rng(0).uniform(0, 1, (6, 6))
    cycle = np.resize([1.0, 0.0, -1.0, 0.0], 24)[:, None, None] * size
    quarters = xr.date_range("2000", periods=24, freq="QS")
    return (levels * np.exp(cycle)).assign_coords(time=quarters)


def _globe():
    values = np.random.default_rng(0).uniform(1, 2, (4, 8))
    return xr.DataArray(values, {"lat": [-30.0, -10.0, 10.0, 30.0], "lon": np.arange(8) * 45.0})


def _bivariate(method):
    before, after = (states().sel(time=year, drop=True) for year in (1979, 2009))
    return getattr(before.mobility, method)(US, other=after, null="residuals", **SEEDED)


# Calls of methods and arguments that came with 56eba01.
CALLS |= {
    "local_g": lambda: mexico().mobility.local_g(MX, **SEEDED),
    "moran_bivariate": lambda: _bivariate("moran"),
    "local_moran_bivariate": lambda: _bivariate("local_moran"),
    "local_trend": lambda: _recent().mobility.local_trend(relative=True),
    "local_trend_long": lambda: xm.datasets.us_income().mobility.local_trend(relative=True),
    "local_trend_independent": lambda: _seasonal().mobility.local_trend(null="independent"),
    "hot_spots": lambda: _recent().mobility.hot_spots(US),
    "hot_spots_seasonal": lambda: _seasonal().mobility.hot_spots("queen"),
    "persistence": lambda: states().mobility.persistence(bootstrap=49, **SEEDED),
    "markov_order": lambda: states().mobility.markov_order(k=3, bootstrap=49, **SEEDED),
    "project_default": lambda: _kernel(grid=25).mobility.project([1, 3]),
    "spatial_lag_globe": lambda: _globe().mobility.spatial_lag("queen"),
    "spells": lambda: mexico().mobility.spells(k=3),
    "reranking": lambda: mexico().mobility.reranking(),
    "growth_incidence": lambda: mexico().mobility.growth_incidence(k=4),
    "spatial_gini": lambda: mexico().mobility.sigma_convergence(w=MX, permutations=49, **SEEDED),
}


# Released results that were wrong: what was wrong with each, and the call that still gives it.
CORRECTED = {}
CORRECTED["56eba01"] = {
    "hot_spots_seasonal": (
        "it took a cell's high season for a hot spot",
        lambda: _seasonal().mobility.hot_spots("queen", seasons=1),
    ),
    "local_trend_long": ("coarse models of noise cost it power", CALLS["local_trend_long"]),
    "project_default": (
        "it started from a density that is wider than the data",
        lambda: _kernel(grid=25).mobility.project([1, 3], smoothed=True),
    ),
    "spatial_lag_globe": (
        "it depended on where the globe was cut",
        lambda: _globe().mobility.spatial_lag(xm.weights.grid(_globe(), "queen", wrap=False)),
    ),
}
CORRECTED["59d9790"] = {
    "beta_error": (
        "its p-values rejected twice too often on small maps",
        lambda: _beta(US, model="error", test="textbook", **DECADE),
    ),
    "beta_effects": (
        "its p-value found convergence in every panel of random walks",
        lambda: _beta(effects="both", test="textbook"),
    ),
    "ergodic_default": (
        "its intervals doubled the bias, and covered too seldom on small maps",
        lambda: _kernel(bootstrap=9, grid=25, **SEEDED).mobility.ergodic(interval="percentile"),
    ),
    "ldms_covariates": (
        "its coefficients' errors were too small on small maps",
        lambda: _ldms_with_a_covariate(errors="cluster"),
    ),
}
CORRECTED["f714631"] = {
    "kernel": ("one region could hold the long run, and persistence was lost", _paper_kernel),
    "compare": (
        "it took a region's transitions as independent",
        lambda: _paper_kernel().mobility.compare("initial", test="cramer_von_mises"),
    ),
    "ldms": (
        "it took shared shocks for drift",
        lambda: states().mobility.ldms(US, grid=12, lag=2, resample="region", **SEEDED),
    ),
    "ldms_forecast": (
        "its bands left out shared shocks and the field's error",
        lambda: states().mobility.ldms_forecast(
            US, values=60, lag=2, shocks="independent", **SEEDED
        ),
    ),
    "markov_bootstrap": (
        "its intervals left out shared shocks",
        lambda: states().mobility.markov(k=3, bootstrap=49, shocks="independent", **SEEDED),
    ),
    "spatial_markov": (
        "it took shared shocks and overlap for an effect of the neighbors",
        lambda: states().mobility.spatial_markov(US, k=3, bootstrap=0),
    ),
    "conditional_mean": (
        "it left out single transitions, and followed lone regions",
        lambda: states().mobility.conditional_mean(lag=10, bandwidth="cv"),
    ),
    "conditional_mean_snp": (
        "it followed lone regions",
        lambda: states().mobility.conditional_mean(method="snp", bandwidth="cv", **DECADE),
    ),
    "conditional_mean_cholesky": (
        "it followed lone regions",
        lambda: states().mobility.conditional_mean(
            method="snp", whitening="cholesky", bandwidth="cv", **DECADE
        ),
    ),
}


# The variables and attrs of those results that no call gives any more.
NOT_RESTORED = {
    # With seasons=1 the test of trend ignores the seasons too, and the release's did not.
    ("56eba01", "hot_spots_seasonal"): ["slope", "pvalue_trend", "autocorrelation", "seasons"],
    ("56eba01", "local_trend_long"): ["pvalue", "autocorrelation"],
}


# Defaults that gave those results, and what they are now.
CORRECTED_DEFAULTS = {
    "DataArray.mobility.ldms": {"resample": "keyword-only, None"},
    "xmobility.weights.grid": {"wrap": "keyword-only, None"},
}


def as_dataset(result):
    return result if isinstance(result, xr.Dataset) else result.to_dataset(name="array")


def public_callables():
    found = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (xm, xm.weights, xm.datasets)
        for name in module.__all__
    }
    data = mexico()
    owners = {
        "DataArray.mobility": data.mobility,
        "DataArray.mobility.plot": data.mobility.plot,
        "Dataset.mobility": xr.Dataset().mobility,
    }
    for prefix, owner in owners.items():
        found[prefix] = owner
        found |= {f"{prefix}.{n}": getattr(owner, n) for n in dir(type(owner)) if n[0] != "_"}
    return {name: f for name, f in found.items() if callable(f) and not isinstance(f, type)}


def parameters(function):
    """Each argument's kind and default, by name and in order."""
    return {
        name: f"{p.kind.description}, {'required' if p.default is p.empty else repr(p.default)}"
        for name, p in inspect.signature(function).parameters.items()
    }

"""One call of each method, for the tests of what all methods have in common.

Each takes the accessor, weights and regimes. Those in DRAWN take the inference arguments too.
"""

import warnings

import numpy as np


def _with_other(methods):
    """A second variable that has the data's labels, gaps and chunks."""
    return {"other": np.sin(methods.rank()), "null": "residuals"}


DRAWN = {
    "tau": lambda m, w, r, **k: m.tau(**k),
    "spatial_tau": lambda m, w, r, **k: m.spatial_tau(w, **k),
    "lima": lambda m, w, r, **k: m.lima(w, **k),
    "neighborhood_lima": lambda m, w, r, **k: m.lima(w, kind="neighborhood", **k),
    "regional_tau": lambda m, w, r, **k: m.regional_tau(r, **k),
    "theta": lambda m, w, r, **k: m.theta(r, **k),
    "spatial_tau_of_moves": lambda m, w, r, **k: m.spatial_tau(w, null="moves", **k),
    "lima_of_moves": lambda m, w, r, **k: m.lima(w, null="moves", **k),
    "neighborhood_lima_of_moves": lambda m, w, r, **k: m.lima(
        w, kind="neighborhood", null="moves", **k
    ),
    "regional_tau_of_moves": lambda m, w, r, **k: m.regional_tau(r, null="moves", **k),
    "theta_of_moves": lambda m, w, r, **k: m.theta(r, null="moves", **k),
    "spatial_tau_of_directions": lambda m, w, r, **k: m.spatial_tau(w, null="directions", **k),
    "regional_tau_of_directions": lambda m, w, r, **k: m.regional_tau(r, null="directions", **k),
    "theta_of_directions": lambda m, w, r, **k: m.theta(r, null="directions", **k),
    "moran": lambda m, w, r, **k: m.moran(w, **k),
    "local_moran": lambda m, w, r, **k: m.local_moran(w, **k),
    "local_g": lambda m, w, r, **k: m.local_g(w, **k),
    "bivariate_moran": lambda m, w, r, **k: m.moran(w, **_with_other(m), **k),
    "bivariate_local_moran": lambda m, w, r, **k: m.local_moran(w, **_with_other(m), **k),
    "directional": lambda m, w, r, **k: m.directional(w, **k),
    "spatial_gini": lambda m, w, r, **k: m.sigma_convergence(r, w=w, **k),
}

# These take the number of draws as ``n``. Their points are given, so that they are fully lazy.
POINTS = np.linspace(0.5, 1.5, 9)
POOLED = {
    "ldms": lambda m, w, r, n=60, **k: m.ldms(
        w, grid=(POINTS, POINTS), bootstrap=n, permutations=n, **k
    ),
    "ldms_by_region": lambda m, w, r, n=60, **k: m.ldms(
        w, grid=(POINTS, POINTS), bootstrap=n, permutations=0, resample="region", **k
    ),
    "adaptive_ldms": lambda m, w, r, n=60, **k: m.ldms(
        w, grid=(POINTS, POINTS), bootstrap=n, permutations=n, adaptive=True, resample="vector", **k
    ),
    "stochastic_kernel": lambda m, w, r, n=5, **k: m.stochastic_kernel(
        grid=np.linspace(0, 5, 60), bootstrap=n, **k
    ),
    "markov": lambda m, w, r, n=20, **k: m.markov(k=3, bootstrap=n, **k),
    "spatial_markov": lambda m, w, r, n=20, **k: m.spatial_markov(w, k=3, permutations=n, **k),
    "wild_spatial_markov": lambda m, w, r, n=20, **k: m.spatial_markov(w, k=2, bootstrap=n, **k),
    "lisa_markov": lambda m, w, r, n=20, **k: m.lisa_markov(w, permutations=n, **k),
    "persistence": lambda m, w, r, n=20, **k: m.persistence(bootstrap=n, **k),
    "ldms_forecast": lambda m, w, r, n=20, **k: m.ldms_forecast(
        w, replications=n, values=POINTS, **k
    ),
}


def _seeded(call):
    return lambda m, w, r: call(m, w, r, rng=0)


def _on_any_span(call):
    """Some shared panels have too few periods to test a trend, or the months of a single year."""

    def called(m, w, r):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"With \d periods no trend")
            return call(m, w, seasons=1)

    return called


ALL = {
    **{name: _seeded(call) for name, call in (DRAWN | POOLED).items()},
    "relative": lambda m, w, r: m.relative().to_dataset(name="value"),
    "rank": lambda m, w, r: m.rank().to_dataset(name="value"),
    "spatial_lag": lambda m, w, r: m.spatial_lag(w).to_dataset(name="value"),
    "relative_to_neighbors": lambda m, w, r: m.relative_to_neighbors(w).to_dataset(name="value"),
    "rank_change": lambda m, w, r: m.rank_change(),
    "rolling_rank_change": lambda m, w, r: m.rank_change(lag=2),
    "movement_vectors": lambda m, w, r: m.movement_vectors(w),
    "density": lambda m, w, r: m.density(grid=POINTS),
    "conditional_mean": lambda m, w, r: m.conditional_mean(at=POINTS),
    "trend": lambda m, w, r: m.trend(smoothing=10).to_dataset(name="value"),
    "spatial_filter": lambda m, w, r: m.spatial_filter(w).to_dataset(name="value"),
    "sigma_convergence": lambda m, w, r: m.sigma_convergence(),
    "beta_convergence": lambda m, w, r: m.beta_convergence(w),
    "reranking": lambda m, w, r: m.reranking(),
    "growth_incidence": lambda m, w, r: m.growth_incidence(k=3),
    "pooled_spatial_tau": lambda m, w, r: m.spatial_tau(w, null="directions", pool=True, rng=0),
    "pooled_regional_tau": lambda m, w, r: m.regional_tau(r, null="directions", pool=True, rng=0),
    "lima_patches": lambda m, w, r: m.lima_patches(w, permutations=39, rng=0),
    "tau_interval": lambda m, w, r: m.tau(confidence=0.9, w=w),
    "local_tau": lambda m, w, r: m.local_tau(),
    "markov_order": lambda m, w, r: m.markov_order(k=3, bootstrap=39, shocks="independent", rng=0),
    "local_trend": _on_any_span(lambda m, w, **k: m.local_trend(relative=True, **k)),
    "hot_spots": _on_any_span(lambda m, w, **k: m.hot_spots(w, correction=None, alpha=0.2, **k)),
    "spells": lambda m, w, r: m.spells(k=3),
    "markov_homogeneity": lambda m, w, r: m.markov_homogeneity(
        r, k=3, bootstrap=39, shocks="independent", rng=0
    ),
}


def _kernel(methods):
    return methods.stochastic_kernel(grid=np.linspace(0, 5, 30), bootstrap=3, rng=0).mobility


# With the methods on results, and options that build a result another way.
CHAINS = {
    **ALL,
    "beta_by_regime": lambda m, w, r: m.beta_convergence(regimes=r, regime_slopes=False),
    "nested_sigma": lambda m, w, r: m.sigma_convergence(["regime"]),
    "durbin": lambda m, w, r: m.beta_convergence(w, model="durbin"),
    "beta_with_effects": lambda m, w, r: m.beta_convergence(effects="both"),
    "beta_of_one_transition": lambda m, w, r: m.beta_convergence(start=m._panel().periods[1]),
    "rank_change_of_each_step": lambda m, w, r: m.rank_change(lag=1),
    "rank_markov": lambda m, w, r: m.rank_markov(),
    "spline_correlogram": lambda m, w, r: m.spline_correlogram(),
    "significant": lambda m, w, r: m.lima(w).mobility.significant(),
    "clusters": lambda m, w, r: m.local_moran(w, rng=0).mobility.clusters(),
    "homogeneity_over_time": lambda m, w, r: m.markov_homogeneity(k=2, bootstrap=39, rng=0),
    "sequences": lambda m, w, r: m.sequences(k=3),
    "markov_project": lambda m, w, r: m.markov(k=3).mobility.project([1, 5]),
    "ldms_with_covariates": lambda m, w, r: m.ldms(
        w,
        covariates={"wave": np.sin(1e3 * m.relative())},
        grid=(POINTS, POINTS),
        permutations=0,
        rng=0,
    ),
    "ergodic": lambda m, w, r: _kernel(m).ergodic(),
    "project": lambda m, w, r: _kernel(m).project([1, 2]),
    "transitional": lambda m, w, r: _kernel(m).transitional(),
    "hdr": lambda m, w, r: _kernel(m).hdr(),
    "compare": lambda m, w, r: _kernel(m).compare("initial"),
}


_ARRAYS = {"relative", "rank", "spatial_lag", "relative_to_neighbors", "trend", "spatial_filter"}
# The calls that give a whole result.
RESULTS = {
    **{n: call for n, call in CHAINS.items() if n not in {*_ARRAYS, "significant", "clusters"}},
    "convergence_clubs": lambda m, w, r: m.convergence_clubs(),
    # The test of chains leaves this out by its name, since it expects a raster to keep its dim y.
    "steady_states_of_ldms": lambda m, w, r: ALL["ldms"](m, w, r).mobility.steady_states(),
    "check": lambda m, w, r: m.check(w),
}

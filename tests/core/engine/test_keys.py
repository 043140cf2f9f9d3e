"""Two lazy calls share a dask key only if they are the same call."""

import inspect

import dask
import numpy as np
import pytest
import xarray as xr

import xmobility as xm
from xmobility.accessor import MobilityAccessor
from xmobility.core.engine._keys import token_of

from ...helpers import ignore_cautions, with_lazy_coord
from ...methods import CHAINS, POINTS

GDP = xm.datasets.mexico().assign_coords(size=("region", np.arange(32.0) ** 2))
LAZY = GDP.copy(data=GDP.chunk(time=2).data)
# One more period, without which markov_order cannot allow for shared shocks. Its table grows with
# the cube of the classes, so the values are made few enough to be taken as categories.
LONGER = xr.concat([LAZY, LAZY.isel(time=[0]).assign_coords(time=[2010])], "time") // 8000
W = xm.datasets.mexico_contiguity()

# For each argument, a first value (... for its default) and another. A method's own come first.
VALUES = {
    "w": (W, xm.weights.knn(GDP, 3)),
    "regimes": ("regime", GDP.lon > -100),
    "lag": (1, 2),
    "start": (..., 1950),
    "end": (..., 1990),
    "relative": (..., False),
    "standardize": (..., None),
    "permutations": (9, 10),
    "bootstrap": (9, 10),
    "replications": (9, 10),
    "alternative": (..., "less"),
    "rng": (0, 1),
    "keep_draws": (False, True),
    "draw_chunks": (..., 4),
    "confidence": (..., 0.5),
    "pool": (..., True),
    "lima_patches.lag": (1, 6),
    "lima_patches.baseline": (..., "map"),
    "lima_patches.permutations": (39, 40),
    "lima.kind": (..., "neighborhood"),
    "rank_markov.kind": (..., "geographic"),
    "null": ("location", "moves"),
    "local_trend.relative": (..., True),
    "local_trend.null": (..., "walk"),
    "hot_spots.null": (..., "walk"),
    "baseline": (..., "pooled"),
    "alpha": (..., 0.1),
    "correction": (..., None),
    "window": (..., 1),
    "skew": (..., False),
    "seasons": (..., 2),
    "other": ("size", "lat"),
    "moran.null": (..., "independent"),
    "local_moran.null": (..., "independent"),
    "assumption": (..., "normality"),
    "sectors": (..., 4),
    "per": (..., 1e5),
    "standardize_rate.population": (GDP, GDP + 1),
    "smoothing": (..., 10),
    "grid": ((POINTS, POINTS), (POINTS, POINTS + 0.1)),
    "density.grid": (POINTS, POINTS + 0.1),
    "bounds": (..., (0, None)),
    "stochastic_kernel.grid": (POINTS, POINTS + 0.1),
    "bandwidth": (..., 0.3),
    "stochastic_kernel.bandwidth": (..., (0.1, 0.2)),
    "mean_bandwidth": (..., 0.3),
    "adaptive": (..., True),
    "covariance": (..., "sample"),
    "scale": (..., "linear"),
    "resample": (..., "vector"),
    "shocks": (..., "independent"),
    "errors": (..., "robust"),
    "ldms.errors": (..., "cluster"),
    "cluster": (..., "regime"),
    "spatial_markov.permutations": (..., 10),
    "steps": (..., 2),
    "values": (POINTS, POINTS + 0.1),
    "at": (POINTS, POINTS + 0.1),
    "method": ("snp", "local_linear"),
    "mean": ("snp", "local_linear"),
    "span": (..., 0.5),
    "coords": (..., np.c_[GDP.lat, GDP.lat**2]),
    "metric": (..., "euclidean"),
    "whitening": (..., "cholesky"),
    "eigenvalue_floor": (..., 0.5),
    "df": (..., 3),
    "fourier_filter": (..., False),
    "k": (..., 3),
    "quantiles": (..., "period"),
    "cutoffs": (..., [0.8, 1.2]),
    "categorical": (..., True),
    "classes": (..., [1, 2]),
    "lag_k": (..., 2),
    "lag_cutoffs": (..., [1.0]),
    "model": (..., "lag"),
    "estimator": (..., "gmm"),
    "covariates": (..., "size"),
    "effects": (..., "both"),
    "beta_convergence.test": (..., "textbook"),
    "instrument": (..., "previous"),
    "population": (..., "size"),
    "markov_homogeneity.regimes": (..., "regime"),
    "max_lag": (..., 2),
    "aversion": (..., 2),
    "breaks": (..., 1970),
    "cost": (..., "tran"),
    "indel": (..., 0.5),
    "gaps": (..., "average"),
    "regime_slopes": (..., False),
}
ERRORS_OF_TAU = {"confidence": (0.9, 0.5), "w": VALUES["w"], "reference": (1940, 1950)}
# Arguments that do not go together.
CLASHES = {"effects": ("w", "regimes"), "population": ("permutations",), "assumption": ("other",)}
NOT_LAZY = (
    "with_geometry",
    "balance",
    "cell_area",
    "convergence_clubs",
    "to_geodataframe",
    "to_raster",
    "explore",
)
METHODS = [
    name
    for name, _ in inspect.getmembers(MobilityAccessor, inspect.isfunction)
    if name[0] != "_" and name not in NOT_LAZY
]


def names_of(result):
    variables = result.data_vars.values() if isinstance(result, xr.Dataset) else [result]
    return {variable.data.name for variable in variables}


@ignore_cautions
@pytest.mark.parametrize("method", METHODS)
def test_each_argument_changes_the_keys(method):
    call = getattr((LONGER if method == "markov_order" else LAZY).mobility, method)
    arguments = set(inspect.signature(call).parameters) - {"progress", "tile"}
    if method == "tau":
        # These add variables and leave the others as they are, so they have a test of their own.
        arguments -= set(ERRORS_OF_TAU)
    pairs = {name: VALUES.get(f"{method}.{name}") or VALUES[name] for name in arguments}
    first = {name: pair[0] for name, pair in pairs.items() if pair[0] is not ...}
    names = names_of(call(**first))
    assert names == names_of(call(**first))
    for name, (_, other) in pairs.items():
        base = {key: value for key, value in first.items() if key not in CLASHES.get(name, ())}
        own = names if len(base) == len(first) else names_of(call(**base))
        assert not own & names_of(call(**base | {name: other})), name


@pytest.mark.parametrize(
    ("argument", "variable"),
    [("confidence", "tau_lower"), ("w", "tau_lower"), ("reference", "pvalue_difference")],
)
def test_the_errors_of_tau_have_keys_of_their_own(argument, variable):
    first = {name: pair[0] for name, pair in ERRORS_OF_TAU.items()}
    other = first | {argument: ERRORS_OF_TAU[argument][1]}
    names = [LAZY.mobility.tau(**options)[variable].data.name for options in (first, first, other)]
    assert names[0] == names[1] != names[2]


@pytest.mark.parametrize(
    "call",
    [
        lambda a: a.mobility.local_moran("rook", permutations=9, rng=0, draw_chunks=9),
        lambda a: a.rename(y="region", x="time").mobility.markov(k=2, draw_chunks=9),
        lambda a: (
            xm.datasets.simulate((6, 6), 2, rng=0)
            .drop_vars(["x", "y"])
            .chunk()
            .mobility.beta_convergence(covariates={"v": a})
        ),
    ],
)
@ignore_cautions
def test_a_square_and_its_transpose_compute_together(call):
    values = np.random.default_rng(0).random((6, 6))
    results = [call(xr.DataArray(v, dims=("y", "x"))) for v in (values, values.T)]
    alone = [result.compute() for result in results]
    assert not alone[0].equals(alone[1])
    for together, expected in zip(dask.compute(*results), alone, strict=True):
        xr.testing.assert_identical(together, expected)


def test_tokens_tell_apart_what_dasks_own_confuse():
    square = np.arange(4.0).reshape(2, 2)
    assert token_of({"held": (square,)}) != token_of({"held": (square.T,)})
    assert token_of(np.array(["a-b", "c"], object)) != token_of(np.array(["a", "b-c"], object))
    assert token_of(square) == token_of(square.copy())


@ignore_cautions
@pytest.mark.parametrize("call", CHAINS.values(), ids=CHAINS)
def test_dask_compute_takes_a_whole_result(call, mexico):
    result = call(with_lazy_coord(mexico).mobility, W, "regime")
    xr.testing.assert_identical(dask.compute(result)[0], result.compute())

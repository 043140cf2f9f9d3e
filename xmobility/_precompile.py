"""Fills the cache of compiled kernels, by calling the methods on small data in other processes.

A kernel is compiled for the types that it is called with, so real calls are the one sure list of
them. ``tests/benchmarks/startup.py`` counts the kernels that these calls miss.
"""

import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xarray as xr

from . import datasets, weights
from .core._types import Weights
from .core.engine._threads import thread_count
from .core.numeric._jit import cache_folder

_SCRIPT = f"import sys; from {__name__} import run; run(*map(int, sys.argv[1:]))"
_DRAWS = 99


def precompile() -> None:
    """Compile every method now, on all cores, so that no later call pauses for it.

    The code is saved beside the package, or in the folder that ``NUMBA_CACHE_DIR`` names. Call
    this once after installing, in a container image or on each machine of a cluster. It takes
    about a minute of processor time. Code is saved for one kind of processor, and another kind
    compiles its own. Rare options, or a very large map, may still compile a little.

    Raises
    ------
    OSError
        If no folder is writable, so that nothing could be saved.

    Examples
    --------
    >>> xm.precompile()  # doctest: +SKIP
    """
    if cache_folder() is None:
        raise OSError(
            "There is no writable folder for the compiled code. Name one in the environment "
            "variable NUMBA_CACHE_DIR, before Python starts."
        )
    # Processes, since numba compiles one function at a time in each.
    count = min(thread_count(), len(GROUPS))
    with ThreadPoolExecutor(count) as threads:
        list(threads.map(_run_in_new_process, (range(i, len(GROUPS), count) for i in range(count))))


def _run_in_new_process(numbers: range) -> None:
    from numba import config

    # The new process must find this copy of the package, and this cache.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    if config.CACHE_DIR:
        environment["NUMBA_CACHE_DIR"] = config.CACHE_DIR
    command = [sys.executable, "-P", "-c", _SCRIPT, *map(str, numbers)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"A process that was compiling failed:\n{done.stderr}")


def run(*numbers: int) -> None:
    """Make the calls of these groups in this process."""
    # Few regions with gaps and unequal weights, and a raster, between them take most paths.
    states = datasets.us_income().isel(time=slice(-12, None))
    states[0, 3] = np.nan
    raster = datasets.simulate((66, 66), 12, rng=0)
    regimes = (raster.x > raster.x.median()) + 2 * (raster.y > raster.y.median())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for number in numbers:
            GROUPS[number](states, weights.inverse_distance(states, 3000))
            GROUPS[number](raster.assign_coords(regime=regimes), weights.grid(raster))


def _ranks_of_moves(data: xr.DataArray, w: Weights) -> None:
    methods = data.isel(time=[0, 1, 2]).mobility
    for null in ("moves", "directions"):
        options = {"null": null, "permutations": _DRAWS}
        methods.spatial_tau(w, **options)
        methods.spatial_tau(w, pool=True, **options)
        methods.regional_tau("regime", **options)
    methods.theta("regime", null="moves", permutations=_DRAWS)
    methods.lima(w, null="moves")
    methods.lima(w, null="moves", permutations=_DRAWS)
    methods.lima(w, kind="neighborhood", null="moves", permutations=_DRAWS)
    methods.lima_patches(w, permutations=_DRAWS)
    if "x" in data.dims:
        methods.spatial_tau("queen", null="moves", permutations=_DRAWS, tile=40)


def _ranks(data: xr.DataArray, w: Weights) -> None:
    methods = data.isel(time=[0, 1, 2]).mobility
    methods.tau(permutations=_DRAWS)
    methods.tau(population=data.isel(time=0, drop=True))
    methods.spatial_tau(w, permutations=_DRAWS)
    methods.spatial_tau(w, pool=True, permutations=_DRAWS)
    methods.lima(w)
    methods.lima(w, permutations=_DRAWS)
    methods.lima(w, kind="neighborhood", permutations=_DRAWS)
    methods.regional_tau("regime", permutations=_DRAWS)
    methods.theta("regime", permutations=_DRAWS)
    if "x" in data.dims:
        # A large map is swept in bands.
        large = datasets.simulate((190, 190), 2, rng=0)
        large.mobility.regional_tau(large.x // 100 + 0 * large.y, permutations=1)


def _ldms(data: xr.DataArray, w: Weights) -> None:
    methods = data.isel(time=slice(4) if "x" in data.dims else slice(None)).mobility
    methods.ldms(w, grid=12, bootstrap=_DRAWS, permutations=_DRAWS)
    methods.ldms(w, grid=12, bootstrap=_DRAWS, permutations=0, adaptive=True, resample="vector")
    methods.ldms_forecast(w, replications=5)


def _chains(data: xr.DataArray, w: Weights) -> None:
    methods = data.mobility
    methods.markov(bootstrap=_DRAWS)
    methods.spatial_markov(w, bootstrap=_DRAWS)
    methods.spatial_markov(w, permutations=_DRAWS)
    (data > data.median()).astype(int).mobility.spatial_markov(w, categorical=True, permutations=9)
    methods.lisa_markov(w, permutations=_DRAWS)
    methods.markov_order(k=3)
    methods.markov_homogeneity("regime", k=3)
    methods.spells()
    methods.persistence(bootstrap=_DRAWS)
    if "region" in data.dims:
        data[1:].mobility.sequences()
        data[1:].mobility.sequences(cost="hamming")


def _densities(data: xr.DataArray, w: Weights) -> None:
    methods = data.isel(time=slice(4)).mobility
    methods.density()
    methods.conditional_mean()
    methods.conditional_mean(bandwidth="cv")
    methods.stochastic_kernel(bootstrap=5).mobility.ergodic()
    methods.stochastic_kernel(span=0.3, adaptive=True)


def _moran(data: xr.DataArray, w: Weights) -> None:
    data = data.isel(time=[0, 1])
    for options in (
        {},
        *({"other": np.sqrt(data), "null": n} for n in ("residuals", "independent")),
    ):
        data.mobility.moran(w, permutations=_DRAWS, **options)
        data.mobility.local_moran(w, permutations=_DRAWS, **options)
    data.mobility.local_g(w, permutations=_DRAWS)
    data.mobility.directional(w, permutations=_DRAWS)


def _trends(data: xr.DataArray, w: Weights) -> None:
    data.mobility.local_trend()
    data.mobility.local_trend(seasons=2)
    data.mobility.local_trend(null="independent")
    data.mobility.hot_spots(w)


def _convergence(data: xr.DataArray, w: Weights) -> None:
    if "region" in data.dims:
        data[1:].mobility.convergence_clubs()
    data.mobility.sigma_convergence("regime", w=w, permutations=_DRAWS)
    data.mobility.beta_convergence(w)
    data.mobility.beta_convergence(effects="both")
    data.mobility.reranking()


# A group's calls share kernels, so one process makes them all. The slowest groups come first.
GROUPS = (_ranks_of_moves, _ranks, _ldms, _chains, _densities, _moran, _trends, _convergence)

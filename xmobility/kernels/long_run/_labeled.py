"""Applies the long run's array functions to a kernel's Dataset, lazily if that is lazy."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...core._types import Array
from ...core.labels._broadcast import draw_bands, each_result
from ...core.labels._regions import Regions
from ..pairs import _kept
from . import _dynamics, _moment_tests
from ._guard import check_long_run, extremes

SQUARE = ["initial", "final"]
PAIRS = ("sample_initial", "sample_final")


def ergodic_of(
    kernel: xr.Dataset, grid: Array, name: str, warning: bool = False
) -> tuple[xr.Variable, dict[str, xr.Variable]]:
    """The ergodic density of the kernel's "density" or "draws", and its statistics by name."""
    density, facts = each_result(
        partial(_dynamics.ergodic, grid=grid, warning=warning),
        [(kernel[name], SQUARE), (kernel["conditional_mean"], ["initial"])],
        [{"value": grid.size}, {"fact": len(_dynamics.ERGODIC_FACTS)}],
    )
    return density, {fact: facts.isel(fact=i) for i, fact in enumerate(_dynamics.ERGODIC_FACTS)}


def long_run_warnings(kernel: xr.Dataset, grid: Array) -> xr.Variable:
    """A zero for each kernel, whose computation warns if a few regions steer the long run.

    Add it to a result, so that a lazy one warns when it is computed.
    """
    density, _ = ergodic_of(kernel, grid, "density")
    return 0 * share_held_by_few(kernel, grid, density)


def share_held_by_few(kernel: xr.Dataset, grid: Array, density: xr.Variable) -> xr.Variable:
    """The share of the ergodic ``density`` that rests on a few regions. Computing it warns."""
    has_ranges = "highest" in kernel and "lowest" in kernel
    if has_ranges:
        lowest, highest = kernel["lowest"], kernel["highest"]
    else:
        # A kernel in an older file has only each region's first level.
        lowest = highest = kernel.get("level", xr.DataArray(np.nan))
    space = [str(dim) for dim in lowest.dims if dim not in kernel["density"].dims]
    check = partial(
        check_long_run,
        grid=grid,
        names=partial(_name_regions, Regions.of(lowest, tuple(space))),
        relative=bool(kernel.attrs.get("relative", 0)),
        default=kernel.attrs.get("bandwidth") == "residual",
        has_ranges=has_ranges and bool(space),
    )
    inputs = [
        (values, ["extreme"] if "extreme" in values.dims else [])
        for values in extremes(lowest.variable, highest.variable, space)
    ]
    return each_result(check, [(density, ["value"]), *inputs], [{}])[0]


def _name_regions(regions: Regions, positions: Array) -> str:
    return ", ".join(regions.names(positions)) if regions.dims else "the one selected"


def adjusted_bounds(
    estimate: xr.Variable, draws: xr.Variable, bands: dict[str, xr.Variable], widening: xr.Variable
) -> dict[str, xr.Variable]:
    """Extend the percentile ``bands`` of a positive statistic for its bias and uncertain spread.

    The draws are biased away from the estimate as it is from the truth, so the percentile interval
    has that bias twice. In logarithms, the interval is moved to the estimate less its bias, and
    stretched by the kernel's ``widening``. No bound moves inward.
    """

    def log(values: xr.Variable) -> Any:
        return np.log(values.where(values > 0))

    # The draws' median, which is their interval of no width. Their mean would follow the few draws
    # that have half-lives of millions of transitions.
    middle = log(draw_bands(draws, xr.Dataset(attrs={"confidence": 0}))["lower"])
    center = 2 * log(estimate) - middle
    lower = np.exp(center + widening * (log(bands["lower"]) - middle))
    upper = np.exp(center + widening * (log(bands["upper"]) - middle))
    outer: dict[str, Any] = {
        "lower": np.fmin(bands["lower"], lower),
        "upper": np.fmax(bands["upper"], upper),
    }
    return outer


def period_of(kernel: xr.Dataset, latest: bool) -> xr.Variable | None:
    """The label of the first or the latest period with data. None if the kernel does not say."""
    number = kernel.get("last_transition" if latest else "first_transition")
    labels = kernel.coords.get("sample_end" if latest else "sample_start")
    if number is None or labels is None or "sample_transition" not in labels.dims:
        return None
    # The numbers are positions, so they mean nothing once transitions have been selected.
    numbers = labels["sample_transition"].values
    if not np.array_equal(numbers, np.arange(labels.attrs.get("n_transitions", 0))):
        return None
    return xr.apply_ufunc(
        _take_last_axis,
        labels.variable if labels.chunks is None else labels.variable.chunk(-1),
        number.variable.fillna(0).astype(int),
        input_core_dims=[["sample_transition"], []],
        dask="parallelized",
        output_dtypes=[labels.dtype],
    )


def _take_last_axis(labels: Array, positions: Array) -> Array:
    labels, positions = np.broadcast_arrays(labels, np.asarray(positions)[..., None])
    return np.take_along_axis(labels, positions[..., :1], -1)[..., 0]


def has_pairs(result: xr.Dataset) -> bool:
    """Whether the result still holds the pairs that the test of moments needs."""
    return all(name in result and set(_kept.DIMS) <= set(result[name].dims) for name in PAIRS)


def moment_test(own: xr.Dataset, other: xr.Dataset | None) -> xr.Variable:
    """The F statistic and the p-value along "fact": against ``other``, or the initial density."""
    inputs = [(own[name].variable, list(_kept.DIMS)) for name in PAIRS]
    if other is None:
        return each_result(_moment_tests.is_ergodic, inputs, [{"fact": 2}])[0]
    theirs = {dim: f"other_{dim}" for dim in _kept.DIMS}
    inputs += [(other[name].rename(theirs).variable, list(theirs.values())) for name in PAIRS]
    names = np.concatenate([result["sample_region"].values.astype(str) for result in (own, other)])
    test = partial(_moment_tests.have_one_ergodic, rows=np.unique(names, return_inverse=True)[1])
    return each_result(test, inputs, [{"fact": 2}])[0]

"""Applies array functions along a result's further dims, lazily if it is lazy."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr

from ..engine._keys import as_lazy
from ..inference._bootstrap import interval


def each_result(
    function: Callable[..., Any],
    inputs: Sequence[tuple[xr.DataArray | xr.Variable, list[str]]],
    outputs: Sequence[Mapping[str, int]],
) -> list[xr.Variable]:
    """Apply a function of one result along all the other dims, lazily if the inputs are.

    Each input comes with the dims that the function gets whole, and each output is described by
    the sizes of the dims that the function gives it.
    """
    variables = [xr.as_variable(values) for values, _ in inputs]
    if any(v.chunks is not None for v in variables):
        variables = [v.copy(data=as_lazy(v.values)) if v.chunks is None else v for v in variables]
    results = xr.apply_ufunc(
        function,
        *(
            v if v.chunks is None else v.chunk(dict.fromkeys(dims, -1))
            for v, (_, dims) in zip(variables, inputs, strict=True)
        ),
        input_core_dims=[dims for _, dims in inputs],
        output_core_dims=[list(sizes) for sizes in outputs],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float] * len(outputs),
        dask_gufunc_kwargs={"output_sizes": {d: n for sizes in outputs for d, n in sizes.items()}},
    )
    return list(results) if len(outputs) > 1 else [results]


def draw_bands(draws: xr.Variable, result: xr.Dataset) -> dict[str, xr.Variable]:
    """The ``lower`` and ``upper`` percentiles over ``draw``, at the result's confidence."""
    bounds = partial(interval, confidence=result.attrs.get("confidence", 0.95))
    whole = draws if draws.chunks is None else draws.chunk({"draw": -1})
    lower, upper = xr.apply_ufunc(
        bounds,
        whole,
        input_core_dims=[["draw"]],
        output_core_dims=[[], []],
        dask="parallelized",
        output_dtypes=[float, float],
    )
    return {"lower": lower, "upper": upper}

"""Moves the classes' shares on, by a fitted chain."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import check_choice, quote, warn
from ...core._types import Array
from ...core.labels._broadcast import draw_bands, each_result
from ...core.labels._results import derive_result, make_axis
from ._outputs import TABLE

# So small a share in classes with no observed move changes no result by more.
_NEGLIGIBLE = 1e-3


def project_chain(chain: xr.Dataset, steps: Array, start: Any) -> xr.Dataset:
    whole = set(TABLE) <= set(chain["probability"].dims)
    if not whole or not chain.indexes["origin"].equals(chain.indexes["destination"]):
        raise ValueError("project() needs the same classes along 'origin' and 'destination'.")
    first, sizes = _start(chain, start), {"step": steps.size, "origin": chain.sizes["origin"]}

    def run(name: str, warning: bool) -> xr.Variable:
        move = partial(_project, steps=steps, warning=warning)
        return each_result(move, [(chain[name], list(TABLE)), (first, ["origin"])], [sizes])[0]

    found = {"share": (run("probability", True), "projected share")}
    found["observed"] = first, "share at the start"
    if "draws" in chain and "origin" in chain["draws"].dims:
        for side, band in draw_bands(run("draws", False), chain).items():
            found[side] = band, f"{side} bound of the projected share"
    return derive_result(
        chain, "markov_project", found, {"step": make_axis("step", steps, "transitions")}
    )


def _start(chain: xr.Dataset, start: Any) -> xr.Variable:
    if not isinstance(start, str):
        return _given(chain, start)
    check_choice("density", start, ("latest", "initial", "final"))
    if start == "latest" and "latest_share" in chain:
        return chain["latest_share"].variable
    # Each rank is always held once.
    if start == "latest" and chain.attrs["method"] != "rank_markov":
        warn(
            "This chain was saved without the last period's shares, so it starts from those of all "
            "final values. Fit it again, or pass density='final' to accept that."
        )
    kept, counts = TABLE[start != "initial"], chain["transitions"].variable
    pooled = {*TABLE, "lag_class", "group"} - {kept}
    sizes = counts.sum([dim for dim in counts.dims if dim in pooled])
    sizes = xr.Variable(["origin" if dim == kept else dim for dim in sizes.dims], sizes.data)
    return sizes / sizes.sum("origin")


def _given(chain: xr.Dataset, start: Any) -> xr.Variable:
    labels = chain.indexes["origin"]
    series = start.to_pandas() if isinstance(start, xr.DataArray) else start
    if isinstance(series, dict | pd.Series):
        series = pd.Series(series)
        series = series.reindex(labels, fill_value=0) if series.index.isin(labels).all() else None
    shares = np.asarray(series)
    numeric = shares.dtype.kind in "iuf" and shares.shape == labels.shape
    if not numeric or not np.isfinite(shares).all() or shares.min() < 0 or not shares.any():
        raise ValueError(
            f"density must be 'latest', 'initial', 'final', or a share for each of the classes "
            f"{quote(list(labels))}, not {quote(start)}."
        )
    return xr.Variable("origin", shares / shares.sum())


def _project(probability: Array, first: Array, steps: Array, warning: bool) -> Array:
    unobserved = np.isnan(probability.sum(axis=1))
    if not np.allclose(probability[~unobserved].sum(axis=1), 1):
        raise ValueError("project() needs all of the chain's classes. Do not select among them.")
    matrix = np.where(unobserved[:, None], np.eye(first.size), probability)
    before = np.array([first @ np.linalg.matrix_power(matrix, max(n - 1, 0)) for n in steps])
    shares = np.where(steps[:, None] > 0, before @ matrix, first)
    unknown = (steps > 0) & (before @ unobserved > _NEGLIGIBLE)
    if warning and unknown.any():
        warn(
            "The projection passes through classes that no transition starts in (see observed), so "
            "it is NaN from there on. Use fewer classes, or more periods."
        )
    return np.where(unknown[:, None], np.nan, shares)

"""Projects the classes' shares into the future, by a fitted chain."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._errors import check_choice, quote, warn
from ...core._types import Array
from ...core.labels._broadcast import draw_bands, each_result
from ...core.labels._results import derive_result, make_axis
from ._horizons import MEMORY
from ._outputs import CUTOFFS, TABLE

# So small a share in classes with no observed move changes no result by more.
_NEGLIGIBLE = 1e-3

_NO_LATEST_SHARES = (
    "This chain was saved without the last period's shares, so it starts from those of all "
    "final values. Fit it again, or pass density='final' to accept that."
)


def project_chain(chain: xr.Dataset, steps: Array, start: Any) -> xr.Dataset:
    """The shares after each number of ``steps``, with bands if the chain kept its draws."""
    if chain.attrs.get("method") == "markov_order":
        raise ValueError("project() needs a first-order chain. Call it on the result of markov().")
    has_table = set(TABLE) <= set(chain["probability"].dims)
    if not has_table or not chain.indexes["origin"].equals(chain.indexes["destination"]):
        raise ValueError("project() needs the same classes along 'origin' and 'destination'.")
    first = _starting_shares(chain, start)
    sizes = {"step": steps.size, "origin": chain.sizes["origin"]}

    def project(matrices: xr.DataArray, *, warns: bool) -> xr.Variable:
        function = partial(_project, steps=steps, warns=warns)
        return each_result(function, [(matrices, list(TABLE)), (first, ["origin"])], [sizes])[0]

    found = {
        "share": (project(chain["probability"], warns=True), "projected share"),
        "observed": (first, "share at the start"),
    }
    if "cutoffs" in chain:
        found["cutoffs"] = chain["cutoffs"].variable, CUTOFFS.long_name
    for name, output in MEMORY.items():
        if name in chain:
            found[name] = chain[name].variable, output.long_name
    if "draws" in chain and "origin" in chain["draws"].dims:
        for side, band in draw_bands(project(chain["draws"], warns=False), chain).items():
            found[side] = band, f"{side} bound of the projected share"
    return derive_result(
        chain, "markov_project", found, {"step": make_axis("step", steps, "transitions")}
    )


def _starting_shares(chain: xr.Dataset, start: Any) -> xr.Variable:
    """The shares over ``origin`` that the ``density`` argument asks for."""
    if not isinstance(start, str):
        return _given_shares(chain, start)
    check_choice("density", start, ("latest", "initial", "final"))
    if start == "initial":
        return _pooled_shares(chain, "origin")
    if start == "final":
        return _pooled_shares(chain, "destination")
    final = _pooled_shares(chain, "destination")
    if "latest_share" in chain:
        inputs = [(chain["latest_share"].variable, ["origin"]), (final, ["origin"])]
        return each_result(_latest_or_final, inputs, [{"origin": chain.sizes["origin"]}])[0]
    # A chain of ranks needs no latest shares, since each rank is always held once.
    if chain.attrs["method"] != "rank_markov":
        warn(_NO_LATEST_SHARES)
    return final


def _latest_or_final(latest: Array, final: Array) -> Array:
    """The latest shares, unless they are NaN, as version 0.1 saved them after an empty period."""
    if np.isnan(latest).all() and not np.isnan(final).any():
        warn(_NO_LATEST_SHARES)
        return final
    return latest


def _pooled_shares(chain: xr.Dataset, side: str) -> xr.Variable:
    """The share of all transitions that have each class as their "origin" or "destination"."""
    counts = chain["transitions"].variable
    summed = {*TABLE, "lag_class", "group"} - {side}
    sizes = counts.sum([dim for dim in counts.dims if dim in summed])
    sizes = xr.Variable(["origin" if dim == side else dim for dim in sizes.dims], sizes.data)
    total = sizes.sum("origin")
    return sizes / total.where(total > 0)


def _given_shares(chain: xr.Dataset, start: Any) -> xr.Variable:
    """The user's own shares, matched by label if they have labels, and scaled to sum to one."""
    labels = chain.indexes["origin"]
    given = start.to_pandas() if isinstance(start, xr.DataArray) else start
    if isinstance(given, dict | pd.Series):
        given = pd.Series(given)
        given = given.reindex(labels, fill_value=0) if given.index.isin(labels).all() else None
    shares = np.asarray(given)
    numeric = shares.dtype.kind in "iuf" and shares.shape == labels.shape
    if not numeric or not np.isfinite(shares).all() or shares.min() < 0 or not shares.any():
        raise ValueError(
            f"density must be 'latest', 'initial', 'final', or a share for each of the classes "
            f"{quote(list(labels))}, not {quote(start)}."
        )
    return xr.Variable("origin", shares / shares.sum())


def _project(probability: Array, first: Array, steps: Array, warns: bool) -> Array:
    """A row of shares for each number of steps. NaN once they pass through an unobserved class."""
    unobserved = np.isnan(probability.sum(axis=1))
    if not np.allclose(probability[~unobserved].sum(axis=1), 1):
        raise ValueError("project() needs all of the chain's classes. Do not select among them.")
    # An unobserved class keeps what enters it, so the last step but one shows all that ever did.
    matrix = np.where(unobserved[:, None], np.eye(first.size), probability)
    before_last = np.array([first @ np.linalg.matrix_power(matrix, max(n - 1, 0)) for n in steps])
    shares = np.where(steps[:, None] > 0, before_last @ matrix, first)
    unknown = (steps > 0) & (before_last @ unobserved > _NEGLIGIBLE)
    if warns and unknown.any():
        warn(
            "The projection passes through classes that no transition starts in (see observed), so "
            "it is NaN from there on. Use fewer classes, or more periods."
        )
    return np.where(unknown[:, None], np.nan, shares)

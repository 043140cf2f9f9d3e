"""Reads one partition of the regions, or several that lie within one another."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...core._errors import quote, quote_all
from ...core._types import Array
from ...core.labels._panel import Samples
from ...core.labels._regimes import Partition

LEVEL, REGIME = "level", "regime"


class Levels(NamedTuple):
    """Partitions of the regions, from the coarsest to the finest."""

    codes: list[Array]
    #: The regions that lack a regime at some level.
    excluded: Array
    #: The name of each level's part of an index, and last of the rest. Empty for plain regimes.
    labels: list[str]
    #: The regimes of the finest level. None if the data has the name of their dim in use.
    regimes: xr.Variable | None


def read_levels(regimes: Any, samples: Samples) -> Levels:
    """The levels of plain regimes, or of a list of coord names in any order."""
    coord = samples.coords.variables.get(REGIME)
    is_by_region = coord is not None and set(coord.dims) & set(samples.regions.dims)
    is_free = REGIME not in samples.batch and (coord is None or is_by_region)
    if not _names_coords(regimes, samples):
        own = samples.regimes(regimes)
        return Levels([own.codes], own.codes < 0, [], own.coord(REGIME) if is_free else None)
    partitions = {name: samples.regimes(name) for name in regimes}
    excluded = np.any([own.codes < 0 for own in partitions.values()], axis=0)
    names = sorted(
        partitions,
        key=lambda name: np.count_nonzero(np.bincount(partitions[name].codes[~excluded])),
    )
    for outer, inner in pairwise(names):
        _check_nested(outer, inner, partitions, ~excluded)
    labels = [*(f"between {name}" for name in names), f"within {names[-1]}"]
    finest = partitions[names[-1]].coord(REGIME) if is_free else None
    return Levels([partitions[name].codes for name in names], excluded, labels, finest)


def _names_coords(regimes: Any, samples: Samples) -> bool:
    """Whether this is a list of names. A list with an entry for each region holds their regimes."""
    if not isinstance(regimes, list | tuple) or len(regimes) == samples.regions.size:
        return False
    coords = samples.panel.data.coords
    return all(isinstance(name, str) for name in regimes) and any(n in coords for n in regimes)


def _check_nested(outer: str, inner: str, partitions: dict[str, Partition], used: Array) -> None:
    parents, children = partitions[outer].codes[used], partitions[inner].codes[used]
    parent_of = np.zeros(len(partitions[inner].names), parents.dtype)
    parent_of[children] = parents
    strays = children[parent_of[children] != parents]
    if strays.size:
        spanned = partitions[outer].names[np.unique(parents[children == strays[0]])]
        raise ValueError(
            f"Nested regimes must lie within one another, but {quote(inner)} "
            f"{quote(partitions[inner].names[strays[0]])} lies in several of {quote(outer)}: "
            f"{quote_all(spanned)}. Name its pieces apart, or pass one coord at a time."
        )

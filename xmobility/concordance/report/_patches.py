"""The summary, the table and the map of LIMA patches."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._types import Array
from ...core.labels._names import list_names, region_names
from ...report._layers import Layer
from ...report._phrases import NO_ANSWER, Reading, count, region_noun, was_tested
from ...report._summary import number
from ...report._view import View

_BASELINES = {
    "chance": "what independent moves would give, from the same start",
    "map": "the rest of the map",
}
_MEANING = (
    "A patch shows that something is there. It does not show that each of its {}s differs, nor "
    "exactly where its edge lies. Fewer swaps come from shared or small moves, and more swaps from "
    "large or opposed ones, such as noise."
)
_COVER_MOST = {
    "chance": "Pass baseline='map' to see where it differs from the rest.",
    "map": "Little is left to compare them with, so read them as parts that differ from each "
    "other. Pass baseline='chance' to compare them with independent moves.",
}
# The most patches of each sign that a summary describes, and the most regions that it names in one.
_MOST_PATCHES, _MOST_NAMED = 4, 16
_COLUMNS = ["patch", "swaps", "n_regions", "lima", "expected", "peak_z", "pvalue"]


def layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """The z scores, or the variable that was asked for, with the patches outlined."""
    if "patch" not in values or (variable or "z") not in values:
        return None
    level = {"alpha": view.result.attrs["alpha"], "correction": "patch"}
    marked = (abs(values["patch"]) > 0).assign_attrs(level)
    if variable is not None:
        shown = values[variable]
        return Layer(shown, shown.attrs["long_name"], None, variable in ("z", "patch"), marked)
    against = "chance" if view.result.attrs["baseline"] == "chance" else "the rest of the map"
    label = f"z score against {against}\n(below zero: more swaps)"
    return Layer(values["z"], label, diverging=True, marked=marked)


def table(view: View) -> pd.DataFrame:
    """A row for each patch, with its regions' names, or on a raster its center and extent."""
    view.require("patch", "lima", "expected", "z", "pvalue", to_draw=True)
    result, further = view.result.compute(), [dim for dim in view.batch if dim in view.result.dims]
    rows = []
    for index in np.ndindex(*(result.sizes[dim] for dim in further)):
        one = result.isel(dict(zip(further, index, strict=True)))
        labels = {dim: result[dim].to_numpy()[i] for dim, i in zip(further, index, strict=True)}
        for row, members in _patches(view, one):
            if len(view.space) == 2:
                row |= _place(view, one, members)
            else:
                row["regions"] = "; ".join(region_names(one, view.space, members))
            rows.append(labels | row)
    return pd.DataFrame(rows, columns=None if rows else [*further, *_COLUMNS])


def _patches(view: View, result: xr.Dataset) -> Iterator[tuple[dict[Any, Any], Array]]:
    """Yield each patch's figures, and the flat positions of its regions from the largest z down."""
    names = ("patch", "lima", "expected", "z", "pvalue")
    patch, lima, expected, z, pvalue = (
        result[name].transpose(*view.space).to_numpy().ravel() for name in names
    )
    members = np.flatnonzero(np.abs(patch) > 0)
    own = patch[members]
    members = members[np.lexsort((-np.abs(z[members]), np.abs(own), own < 0))]
    for group in np.split(members, np.flatnonzero(np.diff(patch[members])) + 1):
        if group.size:
            peak = group[0]
            swaps = "fewer" if patch[peak] > 0 else "more"
            means = lima[group].mean(), expected[group].mean()
            row = int(patch[peak]), swaps, group.size, *means, z[peak], pvalue[peak]
            yield dict(zip(_COLUMNS, row, strict=True)), group


def _place(view: View, result: xr.Dataset, members: Array) -> dict[str, Any]:
    """The coords of a patch's middle row and column, and of its first and last."""
    place: dict[str, Any] = {}
    positions = np.unravel_index(members, [result.sizes[dim] for dim in view.space])
    for dim, own in zip(view.space, positions, strict=True):
        labels = np.sort(result[dim].to_numpy()[own])
        place |= {
            str(dim): labels[labels.size // 2],
            f"{dim}_min": labels[0],
            f"{dim}_max": labels[-1],
        }
    return place


def reading(view: View) -> Reading:
    result, noun = view.result, region_noun(view)
    was_tested(view)
    alpha, baseline = float(result.attrs["alpha"]), result.attrs["baseline"]
    yield (
        f"Baseline: {_BASELINES[baseline]} (test: cluster mass, "
        f"{int(result.attrs['permutations']):,} draws). The chance of any false patch on the map "
        f"is {alpha:g}."
    )
    n_tested = int(result["pvalue"].count())
    if not n_tested or not view.space:
        yield NO_ANSWER if view.space else f"Its patch is {number(result['patch'].item())}."
        return
    found = list(_patches(view, result))
    if not found:
        least = float(result["pvalue"].min())
        yield (
            f"No patch is significant, and the least p-value is {least:.2g}. "
            f"A patch of a few {noun}s, or a faint one in a few transitions, would be missed."
        )
        return
    shown = [(row, members) for row, members in found if abs(row["patch"]) <= _MOST_PATCHES]
    titles = {"n_regions": f"{noun}s", "lima": "LIMA", "pvalue": "p-value"}
    listed = pd.DataFrame([row for row, _ in shown]).drop(columns="peak_z")
    yield listed.rename(columns=titles)
    for row, members in shown:
        yield f"Patch {row['patch']}, {row['swaps']} swaps: {_where(view, members)}."
    if len(found) > len(shown):
        yield f"to_table('patches') lists all {len(found):,} patches."
    share = sum(row["n_regions"] for row, _ in found) / n_tested
    yield f"Patches hold {share:.0%} of the {count(n_tested, noun)} tested."
    if share > 0.5:
        yield f"That is most of the map. {_COVER_MOST[baseline]}"
    yield _MEANING.format(noun)


def _where(view: View, members: Array) -> str:
    if len(view.space) == 1:
        names = region_names(view.result, view.space, members[:_MOST_NAMED])
        return list_names(names, _MOST_NAMED, members.size)
    place = _place(view, view.result, members)
    spans = (
        f"{dim} from {_coordinate(place[f'{dim}_min'])} to {_coordinate(place[f'{dim}_max'])}"
        for dim in view.space
    )
    return f"{count(members.size, 'cell')}, with {' and '.join(spans)}"


def _coordinate(label: Any) -> str:
    return f"{label:.7g}" if isinstance(label, float | np.floating) else str(label)

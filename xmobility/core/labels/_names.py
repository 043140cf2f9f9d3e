"""How labels, regions and periods read to a person."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._types import Array
from ._classes import class_names
from ._dims import Dims, holds_geometry, is_time_axis
from ._quadrants import QUADRANTS
from ._results import long_name
from ._wording import label_text

_LONGEST = 40


def name_of(values: xr.DataArray) -> str:
    name, units = long_name(values), values.attrs.get("units")
    return f"{name} [{units}]" if units else name


def short_label(label: Any, most: int = _LONGEST) -> str:
    """On one line."""
    line = " ".join("".join(c if c.isprintable() else " " for c in label_text(label)).split())
    # The end often holds what tells labels apart, such as a code.
    return line if len(line) <= most else f"{line[: most - 3 - most // 4]}...{line[-(most // 4) :]}"


def list_names(names: Sequence[str] | Array, most: int, total: int | None = None) -> str:
    shown, total = [short_label(name) for name in names[:most]], total or len(names)
    more = f" and {total - len(shown):,} more" * (total > len(shown))
    return ("; " if any("," in name or ":" in name for name in shown) else ", ").join(shown) + more


def region_names(data: xr.DataArray | xr.Dataset, space: Dims, positions: Array) -> list[str]:
    """Their labels, after any coord of names. Cells go by their coordinates."""
    places = np.unravel_index(positions, [data.sizes[dim] for dim in space])
    if len(space) == 2:
        y, x = (data[dim].to_numpy()[own] for dim, own in zip(space, places, strict=True))
        return [f"{space[0]}={_place(a)} {space[1]}={_place(b)}" for a, b in zip(y, x, strict=True)]
    labels, names = data[space[0]].to_numpy(), _coord_of_names(data, space[0])
    if names is None:
        return [label_text(label) for label in labels[positions]]
    bare = space[0] not in data.coords or holds_geometry(labels)
    return [
        label_text(label)
        if pd.isna(name)
        else name
        if bare or name == label
        else f"{name} ({label_text(label)})"
        for name, label in zip(names[positions], labels[positions], strict=True)
    ]


def _place(value: Any) -> str:
    return label_text(float(f"{value:.7g}") if isinstance(value, float | np.floating) else value)


def _coord_of_names(data: xr.DataArray | xr.Dataset, dim: Hashable) -> Array | None:
    """Of several, such as a state's name and a county's, the one that tells most regions apart."""
    found = [
        coord.to_numpy()
        for name, coord in data.coords.variables.items()
        if name != dim and coord.dims == (dim,) and _says_name(str(name).lower())
    ]
    found = [names for names in found if pd.api.types.infer_dtype(names) == "string"]
    best = max(found, key=lambda names: len(set(names)), default=None)
    return best if best is not None and 3 * len(set(best)) >= best.size else None


def _says_name(name: str) -> bool:
    return "name" in name or "label" in name or name in ("nom", "nombre", "nome", "county")


def is_period(coord: xr.DataArray) -> bool:
    return is_time_axis(coord, coord.name) or coord.dtype.kind == "M"


def period_names(data: xr.DataArray | xr.Dataset, time: Hashable) -> list[str]:
    """Along that dim, or of that scalar coord. A transition has both of its ends."""
    ends = [time, *(["time_end"] if "time_end" in data.coords else [])]
    labels = [_labels(data[name]) for name in ends if data[name].dims == data[time].dims]
    return [" to ".join(map(label_text, pair)) for pair in zip(*labels, strict=True)]


def _labels(coord: xr.DataArray) -> Any:
    """Times stay as the clocks of their zone read."""
    return coord.variable.to_index() if coord.ndim else [coord.to_numpy()]


def class_labels(coord: xr.DataArray) -> list[str]:
    names = class_names(coord) or {}
    return [
        shown_name(names.get(code) or label_text(code)) if names else label_text(code)
        for code in coord.to_numpy().ravel()
    ]


def shown_name(name: str) -> str:
    """Our own classes in plain words. A user's stay as they are."""
    if name in QUADRANTS:
        return name.replace("_", "-")
    return (
        name.replace("_", " ") if name in ("not_significant", "lower_tail", "upper_tail") else name
    )

"""Names variables, regions, periods and classes for summaries and figures."""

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
    """A variable's long name with any units, as for the title of an axis."""
    name, units = long_name(values), values.attrs.get("units")
    return f"{name} [{units}]" if units else name


def short_label(label: Any, most: int = _LONGEST) -> str:
    """A label as one line of at most ``most`` characters, shortened in the middle."""
    line = " ".join("".join(c if c.isprintable() else " " for c in label_text(label)).split())
    # The end often holds what tells labels apart, such as a code.
    return line if len(line) <= most else f"{line[: most - 3 - most // 4]}...{line[-(most // 4) :]}"


def list_names(names: Sequence[str] | Array, most: int, total: int | None = None) -> str:
    """The first few names, as in "A, B and 3 more". ``total`` counts names that were not passed."""
    shown, total = [short_label(name) for name in names[:most]], total or len(names)
    separator = "; " if any("," in name or ":" in name for name in shown) else ", "
    listed = separator.join(shown)
    return f"{listed} and {total - len(shown):,} more" if total > len(shown) else listed


def region_names(data: xr.DataArray | xr.Dataset, space: Dims, positions: Array) -> list[str]:
    """The regions at these flat positions, as "Autauga (01001)". Cells get their coordinates."""
    places = np.unravel_index(positions, [data.sizes[dim] for dim in space])
    if len(space) == 2:
        y, x = (data[dim].to_numpy()[own] for dim, own in zip(space, places, strict=True))
        cells = zip(map(_coordinate_text, y), map(_coordinate_text, x), strict=True)
        return [f"{space[0]}={row} {space[1]}={column}" for row, column in cells]
    labels, names = data[space[0]].to_numpy(), _coord_of_names(data, space[0])
    if names is None:
        return [label_text(label) for label in labels[positions]]
    has_codes = space[0] in data.coords and not holds_geometry(labels)

    def named(name: Any, label: Any) -> str:
        if pd.isna(name):
            return label_text(label)
        return f"{name} ({label_text(label)})" if has_codes and name != label else str(name)

    return list(map(named, names[positions], labels[positions]))


def _coordinate_text(value: Any) -> str:
    return label_text(float(f"{value:.7g}") if isinstance(value, float | np.floating) else value)


def _coord_of_names(data: xr.DataArray | xr.Dataset, dim: Hashable) -> Array | None:
    """The regions' names, if a coord holds them. Of several, the one with most distinct names."""
    texts = {
        str(name).lower(): coord.to_numpy()
        for name, coord in data.coords.variables.items()
        if name != dim and coord.dims == (dim,) and coord.dtype.kind in "OUT"
    }
    texts = {name: v for name, v in texts.items() if pd.api.types.infer_dtype(v) == "string"}
    found = [v for name, v in texts.items() if _says_name(name) and 3 * len(set(v)) >= v.size]
    if not found and not _are_words(data[dim].to_numpy()):
        # A coord such as "District" holds names if it tells nearly all regions apart.
        found = [v for v in texts.values() if _are_words(v) and len(set(v)) >= 0.8 * v.size]
    return max(found, key=lambda names: len(set(names)), default=None)


def _are_words(labels: Array) -> bool:
    """Whether most labels read as names, as "Lyon" and "BAVARIA" do, unlike "FR71" and "DEU"."""
    sample = [label for label in labels[:: max(1, len(labels) // 100)] if isinstance(label, str)]
    n_words = sum(
        not any(letter.isdigit() for letter in label) and (len(label) > 3 or not label.isupper())
        for label in sample
    )
    return 2 * n_words > len(sample)


def _says_name(name: str) -> bool:
    return "name" in name or "label" in name or name in ("nom", "nombre", "nome", "county")


def is_period(coord: xr.DataArray) -> bool:
    """Whether a coord holds periods, by its name, attrs or dtype."""
    return is_time_axis(coord, coord.name) or coord.dtype.kind == "M"


def period_names(data: xr.DataArray | xr.Dataset, time: Hashable) -> list[str]:
    """The name of each period of a dim or a scalar coord. A transition reads "1990 to 2000"."""
    ends = [time, *(["time_end"] if "time_end" in data.coords else [])]
    labels = [_labels(data[name]) for name in ends if data[name].dims == data[time].dims]
    return [" to ".join(map(label_text, pair)) for pair in zip(*labels, strict=True)]


def _labels(coord: xr.DataArray) -> Any:
    """A coord's labels in a sequence. An index keeps a time zone, which NumPy would drop."""
    return coord.variable.to_index() if coord.ndim else [coord.to_numpy()]


def class_labels(coord: xr.DataArray) -> list[str]:
    """The text for each label of a coord, which is a class's name where it has one."""
    names = class_names(coord) or {}
    return [
        shown_name(names.get(code) or label_text(code)) if names else label_text(code)
        for code in coord.to_numpy().ravel()
    ]


def shown_name(name: str) -> str:
    """A class's name for display. The library's own lose their underscores, and a user's do not."""
    if name in QUADRANTS:
        return name.replace("_", "-")
    return (
        name.replace("_", " ") if name in ("not_significant", "lower_tail", "upper_tail") else name
    )

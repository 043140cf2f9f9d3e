"""Turns a DataFrame into a table."""

from typing import Any

import numpy as np
import pandas as pd

from .._table import Table, as_text


def frame_table(frame: pd.DataFrame) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            f"from_frame needs a DataFrame, not {type(frame).__name__}. For a file, use read_panel."
        )
    if frame.empty:
        raise ValueError("The table is empty. Check the selection that made it.")
    names = [
        " ".join(map(as_text, n)).strip() if isinstance(n, tuple) else as_text(n)
        for n in frame.columns
    ]
    columns = [_values(frame.iloc[:, j]) for j in range(frame.shape[1])]
    index = frame.index
    # An unnamed index of integers only numbers the rows.
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        levels = [
            j for j, name in enumerate(index.names) if name is None or as_text(name) not in names
        ]
        names[:0] = [as_text(index.names[j]) for j in levels]
        columns[:0] = [_values(index.get_level_values(j)) for j in levels]
    crs = next(
        (
            frame.iloc[:, j].array.crs
            for j, kind in enumerate(frame.dtypes)
            if kind.name == "geometry"
        ),
        None,
    )
    return Table(names, columns, np.asarray(index.to_flat_index()), crs=crs)


def _values(column: Any) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
        return column.to_numpy()
    if column.dtype.kind in "biuf" and not column.isna().any():
        return column.to_numpy(getattr(column.dtype, "numpy_dtype", None))
    # pd.NA cannot be compared, and integers with a gap must not pass through floats.
    values = np.where(column.isna(), np.array(None), np.array(column.astype(object), object))
    return np.array(
        [cell.strip() if isinstance(cell, str) else cell for cell in values] + [None], object
    )[:-1]

"""Turns a DataFrame into a table."""

from typing import Any

import numpy as np
import pandas as pd

from .._table import Table, as_text


def frame_table(frame: pd.DataFrame, integer_ids: bool = False) -> Table:
    """The frame's index and then its columns. The levels of a column's name are joined."""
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
    positions, rows = list(range(len(names))), np.asarray(index.to_flat_index())
    return Table(
        names, columns, positions, rows, np.arange(len(rows)), crs=crs, integer_ids=integer_ids
    )


def _values(column: Any) -> Any:
    """A column as a NumPy array: of numbers or dates if it can be, and else of objects."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
        return column.to_numpy()
    if column.dtype.kind in "biuf" and not column.isna().any():
        return column.to_numpy(getattr(column.dtype, "numpy_dtype", None))
    # pd.NA cannot be compared, and integers with a gap must not pass through floats.
    values = np.where(column.isna(), np.array(None), np.array(column.astype(object), object))
    stripped = (cell.strip() if isinstance(cell, str) else cell for cell in values)
    return np.fromiter(stripped, object, len(values))

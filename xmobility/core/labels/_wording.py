"""How a single label reads as text."""

from typing import Any

import numpy as np
import pandas as pd

from .._errors import is_instance


def label_text(label: Any) -> str:
    """A label as a person would write it: 1990 for 1990.0, and a date without its midnight."""
    value: Any = label[()] if isinstance(label, np.ndarray) else label
    if isinstance(value, tuple):
        return ", ".join(map(label_text, value))
    if isinstance(value, np.datetime64 | pd.Timestamp):
        return pd.Timestamp(value).tz_localize(None).isoformat().removesuffix("T00:00:00")
    if is_instance(value, "cftime", "datetime") or is_instance(value, "datetime", "datetime"):
        return str(value.isoformat()).removesuffix("T00:00:00")
    if isinstance(value, np.timedelta64 | pd.Timedelta):
        return str(pd.Timedelta(value)).removesuffix(" 00:00:00")
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, precision=10, trim="-")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if hasattr(value, "centroid"):  # an xvec label, which spelled out would fill the figure
        return ", ".join(f"{axis:.6g}" for point in value.centroid.coords for axis in point)
    return str(value)

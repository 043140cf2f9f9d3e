"""What a column's content says of its role."""

import re

import numpy as np
import pandas as pd

from ...core._types import Array
from .._table import Table, as_text
from ..values._cells import is_missing, is_number
from ..values._periods import match_period

_CELLS_SAMPLED = 200


def follows(codes: Array, groups: Array) -> bool:
    """Whether each group, numbered from zero, has one code."""
    one = np.empty(groups.max() + 1, np.int64)
    one[groups] = codes
    return bool((one[groups] == codes).all())


def _sample(table: Table, column: int) -> list[str]:
    filled = table.columns[column]
    filled = filled[~pd.isna(filled)]
    filled = filled[filled != ""] if filled.dtype == object else filled
    texts = map(as_text, filled[:: max(1, len(filled) // _CELLS_SAMPLED)])
    return [text for text in texts if not is_missing(text)]


def is_numeric(table: Table, column: int) -> bool:
    sample = _sample(table, column)
    return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)


def are_periods(table: Table, column: int) -> bool:
    sample = _sample(table, column)
    return bool(sample) and all(
        (period := match_period(text)) and not period.stem for text in sample
    )


def varies(table: Table, column: int) -> bool:
    return len(table.coded(column)[1]) > 1


def is_counter(table: Table, column: int) -> bool:
    """The unnamed row numbers that pandas and R write."""
    if not re.fullmatch(r"|Unnamed: \d+", table.names[column]):
        return False
    texts = list(table.text(column))
    return any(texts == [str(i) for i in range(first, first + len(texts))] for first in (0, 1))

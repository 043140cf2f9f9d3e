"""What a column's content says of its role."""

import re

import numpy as np
import pandas as pd

from ...core._types import Array
from ...core.labels._period_text import parse_periods
from .._table import Table, as_text
from ..values._cells import has_number, is_missing, is_number, is_period
from ._names import UNKNOWN, region_rank

_CELLS_SAMPLED = 200


def follows(codes: Array, groups: Array) -> bool:
    """Whether each group, numbered from zero, has one code."""
    one = np.empty(groups.max() + 1, np.int64)
    one[groups] = codes
    return bool((one[groups] == codes).all())


def sample(table: Table, column: int) -> list[str]:
    """Some of a column's cells, evenly spaced, without those that are missing."""
    filled = table.columns[column]
    filled = filled[~pd.isna(filled)]
    if filled.dtype == object:
        filled = filled[filled != ""]
    texts = map(as_text, filled[:: max(1, len(filled) // _CELLS_SAMPLED)])
    return [text for text in texts if not is_missing(text)]


def is_empty(table: Table, column: int) -> bool:
    return not any(table.coded(column)[1])


def is_numeric(table: Table, column: int) -> bool:
    """Whether at least half of the cells that are not missing are numbers."""
    texts = sample(table, column)
    return bool(texts) and 2 * sum(map(is_number, texts)) >= len(texts)


def needs_converting(table: Table, column: int) -> bool:
    """Whether most cells have a number, and some have more than that, as "10.3k" has."""
    texts = sample(table, column)
    is_plain = all(map(is_number, texts)) or region_rank(table.names[column]) != UNKNOWN
    return not is_plain and sum(map(has_number, texts)) > 0.8 * len(texts)


def are_periods(table: Table, column: int) -> bool:
    """Whether the cells are periods with no name beside them, as an id with a year in it has."""
    texts = sample(table, column)
    if not texts or not all(map(is_period, texts)):
        return False
    labels = list(table.coded(column)[1][:_CELLS_SAMPLED])
    # Ids can have a year in them, but seldom a word and a space too.
    is_worded = all(" " in label for label in labels if label)
    periods = [period for period in parse_periods(labels, translate=is_worded) if period]
    return len({period.stem for period in periods}) == 1 and (is_worded or not periods[0].stem)


def varies(table: Table, column: int) -> bool:
    return len(table.coded(column)[1]) > 1


def is_counter(table: Table, column: int) -> bool:
    """Whether a column is the unnamed row numbers that pandas and R write."""
    if not re.fullmatch(r"|Unnamed: \d+", table.names[column]) or column:
        return False
    texts = table.text(column)
    if not all(re.fullmatch(r"0|[1-9]\d{0,8}", text) for text in texts):
        return False
    # where= may have left out rows, so the numbers are compared with the rows' own.
    numbers = texts.astype(np.int64)
    is_consecutive = numbers[0] <= 1 and (np.diff(numbers) == 1).all()
    return bool(
        is_consecutive
        or (
            len(texts) > 2
            and np.ptp(table.row_ids - numbers) == 0
            and numbers[0] <= table.row_ids[0] + 1
        )
    )

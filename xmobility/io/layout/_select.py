"""Keeps the rows that ``where=`` and ``periods=`` ask for."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core._errors import quote, quote_all
from .._labels import row_periods
from .._ledger import Ledger, excluded_by
from .._request import Request
from .._table import Table, as_text
from ..values._periods import wanted_kind
from ._layout import TableLayout


def select_where(table: Table, where: Mapping[Any, Any], ledger: Ledger) -> Table:
    for name, wanted in where.items():
        codes, texts = table.coded(table.find(name, "where's"))
        kept = np.zeros(len(texts), bool)
        for value in wanted if pd.api.types.is_list_like(wanted) else [wanted]:
            matches = texts == as_text(value)
            if not matches.any() and isinstance(value, int | float | np.number):
                matches = pd.to_numeric(texts, errors="coerce") == value
            if not matches.any():
                raise ValueError(
                    f"No row has {quote(value)} in the column {quote(name)}. Its values are "
                    f"{quote_all(texts, 20)}."
                )
            kept |= matches
        if not kept.any():
            raise ValueError(f"where lists no value for {quote(name)}. List at least one.")
        table = ledger.keep_rows(table, kept[codes], excluded_by("where"))
    return table


def select_kind_of_period(
    table: Table, layout: TableLayout, request: Request, ledger: Ledger
) -> Table:
    """The rows of a long table whose periods are of the kind that ``periods=`` names."""
    kind = wanted_kind(request.periods)
    if kind is None or not layout.time:
        return table
    codes, labels, periods = row_periods(table, layout.time, request)
    kept = np.array([bool(period and period.kind == kind) for period in periods])
    if not kept.any():
        raise ValueError(
            f"No period is of the kind {quote(kind)}. They are {quote_all(labels)}. Name another "
            "kind, or leave periods= out."
        )
    return ledger.keep_rows(table, kept[codes], excluded_by("periods"))

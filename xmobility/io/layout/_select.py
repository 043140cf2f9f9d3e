"""Picks the rows that ``where`` asks for, by any column or any part of a compound one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core._errors import quote, quote_all
from .._table import Table, as_text


def split_compound_key(table: Table) -> Table:
    r"""Eurostat puts several columns in the first, under a name like ``unit,geo\time``."""
    key, slash, _ = table.names[0].partition("\\")
    if not slash:
        return table
    names = [name.strip() for name in key.split(",")]
    parts = [text.split(",") for text in table.text(0)]
    for row, found in enumerate(parts):
        if len(found) != len(names):
            raise ValueError(
                f"{quote(','.join(found))} in {table.place(row, 0)} does not have its {len(names)} "
                "parts. Correct it."
            )
    columns = [
        np.array([part.strip() for part in column], object) for column in zip(*parts, strict=True)
    ]
    units = {j + len(names) - 1: unit for j, unit in table.units.items()}
    return replace(
        table, names=names + table.names[1:], columns=columns + table.columns[1:], units=units
    )


def select(table: Table, where: Mapping[Any, Any]) -> Table:
    for name, wanted in where.items():
        texts = pd.Series(table.text(table.find(name, "where's")), dtype=object)
        kept = np.zeros(len(texts), bool)
        for value in wanted if pd.api.types.is_list_like(wanted) else [wanted]:
            matches = texts == as_text(value)
            if not matches.any() and isinstance(value, int | float | np.number):
                matches = pd.to_numeric(texts, errors="coerce") == value
            if not matches.any():
                raise ValueError(
                    f"No row has {quote(value)} in the column {quote(name)}. Its values are "
                    f"{quote_all(texts.unique(), 20)}."
                )
            kept |= matches.to_numpy()
        if not kept.any():
            raise ValueError(f"where lists no value for {quote(name)}. List at least one.")
        table = table.keep(kept)
    return table

"""The options of one call of a reader, checked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..core._errors import check_choice, check_count, check_flag, quote
from ._table import as_text


@dataclass(frozen=True)
class Request:
    """What the user has said about a table. `read_panel` describes the fields."""

    region: Any = None
    time: Any = None
    value: Any = None
    where: Mapping[Any, Any] = field(default_factory=dict)
    periods: Any = None
    regions: Any = None
    decimal: str | None = None
    dayfirst: bool | None = None
    missing: Sequence[Any] = ()
    convert: Callable[[str], Any] | None = None
    aggregates: str | None = None
    level: int | None = None
    #: The numbers of the header's rows, which are none for a table without one.
    header: Sequence[int] | None = None
    skip: Sequence[int] = ()
    encoding: str | None = None
    sep: str | None = None
    #: Each is a name or a position, or a list of those that are to be joined.
    sheet: Any = None
    table: Any = None
    #: The public function that was called, for messages. It is no option.
    call: str = "read_panel"

    def with_options(self, options: Mapping[str, Any]) -> "Request":
        """This request with some options replaced by these, as the user would type them."""
        checks = {name: _CHECKS.get(name, lambda given: given) for name in options}
        return replace(self, **{name: checks[name](options[name]) for name in options})

    @property
    def named_columns(self) -> set[str]:
        """The column names that the options mention, in lowercase. They help to find the header."""
        names = [*as_list(self.region), *as_list(self.time), *as_list(self.value)]
        return {as_text(name).casefold() for name in names}

    @property
    def missing_marks(self) -> list[str]:
        return [as_text(mark) for mark in self.missing]


def as_list(given: Any) -> list[Any]:
    """An option that takes one item or several, as a list. None gives an empty one."""
    if given is None:
        return []
    return list(given) if pd.api.types.is_list_like(given) else [given]


def _check_where(where: Any) -> Mapping[Any, Any]:
    if where is not None and not isinstance(where, Mapping):
        raise TypeError(
            f"where must map columns to values, as in {{'unit': 'EUR'}}, not {quote(where)}."
        )
    return where or {}


def _check_periods(periods: Any) -> Any:
    if isinstance(periods, pd.Series):
        return periods.tolist()
    if periods is None or isinstance(periods, str | Mapping) or callable(periods):
        return periods
    if not pd.api.types.is_list_like(periods, allow_sets=False):
        raise TypeError(
            "periods must be a list, a mapping, a function, a format such as '%b-%y' or a kind "
            f"such as 'quarter', not {quote(periods)}."
        )
    return list(periods)


def _check_convert(convert: Any) -> Any:
    if convert is not None and not callable(convert):
        raise TypeError(
            f"convert must be a function from a cell's text to its number, not {quote(convert)}."
        )
    return convert


def _check_encoding(encoding: Any) -> Any:
    if encoding is not None and not isinstance(encoding, str):
        raise TypeError(f"encoding must be a name such as 'cp1252', not {quote(encoding)}.")
    return encoding


def _check_rows(name: str, rows: Any) -> list[int]:
    numbers = sorted({check_count(name, row, 0) for row in as_list(rows)})
    if 0 in numbers:
        raise ValueError(
            f"{name} counts rows from 1, as a spreadsheet and xm.preview do, so there is no row 0."
        )
    return numbers


def _check_header(header: Any) -> list[int] | None:
    if header is None:
        return None
    return [] if header is False else _check_rows("header", header)


def _check_parts(name: str, given: Any) -> Any:
    if not pd.api.types.is_list_like(given):
        return given
    if not (parts := list(given)) or any(map(pd.api.types.is_list_like, parts)):
        raise ValueError(
            f"{name} must be a name, a position or a list of them, not {quote(given)}."
        )
    return parts


def _check_among(name: str, given: Any, *choices: str) -> Any:
    check_choice(name, given, (*choices, None))
    return given


_CHECKS: dict[str, Any] = {
    "where": _check_where,
    "periods": _check_periods,
    "decimal": lambda given: _check_among("decimal", given, ".", ","),
    "dayfirst": lambda given: None if given is None else check_flag("dayfirst", given),
    "missing": as_list,
    "convert": _check_convert,
    "aggregates": lambda given: _check_among("aggregates", given, "keep", "drop"),
    "level": lambda given: None if given is None else check_count("level", given, 0),
    "header": _check_header,
    "encoding": _check_encoding,
    "sheet": lambda given: _check_parts("sheet", given),
    "table": lambda given: _check_parts("table", given),
    "skip": lambda given: _check_rows("skip", given),
}

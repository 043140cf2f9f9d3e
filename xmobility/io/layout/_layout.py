"""The roles of a table's columns."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core.labels._period_spellings import Period


class TableLayout(NamedTuple):
    """Which columns hold the regions, the periods and the values.

    ===================== ========== ================ ======================
    Layout                ``region`` ``time``         ``values``
    ===================== ========== ================ ======================
    Wide                  a column   none             one for each period
    Long                  a column   one or more      one
    A column for a region None       one or more      one for each region
    ===================== ========== ================ ======================

    A wide DataFrame may have no column of regions. Its index then labels them.
    """

    region: int | None
    time: tuple[int, ...]
    values: list[int]
    #: The columns that may describe the regions or tell series apart.
    others: list[int]
    name: str | None
    #: Those of a wide table's ``values``.
    periods: Sequence[Period] = ()
    #: The user said which columns the values are, and so left out the other columns of numbers.
    is_stated: bool = False

    @property
    def has_region_columns(self) -> bool:
        return bool(self.time) and self.region is None

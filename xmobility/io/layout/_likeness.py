"""Scores the top of a sheet or a file, to tell the one with the table from those with notes."""

from collections.abc import Collection

from ..values._cells import is_number, is_period, is_quantity
from ._header import Cells, find_header, padded_texts
from ._header_names import read_header
from ._names import names_time

NO_HEADER, HAS_HEADER, HAS_NUMBERS, HAS_PERIODS = range(4)


def likeness_to_a_panel(cells: Cells, hints: Collection[str]) -> int:
    """The highest of the scores above that the cells reach. ``hints`` are the user's names."""
    places = find_header(cells, hints, ())
    if not places:
        return NO_HEADER
    texts = padded_texts(cells)
    rows = [row for row in texts[places[-1] + 1 :] if any(row)]
    names = read_header([texts[i] for i in places], rows[0]).names
    columns = [[row[j] for row in rows if row[j]] for j in range(len(names))]
    is_dated = [
        names_time(name) or (not is_period(name) and sum(map(is_period, own)) > 0.6 * len(own))
        for name, own in zip(names, columns, strict=True)
    ]
    if not any(
        not dated and 2 * sum(map(is_number, own)) > len(own) and any(map(is_quantity, own))
        for dated, own in zip(is_dated[1:], columns[1:], strict=True)
    ):
        return HAS_HEADER
    is_named = any(name.casefold() in hints or is_period(name) for name in names)
    return HAS_PERIODS if is_named or any(is_dated) else HAS_NUMBERS

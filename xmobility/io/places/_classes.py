"""Finds the rows that a table sets apart from the rest, as agencies do with their aggregates."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core._errors import quote_all
from ...core._types import Array
from ...core.geo._polygons import holds_geometry
from .._ledger import Ledger
from .._table import Table, as_text
from ..layout._columns import follows, is_numeric
from ..layout._layout import TableLayout
from ..layout._names import CODE, may_name_place, names_remark, region_rank

# Fewer rows than this show no pattern from which others could depart.
_FEWEST_ALIKE = 3
# Columns further right than this describe the regions, and may have gaps for any reason.
_KEY_COLUMNS = 8
_MOST_TYPES, _MOST_UNNAMED_TYPES = 12, 4
_NAME = re.compile(r"level|typ|\btip|sumlev|nivel|niveau|ebene|\b(itl|nuts)$", re.IGNORECASE)
# Under these names, a bare number is a level, from the coarsest up.
_NAME_OF_NUMBERS = re.compile(
    r"sumlev|((geo\w*|adm\w*|nuts|itl|region|territorial)[ _]?)?(level|nivel|niveau|ebene)",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?:nuts|itl|tl|adm|admin)[ _-]?(\d)")
_NATION = {"country", "nation", "national", "nacional", "país", "pays", "bund"}
_STATE, _COUNTY = {"state", "province"}, {"county", "counties"}


class OddClass(NamedTuple):
    """Regions that differ from the others in how the table gives them."""

    rows: Array
    #: Completes "The table sets them apart ...".
    how: str


def odd_classes(
    table: Table,
    layout: TableLayout,
    ledger: Ledger,
    values: Array,
    free: Array,
    expects_some: bool,
) -> Iterator[OddClass]:
    """The classes among the ``free`` regions, whatever the words. Any may be of real regions.

    ``expects_some`` says that the user knows of aggregates, so that weaker signs count too.
    """
    if layout.has_region_columns:
        empty = sorted(k for k, role in ledger.columns.items() if role.text == "empty")
        blocks = np.searchsorted(empty, [table.positions[j] for j in layout.values])
        yield OddClass(_outside_majority(blocks, free), "by an empty column")
    if layout.region is None:
        return
    regions = table.coded(layout.region)[0]
    firsts = np.unique(regions, return_index=True)[1]
    columns = {
        j: table.coded(j)[1][table.coded(j)[0][firsts]]
        for j in layout.others
        if not names_remark(table.names[j]) and not holds_geometry(table.columns[j])
        if follows(table.coded(j)[0], regions)
    }
    words = [j for j in columns if not is_numeric(table, j)]
    for j, texts in columns.items():
        odd = _odd_types(table.names[j], texts, j in words, values, free, expects_some)
        yield OddClass(odd, f"as {quote_all(dict.fromkeys(texts[odd]), 4)} in {table.listing([j])}")
    filled = {
        j: np.array([any(map(str.isalnum, text)) for text in texts])
        for j, texts in columns.items()
        if j < _KEY_COLUMNS
    }
    filled = {j: own for j, own in filled.items() if own.any() and not own.all()}
    turns = [j for j in filled if j in words]
    if len(turns) > 1 and (np.sum([filled[j] for j in turns], axis=0) == 1).all():
        usual = max(turns, key=lambda j: filled[j].sum())
        yield OddClass(~filled[usual], f"by a name outside {table.listing([usual])}")
    for j, own in filled.items():
        count, blanks = (own & free).sum(), (~own & free).sum()
        is_usual = count >= _FEWEST_ALIKE and blanks <= (3 if expects_some else 1) * count
        if is_usual and (
            j < layout.region
            or _are_labels(table.names[j], columns[j][own], j in words, expects_some)
        ):
            yield OddClass(~own, f"by a blank in {table.listing([j])}")
    if not ledger.rows_called("header again").size:  # pages end anywhere
        gaps = ledger.rows_called("blank", "caption", "heading", "note")
        if expects_some and table.is_from_sheet and not layout.time:
            # A name with nothing beside it was kept as a region, but may be a caption.
            cells = [table.columns[j] == "" for j in (*layout.values, *layout.others)]
            gaps = np.union1d(gaps, table.row_ids[np.all(cells, axis=0)])
        blocks = np.searchsorted(gaps, table.row_ids[firsts], "right")
        yield OddClass(_outside_majority(blocks, free), "in a block of their own")


def _sizes(classes: Array, free: Array) -> Array:
    """For each row, how many free rows its class has."""
    codes = pd.factorize(classes)[0]
    return np.bincount(codes, free)[codes]


def _outside_majority(classes: Array, free: Array) -> Array:
    """The rows outside the class that has more than half of all, if there is such a class."""
    sizes = _sizes(classes, free)
    has_majority = sizes.max() >= _FEWEST_ALIKE and 2 * sizes.max() > free.sum()
    return free & (sizes < sizes.max()) & has_majority


def _are_labels(name: str, texts: Array, are_words: bool, expects_some: bool) -> bool:
    """Whether a column has codes, names or ranks, which each region would have, and no measure."""
    if region_rank(name) == CODE:
        return True
    if are_words:
        return may_name_place(name) or len(set(texts)) > 0.8 * len(texts)
    numbers = pd.to_numeric(texts, errors="coerce")
    are_whole = (numbers % 1 == 0).all() and 2 * len(set(texts)) > len(texts)
    # Larger whole numbers may be codes, but may as well be counts with gaps.
    return bool(
        are_whole and (expects_some or 1 <= numbers.min() <= numbers.max() <= 2 * len(texts))
    )


def _odd_types(
    name: str, texts: Array, are_words: bool, values: Array, free: Array, expects_some: bool
) -> Array:
    """The rows of the rarer types, if the column is one of types and not of groups of regions."""
    kinds, none = set(texts[free]), np.zeros(len(texts), bool)
    if not 1 < len(kinds) <= _MOST_TYPES:
        return none
    sizes = _sizes(texts, free)
    odd = free & (sizes < sizes.max()) & (sizes.max() >= _FEWEST_ALIKE)
    if _NAME.search(name):
        return odd if expects_some else odd & (2 * sizes <= sizes.max())
    # Under any other name it looks like a column of zones, which has a more even spread.
    names_parents = may_name_place(name) or name.casefold() in _NATION
    is_lopsided = odd.any() and 2 * sizes[odd].max() <= sizes.max() and 2 * odd.sum() < free.sum()
    is_lopsided = is_lopsided and len(kinds) <= _MOST_UNNAMED_TYPES
    if not are_words or "" in kinds or names_parents or not is_lopsided:
        return none
    is_shown = expects_some or any(_head_runs(odd[free][::k], values[free][::k]) for k in (1, -1))
    return odd if is_shown else none


def _head_runs(odd: Array, values: Array) -> bool:
    """Whether several odd rows each stand before a run of others, and could be its sum or mean."""
    starts = np.flatnonzero(odd[:-1] & ~odd[1:]) + 1
    if not odd[0] or odd[-1] or len(starts) < 2:
        return False
    for start in starts:
        run = values[start : start + np.append(odd[start:], True).argmax()]
        if len(run) < 2 or (values[start - 1] < np.fmin.reduce(run)).mean() > 0.2:
            return False
    return True


def coarser_levels(described: Mapping[str, Array]) -> Array:
    """The rows that a column of levels puts surely above the finest."""
    sure = np.zeros(len(described["region"]), bool)
    for name, column in described.items():
        if not _NAME.search(name):
            continue
        texts = np.array([as_text(cell).casefold() for cell in column], object)
        kinds = set(texts)
        if len(kinds) < 2:
            continue
        numbers = {kind: int(own[1]) for kind in kinds if (own := _NUMBERED.fullmatch(kind))}
        if _NAME_OF_NUMBERS.fullmatch(name) and all(kind.isdecimal() for kind in kinds):
            numbers = {kind: int(kind) for kind in kinds}
        coarser = [kind for kind, number in numbers.items() if number < max(numbers.values())]
        is_coarser = np.isin(texts, coarser)
        # Coarser places are fewer. If they are not, the numbers are grades of something else.
        if name.casefold() == "sumlev" or 2 * is_coarser.sum() < len(texts):
            sure |= is_coarser
        is_state, is_county = np.isin(texts, list(_STATE)), np.isin(texts, list(_COUNTY))
        if is_county.sum() > is_state.sum():
            sure |= is_state
        # Several countries may be real regions, as Wales and Scotland are beside England's.
        is_nation = np.isin(texts, list(_NATION))
        if is_nation.sum() == 1:
            sure |= is_nation
    return sure

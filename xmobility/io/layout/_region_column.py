"""Guesses which column labels the regions."""

from collections.abc import Collection

from .._advice import Refusal
from .._table import Table
from ..places._names import is_total
from ._columns import follows, is_empty, is_numeric, varies
from ._names import CODE, NO_REGION, UNKNOWN, may_name_place, names_time, region_rank


def find_region_column(table: Table, columns: list[int]) -> int | None:
    """The code before the name; of nested ones the finest; and of equal ones the shortest."""
    ranks = {j: region_rank(table.names[j]) for j in columns if could_be_regions(table, j)}
    ranks = {j: rank for j, rank in ranks.items() if not _has_a_fuller_twin(table, j, ranks)}
    ranks = {j: rank for j, rank in ranks.items() if varies(table, j)} or ranks
    best = [j for j, rank in ranks.items() if rank == max(ranks.values())]
    if not best:
        # A "unit" may be a territorial one, and "Year" may stand in the corner of a wide table.
        misnamed = (
            j
            for j in columns
            if table.names[j].casefold() == "unit"
            or (j == 0 and names_time(table.names[j]) and not is_numeric(table, j))
        )
        return next((j for j in misnamed if varies(table, j)), None)

    def coarseness(j: int) -> tuple[int, int]:
        texts = table.coded(j)[1]
        return -len(texts), 0 if ranks[j] == CODE else len("".join(texts))

    finest, *rest = sorted(best, key=coarseness)
    known = table.text(finest) != ""
    if all(follows(table.coded(j)[0][known], table.coded(finest)[0][known]) for j in rest):
        return finest
    likeliest = sorted(
        [finest, *rest], key=lambda j: (not may_name_place(table.names[j]), "" in table.coded(j)[1])
    )
    raise Refusal(
        f"The regions could be in any of {table.listing(best)}.",
        [{"region": table.key(j)} for j in likeliest],
        lead="Name one, as in",
        is_choice=True,
    )


def could_be_regions(table: Table, column: int) -> bool:
    rank = region_rank(table.names[column])
    if rank == NO_REGION or is_empty(table, column):
        return False
    # Numbers under a name that says nothing are ids only in the first column, or before any name.
    is_first = not column or not any(table.names[: column + 1])
    return rank > UNKNOWN or is_first or not is_numeric(table, column)


def no_regions(table: Table, columns: list[int]) -> Refusal:
    """The error for a table with no column of regions, which proposes the likely among these."""
    varying = [j for j in columns if varies(table, j)]
    # Of several columns of numbers, any could be a key of another kind, or the values.
    named = [j for j in varying if may_name_place(table.names[j])]
    words = [j for j in varying if not is_numeric(table, j)]
    likely = named or words or (varying[:1] if len(varying) <= 2 else [])
    return Refusal(
        f"No column of regions was found among {table.listing(most=15)}.",
        [{"region": table.key(j)} for j in likely],
        otherwise="region= names the column. If each region has a column, list those in value=.",
    )


def _has_a_fuller_twin(table: Table, column: int, others: Collection[int]) -> bool:
    """Whether some regions have no label in this column, and another column names them all."""
    codes, texts = table.coded(column)
    if "" not in texts:
        return False
    return any(
        "" not in table.coded(j)[1]
        and follows(codes, table.coded(j)[0])
        and not all(map(is_total, set(table.text(j)[(texts == "")[codes]])))
        for j in others
    )

"""Puts a result's summary together from its record's reading."""

from ..core._errors import collected_warnings
from ..core._passing_moves import passing_moves_cautions
from ..core.labels._names import short_label
from ._phrases import scope
from ._summary import Part, Summary
from ._tables import offered_tables
from ._view import View


def summarize(view: View) -> Summary:
    """The title, the data's size, the record's reading, any cautions, and the tables on offer."""
    record, tables = view.record, offered_tables(view)
    if view.condition.unreadable:
        raise view.refusal(view.condition.unreadable)
    view.require(record.main, *record.needs)
    view = view.usable()
    # A reading may also use any other listed variable that it finds, so each must have its dims.
    view.require(*(str(name) for name in view.result if record.dims_of(name)))
    parts: list[Part] = []
    for dim in view.further:
        if view.result.sizes[dim] > 1:
            parts.append(
                f"Shown: {dim} = {short_label(view.result[dim].values[0])}, the first of "
                f"{view.result.sizes[dim]:,}. Choose another with .sel."
            )
    view = view.of(view.result.isel(dict.fromkeys(view.further, 0))).loaded()
    view.require_values()
    with collected_warnings() as cautions:
        parts += [scope(view), *record.reading(view)]
    cautions += passing_moves_cautions(view.result)
    for caution in dict.fromkeys([*view.condition.doubts, *cautions]):
        parts.append(f"Caution: {caution}")
    if len(tables) > 1:
        parts.append(f"Tables in to_table(): {', '.join(tables)}.")
    return Summary.of(record.title, parts)

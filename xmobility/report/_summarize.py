"""Puts a result's summary together from its record's reading."""

import re

from ..core._errors import collected_warnings
from ..core._passing_moves import passing_moves_cautions
from ..core.labels._results import DOUBTS
from ._comparison import MOST_MEMBERS, compare, parts_of_map
from ._groups import coord_of_joined_maps
from ._members import as_made, further_sizes, grouped, members_of
from ._phrases import count, period_noun, region_noun, scope
from ._summary import Part, Summary
from ._tables import offered_tables
from ._view import View

# The word in a sentence, and not as a name in code, such as ``resample="region"``.
_REGION = re.compile(r"""(?<![\w'"=.])([Rr])egion(?=s?(?![\w"=])(?!'[^\ss])|'s )""")


def summarize(view: View) -> Summary:
    """The title, the data's size, the record's reading, any cautions, and the tables on offer."""
    given_dims, view = set(view.result.dims), grouped(view)
    record, tables = view.record, offered_tables(view)
    if sizes := further_sizes(view):
        members = members_of(view, MOST_MEMBERS)
        if len({member.view.method for member in members}) > 1:
            raise view.refusal("it joins the results of different methods. Select one of them")
        # A member that a join or a mask has left wholly blank has a row without figures.
        is_blank = [member.view.result[member.view.main].isnull().all() for member in members]
        readings = [
            [] if blank and not all(is_blank) else _read(member.view)
            for member, blank in zip(members, is_blank, strict=True)
        ]
        with collected_warnings():  # the readings have made cautions of these
            parts = list(compare(members, readings, sizes, set(sizes) <= given_dims))
    else:
        parts = _read(as_made(view))
        if view.stored is not None and (name := coord_of_joined_maps(view.stored, record)):
            with collected_warnings():
                parts += parts_of_map(view.loaded(), name)
    title = record.title
    if region_noun(view) == "cell" and not _has_label_with_region(view):
        title, parts = _of_cells(title), [_of_cells(p) if isinstance(p, str) else p for p in parts]
    if len(tables) > 1:
        parts.append(f"Tables in to_table(): {', '.join(tables)}.")
    return Summary.of(title, parts)


def _read(view: View) -> list[Part]:
    """The reading of a result that has no further dim with more than one label."""
    record = view.record
    if view.condition.unreadable:
        raise view.refusal(view.condition.unreadable)
    view.require(record.main, *record.needs)
    view = view.usable()
    # A reading may also use any other listed variable that it finds, so each must have its dims.
    view.require(*(str(name) for name in view.result if record.dims_of(name)))
    view = view.of(view.result.isel(dict.fromkeys(view.further, 0))).loaded()
    view.require_values()
    parts: list[Part] = [scope(view)]
    if n_blank := view.condition.n_blank_periods:
        blank = count(n_blank, f"blank {period_noun(view)}")
        parts.append(f"Left out: {blank}, as after where() or a join with other periods.")
    with collected_warnings() as cautions:
        parts += record.reading(view)
    if name := view.result.attrs.get("regimes"):
        parts = [p if isinstance(p, str) else p.rename(columns={"regime": name}) for p in parts]
    cautions += str(view.result.attrs.get(DOUBTS, "")).splitlines()
    cautions += passing_moves_cautions(view.result)
    for caution in dict.fromkeys([*view.condition.doubts, *cautions]):
        parts.append(f"Caution: {caution}")
    return parts


def _of_cells(text: str) -> str:
    """Readings speak of regions, which on a raster are cells."""
    return _REGION.sub(lambda found: "Cell" if found[1] == "R" else "cell", text)


def _has_label_with_region(view: View) -> bool:
    """Whether one of the user's own labels has that word, in which case no text is rewritten."""
    result = view.result
    labels = [result.attrs.get(name, "") for name in ("regimes", "other")]
    for name, coord in result.coords.items():
        if name in view.further:
            labels.append(name)
        if coord.dtype.kind in "OUT" and not set(coord.dims) & set(view.space):
            labels += list(coord.to_numpy().ravel())
    return any(_REGION.search(str(label)) for label in labels)

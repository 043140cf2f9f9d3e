"""The summary of a result with further dims: one table, with a row for each member."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.labels._classes import class_names
from ..core.labels._names import label_text, list_names, shown_name
from ._key_figures import usual_figures
from ._members import Member
from ._phrases import DESCRIPTIVE, Reading, period_noun, region_noun
from ._significance import each_test_once
from ._summary import Part
from ._view import View

#: The most members that a summary reads.
MOST_MEMBERS = 40
_MOST_DATA_LINES, _MOST_CLASSES = 4, 5
_DATA = "Data: "
_COUNT = re.compile(r"^Data: [\d,]+ (region|cell)s?( with values)?, ")
# How those sentences of a reading open that must not be lost when only its figures are shown.
_KEPT = (
    "Null: ",
    "No test was run",
    DESCRIPTIVE,
    "There is no ergodic",
    "Do not rely",
    "Caution: ",
)


class _Class(str):
    """The title of a column that counts the regions in one class."""


def compare(
    members: list[Member], readings: list[list[Part]], sizes: dict[Hashable, int], has_dims: bool
) -> Reading:
    """The table of the members' key figures, with their data, nulls and cautions.

    ``has_dims`` says whether the user's own Dataset has the members' dims.
    """
    names = [_name(member) for member in members]
    dims, n_members = " and ".join(map(str, sizes)), math.prod(sizes.values())
    first = "" if n_members == len(members) else f"the first {len(members)} of "
    yield f"Compared: {first}{n_members:,} results, by {dims}."
    rows = [
        {str(dim): label for dim, label in member.labels.items()} | _row(member.view, reading)
        for member, reading in zip(members, readings, strict=True)
    ]
    table = _in_full(rows)
    yield from _data(names, readings, has_counts=bool({"regions", "cells"} & set(table)))
    yield table
    read = [member.view for member, reading in zip(members, readings, strict=True) if reading]
    yield _key(read[0], table.columns)
    for opening in _KEPT:
        yield from _by_member(names, readings, opening)
    regroup = "" if has_dims else ".mobility.by_group()"
    yield f"For the whole summary of one, select it with {regroup}.sel({next(iter(sizes))}=...)."


def _name(member: Member) -> str:
    """A label that is no word, such as 3 or True, needs the name of its dim."""
    is_word = [
        label[:1].isalpha() and label not in ("True", "False") for label in member.labels.values()
    ]
    return ", ".join(
        label if alone else f"{dim} = {label}"
        for (dim, label), alone in zip(member.labels.items(), is_word, strict=True)
    )


def parts_of_map(view: View, name: Hashable) -> Reading:
    """A row for each group of a map that ``groupby().map`` has joined, judged as that one map."""
    result, noun = view.result, region_noun(view)
    main, flags = result[view.main], view.judge()
    codes, labels = pd.factorize(result[name].to_numpy().ravel(), sort=True)
    codes = xr.Variable(result[name].dims, codes.reshape(result[name].shape))
    rows = []
    for code, label in enumerate(labels[:MOST_MEMBERS]):
        own = main.where(codes == code)
        has_values = own.notnull().any([dim for dim in own.dims if dim not in view.space])
        row = {str(name): label_text(label), f"{noun}s": int(has_values.sum())}
        row |= _figures(view, str(view.main), own)
        if flags is not None:
            found, tested = (
                (v & (codes == code)).sum() for v in (flags, result["pvalue"].notnull())
            )
            row["significant"] = f"{int(found):,} of {int(tested):,}"
        rows.append(row)
    first = "" if len(rows) == len(labels) else f" (the first {len(rows)} of {len(labels):,})"
    yield f"The parts of the map{first}. by_group() judges each on its own."
    yield _in_full(rows)


def _in_full(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A table that a summary does not shorten. Its counts stay integers beside any blanks."""
    totals = Counter[str]()
    for row in rows:
        totals.update({title: n for title, n in row.items() if isinstance(title, _Class)})
    rare = [title for title, n in totals.most_common() if n][_MOST_CLASSES:]
    table = pd.DataFrame(rows, dtype=object)
    if rare:
        table["other classes"] = table[rare].sum(axis=1)
    table = table.drop(columns=[title for title, n in totals.items() if not n or title in rare])
    table = table.where(table.notna(), np.nan)
    table.attrs["in_full"] = True
    return table


def _data(names: list[str], readings: list[list[Part]], has_counts: bool) -> Reading:
    """What the members rest on. Where only their numbers of regions differ, the table says."""
    scopes = [[part for part in reading[:1] if isinstance(part, str)] for reading in readings]
    if has_counts and len({text for own in scopes for text in own}) > 1:
        scopes = [[_COUNT.sub(_DATA, text) for text in own] for own in scopes]
    if len({text for own in scopes for text in own}) > _MOST_DATA_LINES:
        yield "Data: they differ in their regions or periods."
    else:
        yield from _by_member(names, scopes, _DATA)


def _by_member(names: list[str], readings: Sequence[Sequence[Part]], opening: str) -> Reading:
    """Each sentence that opens so, once. It names its members, unless it holds for all."""
    holds_for = defaultdict(list)
    for name, reading in zip(names, readings, strict=True):
        for part in reading:
            if isinstance(part, str) and part.startswith(opening):
                holds_for[part].append(name)
    for sentence, owners in holds_for.items():
        if len(owners) == len(names):
            yield sentence
        elif opening.endswith(": "):
            yield f"{opening[:-2]} ({list_names(owners, 6)}): {sentence.removeprefix(opening)}"
        else:
            yield f"{list_names(owners, 6)}: {sentence}"


def _row(view: View, reading: list[Part]) -> dict[str, Any]:
    """A member's key figures. One without a reading has none."""
    if not reading:
        return {}
    row: dict[str, Any] = {}
    if "n_regions" in view.result and view.record.dims_of("n_regions") is None:
        row[f"{region_noun(view)}s"] = int(view.result["n_regions"].max())
    for title, values in (view.record.compared or usual_figures)(view).items():
        row |= _figures(view, title, values)
    return row


def _figures(view: View, title: str, values: xr.DataArray) -> dict[str, Any]:
    """One variable as one or a few numbers, according to the dims that it has."""
    name, title = str(values.name), title.replace("_", " ")
    if name.startswith("pvalue"):
        return _verdicts(view, name, values)
    codes = {own.code: own.name for own in view.record.classes.get(name, ())} or class_names(values)
    if codes and values.ndim:
        latest = values.isel({view.time: -1}, missing_dims="ignore") if view.time else values
        return {_Class(shown_name(own)): int((latest == code).sum()) for code, own in codes.items()}
    if values.size == 1:
        return {title: values.to_numpy().item()}
    if values.dims == (view.time,):
        present = values.dropna(view.time).to_numpy()
        ends = (present[0], present[-1], present.mean()) if present.size else [np.nan] * 3
        return dict(zip((f"first {title}", "last", "mean"), ends, strict=True))
    ends = (values.min(), values.mean(), values.max()) if values.notnull().any() else [np.nan] * 3
    return dict(zip((f"least {title}", "mean", "most"), map(float, ends), strict=True))


def _verdicts(view: View, name: str, pvalue: xr.DataArray) -> dict[str, Any]:
    """A lone p-value, or how many of several are significant."""
    if pvalue.size == 1:
        return {"p-value": pvalue.to_numpy().item()}
    is_whole = pvalue.shape == view.result[name].shape
    flags = view.judge(name) if is_whole else pvalue <= view.alpha
    if flags is None:
        return {}
    is_test = each_test_once(pvalue, list(pvalue.dims)).notnull()
    return {"significant": f"{int((flags & is_test).sum()):,} of {int(is_test.sum()):,}"}


def _key(view: View, columns: Iterable[str]) -> str:
    """What the table's columns mean, where their titles cannot say."""
    columns, words = list(columns), []
    if "last" in columns:
        words.append(f"First, last and mean are of the {period_noun(view)}s.")
    if "most" in columns:
        words.append("Least, mean and most are of all its values.")
    if "significant" in columns:
        level = f"at {view.alpha:g}"
        if "correction" in view.level.used:
            names = {"fdr": "FDR-controlled", "bonferroni": "Bonferroni", None: "uncorrected"}
            level += f", {names[view.correction]}"
        words.append(f"Tests are counted as significant {level}.")
    if "significant" in columns or "p-value" in columns:
        words.append("Each row is tested on its own, and no test compares the rows.")
    return " ".join(words)

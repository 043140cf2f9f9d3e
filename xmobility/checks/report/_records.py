"""What the toolkits know of the result of `check`: its reading, and its figure."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...plot._panels import panels
from ...plot._style import COLORS
from ...report._phrases import Reading, sentence
from ...report._record import Dim, Figure, Record
from ...report._view import View
from .._table import CHECKS, Check

_BY_NAME = {check.name: check for check in CHECKS}
_FEWEST_PERIODS = 8


def _reading(view: View) -> Reading:
    result = view.result
    fields = json.loads(result.attrs["remedy_fields"])
    measures = dict(zip(result["check"].values, result["measure"].values, strict=True))
    found = [name for name, flag in zip(measures, result["found"].values, strict=True) if flag == 1]
    explained = {other for name in found for other in _BY_NAME[name].explains}
    if not found:
        yield "No check finds a fault."
    if "noise" not in found and 1 < result.attrs["n_periods"] < _FEWEST_PERIODS:
        yield f"With fewer than {_FEWEST_PERIODS} periods, noise can go unnoticed."
    for name in found:
        if name not in explained:
            check = _BY_NAME[name]
            advice = " ".join(_advice(check, fields))
            yield f"Found: {_title(name)} ({_measure(check, measures[name])}). {advice}"
    others = [name for name in measures if name not in found]
    for opening, names in {
        "Also found, but perhaps only for that reason": [n for n in found if n in explained],
        "Not found": [name for name in others if not np.isnan(measures[name])],
        "Not checked": [name for name in others if np.isnan(measures[name])],
    }.items():
        yield sentence(opening, "; ".join(map(_title, names)))
    if not result.attrs["has_map"]:
        yield "Pass w for the checks that need a map. Without one, the map is taken to be smooth."


def _title(name: str) -> str:
    title = _BY_NAME[name].title
    return title[0].lower() + title[1:]


def _measure(check: Check, value: float) -> str:
    return "lasting differences do not fade" if value == np.inf else check.measure.format(value)


def _advice(check: Check, fields: dict[str, Any]) -> Iterator[str]:
    """A sentence for each remedy, which names the methods that need it."""
    methods: dict[tuple[str, str], list[str]] = {}
    named: set[str] = set()
    for effect in check.effects:
        new = [name for name in effect.methods if name not in named]
        methods.setdefault((effect.remedy, effect.only), []).extend(new)
        named.update(new)
    for (remedy, only), names in methods.items():
        affected, remedy = f"{', '.join(names)} {only}".strip(), remedy.format(**fields)
        yield f"For {affected}: {remedy[0].lower()}{remedy[1:]}."


def _compared(view: View) -> dict[str, xr.DataArray]:
    """For the table that compares several series: the measure of each fault that was found."""
    found = view.result["measure"][view.result["found"].values == 1]
    faults = {str(own["check"].item()): own.drop_vars("check") for own in found}
    return {"faults": view.result["found"].sum().rename("faults"), **faults}


def _verdicts(view: View, ax: Any) -> Any:
    """A row for each check, with a mark in the column of its verdict."""

    def draw(one: xr.Dataset, ax: Any) -> None:
        found = one["found"].values == 1
        columns = np.where(found, 2, one["measure"].notnull().values)
        rows = np.arange(columns.size)
        ax.scatter(columns, rows, c=[COLORS.marked if flag else COLORS.muted for flag in found])
        ax.set_xticks(range(3), ["not checked", "not found", "found"])
        ax.set_yticks(rows, [str(name).replace("_", " ") for name in one["check"].values])
        ax.set(xlim=(-0.5, 2.5), ylim=(rows.size - 0.5, -0.5), xlabel="verdict", ylabel="check")

    return panels(view.result[["found", "measure"]], ["check"], draw, ax)


RECORDS = [
    Record(
        method="check",
        title="Checks: does the data break what the methods assume?",
        main="found",
        main_is_whole=True,
        pooled=True,
        dims=[Dim("check", joined=False)],
        variables={("check",): ["found", "measure"]},
        needs=["measure"],
        reading=_reading,
        compared=_compared,
        figures={"verdicts": Figure(_verdicts, ["found", "measure"])},
        tables={("check",): "checks"},
    )
]

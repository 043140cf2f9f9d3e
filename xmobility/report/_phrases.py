"""The sentences and small tables that all readings share."""

import json
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core._types import Array
from ..core.engine._tiles import LARGE
from ..core.labels._names import list_names, period_names, region_names, short_label
from ._summary import Part, number, pvalue_text
from ._view import View

Reading = Iterator[Part]
MOST_NAMED = 6


def count(n: Any, noun: str) -> str:
    return f"{int(n):,} {noun}{'s' * (int(n) != 1)}"


def unit(view: View) -> str:
    return "cell" if len(view.space) == 2 else "region"


def step(view: View) -> str:
    return "transition" if "time_end" in view.result.coords else "period"


def scope(view: View) -> str:
    """On how many regions and periods."""
    result, parts = view.result, []
    if view.space:
        held = int(np.prod([result.sizes[dim] for dim in view.space]))
        parts.append(count(held, unit(view)))
    named = json.loads(result.attrs.get("region_dims", "[]"))
    if not view.space and named and all(name in result.coords for name in named):
        parts.append("one selected region")
    elif "n_regions" in result and view.method != "convergence_clubs":
        low, high = int(result["n_regions"].min()), int(result["n_regions"].max())
        used = f"{low:,} to " * (low < high) + count(high, unit(view)) + " with values"
        if not view.space or held > high or (low < high and held == high):
            parts = [used]
        elif held < high:
            parts = [f"{parts[0]} selected from {used} (a correction counts only those selected)"]
    if view.time is not None:
        names = period_names(result, view.time)
        span = short_label(names[0], 50)
        if len(names) > 1:
            starts = period_names(result.drop_vars("time_end", errors="ignore"), view.time)
            last_end = names[-1].removeprefix(f"{starts[-1]} to ")
            span = f"{short_label(starts[0])} to {short_label(last_end)}"
        parts.append(f"{count(len(names), step(view))} ({span})")
    elif "n_transitions" in result:
        parts.append(f"{count(result['n_transitions'], 'transition')} pooled")
    elif "map_size" in result.attrs:
        parts = [f"a map of {count(result.attrs['map_size'], unit(view))}"]
        parts.append(f"{count(result.attrs['n_transitions'], 'transition')} pooled")
    elif totals := [n for n in ("n_observations", "n_vectors", "transitions") if n in result]:
        parts.append(count(result[totals[0]].sum(), "pooled observation"))
    if (lag := int(result.attrs.get("lag", 1))) > 1:
        parts.append(f"{lag} steps to a transition")
    parts += ["relative to each period's mean"] * bool(result.attrs.get("relative"))
    parts += ["weighted by population"] * bool(result.attrs.get("weighted"))
    return f"Data: {', '.join(parts)}." if parts else ""


def null(view: View, words: str) -> str:
    attrs = view.result.attrs
    if "pvalue" not in view.result:
        return "No test was run."
    draws = int(attrs.get("permutations", 0)) or int(attrs.get("bootstrap", 0))
    draws *= attrs.get("inference") != "analytic"
    tail = {"folded": "smaller tail, which doubles the false alarms", "less": "lower tail"}
    tail |= {"greater": "upper tail", "two-sided": "two-sided"}
    how = [
        attrs.get("inference"),
        f"{draws:,} draws" * bool(draws),
        tail.get(attrs.get("alternative", "")),
    ]
    return f"Null: {words} (test: {', '.join(filter(None, how))})."


def level(view: View) -> str:
    names = {"fdr": "FDR-controlled", "bonferroni": "Bonferroni", None: "uncorrected"}
    return f"at {view.alpha:g}, {names[view.correction]}"


def verdict(view: View, pvalue: Any, rejected: str, kept: str) -> str:
    if np.isnan(pvalue := float(pvalue)):
        return "The test has no answer for these data."
    shown = f"p = {pvalue_text(pvalue)}".replace("= <", "< ")
    return f"{rejected if pvalue <= view.alpha else kept} ({shown})."


def periods_of(view: View) -> list[str]:
    return [""] if view.time is None else period_names(view.result, view.time)


def over_time(view: View, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each period. A column is a variable, or its name if the result has it."""
    found = {
        title: view.result.get(values) if isinstance(values, str) else values
        for title, values in columns.items()
    }
    values = xr.Dataset({k: v.variable for k, v in found.items() if v is not None}).compute()
    table = pd.DataFrame({title: np.ravel(column) for title, column in values.items()})
    if view.time is not None:
        table.insert(0, step(view), periods_of(view))
    return table


def figures(result: xr.Dataset, titles: Mapping[str, str]) -> str:
    """Scalars in a row, each with any interval."""
    parts = []
    for name, title in titles.items():
        if name in result:
            ends = [result.get(f"{name}_{side}") for side in ("lower", "upper")]
            interval = " to ".join(number(float(end)) for end in ends if end is not None)
            parts.append(
                f"{title} {number(result[name].item())}" + f" ({interval})" * bool(interval)
            )
    if any(f"{name}_lower" in result for name in titles):
        parts.append(f"intervals at {result.attrs.get('confidence', 0.95):.0%}")
    line = "; ".join(parts)
    return f"{line[:1].upper()}{line[1:]}." * bool(parts)


def pick_period(view: View, scores: Any = None) -> tuple[dict[Hashable, int], str]:
    """The last of those with the highest score, and the words that name it."""
    names = periods_of(view)
    scores = np.zeros(len(names)) if scores is None else np.nan_to_num(np.ravel(scores))
    best = len(names) - 1 - int(np.argmax(scores[::-1]))
    if view.time not in view.result.dims or len(names) == 1:
        return ({view.time: 0} if view.time in view.result.dims else {}), ""
    return {view.time: best}, f" in {short_label(names[best], 50)}"


def flat(view: View, values: xr.DataArray) -> Array:
    return values.transpose(*view.space).to_numpy().ravel().astype(np.float64)


def leaders(view: View, scores: xr.DataArray, shown: xr.DataArray | None = None) -> str:
    """The regions with the highest scores, by name. Those with NaN do not count."""
    if not view.space or scores.size > LARGE:
        return ""
    keys = flat(view, scores)
    order = np.argsort(-keys, kind="stable")[: np.count_nonzero(~np.isnan(keys))]
    most = MOST_NAMED // len(view.space)
    names = [short_label(name) for name in region_names(scores, view.space, order[:most])]
    if shown is None:
        return list_names(names, most, order.size)
    values = flat(view, shown)[order[:most]]
    return "; ".join(f"{name}: {number(value)}" for name, value in zip(names, values, strict=True))


def sentence(opening: str, names: str) -> str:
    return f"{opening}: {names}." * bool(names)


def extremes(view: View, values: xr.DataArray, highest: str, lowest: str) -> Reading:
    """Of the last period that has values."""
    index, when = pick_period(view, values.notnull().any(view.space))
    one = values.isel(index, missing_dims="ignore")
    for sign, opening in ((1, highest), (-1, lowest)):
        scores = sign * one
        yield sentence(opening + when, leaders(view, scores.where(scores > scores.min()), one))

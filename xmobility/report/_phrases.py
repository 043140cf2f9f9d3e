"""The sentences and small tables that all readings share."""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.engine._tiles import LARGE
from ..core.labels._names import list_names, period_names, region_names, short_label
from ._layout import is_one_region
from ._summary import Part, number, pvalue_text
from ._view import View

#: A summary's sentences and small tables. An empty sentence is left out.
Reading = Iterator[Part]
NO_ANSWER = "The test has no answer for these data."
DESCRIPTIVE = "This describes the data. It is not a test."
_MOST_NAMED = 6
_TAILS = {
    "two-sided": "two-sided",
    "less": "lower tail",
    "greater": "upper tail",
    "folded": "smaller tail, which doubles the false alarms",
}


def count(n: Any, noun: str) -> str:
    """A number with its noun, as in "1 region" or "3,000 regions"."""
    return f"1 {noun}" if int(n) == 1 else f"{int(n):,} {noun}s"


def region_noun(view: View) -> str:
    return "cell" if len(view.space) == 2 else view.result.attrs.get("region_noun", "region")


def period_noun(view: View) -> str:
    return "transition" if "time_end" in view.result.coords else "period"


def scope(view: View) -> str:
    """The sentence that says how many regions and periods the result rests on."""
    attrs = view.result.attrs
    if "map_size" in attrs and view.time is None:
        parts = [f"a map of {count(attrs['map_size'], region_noun(view))}"]
    else:
        parts = [_regions_in_words(view)]
    parts.append(_periods_in_words(view))
    if int(attrs.get("lag", 1)) > 1:
        parts.append(f"{int(attrs['lag'])} steps to a transition")
    if "regimes" in attrs:
        parts.append(f"grouped by {short_label(attrs['regimes'])}")
    if attrs.get("relative"):
        parts.append("relative to each period's mean")
    if attrs.get("weighted"):
        parts.append("weighted by population")
    return sentence("Data", ", ".join(part for part in parts if part))


def _regions_in_words(view: View) -> str:
    result, noun = view.result, region_noun(view)
    if is_one_region(result):
        return "one selected region"
    held = math.prod(result.sizes[dim] for dim in view.space)
    all_held = count(held, noun) if view.space else ""
    # A record that lists n_regions uses it for something else, such as the size of each group.
    if "n_regions" not in result or view.record.dims_of("n_regions") is not None:
        return all_held
    fewest, most = int(result["n_regions"].min()), int(result["n_regions"].max())
    with_values = f"{count(most, noun)} with values"
    if fewest < most:
        with_values = f"{fewest:,} to {with_values}"
    if (weighted := _weighted_in_words(view)) and not (view.space and held < most):
        return weighted
    if view.space and held < most:
        return f"{all_held} selected from {with_values} (a correction counts only those selected)"
    return all_held if view.space and fewest == most == held else with_values


def _weighted_in_words(view: View) -> str:
    """The regions that a weighted result rests on, if some with values have no population."""
    if "n_weighted" not in view.result:
        return ""
    counts = view.result["n_weighted"]
    lacking = view.result["n_regions"] - counts
    if not lacking.max() > 0:
        return ""
    kept, lost = count(counts.max(), region_noun(view)), f"{int(lacking.max()):,}"
    if counts.min() < counts.max():
        kept, lost = f"{int(counts.min()):,} to {kept}", f"up to {lost}"
    return f"{kept} with values and a population ({lost} more with none, and so no weight)"


def _periods_in_words(view: View) -> str:
    result = view.result
    n_pooled = result.get("n_transitions", result.attrs.get("n_transitions"))
    if view.time is not None:
        names = period_names(result, view.time)
        span = short_label(names[0], 50)
        if len(names) > 1:
            starts = period_names(result.drop_vars("time_end", errors="ignore"), view.time)
            last_end = names[-1].removeprefix(f"{starts[-1]} to ")
            span = f"{short_label(starts[0])} to {short_label(last_end)}"
        held = f"{count(len(names), period_noun(view))} ({span})"
        if view.record.pooled and n_pooled is not None and n_pooled > len(names):
            return f"{held} selected from {count(n_pooled, 'transition')} pooled"
        return held
    if n_pooled is not None:
        return f"{count(n_pooled, 'transition')} pooled"
    if view.record.observations in result:
        return count(result[view.record.observations].sum(), "pooled observation")
    return ""


def was_tested(view: View) -> bool:
    """Whether the method ran its test. If so, the result must still have the p-values."""
    if view.result.attrs.get("inference", "none") == "none" and "pvalue" not in view.result:
        return False
    view.require("pvalue")
    return True


def null_hypothesis(view: View, words: str) -> str:
    """The sentence that states the null in these words, and says how it was tested."""
    if not was_tested(view):
        return "No test was run."
    attrs = view.result.attrs
    how = [attrs.get("inference")]
    n_draws = int(attrs.get("permutations", 0)) or int(attrs.get("bootstrap", 0))
    if n_draws and attrs.get("inference") != "analytic":
        how.append(f"{n_draws:,} draws")
    how.append(_TAILS.get(attrs.get("alternative", "")))
    return f"Null: {words} (test: {', '.join(part for part in how if part)})."


def at_level(view: View) -> str:
    """The level and the correction, as in "at 0.05, FDR-controlled"."""
    names = {"fdr": "FDR-controlled", "bonferroni": "Bonferroni", None: "uncorrected"}
    return f"at {view.alpha:g}, {names[view.correction]}"


def verdict(view: View, pvalue: Any, rejected: str, kept: str) -> str:
    """One test's outcome with its p-value, in the words for a null that is rejected or kept."""
    pvalue = float(pvalue)
    if np.isnan(pvalue):
        return "The p-value is masked or has no value." if view.condition.masked else NO_ANSWER
    shown = f"p = {pvalue_text(pvalue)}".replace("= <", "< ")
    return f"{rejected if pvalue <= view.alpha else kept} ({shown})."


def periods_of(view: View) -> list[str]:
    """The name of each period. A result without time has one, whose name is empty."""
    return [""] if view.time is None else period_names(view.result, view.time)


def over_time(view: View, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table with a row for each period.

    Each title maps to an array, or to the name of a variable, which is left out if it is absent.
    """
    found = {}
    for title, column in columns.items():
        values = view.result.get(column) if isinstance(column, str) else column
        if values is not None:
            found[title] = values.variable
    computed = xr.Dataset(found).compute()
    table = pd.DataFrame({title: np.ravel(values) for title, values in computed.items()})
    if view.time is not None:
        table.insert(0, period_noun(view), periods_of(view))
    return table


def key_numbers(result: xr.Dataset, titles: Mapping[str, str]) -> str:
    """A sentence of those single numbers that the result has, each with any interval."""
    parts, has_intervals = [], False
    for name, title in titles.items():
        if name not in result:
            continue
        part = f"{title} {number(result[name].item())}"
        if f"{name}_lower" in result and f"{name}_upper" in result:
            lower, upper = (number(float(result[f"{name}_{end}"])) for end in ("lower", "upper"))
            part += f" ({lower} to {upper})"
            has_intervals = True
        parts.append(part)
    if has_intervals:
        parts.append(f"intervals at {result.attrs.get('confidence', 0.95):.0%}")
    line = "; ".join(parts)
    return f"{line[0].upper()}{line[1:]}." if line else ""


def pick_period(view: View, scores: Any = None) -> tuple[dict[Hashable, int], str]:
    """The last period of those with the highest score, as an indexer and as " in 1950".

    The words are empty if there is only one period.
    """
    if view.time not in view.result.dims:
        return {}, ""
    names = periods_of(view)
    if len(names) == 1:
        return {view.time: 0}, ""
    scores = np.zeros(len(names)) if scores is None else np.nan_to_num(np.ravel(scores))
    best = len(names) - 1 - int(np.argmax(scores[::-1]))
    return {view.time: best}, f" in {short_label(names[best], 50)}"


def leaders(view: View, scores: xr.DataArray, shown: xr.DataArray | None = None) -> str:
    """The names of the regions with the highest scores, each with any ``shown`` value.

    Regions whose score is NaN do not count.
    """
    if not view.space or scores.size > LARGE:
        return ""

    def in_a_row(values: xr.DataArray) -> Any:
        return values.transpose(*view.space).to_numpy().ravel().astype(np.float64)

    keys = in_a_row(scores)
    order = np.argsort(-keys, kind="stable")[: np.count_nonzero(~np.isnan(keys))]
    most = _MOST_NAMED // len(view.space)
    names = [short_label(name) for name in region_names(scores, view.space, order[:most])]
    if shown is None:
        return list_names(names, most, order.size)
    values = in_a_row(shown)[order[:most]]
    return "; ".join(f"{name}: {number(value)}" for name, value in zip(names, values, strict=True))


def sentence(opening: str, listed: str) -> str:
    """The opening and what is listed after it, or nothing if the list is empty."""
    return f"{opening}: {listed}." if listed else ""


def extremes(view: View, values: xr.DataArray, highest: str, lowest: str) -> Reading:
    """The regions with the highest and the lowest values, in the last period that has values."""
    index, when = pick_period(view, values.notnull().any(view.space))
    latest = values.isel(index, missing_dims="ignore")
    for sign, opening in ((1, highest), (-1, lowest)):
        scores = sign * latest
        yield sentence(opening + when, leaders(view, scores.where(scores > scores.min()), latest))

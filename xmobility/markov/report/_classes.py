"""How classes are named in summaries and figures: with their ranges of values, if they have any."""

from itertools import pairwise

import numpy as np
import xarray as xr

from ...core.labels._names import class_labels
from ...core.labels._quadrants import SHORT_QUADRANTS
from ...report._summary import number

_MOST_DIGITS = 8


def class_ranges(result: xr.Dataset, dim: str) -> list[str] | None:
    """The values in each class along ``dim``, as text, or None if they are not known."""
    texts = _cutoff_texts(result, "lag_cutoffs" if dim == "lag_class" else "cutoffs")
    if not texts or dim not in result.coords:
        return None
    # A dash between negative numbers would read as a minus sign.
    to = " to " if texts[0].startswith("-") else "\N{EN DASH}"
    inner = [f"{low}{to}{high}" for low, high in pairwise(texts)]
    ranges = dict(enumerate([f"<= {texts[0]}", *inner, f"> {texts[-1]}"], start=1))
    labels = np.ravel(result[dim]).tolist()
    # A class beyond the last range shows that some cut-offs were selected away.
    return [ranges[label] for label in labels] if set(labels) <= set(ranges) else None


def names_with_ranges(result: xr.Dataset, dim: str) -> list[str]:
    """The name of each class along ``dim``, followed by any range in brackets."""
    ranges = class_ranges(result, dim)
    names = class_labels(result[dim])
    if ranges is None:
        return names
    return [f"{name} ({values})" for name, values in zip(names, ranges, strict=True)]


def tick_labels(result: xr.Dataset, dim: str) -> list[str]:
    """A short label for each class along ``dim``: its range, or else its name."""
    if result.attrs.get("method") == "lisa_markov":
        return [SHORT_QUADRANTS[int(code) - 1] for code in result[dim].values]
    return class_ranges(result, dim) or class_labels(result[dim])


def axis_label(result: xr.Dataset, dim: str, words: str) -> str:
    """The words for an axis of `tick_labels`, with the unit of any ranges."""
    if result.attrs.get("classes") == "period":
        return f"{words} (quantile class of the period)"
    if result.attrs.get("relative") and class_ranges(result, dim):
        return f"{words} (mean = 1)"
    return words


def how_classes_are_cut(result: xr.Dataset) -> str:
    """A sentence on where the classes come from, or nothing if they were not cut from values."""
    kind = result.attrs.get("classes")
    if kind == "period":
        return "Classes are each period's own quantiles, from the lowest values to the highest."
    if kind not in ("pooled", "given"):
        return ""
    opening = "Classes are quantiles of all periods" if kind == "pooled" else "Classes are given"
    texts = _cutoff_texts(result, "cutoffs")
    if not texts or len(texts) > 9:
        return f"{opening}, from the lowest values to the highest."
    listed = ("; " if any("," in text for text in texts) else ", ").join(texts)
    unit = " times the period's mean" if result.attrs.get("relative") else ""
    return f"{opening}, cut at {listed}{unit}."


def is_ordered(result: xr.Dataset) -> bool:
    return result.attrs.get("classes") != "categorical"


def _cutoff_texts(result: xr.Dataset, name: str) -> list[str]:
    """All the cut-offs, with enough digits to tell them apart. Empty if any is lacking."""
    if name not in result or result[name].dims != (name.removesuffix("s"),):
        return []
    cutoffs = result[name]
    is_whole = np.array_equal(cutoffs[cutoffs.dims[0]], np.arange(1, cutoffs.size + 1))
    if not is_whole or cutoffs.isnull().any():
        return []
    for digits in range(3, _MOST_DIGITS):
        texts = [number(value, digits) for value in cutoffs.values]
        if len(set(texts)) == len(texts):
            break
    return texts

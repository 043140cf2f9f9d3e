"""The summary and the figures of spells."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._types import Array
from ...core.labels._names import class_labels, region_names, short_label
from ...markov.report._classes import how_classes_are_cut, is_ordered, names_with_ranges
from ...plot._canvas import LITERAL, label_axes, legend, panels, pyplot
from ...plot._style import COLORS
from ...report._phrases import DESCRIPTIVE, Reading, count, region_noun, sentence
from ...report._view import View
from .._spells import BY_GAP, CLASS

_MOST_NAMED = 5
_MOST_BARS = 8
_MOST_CURVES = 6


def reading(view: View) -> Reading:
    result = _with_class_dim(view.result)
    unit = "people" if result.attrs.get("weighted") else f"{region_noun(view)}s"
    yield how_classes_are_cut(result)
    yield pd.DataFrame(
        {
            "class": names_with_ranges(result, CLASS),
            f"% of {unit} ever in it": 100 * result["ever"],
            "% always": 100 * result["always"],
            "spells": result["n_spells"],
            "cut by ends": result["n_cut_by_ends"],
            "cut by gaps": result["n_cut_by_gaps"],
        }
    )
    if view.space:
        for position, place in _featured_classes(result).items():
            one = result.isel({CLASS: position})
            yield sentence(f"Longest {place} now", _those_still_in(one, view))
            yield sentence(f"No longer {place}", _those_who_left(one, view))
    yield (
        'Lengths are in periods. A spell marked "+" is cut off by an end of the panel, and one '
        'marked "+?" by a gap: it lasted at least that long. Every current spell is cut off.'
    )
    yield DESCRIPTIVE


def _with_class_dim(result: xr.Dataset) -> xr.Dataset:
    """The result with a dim of classes, also after one class was selected."""
    if CLASS in result.dims:
        return result
    cutoffs = {name: result[name].variable for name in result if name == "cutoffs"}
    return result.expand_dims(CLASS).assign(cutoffs)


def _featured_classes(result: xr.Dataset) -> dict[int, str]:
    """The positions of up to two classes, each with words such as "at the bottom".

    They are the lowest and the highest, or of categories the two that most have been in and left.
    """
    if is_ordered(result):
        labels = result[CLASS].to_numpy()
        positions = [labels.argmin(), labels.argmax()]
        words = {1: "at the bottom", result.attrs["n_classes"]: "at the top"}
    else:
        share_that_left = (result["ever"] - result["always"]).to_numpy()
        positions = list(np.argsort(-share_that_left, kind="stable")[:2])
        words = {}
    names = class_labels(result[CLASS])
    opening = "in class" if is_ordered(result) else "in"
    return {
        int(i): words.get(result[CLASS].values[i], f"{opening} {short_label(names[i])}")
        for i in positions
    }


def _flat(one: xr.Dataset, name: str, view: View) -> Array:
    return one[name].transpose(*view.space).to_numpy().ravel()


def _highest(scores: Array, most: int) -> Array:
    """The positions of the highest of the positive scores."""
    (positive,) = np.nonzero(scores > 0)
    return positive[np.argsort(-scores[positive], kind="stable")[:most]]


def _length_text(length: float, cut: int) -> str:
    if cut >= BY_GAP:
        return f"{length:.0f}+?"
    return f"{length:.0f}+" if cut else f"{length:.0f}"


def _listed(one: xr.Dataset, view: View, chosen: Array, texts: list[str], total: int) -> str:
    names = region_names(one, view.space, chosen)
    parts = [f"{short_label(name)}: {text}" for name, text in zip(names, texts, strict=True)]
    if total > len(parts):
        parts.append(f"and {count(total - len(parts), f'more {region_noun(view)}')}")
    return "; ".join(parts)


def _those_still_in(one: xr.Dataset, view: View) -> str:
    lengths, cuts = _flat(one, "current", view), _flat(one, "current_cut", view)
    chosen = _highest(lengths, _MOST_NAMED // len(view.space))
    texts = [_length_text(lengths[i], cuts[i]) for i in chosen]
    listed = _listed(one, view, chosen, texts, int(np.count_nonzero(lengths > 0)))
    n_tied = np.count_nonzero(lengths >= lengths[chosen[-1]]) - chosen.size if chosen.size else 0
    return f"{listed}, {n_tied:,} of them for as long" if n_tied else listed


def _those_who_left(one: xr.Dataset, view: View) -> str:
    """Those now seen in another class, first those who were both long in and are long out."""
    lengths, cuts, since = (_flat(one, n, view) for n in ("longest", "longest_cut", "since"))
    scores = np.where(_flat(one, "current", view) == 0, np.minimum(lengths, since), 0)
    chosen = _highest(scores, _MOST_NAMED // len(view.space))
    texts = [
        f"{_length_text(lengths[i], cuts[i])}, until {count(since[i], 'period')} ago"
        for i in chosen
    ]
    return _listed(one, view, chosen, texts, int(np.count_nonzero(scores > 0)))


def longest_spells(view: View, ax: Any) -> Any:
    """The longest spells at the bottom and at the top, by name."""
    patch = pyplot().matplotlib.patches.Patch

    def draw(one: xr.Dataset, ax: Any) -> dict[str, Any]:
        names: list[str] = []
        swatches = {}
        colors = COLORS.marked, COLORS.main
        for position, color in zip(_featured_classes(one), colors, strict=False):
            own = one.isel({CLASS: position})
            longest, cuts = _flat(own, "longest", view), _flat(own, "longest_cut", view)
            chosen = _highest(longest, _MOST_BARS)
            rows = len(names) + np.arange(chosen.size)
            ax.barh(rows, longest[chosen], color=color)
            is_cut = cuts[chosen] > 0
            (arrows,) = ax.plot(
                longest[chosen][is_cut], rows[is_cut], marker=5, linestyle="", color=COLORS.ink
            )
            names += region_names(own, view.space, chosen)
            swatches[f"class {names_with_ranges(one, CLASS)[position]}"] = patch(color=color)
        names = [short_label(name, 22) for name in names]
        ax.set_yticks(range(len(names)), names, fontsize="small", **LITERAL)
        ax.yaxis.set_inverted(True)
        ax.xaxis.get_major_locator().set_params(integer=True)
        label_axes(ax, "longest spell, in periods", region_noun(view))
        return swatches | {"cut off": arrows}

    def key(entries: dict[str, Any], axes: Any) -> None:
        legend(axes, list(entries.values()), list(entries))

    return panels(_with_class_dim(view.result), (*view.space, CLASS, "cutoff"), draw, ax, key=key)


def lengths(view: View, ax: Any) -> Any:
    """For each class, the share of the regions ever in it that were seen to stay so long."""

    def draw(one: xr.Dataset, ax: Any) -> None:
        names = names_with_ranges(one, CLASS)
        if is_ordered(one):
            shown = np.unique(np.linspace(0, len(names) - 1, _MOST_CURVES).round().astype(int))
        else:
            shown = np.sort(_highest(one["ever"].to_numpy(), _MOST_CURVES))
        for position, marker in zip(shown, "os^vDP", strict=False):
            longest = _flat(one.isel({CLASS: position}), "longest", view)
            exactly = np.bincount(longest[longest > 0].astype(int))[1:]
            at_least = 100 * exactly[::-1].cumsum()[::-1] / max(exactly.sum(), 1)
            style = {"marker": marker, "markersize": 4, "markevery": 1 + at_least.size // 12}
            ax.plot(1 + np.arange(at_least.size), at_least, label=names[position], **style)
        ax.set_ylim(0, 105)
        ax.xaxis.get_major_locator().set_params(integer=True)
        label_axes(ax, "periods seen to stay, at least", "% of those ever in it")

    return panels(_with_class_dim(view.result), (*view.space, CLASS, "cutoff"), draw, ax)

"""The summary and record of sigma convergence."""

import numpy as np
import pandas as pd

from ...core.labels._names import class_labels, list_names, short_label
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    count,
    null_hypothesis,
    over_time,
    periods_of,
    verdict,
    was_tested,
)
from ...report._record import Dim, Figure, Record
from ...report._summary import number
from ...report._view import View
from ..sigma._dispersion import ENTROPIES
from ..sigma._levels import LEVEL, REGIME
from . import _sigma_figures as figures

# A change of less than this share of an index is not called a rise or a fall.
_LEAST_CHANGE = 0.01
_NEIGHBORS = ["gini_neighbors", "expected", "variance", "z", "pvalue"]
_PARTS = [f"{name}_part" for name in ENTROPIES]
_OF_REGIMES = [f"regime_{name}" for name in figures.INDICES]
_FURTHER_INDICES = [
    *("mld", "ge2", "atkinson"),
    *(f"{name}_{side}" for name in ("mld", "ge2") for side in ("between", "within")),
]


def sigma_convergence(view: View) -> Reading:
    table = over_time(view, {title: name for name, title in figures.INDICES.items()})
    yield table
    yield _trend(view, table)
    if parts := figures.parts_of(view.result, "theil"):
        yield from _split(view, over_time(view, parts))
    if "regime_cv" in view.result and REGIME in view.result.dims:
        yield _each_regime(view)
    if "n_regions" in view.result and np.ptp(view.result["n_regions"].values):
        yield "Regions enter or leave, which changes these too. balance() keeps the same ones."
    if "gini_neighbors" in view.result:
        yield from _neighbors(view)
    else:
        yield DESCRIPTIVE


def _direction(first: float, last: float) -> int:
    """1 for a rise, -1 for a fall, and 0 for a change too small to name."""
    if abs(last - first) <= _LEAST_CHANGE * first + 1e-12:
        return 0
    return 1 if last > first else -1


def _change(first: float, last: float) -> str:
    verb = {1: "rose", -1: "fell", 0: "barely changed,"}[_direction(first, last)]
    return f"{verb} from {number(first)} to {number(last)}"


def _span(view: View, rows: pd.Index) -> str:
    first, last = (short_label(periods_of(view)[row]) for row in rows[[0, -1]])
    return f"From {first} to {last}"


def _trend(view: View, table: pd.DataFrame) -> str:
    """What cv did from its first period to its last, and whatever says otherwise."""
    cv = table["cv"].dropna()
    if len(cv) < 2:
        return ""
    first, last = cv.iloc[[0, -1]]
    direction = _direction(first, last)
    outcome = {1: ": sigma divergence", -1: ": sigma convergence", 0: ""}[direction]
    words = f"{_span(view, cv.index)} the coefficient of variation {_change(first, last)}{outcome}."
    # A turn is worth a sentence if a tenth of the index, or of its whole range, has come back.
    turn, name = (cv.idxmax(), "highest") if direction > 0 else (cv.idxmin(), "lowest")
    if turn != cv.index[0] and abs(last - cv[turn]) > 0.1 * cv[turn]:
        words += f" It was {name} in {short_label(periods_of(view)[turn])}, at {number(cv[turn])}."
    ends = table.loc[cv.index[[0, -1]]].select_dtypes("number").dropna(axis=1)
    if others := [str(title) for title in ends if _direction(*ends[title]) * direction < 0]:
        words += f" These went the other way: {', '.join(others)}."
    return words


def _split(view: View, table: pd.DataFrame) -> Reading:
    """Theil's index between and within regimes, in the first and the last period that have it."""
    parts = table.select_dtypes("number").dropna()
    if parts.empty:
        return
    ends = parts.iloc[[0, -1]] if len(parts) > 1 else parts
    shown = [pd.Series(parts.columns, name="Theil index")]
    totals = view.result["theil_between"] + view.result["theil_within"]
    for row, values in ends.iterrows():
        total = np.ravel(totals)[row]
        shares = [f"{value / total:.0%}" if total > 0 else "-" for value in values]
        shown.append(pd.Series(values.to_numpy(), name=periods_of(view)[row] or "part"))
        shown.append(pd.Series(shares, name="share"))
    yield pd.concat(shown, axis=1)
    if len(ends) > 1:
        changes = [f"{short_label(title, 50)} {_change(*ends[title])}" for title in ends]
        yield f"{_span(view, ends.index)} inequality {'; '.join(changes)}."


def _each_regime(view: View) -> str:
    """In which regimes their own coefficient of variation fell, or in one period its range."""
    names = np.array(class_labels(view.result[REGIME]), object)
    values = view.result["regime_cv"].transpose(REGIME, ...).to_numpy().reshape(len(names), -1)
    known = ~np.isnan(values).all(axis=1)
    names, values = names[known], values[known]
    if len(names) < 2:
        return ""
    if values.shape[1] == 1:
        low, high = (
            f"{number(values[i, 0])} in {short_label(names[i])}"
            for i in (values.argmin(), values.argmax())
        )
        return f"On its own, a regime's cv ranges from {low} to {high}."
    directions = np.array([_direction(*own[~np.isnan(own)][[0, -1]]) for own in values])
    parts = [
        f"{verb} in {list_names(names[directions == direction], 3)}"
        for verb, direction in (("fell", -1), ("rose", 1), ("barely changed", 0))
        if (directions == direction).any()
    ]
    return f"Each regime's own cv {'; '.join(parts)}."


def _neighbors(view: View) -> Reading:
    view.require("expected")
    titles = {"neighbors' Gini": "gini_neighbors", "expected": "expected", "z": "z"}
    table = over_time(view, titles | {"p-value": "pvalue"})
    yield table
    yield null_hypothesis(view, "the values lie on the map at random")
    table = table[(table["expected"] > 0) & table["neighbors' Gini"].notna()]
    if table.empty:
        return
    ratios = table["neighbors' Gini"] / table["expected"]
    when = f" in {short_label(periods_of(view)[table.index[-1]])}" if view.time else ""
    yield f"Neighbors{when} differ {ratios.iloc[-1]:.0%} as much as any two regions."
    if not was_tested(view):
        return
    if len(table) == 1:
        found = f"They are {'more' if ratios.iloc[0] < 1 else 'less'} alike than chance gives"
        yield verdict(view, table["p-value"].iloc[0], found, "That is within chance")
        return
    significant = table["p-value"] <= view.alpha
    yield (
        f"At {view.alpha:g}, each period on its own, they are more alike than chance gives in "
        f"{(significant & (ratios < 1)).sum():,} of {count(len(table), 'period')}, and less alike "
        f"in {(significant & (ratios > 1)).sum():,}."
    )


RECORD = Record(
    method="sigma_convergence",
    title="Sigma convergence: is dispersion falling?",
    main="cv",
    dims=[Dim(dim, optional=True, joined=False) for dim in (LEVEL, REGIME)],
    variables={(LEVEL,): _PARTS, (REGIME,): _OF_REGIMES},
    reading=sigma_convergence,
    figures={
        "line": Figure(figures.one_index, ["cv"], options=["variable"]),
        "indices": Figure(figures.all_indices, ["cv"]),
        "regimes": Figure(figures.each_regime, options=["variable"]),
        "neighbors": Figure(figures.neighbors, marks=True),
    },
    tables={
        **dict.fromkeys(_FURTHER_INDICES, "indices"),
        **dict.fromkeys(_PARTS, "levels"),
        **dict.fromkeys(_OF_REGIMES, "regimes"),
        **dict.fromkeys(_NEIGHBORS, "neighbors"),
    },
)

"""The summary, the figures and the record of `persistence`."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core._passing_moves import OVERSTATEMENT
from ...plot._canvas import label_axes, panels
from ...plot._style import COLORS
from ...report._phrases import Reading, count, region_noun, verdict
from ...report._record import Dim, Figure, Record
from ...report._summary import number
from ...report._view import View

# With fewer transitions than this, the summary adds a caveat.
_FEWEST_TRANSITIONS = 11
# A share of moves undone is reported above this only if the test finds that any are.
_MOST_UNPROVEN = 0.2
# An interval of a share says nothing if it is this wide, and one of a half-life has no useful top
# if its ends are this many times apart.
_WIDEST, _MOST_RATIO = 0.9, 100


def persistence(view: View) -> Reading:
    result = view.result
    unit = result.attrs.get("time_unit", "time unit")
    if result["half_life"].isnull():
        yield "There is no answer, since too few lags have values to compare."
        return
    yield (
        f"Half-life of lasting differences: {_half_life(result, 'half_life', unit)}. "
        f"Half-life that one step implies: {_half_life(result, 'one_step_half_life', unit)}."
    )
    yield f"Share of a step's moves, by variance, that is later undone: {_share_undone(view)}."
    yield "Null: only a region's level matters to its next move (test: t, upper tail)."
    yield verdict(
        view,
        result["pvalue"],
        "Regions that have just risen tend to fall back",
        "There is no clear sign that moves are undone",
    )
    yield _consequence(view)
    columns = {
        f"{unit}s later": "duration",
        "slope": "slope",
        "one step implies": "one_step_slope",
        "tau": "tau",
        "rigidity": "rigidity",
    }
    table = {title: result[name].values for title, name in columns.items() if name in result}
    yield pd.DataFrame(table).dropna(subset="slope")
    if "half_life_lower" in result:
        yield f"Intervals are at {result.attrs['confidence']:.0%}, and allow for shared shocks."
    if "n_sampled" in result and result["n_sampled"] < 0.9 * result.get("n_regions", 0):
        sampled = count(result["n_sampled"], region_noun(view))
        yield f"The test, tau and rigidity rest on a sample of {sampled}."
    if result.get("n_transitions", np.inf) < _FEWEST_TRANSITIONS:
        yield "With so few periods, shocks that pass slowly cannot be told from lasting ones."


def _share_undone(view: View) -> str:
    """The share with its interval, or why the data does not determine it."""
    result = view.result
    value, ends = float(result["transitory_share"]), _ends(result, "transitory_share")
    if ends and ends[1] - ends[0] >= _WIDEST:
        reason = "its interval allows nearly any share"
    elif value > _MOST_UNPROVEN and not result["pvalue"] <= view.alpha:
        reason = "the longer lags suggest some, but the test of single moves does not confirm it"
    elif ends:
        return f"{value:.0%} ({ends[0]:.0%} to {ends[1]:.0%})"
    else:
        return f"{value:.0%}"
    return f"not determined by these data, since {reason}. More periods would help to tell"


def _ends(result: xr.Dataset, name: str) -> list[float]:
    """The ends of an estimate's interval, or nothing if it has none."""
    names = [f"{name}_lower", f"{name}_upper"]
    return [float(result[end]) for end in names] if set(names) <= set(result) else []


def _half_life(result: xr.Dataset, name: str, unit: str) -> str:
    value, ends = float(result[name]), _ends(result, name)
    text = "infinite, as they do not fade" if value == np.inf else f"{number(value)} {unit}s"
    if not ends or ends[0] == np.inf:
        return text
    if ends[1] == np.inf or ends[1] > _MOST_RATIO * ends[0] > 0:
        return f"{text} (at least {number(ends[0])} {unit}s)"
    return f"{text} ({number(ends[0])} to {number(ends[1])})"


def _consequence(view: View) -> str:
    """What the two half-lives mean for the methods that rest on single steps."""
    lasting, one_step = (float(view.result[name]) for name in ("half_life", "one_step_half_life"))
    if one_step == np.inf:
        return ""
    if lasting < view.result["duration"].min():
        return "Hardly any difference lasts one step, so the split into two parts means little."
    if lasting >= OVERSTATEMENT * one_step:
        if not view.result["pvalue"] <= view.alpha:
            return "The half-lives are far apart, but that may be chance."
        return (
            "So a Markov chain, a stochastic kernel or a regression over one step overstates how "
            "fast differences fade. Average periods first."
        )
    if one_step >= OVERSTATEMENT * lasting:
        return "Differences fade faster than one step implies, as when moves tend to continue."
    return "One step gives a fair picture of how fast differences fade."


def profile(view: View, ax: Any) -> Any:
    """The slope at each lag, against what one step would imply."""

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.dropna("lag", subset=["duration"])
        x = one["duration"]
        ax.plot(x, one["slope"], "o", color=COLORS.main, markersize=4, label="observed")
        if "slope_lower" in one and "slope_upper" in one:
            label = f"{one.attrs.get('confidence', 0.95):.0%} interval"
            band = {"color": COLORS.main, "alpha": 0.2, "linewidth": 0, "label": label}
            ax.fill_between(x, one["slope_lower"], one["slope_upper"], **band)
        ax.plot(x, one["fitted_slope"], color=COLORS.main, label="lasting and passing parts")
        ax.plot(x, one["one_step_slope"], "--", color=COLORS.marked, label="what one step implies")
        _label(ax, one, "share of a difference that is left")

    return panels(_along_lags(view), ["lag"], draw, ax)


def indices(view: View, ax: Any) -> Any:
    """Kendall's tau and Shorrocks's rigidity at each lag."""

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.dropna("lag", subset=["duration"])
        ax.plot(one["duration"], one["tau"], "o-", color=COLORS.main, label="Kendall's tau")
        ax.plot(one["duration"], one["rigidity"], "s--", color=COLORS.second, label="rigidity")
        _label(ax, one, "index, which is 1 if nothing moves")

    return panels(_along_lags(view), ["lag"], draw, ax)


def _along_lags(view: View) -> xr.Dataset:
    return view.result[[name for name in view.result if view.record.dims_of(name)]]


def _label(ax: Any, one: xr.Dataset, title: str) -> None:
    ax.set_xlim(left=0)
    label_axes(ax, f"{one.attrs.get('time_unit', 'time unit')}s later", title)


_SLOPES = ["slope", "duration", "fitted_slope", "one_step_slope"]

RECORDS = [
    Record(
        method="persistence",
        title="Persistence: how fast do differences really fade?",
        main="slope",
        pooled=True,
        dims=[Dim("lag", continuous=True)],
        variables={("lag",): [*_SLOPES, "tau", "rigidity"]},
        needs=[*_SLOPES[1:], "half_life", "one_step_half_life", "transitory_share", "pvalue"],
        reading=persistence,
        figures={
            "profile": Figure(profile, _SLOPES),
            "indices": Figure(indices, ["tau", "rigidity", "duration"]),
        },
        tables={("lag",): "lags"},
    )
]

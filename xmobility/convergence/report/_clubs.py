"""The summary, figures and record of convergence clubs."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.numeric._running_summary import spread_positions
from ...plot._canvas import (
    label_axes,
    panels,
    time_axis,
)
from ...plot._maps import MAP
from ...plot._style import COLORS
from ...report._colors import PLAIN, distinct_colors
from ...report._layers import Layer
from ...report._phrases import (
    NO_ANSWER,
    Reading,
    count,
    leaders,
    region_noun,
    sentence,
)
from ...report._record import REGION, TIME, Category, Dim, Figure, Map, Record
from ...report._view import View
from ..clubs._log_t import CRITICAL

_MOST_LINES, _MOST_CLUBS = 300, 10
# A region is unstable if its club overlaps less than this with the one it has in shorter data.
_STABLE = 0.5
# On a map, an unstable region's class is its club's plus this, and its color is paler.
_UNSTABLE, _PALE = 100, 0.35
_LATER_CLUBS = f"clubs {_MOST_CLUBS} and up"
_CLUB_TESTS = ["n_regions", "beta", "stderr", "tvalue"]


def convergence_clubs(view: View) -> Reading:
    result = view.result
    yield f"Null: all regions converge to one path. The log t test rejects it below {CRITICAL}."
    if np.isnan(t := float(result["overall_tvalue"])):
        yield NO_ANSWER
    else:
        yield (
            f"For all regions t = {t:.2f}, so that is "
            f"{'rejected' if t < CRITICAL else 'not rejected'}."
        )
    yield _table_of_clubs(view)
    last = result["transition_path"].isel({view.time: -1}, missing_dims="ignore")
    numbers = result["club_id"].values[result["n_regions"].values > 0]
    for club in np.unique(numbers[[0, -1]]) if numbers.size else ():
        yield sentence(f"Club {club}", leaders(view, last.where(result["club"] == club)))
    yield sentence("Divergent", leaders(view, last.where(result["club"] == 0)))
    if lacking := int(result["club"].isnull().sum()):
        yield f"{count(lacking, region_noun(view))} with gaps have no club."
    yield (
        "Club 1 is the highest. Clubs are chosen to pass the test, so passing is no evidence "
        "for them."
    )
    if "chance_clubs" in result and result["chance_clubs"].notnull():
        by_chance = float(result["chance_clubs"])
        yield (
            f"By chance alone, random walks like these data give {by_chance:.1f} clubs on average. "
            f"The data give {numbers.size:,}."
        )
    if "stability" in result and result["stability"].notnull().any():
        yield from _stability(view)


def _compared(view: View) -> dict[str, xr.DataArray]:
    clubs = view.result["club"]
    return {
        "t of all regions": view.result["overall_tvalue"],
        "clubs": (view.result["n_regions"] > 0).sum(),
        "divergent": (clubs == 0).sum(),
    }


def _table_of_clubs(view: View) -> pd.DataFrame:
    result = view.result
    titles = {"regions": "n_regions", "slope": "beta", "t": "tvalue"}
    table = pd.DataFrame({title: result[name] for title, name in titles.items()})
    table.insert(0, "club", result["club_id"].values.astype(str))
    if "stability" in result:
        by_club = pd.Series(np.ravel(result["stability"])).groupby(np.ravel(result["club"])).mean()
        table["stability"] = by_club.reindex(result["club_id"].values).to_numpy()
    return table[table["regions"] > 0]


def _stability(view: View) -> Reading:
    stability = view.result["stability"]
    unstable, noun = stability < _STABLE, region_noun(view)
    yield (
        "Stability is a club's overlap with the club found without one or two periods at either "
        f"end. Its mean is {float(stability.mean()):.2f}, and it is below {_STABLE} for "
        f"{int(unstable.sum()):,} of {count(stability.count(), noun)}."
    )
    yield sentence("Least stable", leaders(view, -stability.where(unstable)))


def paths(view: View, ax: Any) -> Any:
    """Each club's mean transition path, over thin lines for some of its members."""
    result, space, time = view.result, view.space, view.time
    codes, names = _club_classes(result["club"])
    colors = [COLORS.muted, *distinct_colors(_MOST_CLUBS)]

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, clubs = time_axis(ax, one[time]), one["club"].transpose(*space).to_numpy().ravel()
        lines = one["transition_path"].transpose(*space, time).to_numpy().reshape(clubs.size, -1)
        shown = spread_positions(clubs.size, _MOST_LINES)
        for code, name in names.items():
            members, color = lines[clubs == code], colors[code]
            if not members.size:
                continue
            thin, label = lines[shown][clubs[shown] == code], f"{name} ({len(members):,})"
            if code == 0:  # divergent regions have no common path
                ax.plot([], [], color=color, linewidth=0.8, label=label)
                ax.plot(x, thin.T, color=color, linewidth=0.5)
            else:
                ax.plot(x, thin.T, color=color, linewidth=0.4, alpha=0.35)
                ax.plot(x, members.mean(axis=0), color=color, linewidth=2.5, label=label, zorder=3)
        label_axes(ax, str(time), "relative transition path")

    return panels(result[["transition_path"]].assign(club=codes), (*space, time), draw, ax)


def club_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """Clubs as classes. Unless a variable is asked for, unstable regions have paler classes."""
    name = variable or "club"
    if name not in ("club", "initial_club") or name not in values:
        return None
    codes, names = _club_classes(values[name])
    if variable is not None or "stability" not in values:
        return Layer(codes, "convergence club", names)
    is_unstable = (values["stability"] < _STABLE) & (codes > 0)
    codes = codes.where(~is_unstable, codes + _UNSTABLE)
    present = set(np.unique(codes))
    classes = {}
    for code, club in names.items():
        if code in present:
            classes[code] = club
        if code + _UNSTABLE in present:
            classes[code + _UNSTABLE] = f"{club}, unstable"
    return Layer(codes, "convergence club", classes or names)


def _club_classes(clubs: xr.DataArray) -> tuple[xr.DataArray, dict[Any, str]]:
    """Each region's class, and the classes' names. Clubs too many for a legend share the last."""
    n_clubs = int(np.nan_to_num(float(clubs.max())))
    shown = min(n_clubs, _MOST_CLUBS)
    names = {0: "divergent"} | {number: f"club {number}" for number in range(1, shown + 1)}
    if n_clubs > shown:
        names[shown] = _LATER_CLUBS
    return clubs.clip(max=shown), names


def _categories() -> list[Category]:
    """Each club has the color of its path, whichever other classes are on the map."""
    colors = distinct_colors(_MOST_CLUBS)
    clubs = [(number, f"club {number}") for number in range(1, _MOST_CLUBS + 1)]
    found = [Category(0, "divergent", PLAIN)]
    for code, name in (*clubs, (_MOST_CLUBS, _LATER_CLUBS)):
        color = colors[code - 1]
        pale = bytes(round(255 - _PALE * (255 - part)) for part in bytes.fromhex(color[1:]))
        found.append(Category(code, name, color))
        found.append(Category(code + _UNSTABLE, f"{name}, unstable", f"#{pale.hex()}"))
    return found


RECORD = Record(
    method="convergence_clubs",
    title="Convergence clubs (Phillips and Sul)",
    main="club",
    main_is_whole=True,
    pooled=True,
    dims=[Dim("club_id", may_be_empty=True), Dim("initial_club_id", may_be_empty=True)],
    variables={
        (REGION,): ["club", "initial_club", "stability"],
        (REGION, TIME): ["transition_path"],
        ("club_id",): _CLUB_TESTS,
        ("initial_club_id",): [f"initial_{name}" for name in _CLUB_TESTS],
    },
    needs=["overall_tvalue", "n_regions", "beta", "tvalue", "transition_path"],
    reading=convergence_clubs,
    compared=_compared,
    figures={
        "paths": Figure(paths, ["club", "transition_path"]),
        "map": replace(MAP, marks=False),
    },
    tables={
        "transition_path": "paths",
        ("club_id",): "clubs",
        ("initial_club_id",): "initial_clubs",
    },
    map=Map(
        layer=club_layer,
        trajectory="transition_path",
        categories=_categories(),
    ),
)

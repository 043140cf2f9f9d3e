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
from ...report._colors import PLAIN, class_colors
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
    titles = {"regions": "n_regions", "slope": "beta", "t": "tvalue"}
    clubs = result[list(titles.values())].where(result["n_regions"] > 0, drop=True)
    yield pd.DataFrame(
        {"club": clubs["club_id"].values.astype(str), **{k: clubs[v] for k, v in titles.items()}}
    )
    last = result["transition_path"].isel({view.time: -1}, missing_dims="ignore")
    numbers = clubs["club_id"].values
    for club in np.unique(numbers[[0, -1]]) if numbers.size else ():
        yield sentence(f"Club {club}", leaders(view, last.where(result["club"] == club)))
    yield sentence("Divergent", leaders(view, last.where(result["club"] == 0)))
    if lacking := int(result["club"].isnull().sum()):
        yield f"{count(lacking, region_noun(view))} with gaps have no club."
    yield (
        "Club 1 is the highest. Clubs are chosen to pass the test, so passing is no evidence "
        "for them."
    )


def paths(view: View, ax: Any) -> Any:
    result = view.result
    (codes, names), space = _club_classes(result["club"]), view.space
    classes = dict(zip(names.values(), [COLORS.faint, *class_colors(names)[1:]], strict=True))
    time = view.time

    def draw(one: xr.Dataset, ax: Any) -> None:
        x, clubs = time_axis(ax, one[time]), one["club"].transpose(*space).to_numpy().ravel()
        lines = one["transition_path"].transpose(*space, time).to_numpy().reshape(clubs.size, -1)
        shown = spread_positions(clubs.size, _MOST_LINES)
        for code, (name, color) in enumerate(classes.items()):
            if (thin := lines[shown][clubs[shown] == code]).size:
                ax.plot(x, thin.T, color=color, linewidth=0.4, alpha=0.35 if code else 1)
            if code and (members := lines[clubs == code]).size:
                label = f"{name} ({len(members):,})"
                ax.plot(x, members.mean(axis=0), color=color, linewidth=2.5, label=label, zorder=3)
        label_axes(ax, str(time), "relative transition path")

    return panels(result[["transition_path"]].assign(club=codes), (*space, time), draw, ax)


def club_layer(view: View, values: xr.Dataset, variable: str | None) -> Layer | None:
    """Clubs are mapped as classes, and not as numbers."""
    name = variable or "club"
    if name not in ("club", "initial_club") or name not in values:
        return None
    codes, names = _club_classes(values[name])
    return Layer(codes, "convergence club", names)


def _club_classes(clubs: xr.DataArray) -> tuple[xr.DataArray, dict[Any, str]]:
    """Each region's class, and the classes' names. Clubs too many for a legend share the last."""
    n_clubs = int(np.nan_to_num(float(clubs.max())))
    shown = min(n_clubs, _MOST_CLUBS)
    names = {0: "divergent"} | {number: f"club {number}" for number in range(1, shown + 1)}
    if n_clubs > shown:
        names[shown] = f"clubs {shown} to {n_clubs}"
    return clubs.clip(max=shown), names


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
        categories=[Category(0, "divergent", PLAIN)],
    ),
)

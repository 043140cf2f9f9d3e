"""Figures of densities and of the correlogram."""

from typing import Any

import numpy as np
import xarray as xr

from ..core.labels._names import list_names, name_of, region_names
from ..core.labels._results import space_of
from ..core.numeric._running_summary import spread_positions
from ._canvas import (
    BLUE,
    GRAY,
    GREEN,
    ORANGE,
    PALE,
    RED,
    footnote,
    label_axes,
    labeled_legend,
    panels,
)
from ._value_range import ValueRange

_MOST_CURVES, _MOST_NAMED = 200, 8
_MOST_BEYOND = 0.002


def _curves(
    result: xr.Dataset, main: str, others: dict[str, str], ax: Any, over: Any = None
) -> Any:
    shown = [name for name in ("density", "lower", "upper", *others) if name in result]
    window = ValueRange.of([result[name] for name in ("density", *others)], "value", _MOST_BEYOND)

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = window.scaled(one, "value")
        x, exists = one["value"], bool(one["density"].notnull().any())
        if "lower" in one:
            share = f"{result.attrs.get('confidence', 0.95):.0%} band"
            ax.fill_between(
                x, one["lower"], one["upper"], color=BLUE, alpha=0.2, linewidth=0, label=share
            )
        label = main if exists else f"no {main} density"
        ax.plot(x, one["density"], color=BLUE, linewidth=2, label=label)
        styles = [("--", "black"), (":", GRAY)]
        for (name, label), (dashes, color) in zip(others.items(), styles, strict=False):
            ax.plot(x, one[name], dashes, color=color, label=label)
        if over is not None:
            curve = window.scaled(over[["density"]], "value")["density"]
            ax.plot(
                curve["value"], curve, "-.", color=ORANGE, linewidth=2, label="kernel projection"
            )
        window.fit(ax, "x")
        ax.set_ylim(bottom=0)
        label_axes(ax, "relative level" if result.attrs.get("relative") else "level", window.title)

    # Any of the other curves is enough to fill a panel.
    return panels(result[shown[::-1]], ["value"], draw, ax)


def forecast(result: xr.Dataset, ax: Any, flags: Any, projection: xr.Dataset | None = None) -> Any:
    if projection is not None and getattr(projection.get("density"), "dims", None) != ("value",):
        raise ValueError("projection must be one density, as from kernel.mobility.project(5).")
    return _curves(result, "forecast", {"observed": "last period"}, ax, projection)


def project(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return _curves(result, "projection", {"observed": "start"}, ax)


def ergodic(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    return _curves(result, "ergodic", {"initial_density": "initial", "final_density": "final"}, ax)


def transitional(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    space, notes = space_of(result, "tendency"), list[str]()
    groups = {0: (PALE, "neither tail"), -1: (RED, "lower tail"), 1: (BLUE, "upper tail")}
    window = ValueRange.of([result["density"].mean(space)], "value", _MOST_BEYOND)

    def draw(one: xr.Dataset, ax: Any) -> None:
        one = one.transpose(*space, "value")
        density = window.scaled(one[["density"]], "value")["density"]
        curves, tendency = (
            density.values.reshape(-1, density.shape[-1]),
            one["tendency"].values.ravel(),
        )
        notes.clear()
        for code, (color, label) in groups.items():
            rows = np.flatnonzero(tendency == code)
            lines = curves[rows[spread_positions(rows.size, _MOST_CURVES)]].T
            ax.plot(density["value"], lines, color=color, linewidth=1 if rows.size < 50 else 0.4)
            ax.plot([], [], color=color, label=f"tends to {'the ' * abs(code)}{label}")
            if code and rows.size:
                first = rows[np.argsort(-code * one["level"].values.ravel()[rows])[:_MOST_NAMED]]
                names = list_names(region_names(one, space, first), _MOST_NAMED, rows.size)
                names = names if len(space) == 1 else f"{rows.size:,} cells"
                notes.append(f"{label.capitalize()}: {names}.")
        window.fit(ax, "x")
        after = f"{float(one['steps']):.0f} transition{'s' * bool(one['steps'] != 1)}"
        label_axes(ax, f"value after {after}", f"each region's {window.title}")

    def key(handle: None, axes: Any) -> None:
        labeled_legend(handle, axes)
        footnote(axes, " ".join(notes) * (not isinstance(axes, list)))

    layers = result[["density", "tendency", "steps", "level"]]
    return panels(layers, (*space, "value"), draw, ax, (6.8, 5.2), key)


def correlogram(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        ax.axhline(0, color=GRAY, linewidth=0.7)
        ax.plot(one["distance"], one["correlation"], color=BLUE, linewidth=2)
        label_axes(ax, name_of(one["distance"]), "spatial correlation")

    return panels(result, ["distance"], draw, ax)


def compare(result: xr.Dataset, ax: Any, flags: Any) -> Any:
    def draw(one: xr.Dataset, ax: Any) -> None:
        pvalue = float(one["pvalue"])
        shown = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"
        statistic = one.get("f_statistic", one["statistic"])
        ax.barh(0, statistic, 0.5, color=GREEN, label=f"observed, {shown}")
        # That of F depends on the number of regions, and is never below this.
        critical = (
            (2.37, "least 5% critical value")
            if "f_statistic" in one
            else (0.461, "5% critical value")
        )
        ax.axvline(critical[0], color="black", linestyle="--", label=critical[1])
        ax.set(yticks=[], ylim=(-1, 1))
        label_axes(ax, name_of(statistic), "two densities")

    return panels(result, [], draw, ax, (6, 2.4))

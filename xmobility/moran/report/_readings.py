"""What summaries say of Moran's I and the directional rose."""

import numpy as np

from ...core.labels._names import list_names
from ...core.labels._quadrants import QUADRANTS
from ...report._colors import class_label
from ...report._findings import significant_periods, significant_regions
from ...report._phrases import (
    Reading,
    at_level,
    null_hypothesis,
    over_time,
    pick_period,
    sentence,
)
from ...report._summary import number
from ...report._view import View


def moran(view: View) -> Reading:
    excess = view.result["moran_i"] - view.result["expected"]
    yield null_hypothesis(view, "the values lie on the map at random")
    titles = {"Moran's I": "moran_i", "z": "z", "expected": "expected", "p-value": "pvalue"}
    yield over_time(view, titles)
    sides = {"Neighbors are alike": excess > 0, "Neighbors are unlike": excess < 0}
    yield from significant_periods(view, sides)


def local_moran(view: View) -> Reading:
    result = view.result
    yield "High-low is a region above the mean whose neighbors are below it."
    yield null_hypothesis(view, "given a region's own value, its neighbors' are drawn at random")
    groups = {class_label(n): result["quadrant"] == code for code, n in enumerate(QUADRANTS, 1)}
    yield from significant_regions(view, groups, result["local_i"])
    if "pvalue" not in result:
        yield over_time(view, {name: group.sum(view.space) for name, group in groups.items()})


def directional(view: View) -> Reading:
    result = view.result
    (dim,) = result["sector_start"].dims
    yield null_hypothesis(view, "the regions' moves lie on the map at random")
    agree = (result["dy"] * result["dwy"] > 0).sum(view.space) / result["angle"].count(view.space)
    yield "The share is of the regions that move the same way as their neighbors."
    flags = view.judge()
    counted = {} if flags is None else {"significant sectors": flags.sum([dim])}
    yield over_time(view, {"share with neighbors": agree} | counted)
    if flags is not None:
        index, when = pick_period(view, flags.sum([dim]))
        one, edges = result.isel(index), np.degrees([result["sector_start"], result["sector_end"]])
        names = [
            f"{edges[0, i]:.0f} to {edges[1, i]:.0f} degrees: {one['frequency'].values[i]:,.0f} "
            f"against {number(one['expected'].values[i])}"
            for i in np.flatnonzero(flags.isel(index))
        ]
        found = sentence(f"Observed and expected{when}, {at_level(view)}", list_names(names, 4))
        yield found or f"No sector is significant {at_level(view)}."
        yield (
            "From 0 to 90 degrees a region and its neighbors both rise; from 180 to 270 both fall."
        )

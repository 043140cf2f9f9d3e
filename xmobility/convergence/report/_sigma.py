"""The summary, figure and record of sigma convergence."""

from typing import Any

import numpy as np
import xarray as xr

from ...core.labels._names import (
    name_of,
    short_label,
)
from ...plot._canvas import (
    label_axes,
    panels,
    time_axis,
)
from ...plot._series import with_time_dim
from ...plot._style import COLORS
from ...report._phrases import (
    DESCRIPTIVE,
    Reading,
    over_time,
    periods_of,
)
from ...report._record import Figure, Record
from ...report._summary import number
from ...report._view import View


def sigma_convergence(view: View) -> Reading:
    titles = {"cv": "cv", "sd of logs": "std_log", "Gini": "gini", "Theil": "theil"}
    table = over_time(view, titles | {"Theil between regimes": "theil_between"})
    yield table
    if (seen := np.flatnonzero(table["cv"].notna())).size > 1:
        first, last = (
            f"{number(table['cv'][i])} in {short_label(periods_of(view)[i])}" for i in seen[[0, -1]]
        )
        yield (
            f"The coefficient of variation went from {first} to {last}. A fall is sigma "
            "convergence."
        )
    if "n_regions" in view.result and np.ptp(view.result["n_regions"].values):
        yield "Regions enter or leave, which changes these too. balance() keeps the same ones."
    yield DESCRIPTIVE


def sigma(view: View, ax: Any) -> Any:
    result = view.result
    layers, time = with_time_dim(view, result)
    styles = {
        "cv": (COLORS.main, "-"),
        "std_log": (COLORS.second, "--"),
        "gini": (COLORS.third, "-."),
        "theil": (COLORS.ink, "-"),
        "theil_between": (COLORS.muted, ":"),
    }

    def draw(one: xr.Dataset, ax: Any) -> None:
        x = time_axis(ax, one[time])
        for name in (name for name in styles if name in one):
            color, dashes = styles[name]
            ax.plot(
                x,
                one[name],
                dashes,
                color=color,
                marker="o" if x.size < 15 else "",
                label=name_of(one[name]),
            )
        label_axes(ax, str(time), "dispersion")

    return panels(layers, [time], draw, ax)


RECORD = Record(
    method="sigma_convergence",
    title="Sigma convergence: is dispersion falling?",
    main="cv",
    reading=sigma_convergence,
    figures={"line": Figure(sigma, ["cv"])},
)

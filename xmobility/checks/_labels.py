"""The checks that need only the labels: uneven steps in time, and cells of unequal area."""

import numpy as np

from ..core._call import Call
from ..core.geo._areas import UNEQUAL, area_ratio
from ..core.labels._periods import TransitionRange
from ._sample import NOT_CHECKED, Finding, literal


def window_of(call: Call) -> TransitionRange | None:
    """The transitions that the call compares: its own, or every step from its start to its end."""
    if call.window is None and call.compares_periods and len(call.panel.periods) > 1:
        start, end = (call.options.get(name) for name in ("start", "end"))
        call.window = call.panel.time_axis.transitions(1, start, end)
    return call.window  # type: ignore[no-any-return]


def uneven_steps(call: Call) -> Finding:
    """The longest transition's length over the shortest one's."""
    if (window := window_of(call)) is None:
        return NOT_CHECKED
    axis = call.panel.time_axis
    if (steps := axis.uneven_steps(window)) is None:
        return Finding(False, 1.0)
    lengths = axis.lengths(window)
    words = (
        f"{{method}} pools transitions of unequal length, {literal(steps)}, as if they were alike."
    )
    return Finding(True, float(lengths.max() / lengths.min()), words)


def unequal_areas(call: Call) -> Finding:
    """The largest cell's area over the smallest one's."""
    ratio = area_ratio(call.panel.data, call.panel.regions.dims)
    if np.isnan(ratio):
        return Finding(False, 1.0) if not call.panel.regions.is_raster else NOT_CHECKED
    words = f"The largest cell has {ratio:,.1f} times the area of the smallest."
    return Finding(ratio >= UNEQUAL and call.panel.population is None, ratio, words)

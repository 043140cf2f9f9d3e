"""Sorts regions into convergence clubs (Phillips and Sul 2007, 2009)."""

from typing import Any

import numpy as np
import xarray as xr

from ...core import _limits
from ...core._errors import quote_all, warn
from ...core._types import Array
from ...core.engine._samples import INFINITE
from ...core.engine._statistic import REGION, TIME, Output
from ...core.labels._missing import coding_of
from ...core.labels._panel import Panel
from ...core.labels._results import label_results
from ...core.numeric._smoothing import hodrick_prescott_rows
from ._log_t import CRITICAL, clock, find_core, log_t, sieve

_FEWEST_KEPT, _SHORT = 4, 12
_TEST = {
    "beta": "slope on log t",
    "stderr": "standard error of the slope on log t",
    "tvalue": "t of the log t test",
}
_STAGES = {"": "club_id", "initial_": "initial_club_id"}


def convergence_clubs(panel: Panel, smoothing: float, trim: float, merge: bool) -> xr.Dataset:
    periods = panel.periods
    dropped = max(1, round(len(periods) * trim))
    if len(periods) - dropped < _FEWEST_KEPT:
        raise ValueError(
            f"The log t test needs {_FEWEST_KEPT} periods after those that trim={trim:.2g} drops, "
            f"and the data has {len(periods)} in all. Use more periods, or beta_convergence."
        )
    _limits.VALUES.check(5 * panel.data.size, "Select fewer regions, or coarsen the data.")
    if steps := panel.time_axis.uneven_steps():
        warn(f"The log t test takes the periods as evenly spaced, but steps differ: {steps}.")
    if len(periods) < _SHORT:
        warn(
            f"The log t test rests on a long trend, and {len(periods)} periods are few: clubs may "
            f"be noise. Use {_SHORT} or more."
        )
    samples = panel.steps(panel.time_axis.every_step)
    levels = coding_of(panel.data).masked(np.asarray(samples.arrays[0]))
    extra = levels.shape[: len(samples.batch) - 1]
    found = [
        _one_series(one.T.astype(np.float64), panel, smoothing, dropped, merge)
        for one in levels.reshape(-1, len(periods), panel.regions.size)
    ]
    outputs = {
        "club": Output("convergence club, or 0 if divergent", (REGION,)),
        "initial_club": Output("club before merging, or 0 if divergent", (REGION,)),
        "transition_path": Output("log trend over its mean", (TIME, REGION)),
        **{f"overall_{name}": Output(f"{text}, for all regions") for name, text in _TEST.items()},
    }
    sizes = {REGION: panel.regions.shape, TIME: (len(periods),)}
    own = {}
    for stage, dim in _STAGES.items():
        texts = _TEST | {"n_regions": "regions in the club"}
        outputs |= {stage + name: Output(text, (dim,)) for name, text in texts.items()}
        sizes[dim] = (max(len(one[f"{stage}beta"]) for one in found),)
        own[dim] = np.arange(1, sizes[dim][0] + 1)
    arrays = {}
    for name, output in outputs.items():
        shape = [size for dim in output.dims for size in sizes[dim]]
        stack = np.full((len(found), int(np.prod(shape))), 0 if "n_regions" in name else np.nan)
        for row, one in zip(stack, found, strict=True):
            row[: np.size(one[name])] = np.ravel(one[name])
        whole = name.endswith("club") and not np.isnan(stack).any()
        arrays[name] = stack.reshape((*extra, *shape)).astype(np.int64 if whole else stack.dtype)
    attrs = {"method": "convergence_clubs", "smoothing": smoothing, "trim": trim, "merge": merge}
    roles = {REGION: panel.regions.dims, TIME: (panel.time,)}
    batch = samples.batch[:-1]
    return label_results(arrays, outputs, batch, roles, own, attrs, panel.data, samples.coords)


def _one_series(
    levels: Array, panel: Panel, smoothing: float, dropped: int, merge: bool
) -> dict[str, Any]:
    whole, trends = _log_trends(levels, panel, smoothing)
    # From the highest last value down. Earlier ones break ties, so the rows' order never matters.
    tied = np.unique(trends[:, -1]).size < len(trends)
    order = np.lexsort(-trends.T) if tied else np.argsort(-trends[:, -1])
    rows = np.ascontiguousarray(np.c_[trends[:, :1], trends[:, dropped:]][order])
    times, places = clock(levels.shape[1], dropped), np.flatnonzero(whole)[order]
    overall = log_t(rows, times)
    values: dict[str, Any] = dict(zip((f"overall_{name}" for name in _TEST), overall, strict=True))
    values["transition_path"] = np.full(levels.T.shape, np.nan)
    values["transition_path"][:, whole] = (trends / trends.mean(axis=0)).T
    initial = _cluster(rows, times)
    final = _merge(initial, rows, times) if merge else initial
    for stage, clubs in zip(_STAGES, (final, initial), strict=True):
        values[f"{stage}club"] = np.where(whole, 0, np.nan)
        for number, members in enumerate(clubs, 1):
            values[f"{stage}club"][places[members]] = number
        tests = np.reshape([log_t(rows[members], times) for members in clubs], (-1, 3))
        values |= {stage + name: column for name, column in zip(_TEST, tests.T, strict=True)}
        values[f"{stage}n_regions"] = [members.size for members in clubs]
    return values


def _log_trends(levels: Array, panel: Panel, smoothing: float) -> tuple[Array, Array]:
    gaps = np.isnan(levels)
    whole = np.asarray(~gaps.any(axis=1))
    if whole.sum() < 2:
        raise ValueError(
            "Clubs need regions with a value in every period, and fewer than two have. Select "
            "the periods that are well covered."
        )
    if (partial := np.flatnonzero(~whole & ~gaps.all(axis=1))).size:
        warn(
            f"{partial.size:,} regions have gaps, and so no club: "
            f"{quote_all(panel.regions.names(partial))}. Select periods that they have, or leave "
            "them out with balance()."
        )
    levels = levels[whole]
    if np.isinf(levels).any():
        raise ValueError(INFINITE.format("convergence_clubs"))
    if (least := levels.min()) <= 1:
        raise ValueError(
            f"The log t test divides by the mean of the logarithms, so it needs levels above 1, "
            f"but the data has {least:g}. Pass levels, not relative values or logarithms, in "
            "smaller units if need be."
        )
    logs = np.log(levels)
    return whole, hodrick_prescott_rows(logs, ~np.isnan(logs), smoothing) if smoothing else logs


def _cluster(rows: Array, times: Array) -> list[Array]:
    left, clubs = np.arange(len(rows)), []
    while left.size > 1:
        if log_t(rows[left], times)[2] > CRITICAL:
            clubs.append(left)
            break
        first, stop = find_core(rows, left, times)
        if not stop:
            break
        clubs.append(sieve(rows, left[first:stop], np.r_[left[:first], left[stop:]], times))
        left = left[~np.isin(left, clubs[-1])]
    return sorted(clubs, key=lambda members: -rows[members, -1].mean())


def _merge(clubs: list[Array], rows: Array, times: Array) -> list[Array]:
    """Each club takes in the next ones, for as long as they pass together."""
    merged = clubs[:1]
    for members in clubs[1:]:
        if log_t(rows[both := np.r_[merged[-1], members]], times)[2] > CRITICAL:
            merged[-1] = both
        else:
            merged.append(members)
    return merged

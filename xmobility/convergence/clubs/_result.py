"""Checks a panel for the log t test, finds the clubs of each series in it, and labels them.

It also says how far clubs can be trusted: whether they survive small changes, and what chance
would give.
"""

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
from ._clustering import FEWEST_KEPT, ClubOptions, Clubs

_SHORT = 12
# The fields of a LogT, by the names of their variables.
_TEST = {
    "beta": "slope on log t",
    "stderr": "standard error of the slope on log t",
    "tvalue": "t of the log t test",
}
# The variables of the clubs after and before merging have these prefixes.
_PREFIXES = ("", "initial_")

# The data without one or two periods at its start, or at its end.
_SHORTER = (slice(1, None), slice(2, None), slice(None, -1), slice(None, -2))
# Sets of random walks are drawn until they hold so many regions in all. A large set varies less.
_WALKS, _MOST_SETS = 3_000, 20


def convergence_clubs(panel: Panel, options: ClubOptions, with_stability: bool) -> xr.Dataset:
    _check_periods(panel, options)
    _limits.VALUES.check(5 * panel.data.size, "Select fewer regions, or coarsen the data.")
    samples = panel.steps(panel.time_axis.every_step)
    levels = coding_of(panel.data).masked(np.asarray(samples.arrays[0]))
    n_periods, extra_dims = len(panel.periods), samples.batch[:-1]
    found = [
        _one_series(series.T.astype(np.float64), panel, options, with_stability)
        for series in levels.reshape(-1, n_periods, panel.regions.size)
    ]

    # The dims of the clubs are as long as the series with the most clubs needs.
    club_ids = {
        f"{prefix}club_id": np.arange(1, max(len(one[f"{prefix}beta"]) for one in found) + 1)
        for prefix in _PREFIXES
    }
    sizes = {REGION: panel.regions.shape, TIME: (n_periods,)}
    sizes |= {dim: ids.shape for dim, ids in club_ids.items()}
    outputs = _outputs(with_stability)
    arrays = {}
    for name, output in outputs.items():
        shape = [size for dim in output.dims for size in sizes[dim]]
        stack = np.full((len(found), int(np.prod(shape))), output.fill)
        for row, one in zip(stack, found, strict=True):
            row[: np.size(one[name])] = np.ravel(one[name])
        if name in ("club", "initial_club") and not np.isnan(stack).any():
            stack = stack.astype(np.int64)
        arrays[name] = stack.reshape((*levels.shape[: len(extra_dims)], *shape))
    attrs = {"method": "convergence_clubs", **options._asdict()}
    roles = {REGION: panel.regions.dims, TIME: (panel.time,)}
    return label_results(
        arrays, outputs, extra_dims, roles, club_ids, attrs, panel.data, samples.coords
    )


def _check_periods(panel: Panel, options: ClubOptions) -> None:
    n_periods = len(panel.periods)
    if not options.has_enough(n_periods):
        raise ValueError(
            f"The log t test needs {FEWEST_KEPT} periods after those that trim={options.trim:.2g} "
            f"drops, and the data has {n_periods} in all. Use more periods, or beta_convergence."
        )
    if steps := panel.time_axis.uneven_steps():
        warn(f"The log t test takes the periods as evenly spaced, but steps differ: {steps}.")
    if n_periods < _SHORT:
        warn(
            f"The log t test rests on a long trend, and {n_periods} periods are few: clubs may be "
            f"noise. Use {_SHORT} or more."
        )


def _outputs(with_stability: bool) -> dict[str, Output]:
    outputs = {
        "club": Output("convergence club, or 0 if divergent", (REGION,)),
        "initial_club": Output("club before merging, or 0 if divergent", (REGION,)),
        "transition_path": Output("log trend over its mean", (TIME, REGION)),
    }
    if with_stability:
        outputs["stability"] = Output("stability of the region's club", (REGION,))
        outputs["chance_clubs"] = Output("mean number of clubs among random walks")
    for name, text in _TEST.items():
        outputs[f"overall_{name}"] = Output(f"{text}, for all regions")
    for prefix in _PREFIXES:
        dims = (f"{prefix}club_id",)
        outputs |= {prefix + name: Output(text, dims) for name, text in _TEST.items()}
        outputs[f"{prefix}n_regions"] = Output("regions in the club", dims, fill=0)
    return outputs


def _one_series(
    levels: Array, panel: Panel, options: ClubOptions, with_stability: bool
) -> dict[str, Any]:
    """The outputs' values, from levels by region and period."""
    complete = _complete_regions(levels, panel)
    logs = _logarithms(levels[complete])
    clubs = Clubs(logs, options)

    def among_all_regions(values: Array) -> Array:
        spread = np.full((*values.shape[:-1], complete.size), np.nan)
        spread[..., complete] = values
        return spread

    overall = zip(_TEST, clubs.test(slice(None)), strict=True)
    values: dict[str, Any] = {f"overall_{name}": value for name, value in overall}
    values["transition_path"] = among_all_regions((clubs.trends / clubs.trends.mean(axis=0)).T)
    for prefix, groups in zip(_PREFIXES, (clubs.final, clubs.initial), strict=True):
        values[f"{prefix}club"] = among_all_regions(clubs.numbers(groups))
        values[f"{prefix}n_regions"] = [members.size for members in groups]
        tests = np.reshape([clubs.test(members) for members in groups], (-1, len(_TEST)))
        values |= {prefix + name: column for name, column in zip(_TEST, tests.T, strict=True)}
    if with_stability:
        stability = club_stability(logs, clubs.numbers(clubs.final), options)
        values["stability"] = among_all_regions(stability)
        # In the clubs' own order, each region gets the same random signs however the rows lie.
        values["chance_clubs"] = chance_clubs(logs[clubs.order], options)
    return values


def _complete_regions(levels: Array, panel: Panel) -> Array:
    """Which regions have a value in every period. It warns of those that have only some."""
    gaps = np.isnan(levels)
    complete = np.asarray(~gaps.any(axis=1))
    if complete.sum() < 2:
        raise ValueError(
            "Clubs need regions with a value in every period, and fewer than two have. Select "
            "the periods that are well covered."
        )
    partial = np.flatnonzero(~complete & ~gaps.all(axis=1))
    if partial.size:
        warn(
            f"{partial.size:,} regions have gaps, and so no club: "
            f"{quote_all(panel.regions.names(partial))}. Select periods that they have, or leave "
            "them out with balance()."
        )
    return complete


def _logarithms(levels: Array) -> Array:
    if np.isinf(levels).any():
        raise ValueError(INFINITE.format("convergence_clubs"))
    if (least := levels.min()) <= 1:
        raise ValueError(
            f"The log t test divides by the mean of the logarithms, so it needs levels above 1, "
            f"but the data has {least:g}. Pass levels, not relative values or logarithms, in "
            "smaller units if need be."
        )
    return np.log(levels)


def club_stability(logs: Array, numbers: Array, options: ClubOptions) -> Array:
    """Each region's mean overlap between its club and the one it has in slightly shorter data.

    ``numbers`` are the clubs of the whole data. It is NaN if no period can be spared.
    """
    overlaps = []
    for periods in _SHORTER:
        shorter = np.ascontiguousarray(logs[:, periods])
        if options.has_enough(shorter.shape[1]):
            clubs = Clubs(shorter, options)
            overlaps.append(_overlap(numbers, clubs.numbers(clubs.final)))
    return np.mean(overlaps, axis=0) if overlaps else np.full(numbers.size, np.nan)


def _overlap(first: Array, second: Array) -> Array:
    """For each region, the members of both its clubs over the members of either (Jaccard's index).

    A divergent region is a club of its own.
    """
    n = first.size
    first, second = (np.where(clubs > 0, clubs, n + np.arange(n)) for clubs in (first, second))
    both = _group_sizes(first * 2 * n + second)
    return both / (_group_sizes(first) + _group_sizes(second) - both)


def _group_sizes(groups: Array) -> Array:
    _, codes, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    return sizes[codes]


def chance_clubs(logs: Array, options: ClubOptions) -> float:
    """The mean number of clubs among independent random walks like the data.

    Each walk starts where its region does. It takes the mean change of each period, and its
    region's departure from that with a random sign. The seed is fixed, so a call can be repeated.
    """
    changes = np.diff(logs, axis=1)
    common = changes.mean(axis=0)
    departures = changes - common
    rng = np.random.default_rng(0)
    counts = []
    for _ in range(min(_MOST_SETS, max(1, _WALKS // len(logs)))):
        steps = common + departures * rng.choice([-1.0, 1.0], departures.shape)
        walks = np.cumsum(np.c_[logs[:, 0], steps], axis=1)
        counts.append(len(Clubs(walks, options).final))
    return float(np.mean(counts))

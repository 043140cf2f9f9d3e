"""Warns when passing moves, such as noise, make a method overstate how fast differences fade.

Methods that take a region's level as all that matters to its next move read a chance rise and its
reversal as mobility. They end with ``return check_passing_moves(result, samples)``.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ._errors import warn
from ._types import Array
from .engine._keys import as_lazy, token_of
from .engine._samples import Coding
from .inference._reversal import reversal_pvalue
from .labels._missing import coding_of
from .labels._panel import Samples
from .labels._results import HALF_LIVES, prevent_fusion
from .labels._steps import Steps
from .numeric._fading import dilution, fit_fading, half_life, speed
from .numeric._lag_profile import LagProfile, PairMoments, PeriodPairs

#: Passing moves matter if the test finds them at this level, and they raise the speed this much.
STRONG_EVIDENCE, OVERSTATEMENT = 0.01, 1.5
# They do not if even the overstated speed closes less than this share of a gap over all periods.
_LEAST_CLOSED = 0.03
# A passing part that keeps more than this of itself over a step does not resemble noise.
_MOST_RETENTION_OF_NOISE = 0.25
# So many regions are looked at, and of those with data, enough to give about so many values.
_CANDIDATES, _VALUES, _FEWEST_REGIONS = 16_384, 16_000, 100
# Zeros have no logarithm. Up to this share of the values are left out for that.
_MOST_ZEROS = 0.1


def check_passing_moves(
    result: xr.Dataset,
    samples: Samples,
    remedy: str = "Pass a longer lag=, or average periods",
    *,
    conditional: bool = False,
    as_coords: bool = False,
) -> xr.Dataset:
    """Warn if passing moves overstate the speed of these transitions by half or more.

    The result gains ``apparent_half_life`` and ``lasting_half_life`` in place, from which its
    summary repeats the warning. Both are NaN if there is nothing to warn of. If the result is lazy,
    so are they, and the warning comes when they are computed.

    A ``conditional`` model draws each region to a level of its own, and slow returns to it are
    the very thing that it measures. There, only passing moves that resemble noise count.
    ``as_coords`` is for a result whose variables must all keep the same dims.
    """
    panel, window = samples.panel, samples.window
    assert window is not None
    if any(name in result.variables or name in result.dims for name in HALF_LIVES):
        return result
    further = tuple(dim for dim in samples.batch if dim != panel.time)
    steps = Steps.of(panel.time_axis, window)
    duration = float(panel.time_axis.lengths(window).mean()) / steps.length
    check = _Check(
        result.attrs["method"], remedy, coding_of(panel.data), steps, duration, conditional
    )
    arrays = [
        _candidates(v, samples, further)
        for v in (panel.data.variable, panel.population)
        if v is not None
    ]
    coords = set(result.coords)
    stored = [variable.data for name, variable in result.variables.items() if name not in coords]
    if lazy := [array.name for array in stored if hasattr(array, "dask")]:
        found = _lazily(check, arrays, len(further), lazy)
    else:
        found = check.all_series(len(further), *map(np.asarray, arrays))
    variables = {}
    for position, (name, text) in enumerate(HALF_LIVES.items()):
        attrs = {"long_name": f"{text}, in {steps.unit}s", "time_unit": steps.unit}
        variables[name] = xr.Variable(further, found[..., position], attrs)
    (result.coords if as_coords else result).update(variables)
    return result if isinstance(found, np.ndarray) else prevent_fusion(result)


def passing_moves_cautions(result: xr.Dataset) -> list[str]:
    """The warning again, if there was one, for the summary of one series."""
    if not all(name in result and result[name].notnull().any() for name in HALF_LIVES):
        return []
    apparent, lasting = (float(result[name].max()) for name in HALF_LIVES)
    unit = result["lasting_half_life"].attrs.get("time_unit", "time unit")
    finding = _finding("this result", apparent, lasting, unit)
    return [f"{finding} Longer transitions suffer less. See persistence()."]


def _finding(subject: str, apparent: float, lasting: float, unit: str) -> str:
    def time(value: float) -> str:
        two_digits = float(f"{value:.2g}")
        return f"{two_digits:,g} {unit}s"

    fading = "is infinite: they do not fade" if lasting == np.inf else f"is about {time(lasting)}"
    return (
        f"Passing moves, such as noise, make {subject} overstate how fast differences fade. Its "
        f"transitions imply a half-life of about {time(apparent)}, but that of lasting "
        f"differences {fading}."
    )


def _candidates(variable: xr.Variable, samples: Samples, further: tuple[Any, ...]) -> Any:
    """The window's periods at evenly spread regions, with dims ``(*further, time, *space)``."""
    regions, window = samples.regions, samples.window
    assert window is not None
    strides, wanted = {}, float(_CANDIDATES)
    # The shorter side of a raster goes first, and leaves to the longer what it cannot supply.
    for done, axis in enumerate(np.argsort(regions.shape)):
        size = regions.shape[axis]
        strides[axis] = max(1, round(size / wanted ** (1 / (len(regions.shape) - done))))
        wanted /= math.ceil(size / strides[axis])
    space = (slice(None, None, strides[axis]) for axis in range(len(regions.shape)))
    variable = variable.transpose(*further, samples.panel.time, *regions.dims)
    values: Any = variable.to_numpy() if variable.chunks is None else variable.data
    return values[..., window.first : window.last + 1, *space]


def _lazily(check: "_Check", arrays: list[Any], n_further: int, call: list[str]) -> Any:
    """`_Check.all_series` as a dask array, with a task for each chunk of the further dims.

    ``call`` goes into the tasks' names, so that each call gives its own warning.
    """
    import dask.array

    arrays = [as_lazy(array) if isinstance(array, np.ndarray) else array for array in arrays]
    further = arrays[0].chunks[:n_further]
    arrays = [array.rechunk((*further, *array.shape[n_further:])) for array in arrays]
    return dask.array.map_blocks(
        check.all_series,
        n_further,
        *arrays,
        name=f"passing_moves-{token_of(check, call, *arrays)}",
        drop_axis=list(range(n_further + 1, arrays[0].ndim)),
        chunks=(*further, (len(HALF_LIVES),)),
        meta=np.empty((0,) * (n_further + 1)),
    )


@dataclass(frozen=True)
class _Check:
    method: str
    remedy: str
    coding: Coding
    steps: Steps
    #: The mean length of the method's transitions, in steps.
    duration: float
    conditional: bool

    def all_series(self, n_further: int, stored: Array, population: Array | None = None) -> Array:
        """Each series' two half-lives along a last axis. One warning serves for all of them."""
        shape = stored.shape[:n_further]
        found = np.full((*shape, len(HALF_LIVES)), np.nan)
        for series in np.ndindex(shape):
            people = None if population is None else population[series]
            found[series] = self._half_lives(*self._sample(stored[series], people))
        affected = found[~np.isnan(found[..., 0])]
        if len(affected):
            finding = _finding(self.method, affected[0, 0], affected[0, 1], self.steps.unit)
            if math.prod(shape) > 1:
                finding += f" That is the first of {len(affected):,} such series."
            warn(f"{finding} {self.remedy}. persistence() tells the two kinds of move apart.")
        return found

    def _sample(self, stored: Array, population: Array | None) -> tuple[Array, Array | None]:
        """Some regions that have data, in logarithms if they can be, and their weights."""
        stored = stored.reshape(len(stored), -1)
        regions = np.arange(stored.shape[1])
        wanted = max(_FEWEST_REGIONS, _VALUES // len(stored))
        if len(regions) > wanted:
            values, present = self.coding.decode(stored[[0, len(stored) // 2, -1]])
            regions = np.flatnonzero((present & (values != 0)).any(axis=0))
            if len(regions) > wanted:
                regions = regions[np.arange(wanted) * len(regions) // wanted]
        values, present = self.coding.decode(stored.take(regions, axis=1))
        panel = np.where(present & np.isfinite(values), values, np.nan).astype(np.float64)
        weights = None
        if population is not None:
            people = population.reshape(len(stored), -1).take(regions, axis=1)
            weights = np.where(np.isfinite(people) & (people > 0), people, 0).mean(axis=0)
        if (panel < 0).any():
            return panel, weights
        zeros = panel == 0
        if np.count_nonzero(zeros) > _MOST_ZEROS * np.count_nonzero(present):
            # Without logarithms, growth that all regions share would pass for divergence.
            totals = np.nansum(panel, axis=1, keepdims=True)
            counts = present.sum(axis=1, keepdims=True)
            return panel * counts / np.where(totals > 0, totals, 1), weights
        panel[zeros] = np.nan
        return np.log(panel), weights

    def _half_lives(self, panel: Array, weights: Array | None) -> tuple[float, float]:
        """The apparent and the lasting half-life if passing moves matter, and otherwise NaN."""
        nothing = np.nan, np.nan
        if not reversal_pvalue(panel, weights, STRONG_EVIDENCE) < STRONG_EVIDENCE:
            return nothing
        pairs = PeriodPairs.of(self.steps.times, self.steps.default_max_lag)
        profile = LagProfile.of(PairMoments.of(panel, pairs, weights), pairs)
        if len(profile.observed) < 2:
            return nothing
        fit = fit_fading(profile, profile.slope[None], self.steps.years, most_share=1)
        if self.conditional and fit.passing_retention[0] > _MOST_RETENTION_OF_NOISE:
            return nothing
        # The fitted slope is used, since the observed one also differs from r^k by chance.
        nearest = profile.observed[np.abs(profile.observed + 1 - self.duration).argmin()]
        slope = fit.slope(self.duration, dilution(profile)[nearest])
        apparent, lasting = speed(slope, self.duration)[0], speed(fit.lasting_retention)[0]
        if apparent < OVERSTATEMENT * lasting or apparent * self.steps.times[-1] < _LEAST_CLOSED:
            return nothing
        return tuple(self.steps.length * half_life(np.array([apparent, lasting])))

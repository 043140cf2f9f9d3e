"""The small sample of regions that all checks look at, and what they know beside its values."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core._call import Call
from ..core._passing_moves import STRONG_EVIDENCE
from ..core._types import Array
from ..core.engine._coding import Coding
from ..core.inference._reversal import reversal_pvalue
from ..core.labels._classes import class_names
from ..core.labels._missing import coding_of
from ..core.labels._panel import Panel
from ..core.labels._periods import TransitionRange
from ..core.labels._steps import Steps
from ..core.space._links import Links

# So many regions are looked at, and of those with data, enough to give about so many values.
_CANDIDATES, _VALUES, _FEWEST_REGIONS = 16_384, 16_000, 100
# Each of at most so many regions is paired with two of its neighbors.
_MOST_PAIRED = 2_000
# Of a large lazy raster, so many chunks are read along each axis.
_MOST_CHUNKS = 4
# Zeros have no logarithm. Up to this share of the values are left out for that.
_MOST_ZEROS = 0.1
_PERIODS_OF_A_YEAR = {"month": 12, "quarter": 4, "week": 52}


class Finding(NamedTuple):
    """What one check made of one series."""

    found: bool
    #: How large the fault is. It is NaN if the check cannot be made on this data.
    measure: float = np.nan
    #: The fault in a sentence, in which ``{method}`` stands for the method that was called.
    words: str = ""
    #: The values of the other fields that the check's sentences and remedies have.
    details: dict[str, Any] = {}  # noqa: RUF012, since a NamedTuple has no default factory


NOT_CHECKED = Finding(False)


def literal(text: str) -> str:
    """A user's text as part of a finding's words, in which braces would be read as fields."""
    return text.replace("{", "{{").replace("}", "}}")


@dataclass(frozen=True)
class Context:
    """What the labels and the call say. It is small, and travels to dask's workers."""

    coding: Coding
    #: The array's name, ``long_name`` and ``units``, as far as it has them.
    names: tuple[str, ...]
    units: str
    #: The codes that the array's attrs give names to.
    codes: tuple[float, ...]
    #: False for lazy floats that were never integers, which are not read just to look for codes.
    may_be_whole: bool
    #: The periods looked at, if the method compares them, and the steps in one of its transitions.
    steps: Steps | None
    lag: int
    #: The mean length of the method's transitions, in steps.
    duration: float
    #: The periods in a year. It is 1 unless the labels show more.
    seasons: int
    #: Whether the method takes out what all regions share in a period.
    relative: bool
    #: Whether its model draws each region to a level of its own.
    conditional: bool

    @classmethod
    def of(cls, call: Call, window: TransitionRange | None) -> "Context":
        panel, data, options = call.panel, call.panel.data, call.options
        steps, duration, seasons = None, 1.0, 1
        if window is not None:
            steps = Steps.of(panel.time_axis, window)
            duration = float(panel.time_axis.lengths(window).mean()) / steps.length
            seasons = _periods_in_a_year(panel, steps)
        given = (data.name, data.attrs.get("long_name"), data.attrs.get("units"))
        stored = data.encoding.get("rasterio_dtype", data.encoding.get("dtype", data.dtype))
        has_own_levels = call.method == "beta_convergence" and any(
            options.get(name) is not None for name in ("effects", "covariates", "regimes")
        )
        return cls(
            coding=coding_of(data),
            names=tuple(name for name in given if isinstance(name, str)),
            units=given[2] if isinstance(given[2], str) else "",
            codes=_codes(panel),
            may_be_whole=not hasattr(data.variable.data, "dask") or np.dtype(stored).kind in "iu",
            steps=steps,
            lag=window.lag if window else 1,
            duration=duration,
            seasons=seasons,
            relative=bool(options.get("relative", True)),
            conditional=has_own_levels,
        )


def _periods_in_a_year(panel: Panel, steps: Steps) -> int:
    if steps.unit == "year":
        return max(1, round(panel.time_axis.periods_per_year or 1)) if steps.length < 1 else 1
    unit = _PERIODS_OF_A_YEAR.get(str(panel.time).lower().removesuffix("s"), 1)
    return max(1, round(unit / steps.length)) if unit > 1 else 1


def _codes(panel: Panel) -> tuple[float, ...]:
    if "flag_values" not in panel.data.attrs:
        return ()
    try:
        return tuple(class_names(panel.data) or ())
    except ValueError:
        # A method that needs the names refuses these attrs. The others never read them.
        return ()


class Places(NamedTuple):
    """Evenly spread regions to choose the sample from. It is small, and travels with the tasks."""

    #: The shape of the map, and the positions along each of its axes.
    shape: tuple[int, ...]
    along: list[Array]
    #: Whether pairs of neighbors are wanted and known. On a raster they are adjoining cells.
    paired: bool
    #: For regions, the `partners`.
    listed: Array | None = None

    @classmethod
    def of(cls, call: Call, shape: tuple[int, ...], paired: bool, chunks: Any) -> "Places":
        """With a raster's ``chunks``, the places lie in only a few of them."""
        along = [np.arange(size) for size in shape]
        if chunks and len(shape) == 2 and math.prod(shape) > _CANDIDATES:
            along = [_in_a_few(sizes) for sizes in chunks]
        wanted = float(_CANDIDATES)
        # The shorter side of a raster goes first, and leaves to the longer what it cannot supply.
        for done, axis in enumerate(sorted(range(len(shape)), key=lambda axis: along[axis].size)):
            stride = max(1, round(along[axis].size / wanted ** (1 / (len(shape) - done))))
            along[axis] = along[axis][::stride].copy()
            wanted /= along[axis].size
        if len(shape) == 2 or not paired:
            return cls(shape, along, paired)
        listed = _partners(call, along[0])
        return cls(shape, along, listed is not None, listed)

    def candidates(self) -> Array:
        """The places' flat positions on the map."""
        if len(self.shape) == 1:
            return self.along[0]
        return np.add.outer(self.along[0] * self.shape[1], self.along[1]).ravel()

    def partners(self) -> Array:
        """Two neighbors of each candidate, as two rows with -1 for none. No pair comes twice."""
        if self.listed is not None:
            return self.listed
        cells, (n_rows, n_columns) = self.candidates(), self.shape
        beside = np.where((cells + 1) % n_columns, cells + 1, -1)
        below = np.where(cells < (n_rows - 1) * n_columns, cells + n_columns, -1)
        return np.stack([beside, below])

    def cut_out(self) -> tuple[list[Array], "Places"]:
        """The rows and columns that hold these places, and the places in an array of only those."""
        kept, listed = self.along, self.listed
        if listed is not None:
            kept = [np.union1d(kept[0], listed[listed >= 0])]
            listed = np.where(listed < 0, -1, np.searchsorted(kept[0], listed))
        elif self.paired:
            kept = [
                np.union1d(own, np.minimum(own + 1, size - 1))
                for own, size in zip(kept, self.shape, strict=True)
            ]
        along = list(map(np.searchsorted, kept, self.along))
        return kept, Places(tuple(map(len, kept)), along, self.paired, listed)


def _in_a_few(chunks: tuple[int, ...]) -> Array:
    """The positions in a few evenly spread chunks whose next position is in the same chunk."""
    edges = np.r_[0, np.cumsum(chunks)]
    if len(chunks) <= _MOST_CHUNKS or min(chunks[:-1]) < 2:
        return np.arange(edges[-1])
    chosen = evenly(len(chunks), _MOST_CHUNKS) + len(chunks) // (2 * _MOST_CHUNKS)
    return np.concatenate([np.arange(edges[i], edges[i + 1] - 1) for i in chosen])


def _partners(call: Call, regions: Array) -> Array | None:
    """Two neighbors of each region that come after it, or else the next two of its regime."""
    back = np.array([[1], [2]])
    if isinstance(call.links, Links) and call.links.n_links:
        first, stop = call.links.indptr[regions], call.links.indptr[regions + 1]
        others = call.links.indices[np.maximum(stop - back, 0)].astype(np.int64)
        return np.where((stop - back >= first) & (others > regions), others, -1)
    if call.regimes is None:
        return None
    codes = np.asarray(call.regimes.codes)
    order = np.argsort(codes, kind="stable")
    later = np.argsort(order)[regions] + back
    others = order[np.minimum(later, codes.size - 1)]
    is_alike = (codes[others] == codes[regions]) & (codes[regions] >= 0)
    return np.where((later < codes.size) & is_alike, others, -1)


class DataSample:
    """One series at some regions that have data. Each array has a row for each period.

    ``stored`` and ``population`` have the dims (time, *space). What several checks need is worked
    out when the first one asks for it.
    """

    def __init__(
        self, context: Context, places: Places, stored: Array, population: Array | None
    ) -> None:
        self.context, self._places, self._candidates = context, places, places.candidates()
        self._stored, self._population = stored, population

    @cached_property
    def _chosen(self) -> Array:
        """Which of the candidates are in the sample."""
        candidates, n_periods = self._candidates, len(self._stored)
        chosen, wanted = np.arange(candidates.size), max(_FEWEST_REGIONS, _VALUES // n_periods)
        if chosen.size <= wanted:
            return chosen
        has_data = np.zeros(chosen.size, bool)
        for period in {0, n_periods // 2, n_periods - 1}:
            stored = _at(self._stored[period : period + 1], candidates)[0]
            values, present = self.context.coding.decode(stored)
            has_data |= present & (values != 0)
        chosen = np.flatnonzero(has_data)
        return chosen[evenly(chosen.size, wanted)]

    def _read(self, regions: Array) -> Array:
        values, present = self.context.coding.decode(_at(self._stored, regions))
        present &= np.isfinite(values)
        values = values.astype(np.float64, copy=False)
        return values if present.all() else np.where(present, values, np.nan)

    @cached_property
    def values(self) -> Array:
        """The values, with NaN for what is missing."""
        return self._read(self._candidates[self._chosen])

    @cached_property
    def known(self) -> Array:
        """The values that are not missing, in one row."""
        missing = np.isnan(self.values)
        return self.values[~missing] if missing.any() else self.values.ravel()

    @cached_property
    def lowest(self) -> float:
        return float(self.known.min(initial=np.inf))

    @cached_property
    def weights(self) -> Array | None:
        """Each region's mean population, if the call has one."""
        if self._population is None:
            return None
        people = _at(self._population, self._candidates[self._chosen])
        return np.asarray(np.where(np.isfinite(people) & (people > 0), people, 0).mean(axis=0))

    @cached_property
    def logs(self) -> Array:
        """The values on a scale on which growth that all regions share is the same move for all."""
        return self.like_logs(self.values)

    def like_logs(self, values: Array) -> Array:
        """Put values of any regions on the scale of `logs`: in logarithms, if they can be."""
        if self.lowest < 0:
            return values
        if self.lowest == 0 and (self.known == 0).mean() > _MOST_ZEROS:
            totals = np.nansum(self.values, axis=1, keepdims=True)
            counts = (~np.isnan(self.values)).sum(axis=1, keepdims=True)
            return np.asarray(values * counts / np.where(totals > 0, totals, 1))
        is_all_positive = self.lowest > 0 and values is self.values
        return np.asarray(
            np.log(values if is_all_positive else np.where(values > 0, values, np.nan))
        )

    @cached_property
    def pairs(self) -> Array | None:
        """The values of pairs of neighbors, with dims (2, time, pair). None without a map."""
        if not self._places.paired:
            return None
        chosen = self._chosen[evenly(self._chosen.size, _MOST_PAIRED)]
        partners = self._places.partners()[:, chosen]
        own = np.broadcast_to(self._candidates[chosen], partners.shape)[partners >= 0]
        return np.stack([self._read(own), self._read(partners[partners >= 0])])

    @cached_property
    def reversal(self) -> float:
        """The p-value of the test that moves are not undone. Above 1% it is only a lower bound."""
        return reversal_pvalue(self.logs, self.weights, STRONG_EVIDENCE)


def evenly(size: int, wanted: int) -> Array:
    """At most ``wanted`` positions, spread evenly over ``size``."""
    return np.arange(size) if size <= wanted else np.arange(wanted) * size // wanted


def _at(values: Array, regions: Array) -> Array:
    """Those regions' columns of an array with dims (time, *space), which is never copied whole."""
    if values.flags.c_contiguous:
        return values.reshape(len(values), -1).take(regions, axis=1)
    index: tuple[Any, ...] = (slice(None), *np.unravel_index(regions, values.shape[1:]))
    return np.ascontiguousarray(values[index])


def further_dims(panel: Panel) -> tuple[Hashable, ...]:
    """The dims along which the array holds several series."""
    return tuple(dim for dim in panel.data.dims if dim not in (*panel.regions.dims, panel.time))

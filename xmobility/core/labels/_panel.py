"""Takes the labels off the user's array, and picks the samples to measure."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import _limits
from .._call import note, note_panel
from .._errors import check_count, quote, quote_all
from .._options import TILED_METHODS
from .._types import Regimes
from ..engine._pool import Estimator, Layout, Pool, Source
from ..engine._runner import Job, run
from ..engine._samples import Reader, SampleOptions
from ..engine._statistic import REGION, TIME, Output, Statistic
from ..engine._tiles import LARGE, LAZY_SIDE, SIDE, run_tiled
from ..inference._plans import Inference
from ._dims import Dims, find_dims, labels_of
from ._missing import coding_of
from ._periods import TimeAxis, TransitionRange
from ._regimes import Partition, align_regimes
from ._regions import Regions, check_unique
from ._results import COVERAGE, array_like, label_results, long_name, with_coords

_UNTILED = (
    "Coarsen the raster, or if each worker has 200 bytes for each cell, raise the limit with "
    "dask.config.set({'xmobility.untiled-cells': ...})."
)
_LEAST_SIDE = 64
_NO_INFERENCE = Inference()


@dataclass(frozen=True)
class Panel:
    """The user's array with its dims understood and, if periods are compared, time sorted."""

    data: xr.DataArray
    regions: Regions
    time: Hashable
    #: Region weights, with the data's dims.
    population: xr.Variable | None = None
    #: The side of a tile, and whether the user asked for it.
    tile: int | None = None
    insists: bool = False

    @classmethod
    def of(cls, data: xr.DataArray, region: Any, time: Hashable, *, need_time: bool) -> "Panel":
        space, time = find_dims(data, region, time, need_time=need_time)
        size = math.prod(data.sizes[dim] for dim in space)
        _limits.REGIONS.check(size, "Coarsen the raster, or select a part of it.")
        data = _numeric(data)
        if empty := [dim for dim, size in data.sizes.items() if not size]:
            raise ValueError(f"The array is empty along {quote_all(empty)}. Check the selection.")
        regions = Regions.of(data, space)
        periods = None if time is None else labels_of(data, time)
        check_unique(periods, f"The time dim {quote(time)}")
        if need_time and periods is None:
            data = data.assign_coords({time: np.arange(data.sizes[time])})
        elif need_time:
            order = TimeAxis.along(data, time).order
            if (np.diff(order) < 0).any():
                data = data.isel({time: order})
        panel = cls(data, regions, time)
        note_panel(panel, compares_periods=need_time)
        return panel

    @property
    def periods(self) -> pd.Index:
        return labels_of(self.data, self.time)

    @cached_property
    def time_axis(self) -> TimeAxis:
        return TimeAxis.along(self.data, self.time)

    def in_tiles(self, tile: int | None) -> "Panel":
        if tile is not None:
            if not self.regions.is_raster:
                raise ValueError("tile= cuts up a raster, and these are regions. Leave it out.")
            return replace(self, tile=check_count("tile", tile, least=1), insists=True)
        if self.regions.is_raster and self.regions.size > LARGE:
            return replace(self, tile=SIDE if self.data.chunks is None else LAZY_SIDE)
        return self

    @property
    def needs_tiles(self) -> bool:
        """Whether the user asked for tiles, or a lazy period is too large to do without them."""
        return self.insists or (self.tile is not None and self.regions.size > self._most_untiled())

    def check_untiled(self, method: str) -> None:
        """Refuse a call that cannot work on tiles, if it needs them."""
        able = ", ".join(sorted(TILED_METHODS.values()))
        cause = (
            f"{method} cannot work on tiles with these arguments. With grid neighbors, and no "
            f"population or draws, these can: {able}."
        )
        if self.insists:
            raise ValueError(f"{cause} Leave tile out.")
        limit = _limits.UNTILED._replace(most=self._most_untiled())
        limit.check(self.regions.size, f"{cause} {_UNTILED}")

    def _most_untiled(self) -> int:
        """Return the most cells of one period that a task may hold. Only dask input has a limit."""
        if self.data.chunks is None:
            return self.regions.size
        import dask.config

        return int(dask.config.get("xmobility.untiled-cells", _limits.UNTILED.most))

    def describe(self, template: str, *, keep_units: bool = False) -> Output:
        """A per-region output, whose long name is ``template`` around that of the data."""
        attrs = self.data.attrs
        # rioxarray gives them for each band.
        given = np.unique(attrs["units"]) if keep_units and "units" in attrs else np.empty(0)
        units = {"units": given[0].item()} if len(given) == 1 else {}
        return Output(template.format(long_name(self.data)), (REGION,), attrs=units)

    def sections(self) -> "Samples":
        note_panel(self, compares_periods=False)
        batch = tuple(dim for dim in self.data.dims if dim not in self.regions.dims)
        return Samples(self, batch, tuple(self._bare(batch)), self.data.coords.to_dataset())

    def transitions(self, window: TransitionRange) -> "Samples":
        note_panel(self, compares_periods=True, window=window)
        extra = tuple(dim for dim in self.data.dims if dim not in (*self.regions.dims, self.time))
        starts, ends = (
            (window.first, window.last) if window.single else (window.starts, window.ends)
        )
        arrays = tuple(
            values[(slice(None),) * len(extra) + (part,)]
            for values in self._bare((*extra, self.time))
            for part in (starts, ends)
        )
        coords = self.data.coords.to_dataset()
        last = coords.variables[self.time].to_base_variable()[ends]
        if not isinstance(coords.variables[self.time].dtype, np.dtype):
            # Unless it is an index, xarray fails or crashes on a scalar from such a pandas array.
            last = xr.Variable(last.dims, np.asarray(self.periods, object)[ends, ...])
        last.attrs = {"long_name": "end of the transition"}
        coords = with_coords(coords.isel({self.time: starts}), {"time_end": last})
        return Samples(
            self, extra if window.single else (*extra, self.time), arrays, coords, window
        )

    def steps(self, window: TransitionRange) -> "Samples":
        """Each period of the window on its own, with time as the last of the batch dims."""
        data = self.data.isel({self.time: slice(window.first, window.last + 1)})
        batch = (
            *(dim for dim in data.dims if dim not in (*self.regions.dims, self.time)),
            self.time,
        )
        span = (slice(None),) * (len(batch) - 1) + (slice(window.first, window.last + 1),)
        arrays = tuple(values[span] for values in self._bare(batch))
        return Samples(self, batch, arrays, data.coords.to_dataset())

    def _bare(self, batch: Dims) -> list[Any]:
        """The values, and then any population."""
        given = [v for v in (self.data.variable, self.population) if v is not None]
        variables = [variable.transpose(*batch, *self.regions.dims) for variable in given]
        return [v.to_numpy() if v.chunks is None else v.data for v in variables]


@dataclass(frozen=True)
class Samples:
    """Bare arrays with dims ``(*batch, *space)``: one for periods, two for transitions.

    As many again follow for any population.
    """

    panel: Panel
    batch: Dims
    arrays: tuple[Any, ...]
    coords: xr.Dataset
    window: TransitionRange | None = None

    @property
    def lag(self) -> int:
        """The number of steps in each transition."""
        return self.window.lag if self.window else 0

    @property
    def n_steps(self) -> int:
        """From the first start to the last end."""
        return self.window.last - self.window.first if self.window else 0

    @property
    def regions(self) -> Regions:
        return self.panel.regions

    @property
    def size(self) -> int:
        """The number of periods or transitions, over all the extra dims."""
        return math.prod(self.arrays[0].shape[: len(self.batch)])

    @property
    def attrs(self) -> dict[str, int]:
        weighted = {"weighted": 1} if self.panel.population is not None else {}
        return ({"lag": self.lag} if self.lag else {}) | weighted

    @property
    def spans(self) -> tuple[pd.Index, pd.Index]:
        """The labels of the transitions' starts and ends."""
        assert self.window is not None
        periods = self.panel.periods
        if isinstance(periods, pd.CategoricalIndex):
            periods = pd.Index(np.asarray(periods))
        return periods[self.window.starts], periods[self.window.ends]

    def regimes(self, regimes: Regimes | str, argument: str = "regimes") -> Partition:
        partition = align_regimes(regimes, self.panel.data, self.regions, argument)
        note(regimes=partition)
        return partition

    def reader(self, method: str, reading: SampleOptions) -> Reader:
        data = self.panel.data
        labels = {
            dim: self.coords.variables[dim].to_numpy() if dim in self.coords else np.arange(size)
            for dim, size in zip(self.batch, self.arrays[0].shape, strict=False)
        }
        if self.panel.population is None:
            return Reader(method, reading, coding_of(data), labels)
        # A fresh copy has no cached label for each cell, which would travel with the tasks.
        return Reader(method, reading, coding_of(data), labels, True, replace(self.regions).names)

    def job(self, statistic: Statistic, inference: Inference = _NO_INFERENCE) -> Job:
        reader = self.reader(statistic.name, statistic.reading)
        tiles = statistic.tiled and self.panel.population is None and self.panel.tile
        if not tiles:
            self.panel.check_untiled(statistic.name)
        elif not self.panel.insists:
            # A tile's links then take no more room than those of plain contiguity.
            tiles = min(tiles, max(_LEAST_SIDE, round(tiles * (8 / statistic.degree) ** 0.5)))
        pools_time = statistic.pools and self.panel.time in self.batch
        if pools_time:
            n_values = math.prod(self.arrays[0].shape[len(self.batch) - 1 :])
            _limits.POOLED.check(
                n_values, "Select fewer periods or regions, or coarsen the raster."
            )
        return Job(statistic, inference, self.regions.shape, reader, tiles or None, pools_time)

    def apply(self, statistic: Statistic, inference: Inference = _NO_INFERENCE) -> xr.Dataset:
        """Measure every sample, and put the labels back."""
        outputs = {**statistic.outputs, "n_regions": COVERAGE["n_regions"]}
        if self.panel.population is not None:
            outputs["n_weighted"] = COVERAGE["n_weighted"]
        if statistic.pools:
            outputs["n_transitions"] = COVERAGE["n_transitions"]
        job = self.job(replace(statistic, outputs=outputs), inference)
        arrays = (run_tiled if job.tile else run)(job, self.arrays)
        outputs = dict(job.outputs)
        own = dict(statistic.coords)
        if inference.keep_draws:
            outputs["draws"] = replace(outputs["draws"], dims=(*outputs["draws"].dims, "draw"))
            own["draw"] = np.arange(inference.n_draws)
        attrs = {"method": statistic.name, **self.attrs, **statistic.attrs, **inference.attrs}
        batch, roles = self.batch, {REGION: self.regions.dims}
        if job.pools_time:
            batch, roles[TIME] = batch[:-1], batch[-1:]
        return label_results(
            arrays, outputs, batch, roles, own, attrs, self.panel.data, self.coords
        )

    def pool(self, estimator: Estimator) -> xr.Dataset:
        """Estimate from all the samples together, and put the labels back."""
        name, time = estimator.name, self.panel.time
        tile = self.panel.tile if estimator.streams and self.panel.population is None else None
        if not tile:
            self.panel.check_untiled(name)
        timed = time in self.batch
        note(pools_steps=timed and estimator.pools_steps)
        assert self.window is not None
        own, every = (
            Source(samples.arrays, samples.reader(name, estimator.reading))
            for samples in (self, self.panel.steps(self.window))
        )
        pool = Pool(estimator, own, every, self.regions.shape, self.lag, timed, tile)
        layout = estimator.lay_out(pool)
        layout = _with_coverage(layout, pool) if estimator.counts_data else layout
        return label_results(
            pool.finish(layout),
            layout.outputs,
            tuple(dim for dim in self.batch if dim != time),
            {REGION: self.regions.dims, TIME: (time,) if timed else ()},
            layout.coords,
            {"method": name, **self.attrs, **estimator.inference.attrs, **layout.attrs},
            self.panel.data,
            self.coords,
        )

    def unlabeled(self, statistic: Statistic, name: str) -> Any:
        """One output, with the batch dims first and no labels."""
        job = self.job(statistic)
        return (run_tiled if job.tile else run)(job, self.arrays)[name]

    def transform(self, statistic: Statistic) -> xr.DataArray:
        """For a statistic with one value for each of the input's: an array like the input."""
        (name,) = statistic.outputs
        values = self.unlabeled(statistic, name)
        dims = (*self.batch, *self.regions.dims)
        return array_like(
            self.panel.data, xr.Variable(dims, values), statistic.outputs[name].labels
        )


def _with_coverage(layout: Layout, pool: Pool) -> Layout:
    covered = zip(map(pool.coverage, pool.series()), layout.found, strict=True)
    names = [name for name in COVERAGE if pool.weighted or name != "n_weighted"]
    return layout._replace(
        outputs={**layout.outputs, **{n: layout.outputs.get(n, COVERAGE[n]) for n in names}},
        found=[{**dict.fromkeys(names, counts), **refs} for counts, refs in covered],
    )


def _numeric(data: xr.DataArray) -> xr.DataArray:
    if isinstance(data.dtype, np.dtype) and data.dtype.kind in "biuf":
        return data
    if data.chunks is None and not isinstance(data.dtype, pd.CategoricalDtype):
        # Nullable pandas columns, and numbers with None among them, arrive as objects.
        values = data.to_numpy()
        kind = pd.api.types.infer_dtype(values.ravel(), skipna=True)
        if kind in ("integer", "floating", "mixed-integer-float", "boolean"):
            return data.copy(data=np.where(pd.isna(values), np.nan, values).astype(np.float64))
    raise TypeError(
        f"The array must hold real numbers, but its dtype is {data.dtype}. "
        "Convert it, with missing values as NaN: da.astype(float)."
    )

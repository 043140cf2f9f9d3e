"""Runs the checks that concern a call, gives its one warning, and stores its cautions.

Values in memory are checked at once. Lazy ones are checked when the result is computed.
"""

import functools
import inspect
import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from ..core._call import Call, is_running, running
from ..core._errors import quote, warn
from ..core._types import Array
from ..core.engine._keys import as_lazy, token_of
from ..core.labels._results import DOUBTS, HALF_LIVES, prevent_fusion
from ._labels import window_of
from ._sample import Context, DataSample, Finding, Places, further_dims
from ._table import CHECKS, STORE_HALF_LIVES, Effect, remedy_fields

_Accessor = TypeVar("_Accessor", bound=type)
_BY_NAME = {check.name: check for check in CHECKS}
_MOST_LISTED = 12
_SAME_REMEDY = "The remedy is the same."


def with_checks(accessor: _Accessor) -> _Accessor:
    """Make each public method of this class end with the checks that the table lists for it."""
    for name, method in inspect.getmembers(accessor, inspect.isfunction):
        if not name.startswith("_") and name != "check":
            setattr(accessor, name, _checked(method))
    return accessor


def _checked(method: Callable[..., Any]) -> Callable[..., Any]:
    parameters = list(inspect.signature(method).parameters.values())[1:]
    defaults = {p.name: p.default for p in parameters}

    @functools.wraps(method)
    def checked(self: Any, *args: Any, **kwargs: Any) -> Any:
        options = defaults | dict(zip(defaults, args, strict=False)) | kwargs
        call, is_inner = Call(method.__name__, options), is_running()
        with running(call):
            result = method(self, *args, **kwargs)
        if is_inner or call.panel is None or not isinstance(result, xr.Dataset | xr.DataArray):
            return result
        return check_call(call, result)

    return checked


class Series(NamedTuple):
    """A call's data as the checks read it."""

    context: Context
    places: Places
    further: tuple[Hashable, ...]
    #: The values and any population, with the dims (*further, time, *space). They may be lazy.
    arrays: list[Any]

    @classmethod
    def of(cls, call: Call, context: Context, paired: bool, everywhere: bool) -> "Series":
        """Unless the sample must come from ``everywhere``, only a few lazy chunks are read."""
        panel, window = call.panel, window_of(call)
        further, shape = further_dims(panel), panel.regions.shape
        dims = (*further, *([] if panel.time is None else [panel.time]), *panel.regions.dims)
        arrays = []
        for variable in (panel.data.variable, panel.population):
            if variable is not None:
                values = variable.data if hasattr(variable.data, "dask") else variable.to_numpy()
                values = values.transpose(variable.get_axis_num(dims))
                periods = slice(None) if window is None else slice(window.first, window.last + 1)
                arrays.append(
                    values[(slice(None),) * len(further) + (periods if panel.time else None,)]
                )
        chunks = None if everywhere else getattr(arrays[0], "chunks", None)
        places = Places.of(call, shape, paired, chunks and chunks[-len(shape) :])
        if all(isinstance(array, np.ndarray) for array in arrays):
            return cls(context, places, further, arrays)
        kept, places = places.cut_out()
        for axis, positions in enumerate(kept, len(further) + 1):
            if positions.size < arrays[0].shape[axis]:
                index = (slice(None),) * axis + (_as_slice(positions),)
                arrays = [array[index] for array in arrays]
        return cls(context, places, further, arrays)

    @property
    def is_lazy(self) -> bool:
        return not all(isinstance(array, np.ndarray) for array in self.arrays)

    def lazily(self, function: Callable[..., Array], width: int, *salt: Any) -> Any:
        """A dask array of ``function(*arrays)``, which gives ``width`` numbers for each series."""
        import dask.array

        n_further = len(self.further)
        arrays = [as_lazy(a) if isinstance(a, np.ndarray) else a for a in self.arrays]
        further = arrays[0].chunks[:n_further]
        arrays = [array.rechunk((*further, *array.shape[n_further:])) for array in arrays]
        return dask.array.map_blocks(
            function,
            *arrays,
            name=f"checks-{token_of(function, salt, *arrays)}",
            drop_axis=list(range(n_further + 1, arrays[0].ndim)),
            chunks=(*further, (width,)),
            meta=np.empty((0,) * (n_further + 1)),
        )


def _as_slice(positions: Array) -> Any:
    """Evenly spaced positions as a slice, which dask takes in fewer tasks."""
    steps = np.unique(np.diff(positions))
    if steps.size > 1:
        return positions
    return slice(int(positions[0]), int(positions[-1]) + 1, int(steps[0]) if steps.size else 1)


@dataclass(frozen=True)
class Inspection:
    """Some checks on values, for every series of one array."""

    names: tuple[str, ...]
    context: Context
    places: Places
    n_further: int

    def findings(self, stored: Array, population: Array | None = None) -> dict[str, list[Finding]]:
        """Each check's finding for each series, in the order of ``np.ndindex``."""
        found: dict[str, list[Finding]] = {name: [] for name in self.names}
        for series in np.ndindex(stored.shape[: self.n_further]):
            people = None if population is None else population[series]
            sample = DataSample(self.context, self.places, stored[series], people)
            # Values near the limits of floats overflow. The measure is then NaN, and finds nothing.
            with np.errstate(all="ignore"):
                for name in self.names:
                    measure = _BY_NAME[name].on_values
                    assert measure is not None
                    found[name].append(measure(sample))
        return found


class _Doubt(NamedTuple):
    check: str
    text: str
    warns: bool


class _Advice(NamedTuple):
    """What to say if a check finds its fault. Unlike an `Effect`, it can be sent to a worker."""

    harm: str
    remedy: str
    warns: bool


@dataclass(frozen=True)
class _Report:
    """Puts the findings of one call into words."""

    advice: dict[str, _Advice]
    fields: dict[str, Any]

    def doubts(
        self, findings: dict[str, list[Finding]], labels: Sequence[str] = ()
    ) -> list[_Doubt]:
        """A doubt for each fault that no other explains. ``labels`` name the series, if known."""
        affected = {
            name: {number for number, finding in enumerate(own) if finding.found}
            for name, own in findings.items()
        }
        for name, series in affected.items():
            for other in set(_BY_NAME[name].explains) & set(affected):
                affected[other] = affected[other] - series
        doubts: list[_Doubt] = []
        remedies = set()
        for name, (harm, remedy, warns) in self.advice.items():
            if not affected.get(name):
                continue
            first = min(affected[name])
            finding, where = findings[name][first], ""
            if len(findings[name]) > 1:
                where = (
                    f"That is {f'at {labels[first]}, ' if labels else ''}the first of "
                    f"{len(affected[name]):,} such series among {len(findings[name]):,}."
                )
            fields = self.fields | {k: _as_code(v) for k, v in finding.details.items()}
            words, harm, remedy = (part.format(**fields) for part in (finding.words, harm, remedy))
            is_repeated = warns and remedy in remedies
            remedies.add(remedy if warns else "")
            parts = words, where, harm and f"{harm}.", _SAME_REMEDY if is_repeated else f"{remedy}."
            doubts.append(_Doubt(name, " ".join(filter(None, parts)), warns))
        return doubts

    def warn(self, doubts: list[_Doubt]) -> None:
        texts = [doubt.text for doubt in doubts if doubt.warns]
        if len(texts) > 1:
            opening = f"{self.fields['method']} has {len(texts)} doubts about this data."
            warn("\n- ".join([opening, *texts]))
        elif texts:
            warn(texts[0])

    def when_computed(self, inspection: Inspection, *arrays: Array) -> Array:
        """The task of a lazy call: warn, and return the half-lives."""
        findings = inspection.findings(*arrays)
        self.warn(self.doubts(findings))
        return _half_lives(findings, arrays[0].shape[: inspection.n_further])


def _as_code(detail: Any) -> Any:
    """Positions as the shortest Python that selects them. Other details stay as they are."""
    if not isinstance(detail, np.ndarray):
        return detail
    found = _as_slice(detail)
    if isinstance(found, slice) and detail.size > _MOST_LISTED:
        return f"slice({found.start}, {found.stop}, {found.step})"
    return str(detail.tolist())


def _half_lives(findings: dict[str, list[Finding]], shape: tuple[int, ...]) -> Array:
    found = np.full((math.prod(shape), len(HALF_LIVES)), np.nan)
    for number, finding in enumerate(findings.get("passing_moves", ())):
        if finding.found:
            found[number] = finding.details["half_lives"]
    return found.reshape(*shape, -1)


def check_call(call: Call, result: Any) -> Any:
    """Check the data of a call that has just given this result, and return the result."""
    is_dataset = isinstance(result, xr.Dataset)
    attrs, panel = result.attrs if is_dataset else {}, call.panel
    effects = {c.name: effect for c in CHECKS if (effect := c.effect_on(call, attrs))}
    if not effects:
        return result
    context = Context.of(call, window_of(call))
    checks = [_BY_NAME[name] for name in effects if _BY_NAME[name].is_possible(context)]
    findings = {check.name: [check.on_labels(call)] for check in checks if check.on_labels}
    checks = [check for check in checks if check.on_values]
    stores = (
        call.method in STORE_HALF_LIVES
        and "passing_moves" in effects
        and not any(name in result.variables or name in result.sizes for name in HALF_LIVES)
    )
    further = further_dims(panel)
    if checks:
        series = Series.of(call, context, any(check.paired for check in checks), stores)
        names = tuple(check.name for check in checks)
        inspection = Inspection(names, context, series.places, len(further))
        if not series.is_lazy:
            findings |= inspection.findings(*series.arrays)
            half_lives = _half_lives(findings, series.arrays[0].shape[: len(further)])
        elif lazy := _lazy_names(result):
            # The result's names go into the tasks' names, so that each call gives its own warning.
            task = functools.partial(_report(call, context, effects).when_computed, inspection)
            half_lives = series.lazily(task, len(HALF_LIVES), lazy)
            result = result if stores else _computed_with(result, half_lives)
        else:
            findings |= inspection.findings(*map(np.asarray, series.arrays))
            half_lives = _half_lives(findings, series.arrays[0].shape[: len(further)])
        if stores:
            result = _with_half_lives(result, half_lives, further, context, call.method)
    if any(finding.found for own in findings.values() for finding in own):
        report = _report(call, context, effects)
        doubts = report.doubts(findings, _series_labels(panel.data, further))
        report.warn(doubts)
        # The half-lives say the same of each series, and lazy results have them too.
        kept = [d.text for d in doubts if not (stores and d.check == "passing_moves")]
        if is_dataset and kept:
            result.attrs[DOUBTS] = "\n".join(kept)
    return result


def _report(call: Call, context: Context, effects: dict[str, Effect]) -> _Report:
    panel = call.panel
    fields = remedy_fields(panel.data, panel.regions.dims, panel.time, context.seasons)
    advice = {name: _Advice(e.harm, e.remedy, e.warns) for name, e in effects.items()}
    return _Report(advice, fields | {"method": call.method})


def _series_labels(data: xr.DataArray, further: tuple[Hashable, ...]) -> list[str]:
    """Each series in words, such as "sector='farming'"."""
    along = [[f"{dim}={quote(label)}" for label in data.get_index(dim)] for dim in further]
    return [", ".join(labels) for labels in itertools.product(*along)]


def _lazy_names(result: xr.Dataset | xr.DataArray) -> list[str]:
    """The names of the dask arrays among a result's variables."""
    if isinstance(result, xr.DataArray):
        arrays = [result.data]
    else:
        arrays = [result.variables[name].data for name in result.data_vars]
    return [array.name for array in arrays if hasattr(array, "dask")]


def _with_half_lives(
    result: xr.Dataset, found: Any, further: tuple[Hashable, ...], context: Context, method: str
) -> xr.Dataset:
    """Add the two half-lives in place. They are lazy if the result is."""
    assert context.steps is not None
    if isinstance(found, np.ndarray) and _lazy_names(result):
        found = as_lazy(found)
    unit, variables = context.steps.unit, {}
    for position, (name, text) in enumerate(HALF_LIVES.items()):
        attrs = {"long_name": f"{text}, in {unit}s", "time_unit": unit}
        variables[name] = xr.Variable(further, found[..., position], attrs)
    # Scalar variables would break arithmetic between a whole forecast and an array of values.
    (result.coords if method == "ldms_forecast" else result).update(variables)
    return result if isinstance(found, np.ndarray) else prevent_fusion(result)


def _computed_with(result: Any, checks: Any) -> Any:
    """Make the first chunk of the result's count of regions wait for these lazy checks.

    They then run once when the whole result is computed, but not for one variable of it, or for a
    later period alone, which need not read all periods.
    """
    import dask.array
    from dask.core import flatten
    from dask.highlevelgraph import HighLevelGraph

    if "n_regions" not in getattr(result, "data_vars", ()) or result["n_regions"].chunks is None:
        return result
    counts = result["n_regions"].data
    name = f"checked-{token_of(counts, checks)}"
    keys = list(flatten(counts.__dask_keys__()))
    tasks: dict[Any, Any] = {(name, *key[1:]): (_first, key) for key in keys}
    tasks[name, *keys[0][1:]] = (_first, keys[0], list(flatten(checks.__dask_keys__())))
    graph = HighLevelGraph.from_collections(name, tasks, [counts, checks])
    result.variables["n_regions"].data = dask.array.Array(graph, name, counts.chunks, meta=counts)
    return result


def _first(value: Any, *awaited: Any) -> Any:
    return value

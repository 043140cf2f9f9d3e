"""A result as readings, tables, figures and files see it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr

from ..core._errors import quote, quote_all, warn
from ..core._methods import ResultMethods
from ..core.labels._classes import missing_as_nan
from ..core.labels._dims import Dims
from ..core.labels._joins import with_attrs_of_variable, with_plain_indexes
from ..core.labels._results import long_name
from ..core.labels._settings import differing_settings, without_markers
from ._layout import DimRoles, is_one_region, known_dims
from ._record import RECORDS, REGION, TIME, Record
from ._restore import MASKED, Condition, describe_dims, lacking_dims, restore

# A lazy result of so few values is computed once, and not for each figure that is read off it.
_SMALL = 2 * 10**7


@dataclass(frozen=True)
class Level:
    """What counts as significant in one report."""

    alpha: float = 0.05
    correction: str | None = "fdr"
    #: The names of those two that the report has used so far. All its views share this set.
    used: set[str] = field(default_factory=set)

    def ignored(self) -> list[str]:
        """The names of those that differ from their defaults, and were never used."""
        return [
            name
            for name in ("alpha", "correction")
            if getattr(self, name) != getattr(Level, name) and name not in self.used
        ]


@dataclass(frozen=True)
class View:
    """A result with its record, the roles of its dims, and the level at which it is judged."""

    result: xr.Dataset
    record: "Record[View]"
    layout: DimRoles
    #: The user's call, for error messages.
    call: str = ""
    level: Level = field(default_factory=Level)
    condition: Condition = field(default_factory=Condition)
    #: The user's whole Dataset with its markers. A view of a part of the result has none.
    stored: xr.Dataset | None = None

    @classmethod
    def of_result(cls, methods: ResultMethods, call: str, level: Level) -> "View":
        """The view of an accessor's result."""
        record = RECORDS[methods._method(call, RECORDS)]
        stored = with_plain_indexes(methods._whole)
        result = without_markers(stored)
        if not result.data_vars:
            raise ValueError(f"{call}() needs a result, and this one has no variables left.")
        result, layout, condition = restore(result, record)
        if differing := differing_settings(stored):
            condition.unreadable = condition.unreadable or (
                f"it joins results that differ in {quote_all(differing)}. Select one of them, or "
                "join them along a new dim"
            )
        return cls(result, record, layout, call, level, condition, stored)

    @classmethod
    def of_array(cls, values: xr.DataArray, space: Dims, time: Hashable) -> "View":
        """The view of a bare array of regions or cells, whose record says nothing."""
        values = with_plain_indexes(with_attrs_of_variable(values))
        name = "value" if values.name is None or values.name in values.coords else values.name
        result = values.assign_attrs(long_name=long_name(values)).to_dataset(name=name)
        record: Record[View] = Record(
            method="", title="", main="", reading=lambda _: (), figures={}, verdicts={}
        )
        if time is None:
            # A scalar period, or a lone further dim, still labels bands and steps.
            without_space = result.assign({name: values.isel(dict.fromkeys(space, 0), drop=True)})
            time = DimRoles.of(without_space, record).time
        return cls(result, record, DimRoles(space, time, {}))

    def of(self, result: xr.Dataset) -> "View":
        """This view of a part of the result."""
        return replace(self, result=result, stored=None)

    def loaded(self) -> "View":
        """This view with its result in memory, unless that is large."""
        is_lazy = any(values.chunks is not None for values in self.result.variables.values())
        if not is_lazy or sum(values.size for values in self.result.values()) > _SMALL:
            return self
        return self.of(self.result.compute())

    @property
    def alpha(self) -> float:
        self.level.used.add("alpha")
        return self.level.alpha

    @property
    def correction(self) -> str | None:
        self.level.used.add("correction")
        return self.level.correction

    @property
    def method(self) -> str:
        """The method that made the result. Empty for a bare array."""
        return self.record.method

    @property
    def main(self) -> Hashable:
        """The chief variable, or the first one if that was dropped."""
        return self.record.main if self.record.main in self.result else next(iter(self.result))

    @property
    def space(self) -> Dims:
        return self.layout.space

    @property
    def time(self) -> Hashable:
        """A dim, a scalar coord, or None."""
        return self.layout.time

    @property
    def own(self) -> Dims:
        """The dims that the method made, outermost first."""
        return tuple(self.layout.own.values())

    @property
    def batch(self) -> Dims:
        """Time, and the dims that were broadcast."""
        used = dict.fromkeys(dim for values in self.result.values() for dim in values.dims)
        return tuple(dim for dim in used if dim not in (*self.space, *self.own))

    @property
    def further(self) -> Dims:
        """The dims that were broadcast, such as sector."""
        return tuple(dim for dim in self.batch if dim != self.time)

    def refusal(self, cause: str) -> ValueError:
        """The error for a result that is not whole enough. ``cause`` ends with the remedy."""
        return ValueError(f"{self.call}() needs the whole result of {self.method}, but {cause}.")

    def require(self, *names: str, to_draw: bool = False) -> None:
        """Refuse unless the result has these variables, each with the dims that its record lists.

        A reading can do with one selected region or period. A figure, ``to_draw``, cannot.
        """
        result = self.result
        for name in names:
            if name in self.condition.unusable:
                raise self.refusal(self.condition.unusable[name])
            if name not in result.variables:
                raise self.refusal(f"this one lacks {quote(name)}. Keep it, or use to_table()")
            lacking = lacking_dims(result, self.record, self.layout, name)
            if not to_draw:
                excused = [TIME, REGION] if is_one_region(result) else [TIME]
                lacking = [role for role in lacking if role not in excused]
            if lacking:
                raise self.refusal(
                    f"{quote(name)} no longer runs over {describe_dims(lacking)}. Do not rename, "
                    "stack or reduce that dim, or select one label of it. Or use to_table()"
                )
            self.require_labels(result[name].dims)

    def require_labels(self, dims: Dims) -> None:
        """Refuse an empty selection along any of these dims."""
        for dim in dims:
            own = self.record.dim(dim)
            if not self.result.sizes[dim] and not (own and own.may_be_empty):
                raise self.refusal(f"nothing is left along {quote(dim)}. Select more")

    def usable(self) -> "View":
        """This view without the unusable variables, and with time and grids in ascending order."""
        result = self.result
        # A variable with a dim that the record does not know is one that the user merged in.
        known = {*known_dims(result, self.record), *self.own}
        kept = [
            name
            for name, values in result.items()
            if name not in self.condition.unusable and set(values.dims) <= known
        ]
        if not kept:
            raise self.refusal(self.condition.unusable[self.main])
        if len(kept) < len(result):
            result = result[kept]
        grids = [dim.name for dim in self.record.dims if dim.continuous]
        for dim in (self.time, *grids):
            is_indexed = dim in result.dims and dim in result.indexes
            can_sort = is_indexed and result[dim].dtype.kind in "iufM"
            if can_sort and not result.indexes[dim].is_monotonic_increasing:
                result = result.sortby(dim)
        if name := result.attrs.get("regimes"):
            # "True" and "False" would not say what the regimes are.
            for dim in self.own:
                if result[dim].dtype == bool:
                    words = np.where(result[dim], name, f"not {name}")
                    result = result.assign_coords({dim: words})
        view = self.of(result)
        view.require_labels((*(dim for dim in self.space if dim in result.dims), *view.batch))
        return view

    def require_values(self) -> None:
        """Refuse a result whose chief variable is all masked."""
        if self.condition.masked and self.result[self.main].isnull().all():
            raise self.refusal(f"where() has left no value of {quote(self.main)}. Mask less")

    def judge(self, variable: str = "pvalue") -> xr.DataArray | None:
        """Which of these p-values are significant, or None if the result has none to judge."""
        if not self.can_judge(variable):
            return None
        # A lone test is the same under any correction, so that does not count as a use of it.
        correction = self.correction if self._is_one_of_many(variable) else self.level.correction
        return self.result.mobility.significant(
            self.alpha, correction, variable=variable, dim=self.family(variable)
        )

    def can_judge(self, variable: str) -> bool:
        """Whether the result has these p-values in a usable state. It warns of what it finds."""
        if variable in self.condition.unusable:
            warn(f"Nothing is marked as significant, since {self.condition.unusable[variable]}.")
            return False
        if not self.method or variable not in self.result or not self.result[variable].size:
            return False
        if self.condition.masked and self._is_one_of_many(variable) and self.correction:
            warn(MASKED)
        return True

    def _is_one_of_many(self, variable: str) -> bool:
        """Whether each of these p-values is corrected together with others."""
        return self.result[variable].attrs.get("family") != "[]"

    def family(self, variable: str) -> Dims | None:
        """The dims to correct these p-values over, or None for those that their attrs name.

        The attrs still name the regions' dims as they were before any renaming.
        """
        is_by_region = self.space and set(self.space) <= set(self.result[variable].dims)
        return self.space if is_by_region else None

    @cached_property
    def values(self) -> xr.Dataset:
        """The variables with their verdicts, and with NaN for whatever is missing."""
        result = self.result
        found = {name: self._with_class_names(values) for name, values in result.items()}
        found |= self._verdicts()
        decoded = {}
        for name, values in found.items():
            is_number = values.dtype.kind in "biuf"
            decoded[name] = missing_as_nan(values) if is_number else values
        used = {name for values in decoded.values() for name in values.coords}
        coords = result.coords.to_dataset().drop_vars(set(result.coords) - used)
        return coords.assign({name: values.variable for name, values in decoded.items()})

    def _verdicts(self) -> dict[Hashable, xr.DataArray]:
        """``significant`` and its like, and ``cluster`` if the record makes one."""
        clusters = self.record.clusters(self) if self.record.clusters else None
        if clusters is not None:
            significant = clusters.copy(data=clusters.data != 0)
            significant.attrs["long_name"] = f"significant at {self.alpha:g}"
            return {"cluster": clusters, "significant": significant}
        found: dict[Hashable, xr.DataArray] = {}
        for pvalue, name in self.record.verdicts.items():
            flags = self.judge(pvalue)
            if flags is not None:
                found[name] = flags.assign_coords(own_tested=self.result[pvalue].notnull().variable)
        return found

    def _with_class_names(self, values: xr.DataArray) -> xr.DataArray:
        """A coded variable with CF's flag attrs, which its record gives if it has none."""
        categories = self.record.classes.get(str(values.name))
        if not categories or "flag_values" in values.attrs:
            return values
        return values.assign_attrs(
            flag_values=[category.code for category in categories],
            flag_meanings=" ".join(category.name for category in categories),
        )

    def verdicts_of(self, names: list[Hashable]) -> list[str]:
        """The names that `values` may have for the verdicts on any p-values among these."""
        verdicts = [self.record.verdicts[str(n)] for n in names if n in self.record.verdicts]
        if self.record.clusters and "significant" in verdicts:
            verdicts.append("cluster")
        return verdicts

    def by_region(self, call: str) -> xr.Dataset:
        """Those variables that have one value for each region, or for each region and period."""
        result, space = self.result, set(self.space)
        names = [
            name
            for name, values in result.items()
            if space and space <= set(values.dims) <= {*space, *self.batch}
        ]
        if not names:
            raise ValueError(
                f"{call}() needs values for each region, and this result of {self.method} has "
                f"only {quote_all(result.data_vars)}. Use to_table() or plot()."
            )
        for dim in result[names].dims:
            if not result.sizes[dim]:
                raise ValueError(f"{call}() needs values, and none are left along {quote(dim)}.")
        chief = self.record.variables_along(REGION)[:1]
        if chief and chief[0] in self.condition.unusable:
            raise self.refusal(self.condition.unusable[chief[0]])
        verdicts = self.verdicts_of(names)
        # Only the p-values among these need judging, and only they may warn.
        values = (self if verdicts else self.without_verdicts()).values
        return values[[*names, *(name for name in verdicts if name in values)]]

    def without_verdicts(self) -> "View":
        """This view, for a use that judges no p-values."""
        return replace(self, record=replace(self.record, verdicts={}, clusters=None))

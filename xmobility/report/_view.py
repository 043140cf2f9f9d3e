"""A result as reports see it: the roles of its dims, its verdicts, and its values by region."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import xarray as xr

from ..core._errors import quote_all
from ..core.labels._classes import missing_as_nan
from ..core.labels._dims import Dims, is_time
from ..core.labels._names import is_period
from ..core.labels._quadrants import flag_attrs
from ..core.labels._results import DRAW_DIMS, long_name, regions_of

#: Each method's chief variable, and the dims that it makes itself.
METHODS: dict[str, tuple[str, tuple[str, ...]]] = {
    "tau": ("tau", ()),
    "spatial_tau": ("tau_neighbors", ()),
    "theta": ("theta", ()),
    "moran": ("moran_i", ()),
    "sigma_convergence": ("cv", ()),
    "rank_change": ("change", ()),
    "local_tau": ("tau", ()),
    "lima": ("lima", ()),
    "local_moran": ("local_i", ()),
    "regional_tau": ("tau", ("regime", "other_regime")),
    "directional": ("frequency", ()),
    "movement_vectors": ("dy", ()),
    "ldms": ("dy", ("term", "component", "wy", "y")),
    "ldms_forecast": ("density", ("value",)),
    "stochastic_kernel": ("density", ("initial", "final", "sample_region", "sample_transition")),
    "conditional_mean": ("conditional_mean", ("initial",)),
    "spline_correlogram": ("correlation", ("distance",)),
    "hdr": ("mode", ("probability", "initial", "final")),
    "ergodic": ("density", ("value", "sample_region", "sample_transition")),
    "project": ("density", ("step", "value")),
    "transitional": ("tendency", ("value",)),
    "compare": ("statistic", ()),
    "beta_convergence": ("coefficient", ("regime", "term", "sample")),
    "convergence_clubs": ("club", ("club_id", "initial_club_id")),
    "sequences": ("distance", ("other_region",)),
    "markov_homogeneity": ("probability", ("group", "origin", "destination", "cutoff")),
    "markov_project": ("share", ("lag_class", "group", "step", "origin")),
    **dict.fromkeys(
        ("markov", "spatial_markov", "lisa_markov", "rank_markov"),
        ("probability", ("lag_class", "origin", "destination", "cutoff", "lag_cutoff")),
    ),
}
# A lazy result of so few values is computed once, and not for each figure that is read off it.
_SMALL = 2 * 10**7


@dataclass(frozen=True)
class View:
    result: xr.Dataset
    #: Empty for a bare array.
    method: str
    main: Hashable
    space: Dims
    #: The dims that the method made, outermost first.
    own: Dims
    alpha: float = 0.05
    correction: str | None = "fdr"

    @classmethod
    def of_result(
        cls, result: xr.Dataset, method: str, alpha: float, correction: str | None
    ) -> "View":
        main, made = METHODS[method]
        if not result.data_vars:
            raise ValueError("This result has no variables left. Select fewer of its dims.")
        sectors = result["sector_start"].dims if "sector_start" in result.coords else ()
        own = tuple(dim for dim in (*sectors, *made, *DRAW_DIMS) if dim in result.dims)
        first = main if main in result else next(iter(result.data_vars))
        return cls(result, method, first, regions_of(result), own, alpha, correction)

    @classmethod
    def of_array(cls, values: xr.DataArray, space: Dims, time: Hashable) -> "View":
        name = "value" if values.name is None or values.name in values.coords else values.name
        result = values.assign_attrs(long_name=long_name(values)).to_dataset(name=name)
        view = cls(result, "", name, space, ())
        vars(view).update({} if time is None else {"time": time})
        return view

    def loaded(self) -> "View":
        lazy = any(v.chunks is not None for v in self.result.variables.values())
        if not lazy or sum(v.size for v in self.result.values()) > _SMALL:
            return self
        return self.of(self.result.compute())

    def of(self, result: xr.Dataset) -> "View":
        view = replace(self, result=result)
        vars(view)["time"] = self.time
        return view

    @cached_property
    def time(self) -> Hashable:
        """A dim, a scalar coord, or None."""
        result, others = self.result, self.batch
        if "time_end" in result.coords and result["time_end"].ndim:
            return result["time_end"].dims[0]
        found = [dim for dim in others if is_time(result[dim], dim)]
        scalars = [n for n, c in result.coords.items() if not c.ndim and n != "time_end"]
        found += [name for name in scalars if is_period(result[name])]
        if not found and "transition_path" in result:
            found = [d for d in result["transition_path"].dims if d not in result[self.main].dims]
        # Where no pair of periods was compared, a lone dim was most likely time by another name.
        lone = len(others) == 1 and "lag" not in result.attrs
        return found[0] if found else others[0] if lone else None

    @property
    def batch(self) -> Dims:
        """Time, and the dims that were broadcast."""
        used = dict.fromkeys(dim for v in self.result.data_vars.values() for dim in v.dims)
        return tuple(dim for dim in used if dim not in (*self.space, *self.own))

    @property
    def further(self) -> Dims:
        return tuple(dim for dim in self.batch if dim != self.time)

    def judge(self, variable: str = "pvalue") -> xr.DataArray | None:
        if not self.method or variable not in self.result:
            return None
        options = {"variable": variable, "dim": self._family(variable)}
        return self.result.mobility.significant(self.alpha, self.correction, **options)

    def _family(self, variable: str) -> Dims | None:
        """The attrs of p-values still name the regions' dims as they were before a renaming."""
        by_region = self.space and set(self.space) <= set(self.result[variable].dims)
        return self.space if by_region else None

    @cached_property
    def values(self) -> xr.Dataset:
        """The variables with their verdicts, and with NaN for whatever is missing."""
        result = self.result
        found = {name: _with_names(name, values) for name, values in result.data_vars.items()}
        if self.method == "local_moran" and {"pvalue", "quadrant"} <= set(result):
            found["cluster"] = clusters = result.mobility.clusters(
                self.alpha, self.correction, dim=self._family("pvalue")
            )
            found["significant"] = clusters.copy(data=clusters.data > 0)
            found["significant"].attrs["long_name"] = f"significant at {self.alpha:g}"
        for name in ("pvalue", "pvalue_dependence") if "cluster" not in found else ():
            if (flags := self.judge(name)) is not None:
                found[name.replace("pvalue", "significant")] = flags.assign_coords(
                    own_tested=result[name].notnull().variable
                )
        decoded = {name: missing_as_nan(values) for name, values in found.items()}
        coords = {name: c for v in decoded.values() for name, c in v.coords.variables.items()}
        kept = result.coords.to_dataset().drop_vars(set(result.coords) - set(coords))
        return kept.assign({name: values.variable for name, values in decoded.items()})

    def by_region(self, call: str) -> xr.Dataset:
        """Those variables that have one value for each region, or for each region and period."""
        names = [
            name
            for name, values in self.result.data_vars.items()
            if self.space and set(self.space) <= set(values.dims) <= {*self.space, *self.batch}
        ]
        if not names:
            raise ValueError(
                f"{call}() needs values for each region, and this result of {self.method} has "
                f"only {quote_all(self.result.data_vars)}. Use to_table() or plot()."
            )
        verdicts = ["significant", "cluster"] if "pvalue" in names else []
        return self.values[[*names, *(name for name in verdicts if name in self.values)]]


def _with_names(name: Hashable, values: xr.DataArray) -> xr.DataArray:
    if name == "tendency":
        return values.assign_attrs(flag_attrs(["lower_tail", "neither", "upper_tail"], first=-1))
    return values

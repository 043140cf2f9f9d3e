"""The methods on a stochastic kernel."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._errors import check_choice, check_count, check_number, quote, warn
from ..core._methods import ResultMethods
from ..core._types import Array
from ..core.labels._broadcast import draw_bands, each_result
from ..core.labels._regions import Regions
from ..core.labels._results import derive_result, make_axis
from . import _shapes
from .long_run import _dynamics
from .long_run import _moment_tests as _comparison
from .long_run._guard import extremes, guard

_SQUARE = ["initial", "final"]
_FACTS = {
    "half_life": "half-life, in transitions",
    "second_eigenvalue": "modulus of the second eigenvalue",
    "leak": "share of the distribution that one step moves off the grid",
    "cv": "coefficient of variation",
    "iqr": "interquartile range",
    "mean_value": "mean",
    "n_modes": "number of modes",
}
_PAIRS = ("sample_initial", "sample_final")
_SAMPLE = ["sample_region", "sample_transition"]
_NO_PAIRS = (
    "A valid test needs each region's transitions, which this kernel does not hold: it was saved "
    "by an earlier version, or they were dropped. This p-value takes all observations as "
    "independent, and is far too small on a pooled panel. Estimate the kernel again."
)
_STARTS = ("latest", "initial", "final")


class KernelMethods(ResultMethods):
    def ergodic(self) -> xr.Dataset:
        """The long-run density of a `stochastic_kernel`, and how fast it is approached.

        Rows are first rescaled to sum to one on the grid. If that alone holds the distribution on
        the grid, or the long run depends on the start, there is no ergodic density: the results
        are NaN, with a warning. It also warns, and names the regions, if a few of them hold the
        long run, or if relative values would average far from one.

        Returns
        -------
        Dataset
            ``density`` over ``value``, beside ``initial_density`` and ``final_density``; its
            ``mean_value`` (also ``result["mean"]``), ``cv``, ``iqr`` and ``n_modes``;
            ``half_life`` in transitions, ``second_eigenvalue`` and ``leak``.
            A bootstrapped kernel adds ``lower`` and ``upper``, ``half_life_lower`` and the like,
            from the ``share_ergodic`` of its draws that have an ergodic density.

        Examples
        --------
        >>> kernel = xm.datasets.us_income().mobility.stochastic_kernel(lag=10)
        >>> round(float(kernel.mobility.ergodic().density.integrate("value")), 3)
        1.0
        """
        kernel, grid = self._kernel("ergodic")
        density, facts = _long_run(kernel, grid)
        found = {"density": (density, "ergodic density")}
        found |= {name: (facts.isel(fact=i), text) for i, (name, text) in enumerate(_FACTS.items())}
        if "draws" in kernel:
            curves, drawn = _ergodic(kernel, grid, "draws", False)
            exists = facts.isel(fact=0).notnull()
            for side, band in draw_bands(curves, kernel).items():
                found[side] = band.where(exists), f"{side} band of the ergodic density"
            for side, band in draw_bands(drawn, kernel).items():
                for name in ("half_life", "cv", "iqr"):
                    bound = band.isel(fact=list(_FACTS).index(name)).where(exists)
                    found[f"{name}_{side}"] = bound, f"{side} bound of the {_FACTS[name]}"
            share = drawn.isel(fact=0).notnull().mean("draw")
            found["share_ergodic"] = share, "share of the draws with an ergodic density"
        for name in ("initial_density", "final_density", "n_observations"):
            found[name] = _over_value(kernel[name]), kernel[name].attrs.get("long_name", name)
        for name in _PAIRS if _has_pairs(kernel) else ():
            found[name] = kernel[name].variable, kernel[name].attrs.get("long_name", name)
        # As a coord, since a data variable of this name would hide behind ``Dataset.mean``.
        coords = {"value": make_axis("value", grid, "value"), "mean": found["mean_value"][0]}
        return derive_result(kernel, "ergodic", found, coords)

    def _project_kernel(self, counts: Array, density: Any) -> xr.Dataset:
        kernel, grid = self._kernel("project")
        if isinstance(density, xr.DataArray) and "value" in density.indexes:
            density = xr.align(kernel, density, join="left", exclude=["value"])[1]
            first = density.interp(value=grid, kwargs={"fill_value": 0}).variable
        elif isinstance(density, str):
            check_choice("density", density, _STARTS)
            first = _over_value(kernel[f"{density}_density"])
        else:
            raise TypeError(f"density must be one of {_STARTS}, or an array with a 'value' coord.")

        def run(name: str, warning: bool) -> list[xr.Variable]:
            return each_result(
                partial(_dynamics.project, grid=grid, steps=counts, warning=warning),
                [
                    (kernel[name], _SQUARE),
                    (kernel["conditional_mean"], ["initial"]),
                    (first, ["value"]),
                ],
                [{"step": counts.size, "value": grid.size}, {"step": counts.size}],
            )

        projected, leak = run("density", True)
        projected = projected + _objections(
            kernel, grid, _ergodic(kernel, grid, "density", False)[0]
        )
        found = {
            "density": (projected, "projected density"),
            "observed": (first, "density at the start"),
            "leak": (leak, _FACTS["leak"]),
        }
        if "draws" in kernel:
            for side, band in draw_bands(run("draws", False)[0], kernel).items():
                found[side] = band, f"{side} band of the projected density"
        coords = {
            "value": make_axis("value", grid, "value"),
            "step": make_axis("step", counts, "transitions"),
        }
        return derive_result(kernel, "project", found, coords)

    def transitional(self, steps: int | None = None) -> xr.Dataset:
        """Where each region is heading: its density after the half-life, from its first level.

        Parameters
        ----------
        steps : int, optional
            The number of transitions. By default the half-life, rounded, and at least one.

        Returns
        -------
        Dataset
            Per region: its ``level`` in the first period; its ``density`` over ``value``, with
            ``first_quartile``, ``third_quartile`` and ``mode``; and its ``tendency``: -1 if the
            third quartile is below the mean level (1, for relative values), 1 if the first is
            above it, and otherwise 0. Also the ``steps`` taken.

        Examples
        --------
        >>> kernel = xm.datasets.us_income().mobility.stochastic_kernel(start=1979, end=2009)
        >>> heading = kernel.mobility.transitional(1)
        >>> heading.tendency.sel(region=["Mississippi", "Connecticut"]).values
        array([-1.,  1.])
        """
        kernel, grid = self._kernel("transitional")
        level = kernel["level"].variable
        square = dict.fromkeys(["initial", "value"], grid.size)
        if level.chunks is None:
            _limits.VALUES.check(
                level.size * grid.size, "Select some regions from the kernel first."
            )
        else:
            level = level.chunk(dict.fromkeys(level.dims, 2**14 if level.ndim == 1 else 2**7))
        if steps is None:
            counts = _long_run(kernel, grid)[1].isel(fact=0).round().clip(min=1)
        else:
            counts = xr.Variable((), float(check_count("steps", steps, least=1)))
            counts = counts + _objections(kernel, grid, _ergodic(kernel, grid, "density", False)[0])
        (rows,) = each_result(
            partial(_dynamics.rows_after, grid=grid),
            [(kernel["density"], _SQUARE), (kernel["conditional_mean"], ["initial"]), (counts, [])],
            [square],
        )
        density, facts = xr.apply_ufunc(
            partial(_dynamics.from_levels, grid=grid),
            level,
            rows,
            input_core_dims=[[], list(square)],
            output_core_dims=[["value"], ["fact"]],
            dask="parallelized",
            output_dtypes=[float, float],
            dask_gufunc_kwargs={"output_sizes": {"fact": 3}},
        )
        low, high, mode = (facts.isel(fact=i) for i in range(3))
        space = [dim for dim in level.dims if dim not in kernel["density"].dims]
        center = 1 if kernel.attrs.get("relative", 1) else level.mean(space)
        found = {
            "level": (level, "level in the first period"),
            "density": (density, "density after the transitions"),
            "first_quartile": (low, "first quartile after the transitions"),
            "third_quartile": (high, "third quartile after the transitions"),
            "mode": (mode, "mode after the transitions"),
            "tendency": (
                ((low > center) * 1.0 - (high < center)).where(low.notnull()),
                "tail it tends to",
            ),
            "steps": (counts, "transitions"),
        }
        return derive_result(
            kernel, "transitional", found, {"value": make_axis("value", grid, "value")}
        )

    def hdr(self, probabilities: float | Sequence[float] = (0.5, 0.9)) -> xr.Dataset:
        """Each row's highest-density regions, the smallest that hold a share of it, and its modes.

        Returns
        -------
        Dataset
            Per ``probability`` and ``initial`` value: the ``threshold`` of density, and which
            final values are ``inside``. Per initial value: the ``mode``, and each local ``peak``
            within the widest region.

        Examples
        --------
        >>> kernel = xm.datasets.us_income().mobility.stochastic_kernel(lag=10)
        >>> round(float(kernel.mobility.hdr().mode.sel(initial=1, method="nearest")), 1)
        1.0
        """
        kernel, grid = self._kernel("hdr")
        shares = np.array([check_number("probabilities", p, 0, 1) for p in np.ravel(probabilities)])
        density, size = kernel["density"].variable, grid.size
        threshold, mode, peak = each_result(
            partial(_shapes.highest_density, grid=grid, probabilities=shares),
            [(density, _SQUARE)],
            [
                {"probability": shares.size, "initial": size},
                {"initial": size},
                dict.fromkeys(_SQUARE, size),
            ],
        )
        found = {
            "threshold": (threshold, "least density in the region"),
            "inside": (threshold <= density, "in the highest-density region"),
            "mode": (mode, "most likely final value"),
            "peak": (peak > 0, "is a local mode"),
        }
        if "initial_density" in kernel:
            found["initial_density"] = (
                kernel["initial_density"].variable,
                "density of the initial values",
            )
        return derive_result(kernel, "hdr", found, {"probability": shares})

    def compare(
        self,
        other: xr.Dataset | Literal["initial", "final"],
        *,
        test: Literal["moments", "cramer_von_mises"] = "moments",
    ) -> xr.Dataset:
        """Does the ergodic density differ from another?

        Parameters
        ----------
        other : Dataset or {"initial", "final"}
            Another kernel, or its `ergodic` result. Or this kernel's initial or final density.
            Regions of the same name in two kernels are taken to be the same.
        test : {"moments", "cramer_von_mises"}
            "moments" asks whether one distribution keeps its location, spread, skew and tails
            under both sets of transitions, with errors that allow for a region's transitions being
            dependent. "cramer_von_mises" is the paper's. It takes the densities for independent
            samples of all the observations, and on a pooled panel rejects most equal processes.

        Returns
        -------
        Dataset
            ``statistic``, the Cramér-von Mises distance, and the ``pvalue``, which for "moments" is
            that of ``f_statistic``. NaN where there is no ergodic density.

        Examples
        --------
        >>> kernel = xm.datasets.us_income().mobility.stochastic_kernel(lag=10)
        >>> bool(kernel.mobility.compare("initial").pvalue < 0.05)
        True
        """
        check_choice("test", test, ("moments", "cramer_von_mises"))
        if self._result.attrs.get("weighted") or getattr(other, "attrs", {}).get("weighted"):
            raise ValueError(
                "There is no valid test of a kernel weighted by population. Compare the kernels "
                "without population=."
            )
        own = _as_ergodic(self._result)
        if isinstance(other, xr.Dataset):
            apart = ["value", *_SAMPLE]
            own, theirs = xr.align(own, _as_ergodic(other), join="exact", exclude=apart)
            density = theirs["density"]
        else:
            check_choice("other", other, ("initial", "final"))
            theirs, density = own, own[f"{other}_density"]
        (distance,) = each_result(
            partial(_shapes.cramer_von_mises, grids=(own["value"].values, theirs["value"].values)),
            [
                (own["density"], ["value"]),
                (density.rename(value="other_value"), ["other_value"]),
                *((result["n_observations"], []) for result in (own, theirs)),
            ],
            [{"fact": 2}],
        )
        if test == "moments" and not (_has_pairs(own) and _has_pairs(theirs)):
            warn(_NO_PAIRS)
            test = "cramer_von_mises"
        found, tested = (
            {"statistic": (distance.isel(fact=0), "Cramér-von Mises statistic")},
            distance,
        )
        if test == "moments":
            tested = _test_moments(own, theirs if isinstance(other, xr.Dataset) else None)
            tested = tested.where(distance.notnull())
            found["f_statistic"] = tested.isel(fact=0), "F statistic of the moments"
        found["pvalue"] = tested.isel(fact=1), "p-value of equal densities"
        result = derive_result(own.drop_vars("mean", errors="ignore"), "compare", found, {})
        result["pvalue"].attrs["family"] = "[]"
        return result.assign_attrs(inference="analytic", alternative="greater", test=test)

    def _kernel(self, method: str) -> tuple[xr.Dataset, Array]:
        kernel = self._result
        if "density" not in kernel or not set(_SQUARE) <= set(kernel["density"].dims):
            raise ValueError(
                f"{method}() needs the result of stochastic_kernel, with its dims 'initial' and "
                f"'final', but this Dataset has the dims {quote(tuple(kernel.dims))}."
            )
        grid = kernel["final"].values
        if not np.array_equal(grid, kernel["initial"]) or (np.diff(grid) <= 0).any():
            raise ValueError(
                f"{method}() needs the same ascending points along 'initial' and 'final'. "
                "Select the same from both."
            )
        return kernel, grid


def _as_ergodic(result: xr.Dataset) -> xr.Dataset:
    if result.attrs.get("method") == "ergodic":
        return result
    return KernelMethods(result.drop_vars("draws", errors="ignore")).ergodic()


def _ergodic(kernel: xr.Dataset, grid: Array, name: str, warning: bool) -> list[xr.Variable]:
    return each_result(
        partial(_dynamics.ergodic, grid=grid, warning=warning),
        [(kernel[name], _SQUARE), (kernel["conditional_mean"], ["initial"])],
        [{"value": grid.size}, {"fact": len(_FACTS)}],
    )


def _long_run(kernel: xr.Dataset, grid: Array) -> list[xr.Variable]:
    """The ergodic density and its facts, with every warning that they deserve."""
    found = _ergodic(kernel, grid, "density", True)
    zero = _objections(kernel, grid, found[0])
    return [values + zero for values in found]


def _objections(kernel: xr.Dataset, grid: Array, density: xr.Variable) -> xr.Variable:
    """Zero for each kernel. Computing it gives the guard's warnings."""
    whole = "highest" in kernel and "lowest" in kernel
    # A kernel in an older file has only each region's first level.
    level = kernel.get("level", xr.DataArray(np.nan))
    bounds = [kernel[name] if whole else level for name in ("lowest", "highest")]
    space = [str(dim) for dim in bounds[0].dims if dim not in kernel["density"].dims]
    check = partial(
        guard,
        grid=grid,
        names=partial(_name_regions, Regions.of(bounds[0], tuple(space))),
        relative=bool(kernel.attrs.get("relative", 0)),
        default=kernel.attrs.get("bandwidth") == "residual",
        whole=whole and bool(space),
    )
    found = extremes(bounds[0].variable, bounds[1].variable, space)
    inputs = [(v, ["extreme"] * ("extreme" in v.dims)) for v in found]
    return each_result(check, [(density, ["value"]), *inputs], [{}])[0]


def _name_regions(regions: Regions, positions: Array) -> str:
    return ", ".join(regions.names(positions)) if regions.dims else "the one selected"


def _has_pairs(result: xr.Dataset) -> bool:
    return all(name in result and set(_SAMPLE) <= set(result[name].dims) for name in _PAIRS)


def _test_moments(own: xr.Dataset, other: xr.Dataset | None) -> xr.Variable:
    inputs = [(own[name].variable, _SAMPLE) for name in _PAIRS]
    if other is None:
        return each_result(_comparison.is_ergodic, inputs, [{"fact": 2}])[0]
    theirs = {dim: f"other_{dim}" for dim in _SAMPLE}
    inputs += [(other[name].rename(theirs).variable, list(theirs.values())) for name in _PAIRS]
    names = np.concatenate([result["sample_region"].values.astype(str) for result in (own, other)])
    test = partial(_comparison.have_one_ergodic, rows=np.unique(names, return_inverse=True)[1])
    return each_result(test, inputs, [{"fact": 2}])[0]


def _over_value(values: xr.DataArray) -> xr.Variable:
    return xr.Variable(["value" if dim in _SQUARE else dim for dim in values.dims], values.data)

"""The methods on a stochastic kernel."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._docs import shared_docs
from ..core._errors import check_choice, check_count, check_number, quote, warn
from ..core._methods import ResultMethods
from ..core._options import applies
from ..core._types import Array
from ..core.labels._broadcast import draw_bands, each_result
from ..core.labels._results import derive_result, make_axis
from ..core.numeric._grid_density import cell_widths
from . import _shapes
from .long_run import _dynamics
from .long_run._labeled import (
    PAIRS,
    SQUARE,
    adjusted_bounds,
    ergodic_of,
    has_pairs,
    long_run_warnings,
    moment_test,
    period_of,
    share_held_by_few,
)
from .pairs import _kept

_FACTS = {
    "half_life": "half-life, in transitions",
    "second_eigenvalue": "modulus of the second eigenvalue",
    "leak": "share of the distribution that one step moves off the grid",
    "cv": "coefficient of variation",
    "iqr": "interquartile range",
    "mean_value": "mean",
    "n_modes": "number of modes",
    "held_by_few": "share of the long run that rests on up to five regions, if that is too much",
}
_NO_PAIRS = (
    "A valid test needs each region's transitions, which this kernel does not hold: it was saved "
    "by an earlier version, or they were dropped. This p-value takes all observations as "
    "independent, and is far too small on a pooled panel. Estimate the kernel again."
)
_NO_SHARES = (
    "This kernel does not hold the regions' own levels on its grid: it was saved by an earlier "
    "version, or they were dropped. So the projection starts from their smoothed density, which is "
    "too wide. Estimate the kernel again, or pass smoothed=True to accept that."
)
_STARTS = ("latest", "initial", "final")


class KernelMethods(ResultMethods):
    @applies(
        "interval",
        when=lambda result: "cv_lower" in result,
        only="to a kernel that has kept its bootstrap's draws",
    )
    @shared_docs
    def ergodic(self, *, interval: Literal["adjusted", "percentile"] = "adjusted") -> xr.Dataset:
        """The long-run density of a `stochastic_kernel`, and how fast it is approached.

        Rows are first rescaled to sum to one on the grid. If that alone holds the distribution on
        the grid, or the long run depends on the start, there is no ergodic density: the results
        are NaN, with a warning. It also warns, and names the regions, if a few of them hold the
        long run, or if relative values would average far from one.

        Parameters
        ----------
        interval : {"adjusted", "percentile"}
            The intervals of the half-life, cv and iqr. "adjusted" extends the draws' percentiles
            for their bias, and for the error in their spread. The paper's estimator always has
            plain percentiles, which cover too seldom on small maps.

        Returns
        -------
        Dataset
            ``density`` over ``value``, beside ``initial_density`` and ``final_density``; its
            ``mean_value`` (also ``result["mean"]``), ``cv``, ``iqr`` and ``n_modes``;
            ``half_life`` in transitions, ``second_eigenvalue`` and ``leak``; and ``held_by_few``,
            the share that rests on a few regions if the call warned of that, and otherwise 0.
            A bootstrapped kernel adds ``lower`` and ``upper``, ``half_life_lower`` and the like,
            from the ``share_ergodic`` of its draws that have an ergodic density.

        See Also
        --------
        stochastic_kernel : The density of the final value given the initial one.
        compare : A test that the long-run density differs from another.
        project : The distribution after so many transitions.

        References
        ----------
        {gerolimetto}

        Examples
        --------
        >>> kernel = xm.datasets.us_income().mobility.stochastic_kernel(lag=10)
        >>> round(float(kernel.mobility.ergodic().density.integrate("value")), 3)
        1.0
        """
        check_choice("interval", interval, ("adjusted", "percentile"))
        kernel, grid = self._kernel("ergodic")
        density, facts = _checked_long_run(kernel, grid)
        found = {"density": (density, "ergodic density")}
        found |= {name: (facts[name], text) for name, text in _FACTS.items()}
        if "draws" in kernel:
            found |= _ergodic_intervals(kernel, grid, facts, interval == "adjusted")
        for name in ("initial_density", "final_density", "n_observations"):
            found[name] = _over_value(kernel[name]), kernel[name].attrs.get("long_name", name)
        copied = [name for name in ("initial_quantiles", "final_quantiles") if name in kernel]
        if has_pairs(kernel):
            copied += PAIRS
        for name in copied:
            found[name] = kernel[name].variable, kernel[name].attrs.get("long_name", name)
        # As a coord, since a data variable of this name would hide behind ``Dataset.mean``.
        coords = {"value": make_axis("value", grid, "value"), "mean": found["mean_value"][0]}
        return derive_result(kernel, "ergodic", found, coords)

    def _project_kernel(self, counts: Array, density: Any, smoothed: bool | None) -> xr.Dataset:
        kernel, grid = self._kernel("project")
        if isinstance(density, xr.DataArray) and "value" in density.indexes:
            density = xr.align(kernel, density, join="left", exclude=["value"])[1]
            observed = first = density.interp(value=grid, kwargs={"fill_value": 0}).variable
        elif isinstance(density, str):
            check_choice("density", density, _STARTS)
            observed = _over_value(kernel[f"{density}_density"])
            own = _own_levels(kernel, grid, density, smoothed)
            first = observed if own is None else own
        else:
            raise TypeError(f"density must be one of {_STARTS}, or an array with a 'value' coord.")

        def run(name: str, warning: bool) -> list[xr.Variable]:
            return each_result(
                partial(_dynamics.project, grid=grid, steps=counts, warning=warning),
                [
                    (kernel[name], SQUARE),
                    (kernel["conditional_mean"], ["initial"]),
                    (first, ["value"]),
                ],
                [{"step": counts.size, "value": grid.size}, {"step": counts.size}],
            )

        projected, leak = run("density", True)
        projected = projected + long_run_warnings(kernel, grid)
        found = {
            "density": (projected, "projected density"),
            "observed": (observed, "density at the start"),
            "leak": (leak, _FACTS["leak"]),
        }
        if first is not observed:
            found["start_density"] = first, "density of the regions' own levels at the start"
        if isinstance(density, str) and f"{density}_quantiles" in kernel:
            quantiles = kernel[f"{density}_quantiles"].variable
            found["start_quantiles"] = quantiles, "quantiles of the values at the start"
        if "draws" in kernel:
            for side, band in draw_bands(run("draws", False)[0], kernel).items():
                found[side] = band, f"{side} band of the projected density"
        coords = {
            "value": make_axis("value", grid, "value"),
            "step": make_axis("step", counts, "transitions"),
        }
        return derive_result(kernel, "project", found, coords)

    @shared_docs
    def transitional(
        self, steps: int | None = None, *, start: Literal["first", "latest"] = "first"
    ) -> xr.Dataset:
        """Where each region tends to go: its density some transitions after a starting period.

        Parameters
        ----------
        steps : int, optional
            The number of transitions. By default the half-life, rounded, and at least one.
        start : {"first", "latest"}
            The period with data whose levels the regions start from. "first" is the paper's.
            Pass "latest" to ask where they are heading now.

        Returns
        -------
        Dataset
            Per region: its ``level`` at the start; its ``density`` over ``value``, with
            ``first_quartile``, ``third_quartile`` and ``mode``; and its ``tendency``: -1 if the
            third quartile is below the mean level (1, for relative values), 1 if the first is
            above it, and otherwise 0. Also the ``start_period`` and the ``steps`` taken.

        See Also
        --------
        project : The distribution after so many transitions.
        hdr : A kernel's highest-density regions and modes.

        References
        ----------
        {gerolimetto}

        Examples
        --------
        >>> kernel = xm.datasets.us_income().mobility.stochastic_kernel(start=1979, end=2009)
        >>> heading = kernel.mobility.transitional(1)
        >>> heading.tendency.sel(region=["Mississippi", "Connecticut"]).values
        array([-1.,  1.])
        """
        check_choice("start", start, ("first", "latest"))
        kernel, grid = self._kernel("transitional")
        name = "latest_level" if start == "latest" else "level"
        if name not in kernel:
            raise ValueError(
                f"transitional(start={quote(start)}) needs the kernel's {quote(name)}, which this "
                "one lacks: it was saved by an earlier version, or the variable was dropped. "
                "Estimate the kernel again."
            )
        level = kernel[name].variable
        square = dict.fromkeys(["initial", "value"], grid.size)
        if level.chunks is None:
            _limits.VALUES.check(
                level.size * grid.size, "Select some regions from the kernel first."
            )
        else:
            level = level.chunk(dict.fromkeys(level.dims, 2**14 if level.ndim == 1 else 2**7))
        if steps is None:
            counts = _checked_long_run(kernel, grid)[1]["half_life"].round().clip(min=1)
        else:
            counts = xr.Variable((), float(check_count("steps", steps, least=1)))
            counts = counts + long_run_warnings(kernel, grid)
        (rows,) = each_result(
            partial(_dynamics.rows_after, grid=grid),
            [(kernel["density"], SQUARE), (kernel["conditional_mean"], ["initial"]), (counts, [])],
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
        tendency = xr.where(low > center, 1.0, xr.where(high < center, -1.0, 0.0))
        found = {
            "level": (level, f"level in the {start} period"),
            "density": (density, "density after the transitions"),
            "first_quartile": (low, "first quartile after the transitions"),
            "third_quartile": (high, "third quartile after the transitions"),
            "mode": (mode, "mode after the transitions"),
            "tendency": (tendency.where(low.notnull()), "tail it tends to"),
            "steps": (counts, "transitions"),
        }
        period = period_of(kernel, latest=start == "latest")
        if period is not None:
            found["start_period"] = period, "period that the regions start from"
        coords = {"value": make_axis("value", grid, "value")}
        return derive_result(kernel, "transitional", found, coords).assign_attrs(start=start)

    @shared_docs
    def hdr(self, probabilities: float | Sequence[float] = (0.5, 0.9)) -> xr.Dataset:
        """Each row's highest-density regions, the smallest that hold a share of it, and its modes.

        Returns
        -------
        Dataset
            Per ``probability`` and ``initial`` value: the ``threshold`` of density, and which
            final values are ``inside``. Per initial value: the ``mode``, and each local ``peak``
            within the widest region.

        See Also
        --------
        stochastic_kernel : The density of the final value given the initial one.
        transitional : Where each region tends to go.

        References
        ----------
        {gerolimetto}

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
            [(density, SQUARE)],
            [
                {"probability": shares.size, "initial": size},
                {"initial": size},
                dict.fromkeys(SQUARE, size),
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
        if "initial_quantiles" in kernel:
            quantiles = kernel["initial_quantiles"].variable
            found["initial_quantiles"] = quantiles, "quantiles of the initial values"
        return derive_result(kernel, "hdr", found, {"probability": shares})

    @shared_docs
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

        See Also
        --------
        ergodic : A kernel's long-run density.
        density : Each period's observed density.

        References
        ----------
        {gerolimetto}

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
            apart = ["value", *_kept.DIMS]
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
        if test == "moments" and not (has_pairs(own) and has_pairs(theirs)):
            warn(_NO_PAIRS)
            test = "cramer_von_mises"
        found = {"statistic": (distance.isel(fact=0), "Cramér-von Mises statistic")}
        tested = distance
        if test == "moments":
            tested = moment_test(own, theirs if isinstance(other, xr.Dataset) else None)
            tested = tested.where(distance.notnull())
            found["f_statistic"] = tested.isel(fact=0), "F statistic of the moments"
        found["pvalue"] = tested.isel(fact=1), "p-value of equal densities"
        result = derive_result(own.drop_vars("mean", errors="ignore"), "compare", found, {})
        result["pvalue"].attrs["family"] = "[]"
        return result.assign_attrs(inference="analytic", alternative="greater", test=test)

    def _kernel(self, method: str) -> tuple[xr.Dataset, Array]:
        """The result and its grid, once it is known to be a kernel."""
        kernel = self._result
        if "density" not in kernel or not set(SQUARE) <= set(kernel["density"].dims):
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


def _own_levels(
    kernel: xr.Dataset, grid: Array, start: str, smoothed: bool | None
) -> xr.Variable | None:
    """The density of the regions' own levels, or None to start from the smoothed one."""
    if smoothed is None:
        smoothed = kernel.attrs.get("bandwidth") != "residual"
    if smoothed:
        return None
    if f"{start}_shares" not in kernel:
        warn(_NO_SHARES)
        return None
    return _over_value(kernel[f"{start}_shares"]) / xr.Variable("value", cell_widths(grid))


def _checked_long_run(
    kernel: xr.Dataset, grid: Array
) -> tuple[xr.Variable, dict[str, xr.Variable]]:
    """The ergodic density and its statistics, with every warning that they deserve."""
    density, facts = ergodic_of(kernel, grid, "density", warning=True)
    held = share_held_by_few(kernel, grid, density)
    # Every variable depends on the check, so that a lazy one warns when it is computed.
    zero = 0 * held
    facts = {name: values + zero for name, values in facts.items()}
    return density + zero, facts | {"held_by_few": held}


def _ergodic_intervals(
    kernel: xr.Dataset, grid: Array, facts: dict[str, xr.Variable], adjusted: bool
) -> dict[str, tuple[xr.Variable, str]]:
    """The bands and intervals from the kernel's draws, each with its long name."""
    curves, drawn = ergodic_of(kernel, grid, "draws")
    exists = facts["half_life"].notnull()
    found = {
        side: (band.where(exists), f"{side} band of the ergodic density")
        for side, band in draw_bands(curves, kernel).items()
    }
    for name in ("half_life", "cv", "iqr"):
        bounds = draw_bands(drawn[name], kernel)
        if adjusted and "interval_widening" in kernel:
            widening = kernel["interval_widening"].variable
            bounds = adjusted_bounds(facts[name], drawn[name], bounds, widening)
        for side, bound in bounds.items():
            found[f"{name}_{side}"] = bound.where(exists), f"{side} bound of the {_FACTS[name]}"
    share = drawn["half_life"].notnull().mean("draw")
    found["share_ergodic"] = share, "share of the draws with an ergodic density"
    return found


def _over_value(values: xr.DataArray) -> xr.Variable:
    """The values, with their dim of initial or final values renamed to "value"."""
    return xr.Variable(["value" if dim in SQUARE else dim for dim in values.dims], values.data)

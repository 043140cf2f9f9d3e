"""The accessor's methods for stochastic kernels."""

from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from ..core import _limits
from ..core._docs import shared_docs
from ..core._errors import check_choice, check_flag, check_number, quote, warn
from ..core._methods import PanelMethods
from ..core._options import applies, works_in_tiles
from ..core._types import Array, Seed
from ..core.engine._samples import SampleOptions
from ..core.inference._plans import plan_resampling, plan_without_draws
from ..core.labels._locations import Metric, align_distances
from ..core.labels._names import label_text
from ..core.labels._panel import Samples
from ..core.numeric._kde import read_grid
from ._cross_section import Smoothing, density_statistic
from .kernel._bandwidths import Rule
from .kernel._plan import StochasticKernel
from .kernel._values import smoothed_points
from .mean._correlogram import correlogram_statistic, longest_distance
from .mean._fitting import FitKind, MeanOptions
from .mean._plan import ConditionalMean
from .mean._whitening import MOST_DENSE, Whitening
from .pairs._bounds import Bounds
from .pairs._kept import kept_regions

Method = Literal["nadaraya_watson", "local_linear", "snp"]
Form = Literal["precision", "cholesky", "sparse"]
_DEFAULT_POINTS = 200
_SNP_OPTIONS = ("coords", "metric", "whitening", "eigenvalue_floor")


class DensityMethods(PanelMethods):
    @shared_docs
    def density(
        self,
        *,
        bounds: tuple[float | None, float | None] | None = None,
        scale: Literal["log", "linear"] | None = None,
        bandwidth: float | None = None,
        grid: Any = _DEFAULT_POINTS,
        relative: bool | None = None,
        population: Any = None,
    ) -> xr.Dataset:
        """Each period's density and its modes: has the distribution narrowed, or split in two?

        On dask input, a ``grid`` given as a size takes one pass through the data at the call; with
        its points given, the call is fully lazy.

        Parameters
        ----------
        bounds : (float or None, float or None), optional
            The least and the greatest possible value, such as (0, 100) for percentages. No mass
            then lies outside. Where the least value is zero, that is a bound without being given.
        scale : {"log", "linear"}, optional
            Where to smooth, and to look for modes. By default in logarithms, if all values are
            positive and no ``bandwidth`` is given. Results are in the data's units either way.
        bandwidth : float, optional
            The standard deviation of the Gaussian kernel; in logarithms, at the geometric mean. By
            default each period's own, 0.9 min(sd, IQR / 1.34) n^(-1/5), or more for rounded data.
        grid : int or sequence of float
            The points to give the density at. A size is densest in the bulk of the data. With
            points given, each period chooses its own default ``scale``.
        relative : bool, optional
            Divide each period by its mean first. By default it does, unless there is a bound
            other than zero.
        {population}

        Returns
        -------
        Dataset
            For each period: ``density`` over ``value``; ``n_modes``, and over ``peak`` the five
            largest modes' ``mode`` and ``mode_share``; the data's own ``quantiles``; the
            ``bandwidth``, and whether it was smoothed ``in_logs``. A bump that chance explains is
            no mode. A period whose values are all equal has no density.

        See Also
        --------
        stochastic_kernel : How regions move within the distribution, and where it is heading.
        sigma_convergence : Its spread over time.

        References
        ----------
        {silverman_1986}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=[1929, 2009])
        >>> income.mobility.density().density.integrate("value").round(2).values
        array([1., 1.])
        """
        check_choice("scale", scale, ("log", "linear", None))
        if bandwidth is not None:
            bandwidth, scale = check_number("bandwidth", bandwidth, above=0), scale or "linear"
        points, limits = read_grid("grid", grid), Bounds.read(bounds)
        if scale == "log" and not isinstance(points, int):
            smoothed_points(points, logs=True)  # refuses a grid without logarithms at the call
        relative = None if relative is None else check_flag("relative", relative)
        relative = _is_relative(relative, limits)
        samples = self._sections(population)
        smoothing = Smoothing(scale, limits, bandwidth)
        return samples.apply(density_statistic(samples, smoothing, points, relative))

    @shared_docs
    def spline_correlogram(
        self,
        coords: Any = None,
        *,
        metric: Metric = None,
        df: float | None = None,
        fourier_filter: bool = True,
    ) -> xr.Dataset:
        """How the correlation between two regions' values falls with distance, in each period.

        A cubic smoothing spline through the products of all pairs' standard scores. Beyond 10,000
        regions, the pairs are those of an evenly spread 10,000.

        Parameters
        ----------
        {coords}
        df : float, optional
            The spline's degrees of freedom. By default, the square root of the number of regions.
        fourier_filter : bool
            Make the curve positive semidefinite, by dropping its negative Fourier coefficients.

        Returns
        -------
        Dataset
            ``correlation`` over ``distance``.

        See Also
        --------
        moran : One test of spatial pattern for the whole map.
        conditional_mean : The mean of the final value given the initial one.

        References
        ----------
        {bjornstad_2001}

        {gerolimetto}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=1929)
        >>> curve = income.mobility.spline_correlogram(("lon", "lat"))
        >>> near, far = curve.correlation.interp(distance=[200, 1500])
        >>> bool(near > 0.5 > far)
        True
        """
        df = None if df is None else check_number("df", df, above=1)
        samples = self._sections()
        filtered = check_flag("fourier_filter", fourier_filter)
        distances = align_distances(coords, metric, samples.panel)
        return samples.apply(correlogram_statistic(distances, samples.regions.size, df, filtered))

    @applies(*_SNP_OPTIONS, when=lambda method: method == "snp", only="to method='snp'")
    @shared_docs
    def conditional_mean(
        self,
        *,
        method: Method = "local_linear",
        at: Any = None,
        bandwidth: float | Literal["cv"] | None = None,
        coords: Any = None,
        metric: Metric = None,
        whitening: Form = "precision",
        eigenvalue_floor: float | None = None,
        relative: bool = True,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """The mean of the final value given the initial one, over all transitions pooled.

        On dask input, the default ``at`` takes one pass through the data at the call.

        Parameters
        ----------
        method : {"local_linear", "nadaraya_watson", "snp"}
            Gaussian kernel regression. "snp" is local linear, fitted again after the residuals'
            spatial correlation is removed. Only it uses ``coords``.
        at : sequence of float, optional
            The initial values to evaluate it at. By default, 200 across their range.
        bandwidth : float or "cv", optional
            By default, the one that best predicts regions that are left out, and wider where few
            regions are near. "cv" is the paper's: the same everywhere, and leaving out one pair.
        {coords}
        {whitening}
        {relative}
        {transitions}
        progress : bool, optional
            Show a progress bar. By default, long interactive runs do.

        Returns
        -------
        Dataset
            ``conditional_mean`` over ``initial``; ``fitted`` and ``residual`` per region and
            transition, and for "snp" ``whitened_residual``; ``bandwidth`` and ``n_observations``.

        See Also
        --------
        stochastic_kernel : The density of the final value given the initial one.
        spline_correlogram : Spatial correlation by distance.

        References
        ----------
        {gerolimetto}

        Examples
        --------
        >>> income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
        >>> fit = income.mobility.conditional_mean(start=1980, end=1990)
        >>> bool(fit.residual.mobility.moran(w).pvalue < 0.05)
        True
        """
        check_choice("method", method, get_args(Method))
        points = _DEFAULT_POINTS if at is None else _read_points(at)
        samples = self._transitions(lag, start, end)
        relative = check_flag("relative", relative)
        kind: FitKind = "levels" if bandwidth is None else "paper"
        if isinstance(bandwidth, str):
            check_choice("bandwidth", bandwidth, ("cv",))
            bandwidth = None
        mean = _mean_options(
            samples, method, bandwidth, kind, coords, metric, whitening, eigenvalue_floor
        )
        reading = SampleOptions(relative=relative)
        inference = plan_without_draws(progress)
        return samples.pool(ConditionalMean(reading, inference, mean, points))

    @applies(*_SNP_OPTIONS, when=lambda mean: mean == "snp", only="to mean='snp'")
    @applies("confidence", when=lambda bootstrap: bootstrap, only="to the bands of bootstrap=")
    @shared_docs
    @works_in_tiles("without mean='snp'")
    def stochastic_kernel(
        self,
        *,
        mean: Method = "local_linear",
        scale: Literal["log", "linear"] | None = None,
        bounds: tuple[float | None, float | None] | None = None,
        bandwidth: Literal["normal_scale", "cv"] | tuple[float, float] | None = None,
        span: float | None = None,
        adaptive: bool = False,
        mean_bandwidth: float | None = None,
        grid: Any = _DEFAULT_POINTS,
        bootstrap: int = 0,
        confidence: float = 0.95,
        coords: Any = None,
        metric: Metric = None,
        whitening: Form = "precision",
        eigenvalue_floor: float | None = None,
        relative: bool = True,
        population: Any = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        tile: int | None = None,
        rng: Seed | None = None,
        keep_draws: bool = True,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """The density of the final value given the initial one, over all transitions pooled.

        The default estimator is made for persistent and skewed data, so that its long run is right.
        Any of ``bandwidth``, ``span`` and ``adaptive`` selects the paper's instead.

        On dask input, a ``grid`` given as a size takes one pass through the data at the call; with
        its points given, the call is fully lazy.

        Parameters
        ----------
        mean : {"local_linear", "nadaraya_watson", "snp"}
            How each row's mean is fitted: see `conditional_mean`. Only "snp" uses ``coords``. In
            the paper's estimator, "nadaraya_watson" leaves the rows unadjusted.
        scale : {"log", "linear"}, optional
            Where to smooth. By default in logarithms if all values are positive, except for the
            paper's estimator. Results and bandwidths are in the data's units either way.
        bounds : (float or None, float or None), optional
            The least and the greatest possible value, such as (0, 100) for percentages. No
            density then has mass outside. Any bound but zero goes with ``relative=False``.
        bandwidth : {"normal_scale", "cv"} or (float, float), optional
            Along the initial and the final value. "normal_scale" is 1.06 sd n^(-1/5), and
            "cv" maximizes the leave-one-out likelihood.
        span : float, optional
            Make the initial bandwidth the distance to the nearest such share of the data.
        adaptive : bool
            Widen each observation's kernel where observations are sparse, by Silverman's rule.
        mean_bandwidth : float, optional
            That of the fitted mean. By default, chosen by cross-validation.
        grid : int or sequence of float
            The points along both axes. A size is densest in the bulk of the data and reaches a
            little beyond it; for the paper's estimator, it is even and spans the data's range.
        bootstrap : int
            The number of times that regions are resampled, for bands.
        confidence : float
            The coverage of the bands, at each point.
        {coords}
        {whitening}
        {relative}
        {population}
        {transitions}
        {tile}
        keep_draws : bool
            Keep the bootstrap's ``draws``, from which `ergodic` and `project` find intervals.
        {running}

        Returns
        -------
        Dataset
            ``density`` on ``(initial, final)``, with ``lower`` and ``upper`` if bootstrapped;
            ``conditional_mean``; ``initial_density``, ``final_density`` and the last period's
            ``latest_density``, and those values unsmoothed in ``latest_shares``,
            ``latest_quantiles`` and the like; the bandwidths, ``common_shift`` and
            ``n_observations``; each region's first ``level``, ``latest_level``, ``lowest`` and
            ``highest``; and for `compare`, the pairs of up to 4,000 regions.

        See Also
        --------
        ergodic : A kernel's long-run density.
        project : The distribution after so many transitions.
        conditional_mean : The mean of the final value given the initial one.
        markov : The chain of moves between classes.

        References
        ----------
        {quah_1997}

        {gerolimetto}

        Examples
        --------
        >>> income = xm.datasets.us_income()
        >>> income.mobility.stochastic_kernel(mean="snp", span=0.3, start=1980).density.shape
        (200, 200)
        """
        check_choice("mean", mean, get_args(Method))
        check_choice("scale", scale, ("log", "linear", None))
        rule = Rule.read(bandwidth, span, adaptive)
        if mean == "nadaraya_watson" and mean_bandwidth is not None:
            raise ValueError(
                "mean='nadaraya_watson' takes its mean from the kernel's own bandwidth. "
                "Leave mean_bandwidth out, and pass bandwidth=(a, b)."
            )
        points = read_grid("grid", grid)
        if scale == "log" and not isinstance(points, int):
            smoothed_points(points, logs=True)  # refuses a grid without logarithms at the call
        confidence = check_number("confidence", confidence, above=0, below=1)
        keep = check_flag("keep_draws", keep_draws) and bool(bootstrap)
        inference = plan_resampling(
            "bootstrap", "bootstrap", bootstrap, rng, keep, draw_chunks, progress
        )
        samples = self._transitions(lag, start, end, population, tile)
        limits = Bounds.read(bounds)
        relative = _is_relative(check_flag("relative", relative), limits)
        kind: FitKind = "changes" if rule.default else "paper"
        if scale is None and not rule.default:
            scale = "linear"
        fit = _mean_options(
            samples, mean, mean_bandwidth, kind, coords, metric, whitening, eigenvalue_floor
        )
        starts, ends = samples.spans
        kept = kept_regions(samples.regions.size, len(starts))
        estimator = StochasticKernel(
            SampleOptions(relative=relative),
            inference,
            mean=fit,
            rule=rule,
            scale=scale,
            grid=points,
            bounds=limits,
            confidence=confidence,
            kept_positions=kept,
            kept_names=samples.regions.names(kept),
        )
        return samples.pool(estimator).assign_coords(
            sample_start=_transition_labels(starts, "start of the transition"),
            sample_end=_transition_labels(ends, "end of the transition"),
        )


def _is_relative(relative: bool | None, bounds: Bounds) -> bool:
    """Whether to divide by each period's mean. By default it does, unless the bounds forbid it."""
    if bounds.hold_for_relative_values:
        return relative is None or relative
    if relative:
        warn(
            "bounds are in the data's units, and do not hold for values relative to each period's "
            "mean. So the values are taken as they are. Pass relative=False to accept that."
        )
    return False


def _transition_labels(periods: pd.Index, long_name: str) -> xr.Variable:
    """A coord along the kept transitions. Labels that a file could not hold become text."""
    labels = np.asarray(periods)
    if labels.dtype.kind not in "iufM":
        labels = np.array([label_text(period) for period in periods], object)
    attrs = {"long_name": long_name, "n_transitions": len(labels)}
    return xr.Variable("sample_transition", labels, attrs)


def _read_points(at: Any) -> Array:
    points = np.atleast_1d(np.asarray(at))
    if (
        points.dtype.kind not in "iuf"
        or points.ndim != 1
        or not points.size
        or not np.isfinite(points).all()
    ):
        raise ValueError(f"at must list finite initial values, not {quote(at)}.")
    return points.astype(np.float64)


def _mean_options(
    samples: Samples,
    method: str,
    bandwidth: float | None,
    kind: FitKind,
    coords: Any,
    metric: Metric,
    form: str,
    floor: float | None,
) -> MeanOptions:
    check_choice("whitening", form, get_args(Form))
    if bandwidth is not None:
        bandwidth = check_number("the mean's bandwidth", bandwidth, above=0)
    if method != "snp":
        return MeanOptions(method, bandwidth, None, kind)
    size = samples.regions.size
    if form == "precision" and size > MOST_DENSE:
        form = "sparse"
    if form == "cholesky":
        _limits.DENSE.check(size, "Use the default whitening, which is sparse on large maps.")
    if floor is None:
        floor = 0.1 if form == "cholesky" else 0.3
    floor = check_number("eigenvalue_floor", floor, above=0, below=1)
    distances = align_distances(coords, metric, samples.panel)
    whitening = Whitening(form, floor, distances, longest_distance(distances, size))
    return MeanOptions(method, bandwidth, whitening, kind)

"""The accessor's LDMS methods."""

from dataclasses import replace
from typing import Any, Literal, get_args

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_count, check_flag, check_number, warn
from ..core._methods import PanelMethods
from ..core._options import applies
from ..core._types import Alternative, Seed, Shocks, Weights
from ..core.engine._samples import SampleOptions
from ..core.inference._bootstrap import FEWEST_STEPS
from ..core.inference._plans import check_draws, plan_inference, plan_resampling
from ..core.labels._companions import align_covariates
from ..core.labels._panel import Samples
from ..core.labels._results import prevent_fusion
from ..core.numeric._kde import read_grid
from ..core.space._lag import Standardize
from ..weights._align import align_lags
from ._plan import Field
from ._tasks import KernelOptions
from .field._lattice import read_lattice
from .field._vectors import MoranSpace, vectors_statistic
from .forecast._plan import Forecast
from .steady._stored import keep_for_steady_states

_DEFAULT_DRAWS = 300


class LdmsMethods(PanelMethods):
    @shared_docs
    def movement_vectors(
        self,
        w: Weights,
        *,
        relative: bool = True,
        standardize: Standardize = "row",
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
    ) -> xr.Dataset:
        """Where each region starts in the Moran scatter plot, and how it moves from there.

        Parameters
        ----------
        {w}
        {relative}
        {standardize}
        {transitions}

        Returns
        -------
        Dataset
            Per region and transition: ``level`` and ``spatial_lag`` at its start, and their
            changes ``dy`` and ``dwy``, divided by its number of steps.

        See Also
        --------
        directional : A test of the directions of these moves.
        ldms : The mean move at each point of the Moran scatter plot.

        References
        ----------
        {rey_2011}

        {fiaschi}

        Examples
        --------
        >>> income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
        >>> int(income.mobility.movement_vectors(w, lag=10).dy.count())
        3408
        """
        samples = self._transitions(lag, start, end)
        relative = check_flag("relative", relative)
        return samples.apply(vectors_statistic(_space(samples, w, standardize), relative))

    @applies("errors", when=lambda result: "coefficient" in result, only="to covariates=")
    @applies(
        "resample",
        when=lambda bootstrap: bootstrap,
        only="to the test of drift, and bootstrap=0 skips that test",
    )
    @applies(
        "alternative",
        when=lambda bootstrap, permutations: bootstrap or permutations != 0,
        only="to the tests of the field, and bootstrap=0 and permutations=0 skip both",
    )
    @shared_docs
    def ldms(
        self,
        w: Weights,
        *,
        covariates: Any = None,
        errors: Literal["jackknife", "cluster"] = "jackknife",
        grid: int | tuple[Any, Any] = 50,
        scale: Literal["log", "linear"] | None = None,
        bandwidth: float | None = None,
        adaptive: bool = False,
        covariance: Literal["robust", "sample"] = "robust",
        bootstrap: int = _DEFAULT_DRAWS,
        resample: Literal["period", "region", "vector"] | None = None,
        relative: bool = True,
        standardize: Standardize = "row",
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """The local directional Moran scatter plot: the mean movement at each point of Moran space.

        All transitions are pooled. On dask input, a ``grid`` given as a size takes one pass through
        the data at the call; with its points given, the call is fully lazy.

        Parameters
        ----------
        {w}
        covariates : Dataset, DataFrame, mapping or coord names, optional
            Further causes of the moves, matched by label and read at the start of each transition.
            They enter linearly, and the field is what remains with them at their means.
            Categories become dummies, and redundant covariates are dropped with a warning.
        errors : {"jackknife", "cluster"}
            The coefficients' errors, which are clustered by step and by region. "jackknife" scales
            them up by what leaving out each region shows. Without that they are too small on a
            small map.
        grid : int or (y_points, wy_points)
            The lattice. A size spans the start points, leaving out those that are far out.
        scale : {"linear", "log"}, optional
            Where to smooth: by default, on a linear scale. "log" suits skewed values, which must
            be above zero. The spatial lag is then a geometric mean. The lattice and the moves stay
            in the data's units: a move is the mean growth rate times the point's level.
        bandwidth : float, optional
            The kernel's reach in Mahalanobis distance. By default 2.40 m^(-1/6), for m vectors.
        adaptive : bool
            Widen each vector's kernel where vectors are sparse, by Silverman's rule.
        covariance : {"robust", "sample"}
            The start points' covariance, which shapes the kernel. "sample" is the paper's.
            "robust" is the same, unless points that are far out more than double a variance: then
            it is that of the others.
        bootstrap : int
            The number of draws in the test of no drift, or 0 for none. The test by period needs
            them only for ``keep_draws``.
        resample : {"period", "region", "vector"}, optional
            What the test takes to be independent. The default, "period", holds where neighbors
            share shocks; with under six steps it gives way to "region", with a warning.
            "vector" is the paper's. It treats overlapping transitions as independent, and with a
            long ``lag`` flags about half the points of a field that has no drift.
        {relative}
        {standardize}
        {transitions}
        permutations : int, optional
            The number of draws in the test of no spatial dependence: 300 by default, 0 for none.
        {alternative}
        keep_draws : bool
            Add the field in each draw: ``draws`` and ``draws_dependence``.
        {running}

        Returns
        -------
        Dataset
            On ``(wy, y)``: ``dy`` and ``dwy`` for each step, and their ``support`` in vectors.
            With ``component``: ``stderr``, ``pvalue``, ``effective_support`` and
            ``pvalue_dependence``; a p-value is NaN where support is too thin for it. Also the
            ``bandwidth`` used, ``n_vectors``, and the ``share_outside`` of them that start off
            the lattice, with their part of all levels, ``total_outside``.

            ``spillover``, ``spillover_stderr`` and the two-sided ``pvalue_spillover`` test the
            whole field: does a region grow faster in a step for having higher neighbors? They are
            NaN with under six periods. Noise is kept out by instruments from ``spillover_delay``
            steps before, and ``spillover_settled`` is 0 if even that may be too few.

            Covariates add ``coefficient``, ``coefficient_stderr`` and ``pvalue_coefficient`` over
            ``(term, component)``. The coords over ``error_part`` and the ``map_`` dims are there
            for `steady_states`.

        See Also
        --------
        steady_states : Where the field leads. It is a method of the result.
        ldms_forecast : The distribution that the field leads to.

        References
        ----------
        {fiaschi}

        Examples
        --------
        >>> income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
        >>> field = income.mobility.ldms(w, lag=10, rng=0)
        >>> poor = field.sel(y=0.8, wy=0.8, method="nearest")
        >>> bool(poor.dy > 0), bool(poor.pvalue.sel(component="y") < 0.05)
        (True, True)
        """
        check_choice("errors", errors, ("jackknife", "cluster"))
        check_choice("scale", scale, ("log", "linear", None))
        check_choice("resample", resample, ("period", "region", "vector", None))
        bootstrap = check_draws("bootstrap", bootstrap)
        permutations = check_draws(
            "permutations", _DEFAULT_DRAWS if permutations is None else permutations
        )
        samples = self._transitions(lag, start, end)
        too_few = resample is None and samples.n_steps < FEWEST_STEPS
        resample = resample or ("region" if too_few else "period")
        tests = {
            "score by period" if resample == "period" else "bootstrap": bootstrap,
            "permutation": permutations,
        }
        inference = plan_inference(
            max(bootstrap, permutations),
            alternative,
            rng,
            keep_draws,
            draw_chunks,
            progress,
            drawn=" and ".join(name for name, n_draws in tests.items() if n_draws),
        )
        kernel = _kernel_options(
            samples, w, standardize, grid, bandwidth, adaptive, relative, covariance
        )._replace(scale=scale)
        if too_few and (bootstrap or covariates is not None):
            _warn_of_few_steps(
                samples, "The p-values assume that they are not", "resample='region'"
            )
        regressors = align_covariates(covariates, samples)
        reading = SampleOptions(relative=relative, n_covariates=len(regressors), logs=kernel.logs)
        options = kernel, bootstrap, resample, permutations, tuple(regressors), errors
        samples = replace(samples, arrays=(*samples.arrays, *regressors.values()))
        field = samples.pool(Field(reading, inference, *options))
        if kernel.logs:
            field = _in_units(field)
        return prevent_fusion(keep_for_steady_states(field, samples))

    @shared_docs
    def ldms_forecast(
        self,
        w: Weights,
        *,
        steps: int = 5,
        replications: int = 1000,
        values: Any = 512,
        confidence: float = 0.95,
        shocks: Shocks = "shared",
        grid: int | tuple[Any, Any] = 50,
        bandwidth: float | None = None,
        adaptive: bool = False,
        covariance: Literal["robust", "sample"] = "robust",
        relative: bool = True,
        standardize: Standardize = "row",
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """Forecast the distribution, by moving each region as others moved from the same place.

        From the last period on, each region draws one of the observed changes, with the weights
        of the nearest lattice point that has support. Levels stay positive, and relative ones are
        rescaled to a mean of one. On dask input, ``values`` given as a size takes one pass through
        the data at the call. It warns if a few outlying regions steer the result.

        Parameters
        ----------
        {w}
        steps : int
            The number of moves, each as long as one transition.
        replications : int
            The number of simulated futures.
        values : int or sequence of float
            Where to evaluate the densities, or at how many points.
        confidence : float
            The share of the replications' densities between ``lower`` and ``upper``, at each value.
        shocks : {"shared", "independent"}
            With "shared", regions' moves are as correlated as their past ones were, and each
            replication has its own error in the field. "independent" is the paper's: it has
            neither, and its bands are too narrow.
        grid, bandwidth, adaptive, covariance
            As in `ldms`. A default lattice is extended to reach the outliers.
        {relative}
        {standardize}
        {transitions}
        keep_draws : bool
            Add the simulated cloud: ``level`` and ``spatial_lag`` per region and replication.
        {running}

        Returns
        -------
        Dataset
            Over ``value``: the mean ``density``, its bands ``lower`` and ``upper``, and the
            ``observed`` density of the last period.

        See Also
        --------
        ldms : The mean move at each point of the Moran scatter plot.
        steady_states : Where an LDMS field leads.
        project : The distribution after so many transitions.

        References
        ----------
        {fiaschi}

        Examples
        --------
        >>> income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
        >>> future = income.mobility.ldms_forecast(w, lag=10, rng=0)
        >>> round(float((future.density * future.value).integrate("value")), 2)
        1.0
        """
        steps = check_count("steps", steps, least=1)
        points = read_grid("values", values)
        confidence = check_number("confidence", confidence, above=0, below=1)
        check_draws("replications", replications, least=1)
        inference = plan_resampling(
            "simulation", "replications", replications, rng, keep_draws, draw_chunks, progress
        )
        samples = self._transitions(lag, start, end)
        kernel = _kernel_options(
            samples, w, standardize, grid, bandwidth, adaptive, relative, covariance
        )
        check_choice("shocks", shocks, get_args(Shocks))
        if shocks == "shared" and samples.n_steps < FEWEST_STEPS:
            _warn_of_few_steps(samples, "The bands are too narrow", "shocks='independent'")
            shocks = "independent"
        reading = SampleOptions(relative=relative)
        result = samples.pool(
            Forecast(reading, inference, kernel, steps, points, confidence, shocks, samples.regions)
        )
        return result


def _in_units(field: xr.Dataset) -> xr.Dataset:
    """A field of growth rates as one of changes: each is multiplied by its point's level."""
    y, wy = (field[dim].variable.to_base_variable() for dim in ("y", "wy"))
    both = xr.Variable.concat(
        [axis.set_dims({**wy.sizes, **y.sizes}) for axis in (y, wy)], "component"
    )
    levels = {"dy": y, "dwy": wy}
    levels |= dict.fromkeys(("stderr", "error_parts", "draws", "draws_dependence"), both)
    changes = {}
    for name, level in levels.items():
        if name in field:
            rates = field[name].variable
            changes[name] = rates.copy(data=(rates * level).data.astype(rates.dtype))
    return field.assign(changes)


def _warn_of_few_steps(samples: Samples, consequence: str, argument: str) -> None:
    warn(
        f"It takes {FEWEST_STEPS} steps in time to tell how far shocks are shared, and there are "
        f"{samples.n_steps}. {consequence}. Use more periods, or pass {argument} to accept that."
    )


def _space(samples: Samples, w: Weights, standardize: Standardize) -> MoranSpace:
    return MoranSpace(align_lags(w, samples.panel, standardize), samples.lag)


def _kernel_options(
    samples: Samples,
    w: Weights,
    standardize: Standardize,
    grid: Any,
    bandwidth: float | None,
    adaptive: bool,
    relative: bool,
    covariance: str,
) -> KernelOptions:
    check_choice("covariance", covariance, ("robust", "sample"))
    if bandwidth is not None:
        bandwidth = check_number("bandwidth", bandwidth, above=0)
    flags = check_flag("adaptive", adaptive), check_flag("relative", relative)
    return KernelOptions(
        _space(samples, w, standardize), read_lattice(grid), bandwidth, *flags, covariance
    )

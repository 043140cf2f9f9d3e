"""The accessor's Markov chains."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._docs import shared_docs
from ..core._errors import check_choice, check_number, warn
from ..core._options import applies, works_in_tiles
from ..core._types import Seed, Shocks, Weights
from ..core.engine._samples import RANKS, SampleOptions
from ..core.inference._bootstrap import FEWEST_STEPS
from ..core.inference._plans import (
    DEFAULT_DRAWS,
    Inference,
    check_draws,
    plan_inference,
    plan_resampling,
    refuse_test_with_population,
)
from ..core.space._lag import Standardize
from ..weights._align import align_lags
from .chains._plain import Markov
from .chains._ranks import RankMarkov
from .classes._arguments import (
    NUMERIC_DATA,
    QUANTILE_CLASSES,
    ClassMethods,
    class_options,
    has_quantile_classes,
    is_numeric,
)
from .classes._from_codes import with_margins
from .classes._scheme import Scheme
from .spatial._conditional import SpatialMarkov
from .spatial._lisa import LisaMarkov
from .spatial._wild_bootstrap import BY_PERIOD, BY_REGION, OVER_MAP


class MarkovMethods(ClassMethods):
    @shared_docs
    @class_options
    @applies(
        "confidence",
        "shocks",
        when=lambda bootstrap: bootstrap,
        only="to the intervals that bootstrap= adds",
    )
    @works_in_tiles("without quantiles='period'")
    def markov(
        self,
        *,
        k: int = 5,
        quantiles: Literal["pooled", "period"] = "pooled",
        cutoffs: Sequence[float] | None = None,
        categorical: bool = False,
        classes: Sequence[Any] | None = None,
        bootstrap: int = 0,
        confidence: float = 0.95,
        shocks: Shocks = "shared",
        relative: bool = True,
        population: Any = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """The Markov chain of moves between classes, over all transitions pooled.

        Parameters
        ----------
        {classes}
        bootstrap : int
            The number of times that regions are resampled, with the classes fixed, for intervals.
        confidence : float
            Their coverage.
        {shocks}
        {relative}
        {population}
        {transitions}
        keep_draws : bool
            Add ``draws``, the probabilities in each draw.
        {running}
        {tile}

        Returns
        -------
        Dataset
            On ``(origin, destination)``: ``transitions``, ``probability`` and ``first_passage``.
            Per ``origin``: ``steady_state``, ``sojourn``, ``prais``, ``observed``,
            ``closed_set`` and ``latest_share``.
            Also ``shorrocks``, ``bartholomew`` and the ``cutoffs``. A bootstrap
            adds ``probability_lower``, ``probability_upper`` and the like.
            ``same_class_seen`` and ``same_class_implied`` compare the panel with the chain over
            ``horizon`` transitions. If they clearly differ, ``has_memory`` is true, and
            ``first_passage`` and projections of several steps are not to be trusted.

        See Also
        --------
        spatial_markov : A chain for each class of the neighbors.
        markov_order : Whether the class before last matters.
        project : The distribution after so many transitions.
        stochastic_kernel : The density of the final value given the initial one.

        References
        ----------
        {quah_1993}

        {kemeny_1967}

        {formby_2004}

        Examples
        --------
        >>> chain = xm.datasets.us_income().mobility.markov()
        >>> chain.steady_state.round(2).values
        array([0.18, 0.22, 0.21, 0.21, 0.18])
        """
        methods, chosen = self._read_classes(k, quantiles, cutoffs, categorical, classes)
        check_choice("shocks", shocks, get_args(Shocks))
        confidence = check_number("confidence", confidence, above=0, below=1)
        inference = plan_resampling(
            "bootstrap", "bootstrap", bootstrap, rng, keep_draws, draw_chunks, progress
        )
        samples = methods._transitions(lag, start, end, population, tile)
        reading = chosen.sample_options(relative)
        estimator = Markov(reading, inference, chosen.scheme, confidence, shocks)
        result = chosen.with_names(samples.pool(estimator))
        return result

    @shared_docs
    @applies("k", when=has_quantile_classes, only=QUANTILE_CLASSES)
    @applies(
        "quantiles",
        when=lambda result, cutoffs, lag_cutoffs: (
            is_numeric(result) and (cutoffs is None or lag_cutoffs is None)
        ),
        only="to quantile classes, of the values or of their spatial lag",
    )
    @applies("lag_k", when=lambda lag_cutoffs: lag_cutoffs is None, only="without lag_cutoffs=")
    @applies("relative", "standardize", when=is_numeric, only=NUMERIC_DATA)
    @applies(
        "bootstrap",
        when=lambda bootstrap, permutations, population: (
            bootstrap == 0 or (permutations is None and population is None)
        ),
        only="to the default test, which permutations= replaces and population= rules out",
    )
    def spatial_markov(
        self,
        w: Weights,
        *,
        k: int = 5,
        quantiles: Literal["pooled", "period"] = "pooled",
        cutoffs: Sequence[float] | None = None,
        categorical: bool = False,
        classes: Sequence[Any] | None = None,
        lag_k: int | None = None,
        lag_cutoffs: Sequence[float] | None = None,
        relative: bool = True,
        standardize: Standardize = "row",
        population: Any = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        bootstrap: int = DEFAULT_DRAWS,
        permutations: int | None = None,
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """A Markov chain for each class of the starting spatial lag, and tests that they differ.

        For categorical data, the lag's class is the neighbors' most common one. A tie goes to the
        region's own class, or else to the first.

        Parameters
        ----------
        {w}
        {classes}
        lag_k : int, optional
            The number of quantile classes of the lag. By default, as many as of the values.
        lag_cutoffs : sequence of float, optional
            The lag's own cut-offs instead.
        {relative}
        {standardize}
        {population}
        {transitions}
        bootstrap : int
            The number of draws behind ``pvalue``. They flip the signs of whole periods' shocks, so
            the test holds where neighbors share shocks and transitions overlap. With under six
            steps, or categorical data, it must assume more, and warns. 0 makes ``pvalue`` the
            chi-square one.
        permutations : int, optional
            Permute the regions over the map so many times instead, which takes shared shocks for
            an effect of the neighbors. 0 skips all p-values.
        {keep_draws}
        {running}

        Returns
        -------
        Dataset
            The results of `markov` for each ``lag_class``, with ``pooled_probability`` and
            ``lag_cutoffs``. The tests of homogeneity: ``likelihood_ratio``, ``q``, ``dof``,
            and ``pvalue``, of the upper tail. The chi-square ``pvalue_likelihood_ratio`` and
            ``pvalue_q`` take all transitions as independent, and are far too small on real data.
            With ``population`` there are no tests.

        See Also
        --------
        markov : The chain of moves between classes.
        lisa_markov : The chain of the Moran scatter plot's quadrants.
        ldms : The mean move at each point of the Moran scatter plot.

        References
        ----------
        {rey_2001}

        {bickenbach_2003}

        Examples
        --------
        >>> chains = xm.datasets.us_income().mobility.spatial_markov(xm.datasets.us_contiguity())
        >>> round(float(chains.likelihood_ratio), 3), round(float(chains.q), 3), int(chains.dof)
        (170.659, 200.624, 60)
        """
        methods, chosen = self._read_classes(k, quantiles, cutoffs, categorical, classes)
        scheme = chosen.scheme
        lag_scheme = _read_lag_classes(scheme, lag_k, quantiles, lag_cutoffs)
        lag_scheme = with_margins(lag_scheme, chosen.data)
        samples = methods._transitions(lag, start, end, population)
        options = rng, keep_draws, draw_chunks, progress
        permutations = refuse_test_with_population(permutations, population)
        if check_draws("bootstrap", bootstrap) and permutations is None:
            wild = _choose_draws(scheme, samples.n_steps)
            inference = plan_inference(
                bootstrap, "greater", *options, drawn=wild, argument="bootstrap"
            )
        else:
            wild = None
            inference = plan_inference(permutations, "greater", *options, formula="chi-square")
        lags = align_lags(w, samples.panel, standardize)
        reading = chosen.sample_options(relative)
        estimator = SpatialMarkov(reading, inference, lags, scheme, lag_scheme, wild)
        return chosen.with_names(samples.pool(estimator))

    @shared_docs
    def lisa_markov(
        self,
        w: Weights,
        *,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        permutations: int | None = None,
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """The Markov chain of moves between the quadrants of the Moran scatter plot.

        The classes are those of `local_moran`: 1 high-high, 2 low-high, 3 low-low, 4 high-low. The
        test asks whether a region crosses the mean independently of its spatial lag. Shocks that
        neighbors share are such a dependence: for an effect of their levels, see `spatial_markov`.

        Parameters
        ----------
        {w}
        {transitions}
        permutations : int, optional
            The number of permutations of the regions over the map behind ``pvalue``: 999 by
            default, 0 for no p-values.
        {keep_draws}
        {running}

        Returns
        -------
        Dataset
            The results of `markov`. Per region and transition, ``move_type``: 4 (origin - 1) +
            destination, or 0 if undefined. The test: the ``expected`` transitions,
            ``likelihood_ratio``, ``q``, ``dof`` and ``pvalue``. The chi-square
            ``pvalue_likelihood_ratio`` and ``pvalue_q`` are too small, since neighbors' moves
            enter each other's lags.

        See Also
        --------
        local_moran : Clusters and outliers of values.
        spatial_markov : A chain for each class of the neighbors.

        References
        ----------
        {rey_2001}

        Examples
        --------
        >>> chain = xm.datasets.us_income().mobility.lisa_markov(xm.datasets.us_contiguity(), rng=0)
        >>> chain.transitions.values[0]
        array([1087,   44,    4,   34])
        """
        inference = plan_inference(permutations, "greater", rng, keep_draws, draw_chunks, progress)
        samples = self._transitions(lag, start, end)
        lags = align_lags(w, samples.panel)
        return samples.pool(LisaMarkov(SampleOptions(), inference, lags))

    @shared_docs
    def rank_markov(
        self,
        *,
        kind: Literal["full", "geographic"] = "full",
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
    ) -> xr.Dataset:
        """A Markov chain of ranks, which needs no classes.

        Each transition ranks the regions present at both of its ends. Tied regions are ranked in
        the order of the data.

        Parameters
        ----------
        kind : {"full", "geographic"}
            With "full" the states are ranks, listed from the highest, n, down to 1, and a region
            moves between them. With "geographic" the states are regions, and a rank moves.
        {transitions}

        Returns
        -------
        Dataset
            The results of `markov`.

        See Also
        --------
        markov : The chain of moves between classes.
        tau : The whole map's concordance.

        References
        ----------
        {rey_2014_ranks}

        Examples
        --------
        >>> chain = xm.datasets.us_income().mobility.rank_markov(kind="geographic")
        >>> chain.sojourn.idxmax().item()
        'Mississippi'
        """
        check_choice("kind", kind, ("full", "geographic"))
        samples = self._transitions(lag, start, end)
        regions, geographic = samples.regions, kind == "geographic"
        _limits.CLASSES.check(regions.size, "Each region is a class here. Use markov instead.")
        labels = np.arange(regions.size) if geographic else np.arange(regions.size, 0, -1)
        if geographic and regions.labels is not None and regions.labels.nlevels == 1:
            labels = np.asarray(regions.labels)
        return samples.pool(RankMarkov(RANKS, Inference(), kind, labels))


def _read_lag_classes(
    scheme: Scheme, lag_k: int | None, quantiles: str, lag_cutoffs: Sequence[float] | None
) -> Scheme:
    """The classes of the spatial lag, given those of the values."""
    if not scheme.is_categorical:
        k = scheme.k if lag_k is None else lag_k
        return Scheme.numeric(k, quantiles, lag_cutoffs, ("lag_k", "lag_cutoffs"))
    if lag_k is not None or lag_cutoffs is not None:
        raise ValueError(
            "A categorical lag has the data's classes. Leave lag_k and lag_cutoffs out."
        )
    return scheme


def _choose_draws(scheme: Scheme, n_steps: int) -> str:
    """The default test's kind of draw. Warns if it cannot allow for shared shocks."""
    if scheme.is_categorical:
        warn(
            "Categorical data has no shocks to flip, so pvalue comes from permutations over the "
            "map. They take neighbors that change together for an effect of the neighbors' class. "
            "Pass permutations=999 to accept that."
        )
        return OVER_MAP
    if n_steps < FEWEST_STEPS:
        warn(
            f"A test that allows for shared shocks needs {FEWEST_STEPS} steps in time, and there "
            f"are {n_steps}. pvalue assumes that neighbors' shocks are independent, and is too "
            "small if they are not. Use more periods, or pass permutations=0 for no test."
        )
        return BY_REGION
    return BY_PERIOD

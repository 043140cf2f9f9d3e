"""The accessor's tests of whether groups of transitions follow one chain."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from ...core._docs import shared_docs
from ...core._errors import check_choice, quote, warn
from ...core._options import applies
from ...core._types import Regimes, Seed, Shocks
from ...core.inference._bootstrap import FEWEST_STEPS
from ...core.inference._plans import DEFAULT_DRAWS, Inference, check_draws, plan_inference
from ...core.labels._panel import Samples
from ..classes._arguments import ClassMethods, class_options
from ._groups import Groups, Homogeneity
from ._order import Order
from ._sign_flips import FEWEST_PARTS

_shocks_need_draws = applies(
    "shocks",
    when=lambda bootstrap: bootstrap,
    only="to the bootstrap's test, and bootstrap=0 gives the chi-square one",
)


class HomogeneityMethods(ClassMethods):
    @shared_docs
    @class_options
    @_shocks_need_draws
    def markov_homogeneity(
        self,
        regimes: Regimes | str | None = None,
        *,
        breaks: Any = None,
        k: int = 5,
        quantiles: Literal["pooled", "period"] = "pooled",
        cutoffs: Sequence[float] | None = None,
        categorical: bool = False,
        classes: Sequence[Any] | None = None,
        bootstrap: int = DEFAULT_DRAWS,
        shocks: Shocks = "shared",
        relative: bool = True,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        rng: Seed | None = None,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """Is the Markov chain the same in each period, in each era, or in each regime?

        With neither ``regimes`` nor ``breaks``, each transition is a group. The default test then
        looks for lasting change, since one odd period cannot be told from a shared shock.

        Parameters
        ----------
        {regimes}
        breaks : label or sequence of labels, optional
            The periods in which new eras begin. A transition belongs to the era of its start.
        {classes}
        bootstrap : int
            The number of draws behind ``pvalue``. 0 makes it the chi-square one, as in giddy.
        shocks : {"shared", "independent"}
            "shared" allows for shocks that regions share. It needs six transitions that do not
            overlap, and with fewer gives way to "independent", with a warning.
        {relative}
        {transitions}
        {running}

        Returns
        -------
        Dataset
            For each ``group``: ``transitions``, ``probability`` and ``observed``. Also
            ``pooled_probability``, ``likelihood_ratio``, ``q``, ``dof`` and ``pvalue``. The
            chi-square ``pvalue_likelihood_ratio`` and ``pvalue_q`` take all transitions as
            independent.

        See Also
        --------
        markov : The chain of moves between classes.
        markov_order : Whether the class before last matters.

        References
        ----------
        {bickenbach_2003}

        Examples
        --------
        >>> eras = xm.datasets.us_income().mobility.markov_homogeneity(breaks=1950, rng=0)
        >>> eras.group.values, bool(eras.pvalue < 0.05)
        (array([1929, 1950]), True)
        """
        check_choice("shocks", shocks, get_args(Shocks))
        methods, chosen = self._read_classes(k, quantiles, cutoffs, categorical, classes)
        samples = methods._transitions(lag, start, end)
        groups = _read_groups(samples, regimes, breaks)
        if check_draws("bootstrap", bootstrap):
            shocks = _shocks_allowed_for(shocks, len(samples.spans[0][:: samples.lag]))
        inference = _plan_sign_flips(samples, bootstrap, shocks, rng, draw_chunks, progress)
        reading = chosen.sample_options(relative)
        estimator = Homogeneity(reading, inference, chosen.scheme, groups, shocks)
        return chosen.with_names(samples.pool(estimator))

    @shared_docs
    @class_options
    @_shocks_need_draws
    def markov_order(
        self,
        *,
        k: int = 5,
        quantiles: Literal["pooled", "period"] = "pooled",
        cutoffs: Sequence[float] | None = None,
        categorical: bool = False,
        classes: Sequence[Any] | None = None,
        bootstrap: int = DEFAULT_DRAWS,
        shocks: Shocks = "shared",
        relative: bool = True,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        rng: Seed | None = None,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """Does the class before last matter to a region's next move?

        Noise, momentum and lasting differences between regions all make it matter. Numeric data is
        compared with moves from the same level, and not only from the same class. So this tests
        the levels for memory. Their classes can have memory though the levels have none, which
        spoils a chain's passage times: `markov` checks that, in ``has_memory``.

        Parameters
        ----------
        {classes}
        bootstrap : int
            The number of draws behind ``pvalue``. 0 makes it the textbook chi-square one, which
            takes nearness to a cut-off for memory.
        shocks : {"shared", "independent"}
            "shared" allows for shocks that regions share. It needs six transitions that follow
            another and do not overlap. With fewer it gives way to "independent", with a warning.
        {relative}
        lag : int, optional
            The number of steps from the previous class to the origin, and from that to the
            destination. By default 1.
        start, end : label, optional
            The first and the last period.
        {running}

        Returns
        -------
        Dataset
            For each ``previous`` class: ``transitions``, ``probability``, ``observed``, and the
            transitions ``expected`` if that class did not matter. Also ``pooled_probability``
            and ``pvalue``. The textbook test is in ``likelihood_ratio``, ``q``, ``dof``,
            ``pvalue_likelihood_ratio`` and ``pvalue_q``.

        See Also
        --------
        markov_homogeneity : Whether the chain is the same in each period or regime.
        persistence : How much of the mobility lasts.

        References
        ----------
        {bickenbach_2003}

        Examples
        --------
        >>> order = xm.datasets.us_income().mobility.markov_order(start=1980, rng=0)
        >>> order.transitions.dims
        ('previous', 'origin', 'destination')
        """
        check_choice("shocks", shocks, get_args(Shocks))
        methods, chosen = self._read_classes(k, quantiles, cutoffs, categorical, classes)
        samples = methods._transitions(1 if lag is None else lag, start, end)
        n_separate = samples.n_steps // samples.lag - 1
        if n_separate < 1:
            raise ValueError(
                f"markov_order follows regions over two transitions, which at lag={samples.lag} "
                f"takes {2 * samples.lag + 1} periods, and there are {samples.n_steps + 1}. Use "
                "more periods, or a shorter lag."
            )
        if check_draws("bootstrap", bootstrap):
            shocks = _shocks_allowed_for(shocks, n_separate)
        inference = _plan_sign_flips(samples, bootstrap, shocks, rng, draw_chunks, progress)
        estimator = Order(chosen.sample_options(relative), inference, chosen.scheme, shocks)
        return chosen.with_names(samples.pool(estimator))


def _shocks_allowed_for(shocks: Shocks, n_separate: int) -> Shocks:
    """The shocks asked for, unless there are too few transitions that do not overlap."""
    if shocks == "shared" and n_separate < FEWEST_STEPS:
        warn(
            f"A test that allows for shared shocks needs {FEWEST_STEPS} transitions that do "
            f"not overlap, and there are {n_separate}. pvalue assumes independent regions, and is "
            "too small if they are not. Use more periods, or pass shocks='independent' to "
            "accept that."
        )
        return "independent"
    return shocks


def _plan_sign_flips(
    samples: Samples,
    bootstrap: int,
    shocks: Shocks,
    rng: Seed | None,
    draw_chunks: int | None,
    progress: bool | None,
) -> Inference:
    """The wild bootstrap, or with no draws the chi-square test."""
    flipped = "by region and by period" if shocks == "shared" else "by region"
    if samples.regions.size < FEWEST_PARTS:
        flipped = "by period"
    return plan_inference(
        bootstrap or None,
        "greater",
        rng,
        keep_draws=False,
        draw_chunks=draw_chunks,
        progress=progress,
        formula="chi-square",
        drawn=f"wild bootstrap {flipped}",
        argument="bootstrap",
    )


def _read_groups(samples: Samples, regimes: Any, breaks: Any) -> Groups:
    starts = samples.spans[0]
    if regimes is not None and breaks is not None:
        raise ValueError("The groups are regimes or eras. Pass only one of regimes and breaks.")
    if regimes is not None:
        partition = samples.regimes(regimes)
        groups = Groups("regime", partition.names, partition.codes)
    elif breaks is None:
        groups = Groups("period", np.asarray(starts), np.arange(len(starts)))
    else:
        assert samples.window is not None
        labels = list(breaks) if np.ndim(breaks) else [breaks]
        places = [samples.panel.time_axis.locate("breaks", label) for label in labels]
        firsts = np.unique(np.array(places, int)) - samples.window.first
        if ((firsts <= 0) | (firsts >= len(starts))).any():
            raise ValueError(
                f"breaks={quote(breaks)} must be after the first transition's start, "
                f"{quote(starts[0])}, and no later than the last one's, {quote(starts[-1])}."
            )
        eras = np.searchsorted(firsts, np.arange(len(starts)), "right")
        groups = Groups("era", np.asarray(starts)[np.r_[0, firsts]], eras)
    if len(groups.labels) < 2:
        raise ValueError(
            f"There is only one {groups.over}, and so nothing to compare. Use more periods, or "
            "pass regimes."
        )
    return groups

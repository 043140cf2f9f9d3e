"""The accessor's comparisons of moves between classes: among groups, and among regions."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, quote, warn
from ..core._types import Regimes, Seed, Shocks
from ..core.inference._bootstrap import FEWEST_STEPS
from ..core.inference._plans import DEFAULT_DRAWS, check_draws, plan_inference, plan_without_draws
from ..core.labels._panel import Samples
from ..core.labels._periods import locate_period
from ._coding import ClassMethods
from ._homogeneity import Groups, Homogeneity
from ._sequences import Costs, Sequences


class ComparisonMethods(ClassMethods):
    @shared_docs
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

        Examples
        --------
        >>> eras = xm.datasets.us_income().mobility.markov_homogeneity(breaks=1950, rng=0)
        >>> eras.group.values, bool(eras.pvalue < 0.05)
        (array([1929, 1950]), True)
        """
        check_choice("shocks", shocks, get_args(Shocks))
        own, coded = self._coded(k, quantiles, cutoffs, categorical, classes)
        samples = own._transitions(lag, start, end)
        groups = _groups(samples, regimes, breaks)
        apart = len(samples.spans[0][:: samples.lag])
        if check_draws("bootstrap", bootstrap) and shocks == "shared" and apart < FEWEST_STEPS:
            warn(
                f"A test that allows for shared shocks needs {FEWEST_STEPS} transitions that do "
                f"not overlap, and there are {apart}. pvalue assumes independent regions, and is "
                "too small if they are not. Use more periods, or pass shocks='independent' to "
                "accept that."
            )
            shocks = "independent"
        inference = plan_inference(
            bootstrap or None,
            "greater",
            rng,
            False,
            draw_chunks,
            progress,
            formula="chi-square",
            drawn="wild bootstrap by region" + " and by period" * (shocks == "shared"),
            argument="bootstrap",
        )
        estimator = Homogeneity(coded.reading(relative), inference, coded.scheme, groups, shocks)
        return coded.named(samples.pool(estimator))

    @shared_docs
    def sequences(
        self,
        *,
        cost: Any = None,
        indel: float | None = None,
        gaps: Literal["delete", "average"] | None = None,
        k: int = 5,
        quantiles: Literal["pooled", "period"] = "pooled",
        cutoffs: Sequence[float] | None = None,
        categorical: bool = False,
        classes: Sequence[Any] | None = None,
        relative: bool = True,
        start: Any = None,
        end: Any = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """How unlike are each two regions' histories of classes? For up to 10,000 regions.

        The distance is the least cost of editing one sequence into the other.

        Parameters
        ----------
        cost : {"interval", "arbitrary", "markov", "tran", "hamming"} or table, optional
            Of substituting one class for another; giddy's ``dist_type``. "interval" is how many
            classes apart they are, and the default where they have an order. "arbitrary" is 0.5,
            and the default otherwise. "markov" is one less the mean chance of a move between them.
            "tran" compares stays and moves. "hamming" counts the periods that differ.
        indel : float, optional
            The cost of inserting or deleting a period. By default k - 1 for "interval", 2 for
            "tran", a table's greatest cost, and otherwise 1.
        gaps : {"delete", "average"}, optional
            A missing period is deleted, which shortens the sequence; or it stays, and costs what a
            class drawn at random would. Left out, it is "delete", and warns if there are any.
        {classes}
        {relative}
        start, end : label, optional
            The first and the last period.
        progress : bool, optional
            Show a progress bar. By default, long interactive runs do.

        Returns
        -------
        Dataset
            ``distance`` between each region and each ``other_region``, which on a raster numbers
            the cells row by row. Per region, its ``mean_distance`` and its ``sequence``.

        Examples
        --------
        >>> distance = xm.datasets.us_income().mobility.sequences().distance
        >>> distance.sel(region="Alabama").drop_sel(other_region="Alabama").idxmin().item()
        'South Carolina'
        """
        check_choice("gaps", gaps, ("delete", "average", None))
        own, coded = self._coded(k, quantiles, cutoffs, categorical, classes)
        costs = Costs.read(cost, indel, coded.scheme.kind != "categorical")
        samples = own._transitions(1, start, end)
        assert samples.window is not None
        time, names = samples.panel.time, coded.names if coded.as_text else {}
        periods = samples.panel.periods[samples.window.first : samples.window.last + 1]
        options = coded.scheme, costs, gaps, names, samples.regions, time, periods
        result = samples.pool(
            Sequences(coded.reading(relative), plan_without_draws(progress), *options)
        )
        sequence = result["sequence"].transpose(*samples.panel.data.dims)
        if coded.names:
            meanings = " ".join("_".join(str(name).split()) for name in coded.names.values())
            sequence.attrs |= {
                "flag_values": np.array(list(coded.names)),
                "flag_meanings": meanings,
            }
        return result.assign(sequence=sequence)


def _groups(samples: Samples, regimes: Any, breaks: Any) -> Groups:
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
        places = [locate_period(samples.panel.periods, "breaks", label) for label in labels]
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

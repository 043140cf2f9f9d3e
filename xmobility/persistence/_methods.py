"""The accessor's method for telling lasting moves from passing ones."""

from typing import Any

import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_count, check_flag, check_number
from ..core._methods import PanelMethods
from ..core._options import applies
from ..core._types import Seed
from ..core.engine._samples import SampleOptions
from ..core.inference._plans import DEFAULT_DRAWS, plan_resampling
from ..core.labels._steps import Steps
from ._plan import Persistence


class PersistenceMethods(PanelMethods):
    @shared_docs
    @applies(
        "confidence",
        when=lambda bootstrap: bootstrap,
        only="to intervals, and bootstrap=0 has none",
    )
    def persistence(
        self,
        *,
        max_lag: int | None = None,
        relative: bool = True,
        bootstrap: int = DEFAULT_DRAWS,
        confidence: float = 0.95,
        start: Any = None,
        end: Any = None,
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """How fast do differences really fade, once noise and passing shocks are set apart?

        Later values are regressed on earlier ones at each lag. If only a region's level mattered
        to its next move, the slope at lag k would be the first one to the power of k. Slopes that
        stay above that show moves that are later undone. They are fitted as the sum of a lasting
        and a passing part. Times are in years where the labels are years or dates, and otherwise
        in units of numeric labels, or in steps.

        Parameters
        ----------
        max_lag : int, optional
            The longest lag, in steps. By default ten steps or ten years, whichever is longer, but
            at most half of the periods. Among uneven periods, a long gap is several steps.
        relative : bool
            Compare regions by their ratios: take logarithms, and leave zeros out with a warning.
            False compares the values as they are. Either way, each period's mean is subtracted.
        bootstrap : int
            The number of replicates behind the intervals, or 0 for none. The intervals allow for
            shocks that regions share, as far as the periods show that they do.
        confidence : float
            Their coverage.
        start, end : label, optional
            The first and the last period.
        keep_draws : bool
            Add ``draws``, the half-life in each replicate.
        {running}

        Returns
        -------
        Dataset
            The ``half_life`` of lasting differences, which is infinite if they do not fade; the
            ``one_step_half_life``; the ``transitory_share`` of the variance of a step's moves that
            is later undone; and the ``pvalue`` of the null that only the level matters. Over
            ``lag``: its ``duration``, the ``slope``, the ``fitted_slope``, the ``one_step_slope``
            that one step would imply, the mean of Kendall's ``tau`` (tau-b), and Shorrocks's
            ``rigidity`` of the Gini index. The bootstrap adds ``half_life_lower``,
            ``half_life_upper`` and the like. On a large map, ``pvalue``, ``tau`` and ``rigidity``
            rest on ``n_sampled`` evenly spread regions, at most 10,000.

        See Also
        --------
        check : Whether the data breaks what the methods assume.
        markov_order : Whether the class before last matters.
        beta_convergence : Whether poorer regions grow faster.

        References
        ----------
        {shorrocks_1978}

        Examples
        --------
        >>> found = xm.datasets.us_income().mobility.persistence(rng=0)
        >>> round(float(found.one_step_half_life)), round(float(found.half_life))
        (22, 24)
        """
        relative = check_flag("relative", relative)
        confidence = check_number("confidence", confidence, above=0, below=1)
        inference = plan_resampling(
            "bootstrap", "bootstrap", bootstrap, rng, keep_draws, draw_chunks, progress
        )
        samples = self._transitions(1, start, end)
        if samples.n_steps < 2:
            raise ValueError(
                "persistence compares short lags with long ones, so it needs at least 3 periods, "
                "and there are 2. Use more periods, or measure one transition with tau()."
            )
        assert samples.window is not None
        steps = Steps.of(samples.panel.time_axis, samples.window)
        if max_lag is None:
            max_lag = steps.default_max_lag
        elif (max_lag := check_count("max_lag", max_lag, least=2)) > steps.longest_lag:
            raise ValueError(
                f"max_lag={max_lag} is longer than the periods, which span {steps.longest_lag} "
                "steps. Pass a smaller one, or leave it out."
            )
        return samples.pool(
            Persistence(SampleOptions(), inference, steps, max_lag, relative, confidence)
        )

"""``project``, which is outside the families because kernels and Markov chains both have it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from .core._docs import shared_docs
from .core._errors import check_count, check_flag
from .core._options import applies
from .kernels._result_methods import KernelMethods
from .markov.chains._projection import project_chain


class ProjectionMethods(KernelMethods):
    @applies(
        "smoothed",
        when=lambda result, density: "value" in result.dims and isinstance(density, str),
        only="to a kernel that starts from its own 'latest', 'initial' or 'final' values",
    )
    @shared_docs
    def project(
        self, steps: int | Sequence[int], *, density: Any = "latest", smoothed: bool | None = None
    ) -> xr.Dataset:
        """The distribution after a `stochastic_kernel` or a Markov chain has acted so many times.

        It warns as `ergodic` does of a kernel whose long run a few regions steer.

        Parameters
        ----------
        steps : int or sequence of int
            The number of transitions. Several give a ``step`` dim.
        density : {"latest", "initial", "final"} or DataArray
            The distribution to start from: the last period's, or that of all the initial or all the
            final values. Or your own: a density over a ``value`` dim, or a share for each class.
        smoothed : bool, optional
            Start a kernel from the smoothed density of those values, which is wider than they are,
            and not from the regions' own levels. By default only the paper's estimator does.

        Returns
        -------
        Dataset
            Of a kernel: ``density`` over ``value``, and the ``leak`` of the last step. Of a chain:
            ``share`` over ``origin``. Both have the ``observed`` start, and if the fit kept its
            bootstrap's draws, ``lower`` and ``upper``. A kernel's ``observed`` is smoothed. Its
            ``start_density`` is what was moved on, and ``start_quantiles`` are the data's own.

        See Also
        --------
        ergodic : A kernel's long-run density.
        markov : The chain of moves between classes.
        ldms_forecast : A forecast that takes the neighbors into account.

        References
        ----------
        {quah_1993}

        Examples
        --------
        >>> income = xm.datasets.us_income()
        >>> income.mobility.stochastic_kernel(lag=10).mobility.project([1, 5]).density.dims
        ('step', 'value')
        >>> income.mobility.markov().mobility.project(500).share.round(2).values
        array([0.18, 0.22, 0.21, 0.21, 0.18])
        """
        given = np.ravel(np.array(steps, object))
        counts = np.array([check_count("steps", n, 0) for n in given], int)
        smoothed = None if smoothed is None else check_flag("smoothed", smoothed)
        is_chain = {"probability", "transitions"} <= set(self._result.data_vars)
        if is_chain:
            result = project_chain(self._result, counts, density)
        else:
            result = self._project_kernel(counts, density, smoothed)
        return result if np.ndim(steps) else result.isel(step=0)

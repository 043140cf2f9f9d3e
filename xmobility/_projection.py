"""``project``, which is outside the families because kernels and Markov chains both have it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from .core._errors import check_count
from .density._result_methods import KernelMethods
from .markov.chains._projection import project_chain


class ProjectionMethods(KernelMethods):
    def project(self, steps: int | Sequence[int], *, density: Any = "latest") -> xr.Dataset:
        """The distribution after a `stochastic_kernel` or a Markov chain has acted so many times.

        It warns as `ergodic` does of a kernel whose long run a few regions steer.

        Parameters
        ----------
        steps : int or sequence of int
            The number of transitions. Several give a ``step`` dim.
        density : {"latest", "initial", "final"} or DataArray
            The distribution to start from: the last period's, or that of all the initial or all the
            final values. Or your own: a density over a ``value`` dim, or a share for each class.

        Returns
        -------
        Dataset
            Of a kernel: ``density`` over ``value``, and the ``leak`` of the last step. Of a chain:
            ``share`` over ``origin``. Both have the ``observed`` start, and if the fit kept its
            bootstrap's draws, ``lower`` and ``upper``.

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
        is_chain = {"probability", "transitions"} <= set(self._result.data_vars)
        if is_chain:
            result = project_chain(self._result, counts, density)
        else:
            result = self._project_kernel(counts, density)
        return result if np.ndim(steps) else result.isel(step=0)

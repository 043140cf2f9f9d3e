"""The accessor's method for convergence clubs."""

import xarray as xr

from ...core._docs import shared_docs
from ...core._errors import check_flag, check_number
from ...core._methods import PanelMethods
from ._clustering import ClubOptions
from ._result import convergence_clubs


class ClubMethods(PanelMethods):
    @shared_docs
    def convergence_clubs(
        self,
        *,
        smoothing: float | None = 400.0,
        trim: float = 1 / 3,
        merge: bool = True,
        stability: bool = True,
    ) -> xr.Dataset:
        """Which regions converge to one another? Phillips and Sul's log t test and clustering.

        Pass levels. Convergence is rejected where t is below -1.65, and every club passes that
        test. A region with a gap has no club. On dask input, the call computes at once.

        Parameters
        ----------
        smoothing : float or None
            That of the Hodrick-Prescott trend of the logarithms. The default is Phillips and Sul's,
            for yearly data. None or 0 takes the logarithms as they are.
        trim : float
            The share of the periods, at the start, that the test leaves out.
        merge : bool
            Join adjacent clubs that pass the test together.
        stability : bool
            Find the clubs again without a few periods, and among random walks. False saves that
            time, and leaves out ``stability`` and ``chance_clubs``.

        Returns
        -------
        Dataset
            Per region: ``club``, from 1 for the highest and 0 if divergent; ``initial_club``,
            before merging; ``transition_path``; and ``stability``, from 0 to 1, which says how well
            its club survives dropping one or two periods at either end. Over ``club_id``: the
            test's ``beta``, ``stderr`` and ``tvalue``, and ``n_regions``; and the same with
            ``initial_``. For all regions: ``overall_beta``, ``overall_stderr``, ``overall_tvalue``
            and ``chance_clubs``, the mean number of clubs among random walks like the data.

        See Also
        --------
        sigma_convergence : Whether dispersion falls.
        steady_states : Where an LDMS field leads.

        References
        ----------
        {phillips_2007}

        {phillips_2009}

        Examples
        --------
        >>> clubs = xm.datasets.us_income().sel(time=slice(1980, None)).mobility.convergence_clubs()
        >>> bool(clubs.overall_tvalue < -1.65 < clubs.tvalue.min())
        True
        """
        if smoothing is None or (smoothing == 0 and not isinstance(smoothing, bool)):
            smoothing = 0.0
        else:
            smoothing = check_number("smoothing", smoothing, above=0, below=1e13)
        trim = check_number("trim", trim, above=0, below=1)
        options = ClubOptions(smoothing, trim, check_flag("merge", merge))
        return convergence_clubs(self._panel(), options, check_flag("stability", stability))

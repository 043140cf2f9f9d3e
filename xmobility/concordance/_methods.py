"""The accessor's rank concordance methods."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_number
from ..core._methods import PanelMethods
from ..core._options import alternative_needs_a_test, applies, works_in_tiles
from ..core._types import Alternative, Regimes, Seed, Weights
from ..core.inference._plans import plan_inference, refuse_test_with_population
from ..core.labels._regions import pair_coords
from ..core.labels._results import array_like, check_names_are_free, prevent_fusion
from ..core.space._links import can_be_tiled
from ..weights._align import align_weights
from ._matrix import SIGN, link_signs_statistic, to_sparse
from ._rank_change import VOLATILITY, rank_change_statistic
from .lima._statistic import lima_statistic
from .lima._tiled import plan_lima
from .nulls._directions_on_links import needs_no_draws
from .nulls._null import LocalNullName, Null, NullName, refuse_overlap
from .patches._statistic import Baseline, count_draws, patches_statistic
from .regimes._regional_tau import is_nearly_normal, regional_tau_statistic
from .regimes._theta import theta_statistic
from .tau._interval import TauErrors
from .tau._kendall import local_tau_statistic, tau_statistic
from .tau._population import weighted_by_population
from .tau._spatial import spatial_tau_statistic
from .tau._tiled import plan_local_tau, plan_spatial_tau, plan_tau


class ConcordanceMethods(PanelMethods):
    """The methods that compare the regions' rankings in two periods."""

    @shared_docs
    @works_in_tiles()
    def rank_change(
        self,
        *,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """How far each region climbed in the ranking, and how much it moved on the way.

        By default this covers the whole panel, from its first period to its last. Each comparison
        ranks the regions present at both of its ends, so that a gap moves no other region.

        Parameters
        ----------
        lag : int, optional
            Measure every span of this many steps instead.
        start, end : label, optional
            The first and last period to use.
        {tile}

        Returns
        -------
        Dataset
            Per region: ``change``, positive for a climb, and ``volatility``, the sum of the
            absolute changes at each step (NaN for a region that misses one).

        See Also
        --------
        tau : The whole map's concordance.
        rank : Each region's rank in its period.

        References
        ----------
        {rey_2016}

        Examples
        --------
        >>> moves = xm.datasets.mexico().mobility.rank_change()
        >>> moves.change.sel(region=["Campeche", "Durango"]).values
        array([ 20., -13.])
        """
        panel = self._panel().in_tiles(tile)
        window = panel.time_axis.transitions(lag, start, end, whole_by_default=True)
        statistic = rank_change_statistic()
        result = panel.transitions(window).apply(statistic)
        steps = panel.transitions(window._replace(lag=1, single=False)).apply(statistic).change
        moves = abs(steps.variable).transpose(..., panel.time)
        if window.single:
            volatility = moves.sum(panel.time, skipna=False)
        else:
            spans = sliding_window_view(moves.data, window.lag, axis=-1)
            volatility = xr.Variable(moves.dims, np.sum(spans, axis=-1))
        check_names_are_free(["volatility"], result.coords)
        result["volatility"] = array_like(result.change, volatility, VOLATILITY.labels).variable
        return prevent_fusion(result)

    @applies(
        "alternative",
        when=lambda permutations, population, reference: (
            (permutations != 0 and population is None) or reference is not None
        ),
        only="to a test, and there is none with permutations=0 or with population=",
    )
    @applies(
        "w",
        when=lambda confidence, reference: confidence is not None or reference is not None,
        only="with confidence= or reference=",
    )
    @shared_docs
    @works_in_tiles()
    def tau(
        self,
        *,
        confidence: float | None = None,
        w: Weights | None = None,
        reference: Any = None,
        population: Any = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Kendall's tau between two periods: 1 if no two regions swap places, -1 if all do.

        Parameters
        ----------
        confidence : float, optional
            Give an interval at this level, such as 0.95.
        w : weights, optional
            Who neighbors whom, as for `spatial_tau`. The interval and the comparison then allow
            for shocks that neighbors share. Without it they take the regions to be independent.
        reference : label, optional
            The start of a transition of the same length, with which to compare each one.
        {population}
        {transitions}
        permutations : int, optional
            By default the test that the periods' ranks are independent is that of
            ``scipy.stats.kendalltau``. A number makes it a permutation test, and 0 skips it.
        {draws}
        {tile}

        Returns
        -------
        Dataset
            Per transition: ``tau`` (tied pairs score 0), ``tau_b`` (as scipy and giddy print),
            the numbers of ``concordant``, ``discordant`` and ``tied`` pairs, ``mobility_index``
            = (1 - tau) / 2, and ``pvalue``. With ``population``, the pairs are of people, those
            of one region are tied, and there is no test. ``confidence`` adds ``tau_stderr``,
            ``tau_lower`` and ``tau_upper``. ``reference`` adds ``difference``, which is below
            zero for a transition that was more mobile than it, and ``pvalue_difference``.

        See Also
        --------
        spatial_tau : Whether neighbors swap ranks more than other pairs.
        regional_tau : Concordance within and between regimes.
        local_tau : Each region's concordance with all the others.

        References
        ----------
        {kendall_1962}

        {rey_2014_fast}

        {rey_2016}

        Examples
        --------
        >>> result = xm.datasets.us_income().mobility.tau(start=1929, end=2009)
        >>> int(result.concordant), int(result.discordant), round(float(result.tau_b), 3)
        (856, 271, 0.519)
        """
        permutations = refuse_test_with_population(permutations, population)
        inference = plan_inference(
            permutations, alternative, rng, keep_draws, draw_chunks, progress, formula="analytic"
        )
        samples = self._transitions(lag, start, end, population, tile=tile)
        statistic = tau_statistic(samples.regions.size)
        if not inference.n_draws:
            statistic = replace(statistic, tiled=plan_tau)
        if population is not None:
            statistic = weighted_by_population(statistic)
        if confidence is None and reference is None:
            return samples.apply(statistic, inference)
        errors = TauErrors.of(samples, confidence, w, reference, alternative)
        return errors.added_to(samples.apply(statistic, inference))

    @alternative_needs_a_test
    @shared_docs
    @works_in_tiles("under null='moves', also with draws that it need not keep")
    def spatial_tau(
        self,
        w: Weights,
        *,
        null: NullName | None = None,
        pool: bool = False,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Do neighbors swap ranks more often, or less, than other pairs of regions?

        Splits ``tau = psi * tau_neighbors + (1 - psi) * tau_others``, and tests ``tau_neighbors``.
        Every directed link counts once, whatever its weight.

        Parameters
        ----------
        {w}
        {null}
        {transitions}
        permutations : int, optional
            The number of draws: 999 by default, 0 for no test. In tiles, the default for
            "location" is the normal test from the exact moments, and "moves" has other draws
            than without tiles, from the same null. From 1,000 regions on, and in tiles, the
            default for "directions" is the normal test from its exact moments.
        {draws}
        {tile}

        Returns
        -------
        Dataset
            Per transition: ``tau``, ``tau_neighbors``, ``tau_others``, ``psi``,
            ``tau_b_neighbors``; ``mobility_index``, ``mobility_neighbors`` and
            ``mobility_others``; ``concordant_neighbors`` and ``discordant_neighbors`` (half the
            counts of links); and the ``expected`` value and ``variance`` of ``tau_neighbors``
            under the null, with its ``pvalue``. They are those of the draws for "moves", and for
            "location" if pooled. Pooled counts are sums over the transitions.

        See Also
        --------
        lima_patches : Where on the map neighbors swap more, or less.
        lima : Each region's concordance with its neighbors.
        regional_tau : Concordance within and between regimes.

        References
        ----------
        {rey_2004}

        {rey_2016}

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> gdp.mobility.spatial_tau(xm.weights.block(gdp.regime)).tau_neighbors.round(3).values
        array([0.397, 0.492, 0.651, 0.714, 0.683, 0.81 ])
        >>> states = xm.datasets.us_income().mobility
        >>> w = xm.datasets.us_contiguity()
        >>> float(states.spatial_tau(w, null="directions", pool=True, rng=0).pvalue)
        0.002
        """
        samples = self._transitions(lag, start, end, tile=tile)
        neighbors = align_weights(w, samples.panel, binary=True)
        hypothesis = Null.from_argument(null, samples, pool)
        statistic = spatial_tau_statistic(neighbors, samples.regions.size, hypothesis)
        if hypothesis.is_moves:
            # A seed gives other draws in tiles, so they are used only where they must be.
            wants_tiles = samples.panel.needs_tiles
        else:
            wants_tiles = bool(samples.panel.tile) and not permutations
        formula = None
        if (
            null == "directions"
            and not keep_draws
            and needs_no_draws(neighbors, samples.regions.size)
        ):
            formula = "normal approximation"
        if wants_tiles and can_be_tiled(neighbors) and not keep_draws and not pool:
            if not hypothesis.is_moves:
                formula = "normal approximation"
            statistic = statistic.on_grid(
                neighbors, partial(plan_spatial_tau, neighbors, hypothesis)
            )
        inference = plan_inference(
            permutations, alternative, rng, keep_draws, draw_chunks, progress, formula=formula
        )
        return samples.apply(statistic, inference)

    @shared_docs
    @works_in_tiles()
    def local_tau(
        self,
        *,
        population: Any = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Each region's concordance with all the others. Its mean over regions is `tau`.

        Parameters
        ----------
        {population}
        {transitions}
        {tile}

        Returns
        -------
        Dataset
            Per region and transition: ``tau``, and the numbers of regions that it is
            ``concordant`` and ``discordant`` with.

        See Also
        --------
        tau : The whole map's concordance.
        lima : Each region's concordance with its neighbors.

        References
        ----------
        {rey_2016}

        Examples
        --------
        >>> local = xm.datasets.mexico().mobility.local_tau()
        >>> round(float(local.tau.sel(region="Campeche", time=1980)), 2)
        -0.68
        """
        samples = self._transitions(lag, start, end, population, tile=tile)
        statistic = replace(local_tau_statistic(), tiled=plan_local_tau)
        if population is not None:
            statistic = weighted_by_population(statistic)
        return samples.apply(statistic)

    @alternative_needs_a_test
    @shared_docs
    @works_in_tiles("the neighbor kind")
    def lima(
        self,
        w: Weights,
        *,
        kind: Literal["neighbor", "neighborhood"] = "neighbor",
        null: LocalNullName | None = None,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Local indicators of mobility association: where do neighbors swap ranks?

        A hot spot of exchange has ``lima`` below ``expected``. Under the null of "location", a
        region keeps its own values and gets random regions as neighbors. Under "moves", it keeps
        its neighbors, and they get random moves. Draws are shared among regions. One region in
        one transition is little evidence, so `lima_patches` finds far more.

        Parameters
        ----------
        {w}
        kind : {"neighbor", "neighborhood"}
            Tau over the pairs of a region with each neighbor, or over all pairs among the region
            and its neighbors.
        null : {"location", "moves"}, optional
            "location", the paper's, asks whether the regions lie on the map at random. "moves"
            holds the starting map fixed, and asks whether a region's move depends on where it
            lies. Left out, it is "location", and warns if the starting ranks are clustered.
        {transitions}
        permutations : int, optional
            By default, "neighbor" p-values are exact and "neighborhood" makes 999 draws. A number
            makes that many draws for either kind, and 0 skips the test.
        {draws}
        {tile}

        Returns
        -------
        Dataset
            Per region and transition: ``lima``, ``n_neighbors``, ``expected`` and ``pvalue``.
            "neighbor" adds ``lima_others`` and ``psi``, which split the local tau as
            ``psi * lima + (1 - psi) * lima_others``.

        See Also
        --------
        spatial_tau : Whether neighbors swap ranks more than other pairs.
        lima_patches : Patches of adjoining regions, over all the transitions.
        significant : Which tests are significant, after a correction.

        References
        ----------
        {rey_2016}

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> result = gdp.mobility.lima(xm.weights.block(gdp.regime), alternative="less")
        >>> tabasco = result.sel(region="Tabasco", time=1970)
        >>> float(tabasco.lima), round(float(tabasco.pvalue), 3)
        (-1.0, 0.338)
        """
        check_choice("kind", kind, ("neighbor", "neighborhood"))
        check_choice("null", null, (*get_args(LocalNullName), None))
        inference = plan_inference(
            permutations,
            alternative,
            rng,
            keep_draws,
            draw_chunks,
            progress,
            formula="exact" if kind == "neighbor" else None,
            drawn="conditional permutation",
        )
        samples = self._transitions(lag, start, end, tile=tile)
        neighbors = align_weights(w, samples.panel, binary=True)
        hypothesis = Null.from_argument(null, samples)
        statistic = lima_statistic(neighbors, kind, samples.regions.size, hypothesis)
        if kind == "neighbor" and can_be_tiled(neighbors) and not inference.n_draws:
            statistic = statistic.on_grid(neighbors, partial(plan_lima, neighbors, hypothesis))
        return samples.apply(statistic, inference)

    @shared_docs
    def lima_patches(
        self,
        w: Weights,
        *,
        baseline: Baseline = "chance",
        alpha: float = 0.05,
        lag: int | None = None,
        start: Any = None,
        end: Any = None,
        permutations: int | None = None,
        rng: Seed | None = None,
        draw_chunks: int | None = None,
        progress: bool | None = None,
    ) -> xr.Dataset:
        """Where do neighbors swap ranks more, or less? Finds patches of adjoining regions.

        It pools the LIMAs of all the transitions and of adjoining regions, and holds the chance of
        any false patch on the map to ``alpha``. A patch shows that something is there. It does not
        show that each of its regions differs, nor exactly where the edge lies.

        Parameters
        ----------
        {w}
        baseline : {"chance", "map"}
            Compare with what independent moves would give, or with the rest of the map. Where
            neighbors move together nearly everywhere, "map" is the useful question.
        alpha : float
            The chance of any false patch.
        {transitions}
        permutations : int, optional
            The number of draws: by default 999, or 199 beyond 100,000 values.
        rng : int or numpy.random.Generator, optional
            The seed of the draws.
        draw_chunks : int, optional
            Return a lazy result, with this many draws in a task.
        progress : bool, optional
            Whether to show a progress bar.

        Returns
        -------
        Dataset
            Per region, over all the transitions, which must not overlap: its ``lima``, the value
            ``expected`` under the baseline, the ``z`` score of its surroundings, and its patch's
            ``pvalue``. ``patch`` is 1, 2, ... for patches of fewer swaps and -1, -2, ... for those
            of more, strongest first, and otherwise 0. ``to_table("patches")`` lists them.

        See Also
        --------
        lima : The test of each region in each transition.
        spatial_tau : One test for the whole map.

        References
        ----------
        {maris_2007}

        {rey_2016}

        Examples
        --------
        >>> lights = xm.datasets.simulate((40, 40), periods=2, rng=0)
        >>> found = lights.mobility.lima_patches("queen", rng=0)
        >>> bool((found.patch == -1).where(lights.hot_spot).mean() > 0.9)
        True
        """
        check_choice("baseline", baseline, get_args(Baseline))
        alpha = check_number("alpha", alpha, above=0, below=1)
        samples = self._transitions(lag, start, end)
        refuse_overlap(samples, "lima_patches", "Keep")
        n_regions = samples.regions.size
        n_draws = count_draws(permutations, alpha, n_regions * (samples.n_steps - samples.lag + 1))
        inference = plan_inference(n_draws, "two-sided", rng, False, draw_chunks, progress)
        neighbors = align_weights(w, samples.panel, binary=True)
        statistic = patches_statistic(neighbors, n_regions, baseline, alpha, inference)
        return samples.apply(statistic, inference)

    @alternative_needs_a_test
    @shared_docs
    def regional_tau(
        self,
        regimes: Regimes | str,
        *,
        null: NullName | None = None,
        pool: bool = False,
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
        """Tau within each regime, and between each two regimes.

        Parameters
        ----------
        {regimes}
        {null}
        {transitions}
        permutations : int, optional
            The number of draws: 999 by default, 0 for no test. Beyond 250,000 regions in regimes
            of 500 or more, the default for "location" is the normal test from the exact
            ``variance``.
        {draws}

        Returns
        -------
        Dataset
            Per transition: the symmetric tables ``tau``, ``expected``, ``pairs`` and ``pvalue`` on
            ``(regime, other_regime)``, and ``within`` and ``between``, which add up to the
            overall tau.

        See Also
        --------
        tau : The whole map's concordance.
        theta : Whether a regime's regions move as one.
        xmobility.weights.block : Weights that link the members of each regime.

        References
        ----------
        {rey_2016}

        Examples
        --------
        >>> result = xm.datasets.mexico().mobility.regional_tau("regime", start=1940, end=2000)
        >>> float(result.tau.sel(regime="North", other_regime="South"))
        1.0
        """
        samples = self._transitions(lag, start, end)
        partition = samples.regimes(regimes)
        hypothesis = Null.from_argument(null, samples, pool)
        may_skip_draws = permutations is None and not keep_draws and not pool
        normal = may_skip_draws and hypothesis.is_location and is_nearly_normal(partition)
        formula = "normal approximation" if normal else None
        inference = plan_inference(
            permutations, alternative, rng, keep_draws, draw_chunks, progress, formula=formula
        )
        return samples.apply(regional_tau_statistic(partition, hypothesis, normal), inference)

    @shared_docs
    def concordance_matrix(
        self, w: Weights, *, lag: int | None = None, start: Any = None, end: Any = None
    ) -> xr.DataArray:
        """Which neighbors kept their order (1), swapped (-1) or were tied (0).

        Parameters
        ----------
        {w}
        {transitions}

        Returns
        -------
        DataArray
            Sparse-backed, with the dims of regions and of neighbors last. It is 0 for pairs that
            are not linked, and NaN for links to or from a missing region. A raster's cells are
            stacked along ``region``.

        See Also
        --------
        lima : Each region's concordance with its neighbors.
        spatial_tau : Whether neighbors swap ranks more than other pairs.

        References
        ----------
        {rey_2016}

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> signs = gdp.mobility.concordance_matrix(xm.datasets.mexico_contiguity())
        >>> float(signs.as_numpy().sel(time=1980, region="Campeche", neighbor="Tabasco"))
        -1.0
        """
        samples = self._transitions(lag, start, end)
        regions = samples.regions
        neighbors = align_weights(w, samples.panel, binary=True)
        n_in_memory = samples.size if isinstance(samples.arrays[0], np.ndarray) else 1
        statistic = link_signs_statistic(neighbors, regions.size, n_in_memory)
        signs = samples.unlabeled(statistic, "sign")
        dim = "region" if regions.is_raster else regions.dims[0]
        coords = samples.coords
        labels = pair_coords(regions.labels, dim).to_dataset()
        if regions.is_raster:  # the stacked cells take the place of the grid's dims
            coords = coords.drop_dims(regions.dims, errors="ignore")
        else:  # the data's own coords label the regions
            labels = labels.drop_dims([dim], errors="ignore")
        check_names_are_free(["neighbor", *labels.coords], [*coords.coords, *samples.batch])
        matrix = xr.DataArray(
            to_sparse(signs, neighbors, regions.size),
            coords.assign_coords(labels.coords).coords,
            (*samples.batch, dim, "neighbor"),
            name="concordance",
            attrs=SIGN.labels,
        )
        return prevent_fusion(matrix)

    @alternative_needs_a_test
    @shared_docs
    def theta(
        self,
        regimes: Regimes | str,
        *,
        null: NullName | None = None,
        pool: bool = False,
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
        """Do the regions of a regime move up or down together? Rey's (2004) cohesion index.

        Theta adds up the regimes' absolute net rank changes, and divides by the sum of the
        regions' absolute rank changes. It is 1 if each regime's members all move the same way,
        and NaN if no region moves.

        Parameters
        ----------
        {regimes}
        {null}
        {transitions}
        permutations : int, optional
            The number of draws: 999 by default, 0 for no test.
        {draws}

        Returns
        -------
        Dataset
            Per transition: ``theta``, and from the draws its ``expected`` value, ``variance`` and
            ``pvalue``.

        See Also
        --------
        regional_tau : Concordance within and between regimes.
        rank_change : How far each region climbed or fell.

        References
        ----------
        {rey_2004}

        Examples
        --------
        >>> xm.datasets.mexico().mobility.theta("regime").theta.round(3).values
        array([0.415, 0.281, 0.614, 0.622, 0.333, 0.472])
        """
        inference = plan_inference(
            permutations, alternative, rng, keep_draws, draw_chunks, progress
        )
        samples = self._transitions(lag, start, end)
        partition = samples.regimes(regimes)
        hypothesis = Null.from_argument(null, samples, pool)
        return samples.apply(theta_statistic(partition, hypothesis), inference)

"""The accessors' Moran methods."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..core._docs import shared_docs
from ..core._errors import check_choice, check_count, check_flag, quote_all
from ..core._methods import PanelMethods
from ..core._options import alternative_needs_a_test, applies, works_in_tiles
from ..core._types import Alternative, Seed, Weights
from ..core.inference._plans import DEFAULT_DRAWS, plan_inference
from ..core.labels._quadrants import DIRECTIONS, QUADRANTS, flag_attrs
from ..core.labels._results import array_like
from ..core.space._lag import Standardize
from ..core.space._links import can_be_tiled
from ..report._significance import SignificanceMethods
from ..weights._align import align_lags, align_weights
from ._directional import MOST_SECTORS, directional_statistic
from ._global import moran_statistic
from ._tiled import plan_moran
from .bivariate._global import bivariate_moran_statistic
from .bivariate._local import bivariate_local_statistic
from .bivariate._nulls import NULLS, Null, NullName
from .bivariate._other import Other
from .local._conditional import default_draws
from .local._getis_ord import SPOTS, local_g_statistic
from .local._moran import local_moran_statistic
from .local._tiled import can_draw_in_tiles, plan_local_g, plan_local_moran

# The variables that clusters() can classify by, each with its classes and the name of their map.
# The first that a result has counts.
_CLASSES = {
    "residual_quadrant": (QUADRANTS, "LISA cluster of the neighbors' residuals"),
    "quadrant": (QUADRANTS, "LISA cluster"),
    "spot": (SPOTS, "Gi* hot or cold spot"),
    "direction": (DIRECTIONS, "trend"),
}
_null_needs_other = applies("null", when=lambda other: other is not None, only="with other=")


class MoranMethods(PanelMethods):
    """The methods that compare each region's value with its neighbors'."""

    @alternative_needs_a_test
    @_null_needs_other
    @applies("assumption", when=lambda other: other is None, only="without other=")
    @shared_docs
    @works_in_tiles()
    def moran(
        self,
        w: Weights,
        *,
        other: Any = None,
        null: NullName = None,
        assumption: Literal["randomization", "normality", "normal"] = "randomization",
        standardize: Standardize = "row",
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Moran's I: are neighbors more alike than other regions, in each period?

        Parameters
        ----------
        {w}
        other : DataArray, Series, mapping, array or str, optional
            A second variable, matched by label, or the name of a coord. I is then bivariate: are
            the neighbors' values of ``other`` high where this array is high?
        null : {"residuals", "independent"}, optional
            With ``other``. "residuals" asks whether I is more than the two variables' relation in
            place accounts for. "independent", GeoDa's and esda's, asks whether ``other`` lies on
            the map at random. Left out, it is "residuals", and warns if neighbors share shocks.
        assumption : {"randomization", "normality"}
            The null behind ``variance`` and ``z``: these values in a random order, or
            independent normal ones ("normal" for short).
        {standardize}
        permutations : int, optional
            By default the p-value is that of ``z``. A number makes it a permutation test, which
            is safer for skewed data on a small map, and 0 skips it.
        {draws}
        {tile}

        Returns
        -------
        Dataset
            Per period: ``moran_i``, its ``expected`` value and ``variance`` under the null, ``z``
            and ``pvalue``. With ``other``, also the variables' ``correlation`` in place.

        See Also
        --------
        local_moran : Clusters and outliers of values.
        spline_correlogram : Spatial correlation by distance.

        References
        ----------
        {cliff_1981}

        Examples
        --------
        >>> gdp = xm.datasets.mexico()
        >>> gdp.mobility.moran(xm.weights.block(gdp.regime)).moran_i.round(3).values
        array([-0.019,  0.035,  0.327,  0.561,  0.258,  0.213,  0.16 ])
        """
        check_choice("assumption", assumption, ("randomization", "normality", "normal"))
        assumption = "normality" if assumption == "normal" else assumption
        check_choice("null", null, NULLS)
        flips_signs = other is not None and null != "independent"
        inference = plan_inference(
            permutations,
            alternative,
            rng,
            keep_draws,
            draw_chunks,
            progress,
            formula="normal approximation",
            drawn="wild bootstrap" if flips_signs else "permutation",
        )
        samples = self._sections(tile=tile)
        lags = align_lags(w, samples.panel, standardize)
        if other is not None:
            second = Other.beside(samples, other)
            hypothesis = Null.from_argument(null, samples.size, inference)
            statistic = bivariate_moran_statistic(
                lags, hypothesis, second.name, samples.regions.size
            )
            return second.samples.apply(statistic, inference)
        statistic = moran_statistic(lags, assumption, samples.regions.size)
        if can_be_tiled(lags.neighbors) and not inference.n_draws:
            statistic = statistic.on_grid(lags.neighbors, partial(plan_moran, lags, assumption))
        return samples.apply(statistic, inference)

    @alternative_needs_a_test
    @_null_needs_other
    @shared_docs
    @works_in_tiles("also with draws that it need not keep")
    def local_moran(
        self,
        w: Weights,
        *,
        other: Any = None,
        null: NullName = None,
        standardize: Standardize = "row",
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Local Moran's I (LISA): where do high or low values cluster, in each period?

        Under the null, a region keeps its value and gets random regions as neighbors. Draws are
        shared among regions.

        Parameters
        ----------
        {w}
        other, null : optional
            A second variable, and the null hypothesis about it, as in `moran`. A region's value is
            then set against its neighbors' values of ``other``.
        {standardize}
        permutations : int, optional
            The number of draws, or 0 for no p-values. By default 999. Beyond 300 regions that each
            weigh their neighbors alike, draws are nearly free, and the default is what a correction
            for so many tests needs: 19,999 to 199,999, and more on millions of cells. Under the
            null of "residuals" they are not free, and the default stays 999.
        {draws}
        {tile}

        Returns
        -------
        Dataset
            Per region and period: ``local_i``; the ``level`` and its ``spatial_lag``, in the
            data's units; ``quadrant`` (1 high-high, 2 low-high, 3 low-low, 4 high-low, and 0 if
            undefined or on an axis); the conditional ``expected``, ``variance`` and ``z``, with
            ``pvalue_normal``; and ``pvalue``. With ``other``, the lag is that of ``other_level``.
            The null of "residuals" adds ``residual_quadrant``, in which neighbors are high if
            their ``other`` is above what their own values predict; `clusters` uses it.

        See Also
        --------
        moran : One test of spatial pattern for the whole map.
        local_g : Hot and cold spots in each period.
        clusters : The class of each significant region.

        References
        ----------
        {anselin_1995}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=1929)
        >>> lisa = income.mobility.local_moran(xm.datasets.us_contiguity(), rng=0)
        >>> alabama = lisa.sel(region="Alabama")
        >>> int(alabama.quadrant), bool(alabama.pvalue < 0.05)
        (3, True)
        """
        check_choice("null", null, NULLS)
        samples = self._sections(tile=tile)
        lags = align_lags(w, samples.panel, standardize)
        n_draws = default_draws(lags.neighbors, samples.regions.size)
        if other is not None and null != "independent":
            n_draws = DEFAULT_DRAWS
        inference = plan_inference(
            permutations,
            alternative,
            rng,
            keep_draws,
            draw_chunks,
            progress,
            drawn="conditional permutation",
            default=DEFAULT_DRAWS if keep_draws else n_draws,
        )
        axes = {
            "level": samples.panel.describe("{}", keep_units=True),
            "spatial_lag": samples.panel.describe("spatial lag of {}", keep_units=True),
        }
        tail = alternative if inference.n_draws else None
        if other is not None:
            second = Other.beside(samples, other)
            hypothesis = Null.from_argument(null, samples.size, inference)
            axes |= second.outputs
            statistic = bivariate_local_statistic(lags, hypothesis, second.name, tail, axes)
            return second.samples.apply(statistic, inference)
        statistic = local_moran_statistic(lags, tail, axes)
        if can_draw_in_tiles(lags.neighbors, inference):
            statistic = statistic.on_grid(lags.neighbors, partial(plan_local_moran, lags, tail))
        return samples.apply(statistic, inference)

    @alternative_needs_a_test
    @shared_docs
    @works_in_tiles("also with draws that it need not keep")
    def local_g(
        self,
        w: Weights,
        *,
        permutations: int | None = None,
        alternative: Alternative = "two-sided",
        rng: Seed | None = None,
        keep_draws: bool = False,
        draw_chunks: int | None = None,
        progress: bool | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Getis and Ord's Gi*: where are the hot and cold spots, in each period?

        It compares the mean of a region and its neighbors with that of the whole map. The region
        weighs as much as its heaviest neighbor, so standardizing the weights changes nothing. The
        test is that of `local_moran`, and "greater" looks for hot spots.

        Parameters
        ----------
        {w}
        permutations : int, optional
            The number of draws, or 0 for no p-values. The default is that of `local_moran`: 999,
            and more on large maps.
        {draws}
        {tile}

        Returns
        -------
        Dataset
            Per region and period: ``z``, which is Gi* as a z-score; the neighborhood's
            ``local_mean``, in the data's units; ``spot`` (1 hot and 2 cold, or 0 if the region
            pulls ``z`` to the other side from its neighbors); ``pvalue_normal``, from ``z``; and
            ``pvalue``. An island's ``z`` is its own standard score, and it has no p-values.

        See Also
        --------
        local_moran : Clusters and outliers of values.
        hot_spots : How hot spots change over time.
        clusters : The class of each significant region.

        References
        ----------
        {ord_1995}

        Examples
        --------
        >>> income = xm.datasets.us_income().sel(time=1969)
        >>> spots = income.mobility.local_g(xm.datasets.us_contiguity(), rng=0)
        >>> round(float(spots.z.sel(region="Arkansas")), 2)
        -2.75
        """
        samples = self._sections(tile=tile)
        neighbors = align_weights(w, samples.panel)
        n_draws = default_draws(neighbors, samples.regions.size)
        inference = plan_inference(
            permutations,
            alternative,
            rng,
            keep_draws,
            draw_chunks,
            progress,
            drawn="conditional permutation",
            default=DEFAULT_DRAWS if keep_draws else n_draws,
        )
        tail = alternative if inference.n_draws else None
        local_mean = samples.panel.describe("neighborhood mean of {}", keep_units=True)
        statistic = local_g_statistic(neighbors, tail, local_mean)
        if can_draw_in_tiles(neighbors, inference):
            statistic = statistic.on_grid(neighbors, partial(plan_local_g, neighbors, tail))
        return samples.apply(statistic, inference)

    @alternative_needs_a_test
    @shared_docs
    def directional(
        self,
        w: Weights,
        *,
        sectors: int = 8,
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
        """Which way do regions move in the Moran scatter plot? The directional rose.

        A region's vector is its own change and that of its spatial lag. Regions that move with
        their neighbors point into the first and third quadrants. The test shuffles the regions
        over the map, so shocks that neighbors share are what it finds.

        Parameters
        ----------
        {w}
        sectors : int
            The number of equal sectors, counted counterclockwise from the positive ``dy`` axis.
            Each includes its first edge.
        {relative}
        {standardize}
        {transitions}
        permutations : int, optional
            The number of draws: 999 by default, 0 for no test and no ``expected``.
        {draws}

        Returns
        -------
        Dataset
            Per region and transition: ``dy``, ``dwy`` and ``angle`` (0 to 2π; NaN for a vector of
            no length, which is in no sector). Per ``sector``: ``frequency``, ``expected`` and
            ``pvalue``. If the data has its own ``sector``, this one is named ``rose_sector``.

        See Also
        --------
        movement_vectors : Each region's move in the Moran scatter plot.
        ldms : The mean move at each point of the Moran scatter plot.

        References
        ----------
        {rey_2011}

        Examples
        --------
        >>> income, w = xm.datasets.us_income(), xm.datasets.us_contiguity()
        >>> income.mobility.directional(w, sectors=4, start=1929, end=2009).frequency.values
        array([21.,  3., 19.,  5.])
        """
        if check_count("sectors", sectors, least=2) > MOST_SECTORS:
            raise ValueError(f"sectors must be at most {MOST_SECTORS}, not {sectors}.")
        relative = check_flag("relative", relative)
        inference = plan_inference(
            permutations, alternative, rng, keep_draws, draw_chunks, progress
        )
        samples = self._transitions(lag, start, end)
        lags = align_lags(w, samples.panel, standardize)
        dim = "rose_sector" if "sector" in (*self._data.dims, *self._data.coords) else "sector"
        statistic = directional_statistic(lags, int(sectors), dim, relative, samples.regions.size)
        edges = np.linspace(0, 2 * np.pi, sectors + 1)
        return samples.apply(statistic, inference).assign_coords(
            sector_start=(dim, edges[:-1], {"long_name": "first edge", "units": "radian"}),
            sector_end=(dim, edges[1:], {"long_name": "last edge", "units": "radian"}),
        )


class ClusterMethods(SignificanceMethods):
    """Classifies the significant regions of a local test."""

    @applies(
        "dim",
        when=lambda correction: correction is not None,
        only="to a correction, and correction=None makes none",
    )
    @shared_docs
    def clusters(
        self,
        alpha: float = 0.05,
        correction: Literal["fdr", "bonferroni"] | None = "fdr",
        *,
        variable: str = "pvalue",
        dim: Hashable | Sequence[Hashable] = None,
    ) -> xr.DataArray:
        """The class of each significant region of a local test, and 0 for the others.

        For `local_moran` this is the LISA map: 1 is high-high, 2 low-high, 3 low-low and 4
        high-low. For `local_g`, 1 is hot and 2 cold. For `local_trend`, 1 is rising and 2 falling.
        The arguments are those of `significant`.

        See Also
        --------
        significant : Which tests are significant, after a correction.
        local_moran : Clusters and outliers of values.

        References
        ----------
        {anselin_1995}

        Examples
        --------
        >>> lights = xm.datasets.simulate((40, 40), periods=1, rng=0)
        >>> lisa = lights.mobility.local_moran("queen", rng=0)
        >>> classes = lisa.mobility.clusters()
        >>> float(classes.where(lights.hot_spot).median())
        1.0
        """
        result = self._result
        variable_of_classes = next((name for name in _CLASSES if name in result.data_vars), None)
        if variable_of_classes is None:
            raise ValueError(
                f"clusters() needs the result of local_moran, local_g or local_trend, but this "
                f"Dataset has only {quote_all(result.data_vars)}. For other tests, use "
                "significant()."
            )
        flags = self.significant(
            alpha, correction, variable=variable, dim=dim if correction else None
        )
        classes = result[variable_of_classes].variable.where(flags.variable, 0).astype(np.int8)
        names, long_name = _CLASSES[variable_of_classes]
        attrs = {**flags.attrs, "long_name": long_name, **flag_attrs(["not_significant", *names])}
        return array_like(flags, classes, attrs).rename("cluster")

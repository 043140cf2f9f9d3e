"""The methods that ask where a map is changing."""

from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from ..core import _limits
from ..core._docs import shared_docs
from ..core._errors import check_choice, check_count, check_flag, check_number, warn
from ..core._methods import PanelMethods
from ..core._options import works_in_tiles
from ..core._types import Weights
from ..core.engine._statistic import REGION, TIME, Output
from ..core.labels._panel import Panel
from ..core.labels._quadrants import DIRECTIONS, flag_attrs
from ..core.space._links import can_be_tiled
from ..weights._align import align_weights
from ._local_trend import LocalTrend
from ._stack import default_side, run_on_tiles
from .hot_spots._patterns import KINDS, PATTERNS, SPOTS
from .hot_spots._plan import HotSpots
from .series._seasons import Calendar
from .series._trend import NULLS, UNDEFINED, TrendTest

Null: TypeAlias = Literal["noise", "walk", "independent"]

# No p-value of a shorter series is below 0.05.
_FEWEST_PERIODS = 5
# A line through fewer cycles leaves nothing to test it by.
_FEWEST_CYCLES = 3
_AUTOCORRELATION = Output("autocorrelation of the noise about the trends")


class TrendMethods(PanelMethods):
    @shared_docs
    @works_in_tiles()
    def local_trend(
        self,
        *,
        null: Null = "noise",
        relative: bool = False,
        seasons: int | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Which regions are rising or falling, and how fast?

        The slope is Sen's: the median over all pairs of periods, on their real times. The test
        allows for noise that lasts from one period to the next. How long it lasts is estimated
        from the whole map, so a region's p-value depends a little on the other regions.

        Parameters
        ----------
        null : {"noise", "walk", "independent"}
            "noise" asks whether a region changed by more than passing noise, whose autocorrelation
            may be up to 0.8. "walk" asks whether it drifts steadily, beyond what a random walk
            would. "independent" is the Mann-Kendall test, which allows for no autocorrelation.
        {relative}
        {seasons}
        {stack_tile}

        Returns
        -------
        Dataset
            Per region: ``slope``, a year if the periods are years or dates; Kendall's ``tau_b``
            with time; the two-sided ``pvalue``; and ``direction`` (1 rising and 2 falling, 0 if
            tau-b is zero or the test points the other way, and -1 without a slope). A constant
            region has a slope of zero and no p-value. Overall, except under "independent": the
            noise's ``autocorrelation``.

        See Also
        --------
        hot_spots : How hot spots change over time.
        clusters : The class of each significant region.

        References
        ----------
        {mann_1945}

        {sen_1968}

        {hirsch_1982}

        Examples
        --------
        >>> trends = xm.datasets.us_income().mobility.local_trend(relative=True)
        >>> round(float(trends.slope.sel(region="Georgia")), 4)
        0.0053
        """
        relative = check_flag("relative", relative)
        panel = self._panel().in_tiles(tile)
        test, attrs = _plan_test(panel, null, seasons)
        title = "Sen's slope of relative {}" if relative else "Sen's slope of {}"
        slope = panel.describe(title, keep_units=not relative)
        per = attrs["time_unit"]
        units = {"units": f"{slope.attrs['units']} per {per}"} if slope.attrs else {}
        outputs = {
            "slope": Output(f"{slope.long_name}, per {per}", (REGION,), attrs=units),
            "tau_b": Output("Kendall's tau-b with time", (REGION,)),
            "pvalue": Output("p-value of the trend", (REGION,)),
            "direction": Output(
                "direction of the trend",
                (REGION,),
                np.int8,
                UNDEFINED,
                flag_attrs(["undefined", "neither", *DIRECTIONS], first=UNDEFINED),
            ),
            **_overall(test),
        }
        plan, attrs = LocalTrend(test, relative), attrs | {"relative": relative}
        return run_on_tiles(plan, panel, _side(panel), outputs, attrs)

    @shared_docs
    @works_in_tiles()
    def hot_spots(
        self,
        w: Weights,
        *,
        baseline: Literal["period", "pooled"] = "period",
        null: Null = "noise",
        alpha: float = 0.05,
        correction: Literal["fdr", "bonferroni"] | None = "fdr",
        window: int = 0,
        skew: bool | None = None,
        seasons: int | None = None,
        tile: int | None = None,
    ) -> xr.Dataset:
        """Emerging hot spots: where are they new, growing, fading or gone?

        Gi* marks each region hot, cold or neither in each period. That history, and the trend of
        its z-scores, give it one of seventeen patterns. For ArcGIS's default baseline and tests,
        pass ``baseline="pooled", null="independent", window=1``. Each region's seasonal cycle is
        taken out first, unless ``seasons=1``.

        Parameters
        ----------
        {w}
        baseline : {"period", "pooled"}
            Compare a neighborhood with its own period, or with all periods together. Against
            "pooled", growth that all regions share makes hot spots too.
        null : {"noise", "walk", "independent"}
            The test of the trend in z, as in `local_trend`.
        alpha : float
            The two-sided level, of Gi* and of the trend.
        correction : {"fdr", "bonferroni", None}
            For Gi*, over the values of one baseline. The trend's test is not corrected.
        window : int
            The number of earlier periods that each neighborhood takes in.
        skew : bool, optional
            Allow for skewed values in the p-value of Gi*, so that one bright cell does not pass
            for a hot spot. By default it does, unless ``null="independent"``.
        {seasons}
        {stack_tile}

        Returns
        -------
        Dataset
            Per region: ``pattern``, which is 1 new, 2 consecutive, 3 intensifying, 4 persistent,
            5 diminishing, 6 sporadic, 7 oscillating or 8 historical for a hot spot, the negative
            for a cold one, 0 for none, and NaN without a z in the last period; ``hot_periods`` and
            ``cold_periods``; and Sen's ``slope`` of z, with ``pvalue_trend``. Per region and
            period: ``z``, and ``spot`` (1 hot, 2 cold, 3 not significant and 0 undefined).

        See Also
        --------
        local_g : Hot and cold spots in each period.
        local_trend : The trend of each region's own values.

        References
        ----------
        {ord_1995}

        {mann_1945}

        Examples
        --------
        >>> lights = xm.datasets.simulate((40, 40), periods=12, rng=0)
        >>> found = lights.mobility.hot_spots("queen")
        >>> float(found.pattern.where(lights.hot_spot).median())
        4.0
        """
        check_choice("baseline", baseline, ("period", "pooled"))
        check_choice("correction", correction, ("fdr", "bonferroni", None))
        alpha = check_number("alpha", alpha, above=0, below=1)
        skew = null != "independent" if skew is None else check_flag("skew", skew)
        panel = self._panel().in_tiles(tile)
        test, attrs = _plan_test(panel, null, seasons)
        if (window := check_count("window", window, least=0)) >= len(panel.time_axis):
            raise ValueError(
                f"window={window} reaches back beyond the {len(panel.time_axis)} periods of the "
                "array. Pass a shorter one."
            )
        side: int | None = _side(panel)
        neighbors = align_weights(w, replace(panel, tile=side))
        if not can_be_tiled(neighbors):
            if panel.insists:
                raise ValueError(
                    "tile= needs grid neighbors, such as 'queen' or xm.weights.grid(da). Pass "
                    "those, or leave tile out."
                )
            side = None
        judged = {"alpha": alpha, "correction": correction or "none"}
        classes = flag_attrs(PATTERNS, first=-len(KINDS))
        by_region, by_period = (REGION,), (TIME, REGION)
        outputs = {
            "pattern": Output("hot-spot pattern", by_region, np.float32, attrs=classes | judged),
            "hot_periods": Output("periods as a hot spot", by_region, np.float32),
            "cold_periods": Output("periods as a cold spot", by_region, np.float32),
            "slope": Output(f"Sen's slope of z, per {attrs['time_unit']}", by_region),
            "pvalue_trend": Output("p-value of the trend in z", by_region),
            "z": Output("Gi* z-score", by_period, np.float32),
            "spot": Output("hot or cold spot", by_period, np.int8, 0, flag_attrs(SPOTS)),
            **_overall(test),
        }
        attrs |= {"baseline": baseline, "window": window, "skew": skew, **judged}
        if attrs["seasons"] > 1:
            attrs["seasonally_adjusted"] = test.calendar.can_adjust
            # The test of trend has its own warning for the shortest spans.
            has_warned = test.noise and test.calendar.n_cycles < _FEWEST_CYCLES
            if not (test.calendar.can_adjust or has_warned):
                warn(
                    f"It takes {_FEWEST_CYCLES} cycles to tell seasons from events, so the seasons "
                    "are left in, and patterns may follow the last one. Use a longer span, or "
                    "pass seasons=1 if the data has no seasons."
                )
        plan = HotSpots(test, neighbors, baseline == "pooled", window, skew, alpha, correction)
        return run_on_tiles(plan, panel, side, outputs, attrs)


def _side(panel: Panel) -> int:
    return panel.tile if panel.tile and panel.insists else default_side(len(panel.time_axis))


def _overall(test: TrendTest) -> dict[str, Output]:
    return {"autocorrelation": _AUTOCORRELATION} if test.noise else {}


def _plan_test(panel: Panel, null: str, seasons: int | None) -> tuple[TrendTest, dict[str, Any]]:
    """Return the test of trend on this panel's periods, and the attrs that record it."""
    check_choice("null", null, NULLS)
    axis = panel.time_axis
    axis.transitions(None, None, None)  # refuses a single period
    in_a_year = max(1, round(axis.periods_per_year or 1))
    n_seasons = in_a_year if seasons is None else check_count("seasons", seasons, least=1)
    # A cycle of about a year is the year itself, though 52 weeks or 365 days fall short of one.
    is_yearly = in_a_year > 1 and abs(n_seasons - in_a_year) < 0.05 * in_a_year
    calendar = Calendar.of(axis.elapsed, n_seasons, 1 / n_seasons if is_yearly else None)
    _limits.PERIOD_PAIRS.check(calendar.n_pairs, "Average the periods first, with resample().")
    if not calendar.n_pairs:
        raise ValueError(
            f"No season comes twice from {axis.name(0)} to {axis.name(-1)}, with {n_seasons:,} "
            "seasons in a cycle, so a trend cannot be told from the seasons. Use a longer span, or "
            "pass seasons=1 if the data has no seasons."
        )
    if len(axis) < _FEWEST_PERIODS:
        warn(
            f"With {len(axis)} periods no trend can be significant at 0.05. Use at least "
            f"{_FEWEST_PERIODS}, or read the slopes as a description."
        )
    elif calendar.n_cycles < _FEWEST_CYCLES and null != "independent":
        warn(
            f"The test of trend compares whole cycles of {n_seasons:,} seasons, and needs at least "
            f"{_FEWEST_CYCLES}, so its p-values are NaN. Use a longer span, or pass seasons=1 if "
            "the data has no seasons."
        )
    attrs = {
        "null": null,
        "inference": "Mann-Kendall"
        if null == "independent"
        else "t, averaged over models of noise",
        "alternative": "two-sided",
        "seasons": n_seasons,
        "time_unit": axis.unit,
        "n_periods": len(axis),
        "span": f"{axis.name(0)} to {axis.name(-1)}",
    }
    return TrendTest.of(null, calendar), attrs

"""The two null hypotheses of bivariate Moran's I, and warnings for when the default misleads.

Here ``x`` holds the standard scores of the data, and ``y`` those of ``other``. Under "independent",
GeoDa's and esda's, y lies on the map at random. That is false as soon as x is clustered and y is
related to it in place. Under "residuals", y may depend on a region's own x in any way, and only
what is left over has nothing to do with the neighbors' x.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ...core._types import Array
from ...core.inference._plans import Inference
from ...core.inference._pvalues import normal_pvalue
from ...core.numeric._standardize import standard_scores
from ...core.space._lag import Lag
from .._global import moran_of_scores
from ._curve import Curve

NullName: TypeAlias = Literal["residuals", "independent"] | None
NULLS = ("residuals", "independent", None)

_SHARED_SHOCKS = (
    "Neighbors are alike in the part of other= that this array does not explain, as they are when "
    "they share shocks. The p-values take that part to be independent, so they can be too small, "
    "and do not show spillover. For a test that allows for shared shocks, use "
    "beta_convergence(w, model='durbin_error'). Pass null='residuals' to keep this test without "
    "the warning."
)
_HIDDEN_LEVELS = (
    "Many regions are tied at this array's least or greatest value, and among them other= goes "
    "with the neighbors' values. If that is a floor or a ceiling, as in night lights, the "
    "neighbors may only reveal the level that it hides, and the p-value does not show spillover. "
    "Mask those regions, or pass null='residuals' to keep this test without the warning."
)
# The chance of each warning in a call on sound data.
_FALSE_WARNINGS = 5e-4
# A sum of squares this small, beside that of what was fitted, is rounding.
_ROUNDING = 1e-20
# A region with more leverage is fitted all but exactly, and its residual is rounding.
_MOST_LEVERAGE = 1 - 1e-6
# The passes that find the residuals' variance at each x.
_PASSES = 3


class Null(NamedTuple):
    """The null hypothesis of a call, with its checks of what the default assumes."""

    name: str
    #: Warn if a check's p-value is below this. Zero if there are to be no checks.
    warning_level: float

    @classmethod
    def from_argument(cls, null: NullName, n_periods: int, inference: Inference) -> "Null":
        """Read ``null=``. The chance of a false warning is shared among the periods."""
        if null is None and inference.kind != "none":
            return cls("residuals", _FALSE_WARNINGS / n_periods)
        return cls(null or "residuals", 0.0)

    def shock_cautions(self, fit: "InPlace", lag: Lag) -> tuple[str, ...]:
        """Return a warning if the residuals cluster, beyond what a spillover would explain."""
        if not self.warning_level:
            return ()
        scores = standard_scores(fit.shocks() / fit.scales())
        if scores is None:
            return ()
        tails = moran_of_scores(scores, lag, "randomization").tails
        return (_SHARED_SHOCKS,) if tails and tails()[1] < self.warning_level else ()

    def floor_cautions(self, x: Array, terms: Array) -> tuple[str, ...]:
        """Return a warning if the regions tied at either end of x reject the null by themselves.

        ``terms`` are the regions' parts of the global test.
        """
        for extreme in (x.min(), x.max()):
            tied = terms[x == extreme]
            if tied.any():
                z = tied.sum() / np.sqrt(np.square(tied).sum())
                if normal_pvalue(z, "two-sided") < self.warning_level:
                    return (_HIDDEN_LEVELS,)
        return ()


class InPlace(NamedTuple):
    """What each region's own x leaves unexplained. The null of residuals tests only that."""

    curve: Curve
    #: What is left of y.
    residuals: Array
    #: What is left of W'x, the x of the regions that count this one as a neighbor.
    surroundings: Array
    #: The factor by which fitting shrinks each residual: the root of one less its leverage.
    shrinkage: Array

    @classmethod
    def of(cls, x: Array, y: Array, lag: Lag) -> "InPlace":
        curve = Curve.on(x)
        residuals = np.zeros(y.size) if _is_monotone(x, y) else _residuals(curve, y)
        shrinkage = np.sqrt(1 - np.minimum(curve.leverages(), _MOST_LEVERAGE))
        return cls(curve, residuals, _residuals(curve, reverse_lag(lag, x)), shrinkage)

    def scales(self) -> Array:
        """Return the residuals' typical size at each region's x. Richer regions often vary more.

        A local mean of their squares is flatter than the truth, so further passes correct it by
        the local mean of what it missed. Without them, rich regions on a small map would raise
        twice the false alarms.
        """
        squares = (self.residuals / self.shrinkage) ** 2
        # This floor keeps rounding from passing for residuals, where the fit is exact.
        least = 1e-12 * (squares.max() or 1.0)
        variances = np.ones(squares.size)
        for _ in range(_PASSES):
            variances = np.maximum(variances * self.curve.local_means(squares / variances), least)
        return np.sqrt(variances)

    def shocks(self) -> Array:
        """Return the residuals without the part that goes with the surroundings."""
        squares = self.surroundings @ self.surroundings
        slope = self.surroundings @ self.residuals / squares if squares else 0.0
        return self.residuals - slope * self.surroundings


def reverse_lag(lag: Lag, x: Array) -> Array:
    """Return W'x, whose product with y is x'Wy."""
    links = lag.links
    return np.bincount(links.indices, lag.weights() * np.repeat(x, links.degrees), links.size)


def _residuals(curve: Curve, values: Array) -> Array:
    """Return the residuals, or zeros if they are only rounding."""
    residuals = curve.residuals(values)
    is_rounding = residuals @ residuals <= _ROUNDING * (values @ values)
    return np.zeros(values.size) if is_rounding else residuals


def _is_monotone(x: Array, y: Array) -> bool:
    """Whether y is a rising or a falling function of x, such as its logarithm.

    Its residuals would then be nothing but the error of the broken line.
    """
    order = np.argsort(x)
    steps = np.diff(y[order])
    is_function = not steps[np.diff(x[order]) == 0].any()
    return is_function and bool((steps >= 0).all() or (steps <= 0).all())

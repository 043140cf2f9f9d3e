"""What a family hands to the runner, and what the runner hands to the family."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._types import Array
from ..inference._pvalues import Tally
from ..inference._random import Draws
from ._samples import SampleOptions

# Stands for the data's own region dim, or the two dims of a raster.
REGION = "<region>"
# Stands for the time dim, in the outputs of pooled estimators.
TIME = "<time>"


class Measurement(NamedTuple):
    """A statistic's answer for one sample.

    An output left out of ``values`` is undefined there. Per-region values cover the sample's
    regions only. ``simulate`` and ``tails`` are the routes to a p-value, by draws and by formula;
    they are called only if needed, perhaps in another process.
    """

    values: Mapping[str, Any]
    simulate: Callable[[Draws], Tally] | None = None
    tails: Callable[[], Array] | None = None
    #: Warnings for the user. Each is given once, however many samples have it.
    cautions: tuple[str, ...] = ()
    #: Makes the outputs that depend on the draws, from the mean of their ``Tally.total``.
    summarize: Callable[[Array], Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Output:
    """A result variable. ``dims`` are those it has within one period."""

    long_name: str
    dims: tuple[str, ...] = ()
    dtype: DTypeLike = np.float64
    #: What stands where the output is undefined.
    fill: float = np.nan
    attrs: Mapping[str, Any] = field(default_factory=dict)
    #: For p-values, the dims to correct over, if not all of ``dims``.
    family: tuple[str, ...] | None = None

    @property
    def labels(self) -> dict[str, Any]:
        return {"long_name": self.long_name, **self.attrs}


@dataclass(frozen=True)
class Statistic:
    """An array function of one sample, with what the runner must know to label and spread it."""

    name: str
    #: It takes one ``Sample``, or a list of them if the statistic ``pools``.
    measure: Callable[[Any], Measurement]
    outputs: Mapping[str, Output]
    #: The output that ``pvalue`` and ``draws`` refer to.
    tested: str | None = None
    #: Labels of the outputs' own dims.
    coords: Mapping[str, Any] = field(default_factory=dict)
    #: Roughly, nanoseconds for one draw of one sample. It sizes tasks and never changes results.
    draw_cost: float = 0.0
    #: How many numbers one draw holds until it is counted.
    draw_size: int = 1
    #: The outputs that ``summarize`` gives. They exist only when there are draws.
    from_draws: tuple[str, ...] = ()
    #: The number of draws to make for those outputs, with a fixed seed, if the test makes none.
    spare_draws: int = 0
    reading: SampleOptions = field(default_factory=SampleOptions)
    attrs: Mapping[str, Any] = field(default_factory=dict)
    #: Lays out the same work over a period's ``Tiles``.
    tiled: Callable[[Any], Any] | None = None
    #: The most neighbors that a cell has. Tiles are made smaller where it is large.
    degree: int = 8
    #: Whether one measurement covers all the transitions of a series, which one task then holds.
    #: Its per-region values are for the regions that are present in any of them.
    pools: bool = False

    def on_grid(self, neighbors: Any, tiled: Callable[[Any], Any]) -> "Statistic":
        """Return the statistic with a plan for tiles, on a grid with these neighbors."""
        return replace(self, tiled=tiled, degree=max(8, neighbors.max_degree))


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """The quotient, or NaN where there is nothing to divide by."""
    out = np.full(np.broadcast_shapes(np.shape(numerator), np.shape(denominator)), np.nan)
    return np.divide(numerator, denominator, out=out, where=np.not_equal(denominator, 0))

"""What a family hands to the runner, and what the runner hands to the family."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._pvalues import Tally
from ._random import Draws
from ._types import Array

# Stands for the data's own region dim, or the two dims of a raster.
REGION = "<region>"
# Stands for the time dim, in the outputs of pooled estimators.
TIME = "<time>"


class Sample(NamedTuple):
    """One period, or the two ends of one transition, without the regions that are missing.

    ``columns`` keep the data's dtype. ``present`` marks their regions among all the regions.
    """

    columns: tuple[Array, ...]
    present: Array

    @property
    def size(self) -> int:
        return self.columns[0].size

    def floats(self) -> list[Array]:
        """Copies of the columns, in which no arithmetic overflows."""
        return [column.astype(np.float64) for column in self.columns]

    def expand(self, values: Array) -> Array:
        """Values of the sample's regions, among all regions, with NaN for the others."""
        out = np.full(self.present.size, np.nan)
        out[self.present] = values
        return out


class Measurement(NamedTuple):
    """A statistic's answer for one sample.

    An output left out of ``values`` is undefined there. Per-region values cover the sample's
    regions only. ``simulate`` and ``tails`` are the routes to a p-value, by draws and by formula;
    they are called only if needed, perhaps in another process.
    """

    values: Mapping[str, Any]
    simulate: Callable[[Draws], Tally] | None = None
    tails: Callable[[], Array] | None = None
    cautions: tuple[str, ...] = ()


class Reading(NamedTuple):
    """How a method wants its samples."""

    #: Only ranks can make sense of infinite values.
    rank_based: bool = False
    #: Divide each period by its mean, over all of its regions, before anything else.
    relative: bool = False
    #: Regions to leave out of every sample, as if their values were missing.
    excluded: Array | None = None
    #: The last arrays are other variables: neither scaled, nor marked by the data's nodata.
    n_covariates: int = 0


RANKS = Reading(rank_based=True)


@dataclass(frozen=True)
class Output:
    """A result variable. ``dims`` are those it has within one period."""

    long_name: str
    dims: tuple[str, ...] = ()
    dtype: DTypeLike = np.float64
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
    measure: Callable[[Sample], Measurement]
    outputs: Mapping[str, Output]
    #: The output that ``pvalue`` and ``draws`` refer to.
    tested: str | None = None
    #: Labels of the outputs' own dims.
    coords: Mapping[str, Any] = field(default_factory=dict)
    #: Roughly, nanoseconds for one draw of one sample. It sizes tasks and never changes results.
    draw_cost: float = 0.0
    #: How many numbers one draw holds until it is counted.
    draw_size: int = 1
    #: The output that is the mean of the draws, and exists only when there are draws.
    mean_of_draws: str | None = None
    reading: Reading = field(default_factory=Reading)
    attrs: Mapping[str, Any] = field(default_factory=dict)


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """The quotient, or NaN where there is nothing to divide by."""
    out = np.full(np.broadcast_shapes(np.shape(numerator), np.shape(denominator)), np.nan)
    return np.divide(numerator, denominator, out=out, where=np.not_equal(denominator, 0))
